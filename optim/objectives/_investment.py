"""Objectives that set what a layout yields against what it costs."""

from collections.abc import Callable

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float, PRNGKeyArray

from optim.core import Layout, Objective
from optim.objectives._energy import AnnualEnergy
from optim.objectives._placing import placed
from optim.objectives._revenue import Revenue
from optim.objectives._sales import Sales
from optim.objectives._wiring import Wiring
from wakejax.base import InputError, as_floats
from wakejax.economics import Budget, Costs
from wakejax.plant import Cables, Farm
from wakejax.solver import to_numpy


class _Costed(Objective):
    """The shortcuts are those of `yields`, which is blind to the costs.

    With `cables`, `value` holds the network of the farm's own layout, so that it has a gradient.
    `exact_value` routes anew, and so do the optimisers between their stages.
    """

    yields: Objective
    farm: Farm
    costs: Costs
    wiring: Wiring | None

    @property
    def holds(self) -> bool:
        return self.wiring is not None and self.wiring.holds

    def held_at(self, layouts: np.ndarray) -> Objective:
        return self._rewired(lambda wiring: wiring.held_at(self.farm, layouts))

    def roaming(self) -> Objective:
        return self._rewired(lambda wiring: wiring.roaming(self.farm))

    def exact_value(self, layout: np.ndarray) -> float:
        routed = self._rewired(lambda wiring: wiring.routed_for(self.farm, layout))
        return Objective.exact_value(routed, layout)

    def _rewired(self, change: Callable[[Wiring], Wiring]) -> Objective:
        if self.wiring is None or not self.wiring.holds:
            return self
        return eqx.tree_at(lambda o: o.wiring, self, change(self.wiring))

    def widened(self, factor: ArrayLike) -> Objective:
        wider = self.yields.widened(factor)
        return self if wider is self.yields else eqx.tree_at(lambda o: o.yields, self, wider)

    def shares(self, layout: Layout) -> Float[Array, " turbine"]:
        return self.yields.shares(layout)

    def best_spot(
        self, layout: Layout, turbine: Array, spots: Float[Array, "spot 2"]
    ) -> Float[Array, " 2"]:
        return self.yields.best_spot(layout, turbine, spots)

    @eqx.filter_jit
    def _budget(self, layout: Layout) -> tuple[Budget, Array | float]:
        """With the share of the yield that the cables deliver."""
        farm = placed(self.farm, layout)
        cabling, delivered = (None, 1.0) if self.wiring is None else self.wiring(farm)
        return self.costs.budget(farm, cabling), delivered


class CostOfEnergy(_Costed):
    """Minus the levelised cost of one MWh, so that a higher value is better."""

    omitted_gwh: Float[Array, ""]
    """What a simplified `yields` leaves out of the energy."""
    typical: Float[Array, ""]

    def __init__(self, energy: AnnualEnergy, costs: Costs, cables: Cables | None = None) -> None:
        self.yields, self.farm, self.costs = energy, energy.farm, costs
        self.wiring = Wiring.of(cables, energy.model, self.farm, energy.climate)
        layout = self.farm.layout
        typical = to_numpy(self._budget(layout)[0].lcoe(energy.value(layout)))
        if not 0 < typical < np.inf:
            raise InputError("A cost of energy needs some energy and some cost. Check both.")
        self.omitted_gwh, self.typical = jnp.zeros(()), as_floats(typical)

    def value(self, layout: Layout) -> Float[Array, ""]:
        budget, delivered = self._budget(layout)
        return -budget.lcoe(delivered * (self.yields.value(layout) + self.omitted_gwh))

    def estimate(self, layout: Layout, key: PRNGKeyArray) -> Float[Array, ""]:
        # Dividing by noisy energy would bias the gradient. This is linear in it, and in 1 / LCOE.
        budget, delivered = self._budget(layout)
        lcoe = budget.lcoe(delivered)
        energy = self.yields.estimate(layout, key) + self.omitted_gwh
        return self.typical * (self.typical / lcoe * energy - 2)

    def simplified(self, layout: np.ndarray, cases: int) -> Objective:
        coarse, start = self.yields.simplified(layout, cases), as_floats(layout)
        omitted = to_numpy(self.omitted_gwh + self.yields.value(start) - coarse.value(start))
        return eqx.tree_at(lambda o: (o.yields, o.omitted_gwh), self, (coarse, as_floats(omitted)))


class NetPresentValue(_Costed):
    """The series' revenue, scaled to a year and discounted over the lifetime, less all costs."""

    per_year: Float[Array, ""]

    def __init__(
        self, revenue: Revenue | Sales, costs: Costs, cables: Cables | None = None
    ) -> None:
        self.yields, self.farm, self.costs = revenue, revenue.farm, costs
        self.wiring = Wiring.of(cables, revenue.model, self.farm, revenue.sold_in)
        self.per_year = revenue.sold_in.per_year

    def value(self, layout: Layout) -> Float[Array, ""]:
        return self._of_revenue(layout, self.yields.value(layout))

    def estimate(self, layout: Layout, key: PRNGKeyArray) -> Float[Array, ""]:
        return self._of_revenue(layout, self.yields.estimate(layout, key))

    def _of_revenue(self, layout: Layout, revenue: Array) -> Float[Array, ""]:
        budget, delivered = self._budget(layout)
        return budget.net_present_value(delivered * self.per_year * revenue)

    def simplified(self, layout: np.ndarray, cases: int) -> Objective:
        return eqx.tree_at(lambda o: o.yields, self, self.yields.simplified(layout, cases))
