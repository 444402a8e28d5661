"""What a farm costs to build and to run, after Eikrem et al. (2023)."""

from collections.abc import Sequence
from dataclasses import KW_ONLY
from typing import Any, NamedTuple

import equinox as eqx
import jax.numpy as jnp
import numpy as np
import shapely
from jaxtyping import Array, ArrayLike

from wakejax.base import Field, InputError, Numbers, as_floats, at_least, check_range
from wakejax.plant import Cabling, Farm, Lines, tree_length

_PER_KW = ("turbine", "balance_of_plant", "soft")


class Budget(NamedTuple):
    """One layout's costs. Investment falls in year 0, and all else in years 1 to the lifetime."""

    investment: dict[str, Array]
    maintenance: Array
    """For one year."""
    annuity: Array
    """The present value of 1 in each year of the lifetime."""
    array_cable_km: Array
    export_cable_km: Array

    @property
    def present_cost(self) -> Array:
        return sum(self.investment.values()) + self.annuity * self.maintenance

    def lcoe(self, aep_gwh: ArrayLike) -> Array:
        """The levelised cost of one MWh."""
        return self.present_cost / (self.annuity * 1000 * aep_gwh)

    def net_present_value(self, revenue_a_year: ArrayLike) -> Array:
        return self.annuity * revenue_a_year - self.present_cost


class Costs(eqx.Module):
    """Prices in any one currency, and the sea bed and shore that they apply to.

    `depth` is in metres, and `shore` is a shapely point or line. Both are in the coordinates that
    the farm was given. `foundation` is the cost of one, or a list of depths and one of its costs.

    >>> import wakejax as wj
    >>> turbine = wj.Turbine(112, 71, wind_speed=[3, 13], power_mw=[0, 3], ct=[0.8, 0.4])
    >>> costs = wj.Costs(turbine_per_kw=1000, array_cable_per_km=1e6, discount_rate=0)
    >>> print(f"{costs.budget(wj.Farm(turbine, [0, 500], [0, 0])).lcoe(aep_gwh=26):.2f}")
    10.00
    """

    _: KW_ONLY
    turbine_per_kw: float = 0.0
    balance_of_plant_per_kw: float = 0.0
    soft_per_kw: float = 0.0
    maintenance_per_kw_year: float = 0.0
    array_cable_per_km: float = 0.0
    export_cable_per_km: float = 0.0
    fixed: float = 0.0
    discount_rate: float = 0.06
    lifetime_years: int = eqx.field(static=True, default=25)
    foundation: float | tuple[Numbers, Numbers] | None = None
    depth: Field | None = None
    shore: Any = eqx.field(
        default=None, converter=lambda s: Lines(s) if isinstance(s, shapely.Geometry) else s
    )

    def __check_init__(self) -> None:
        cables = ("array_cable_per_km", "export_cable_per_km")
        for name in (
            *(f"{n}_per_kw" for n in _PER_KW),
            "maintenance_per_kw_year",
            *cables,
            "fixed",
        ):
            check_range(name, getattr(self, name), 0)
        check_range("discount_rate", self.discount_rate, 0, 0.5, "Give 6 % as 0.06.")
        check_range("lifetime_years", self.lifetime_years, 1, 200)
        if self.lifetime_years % 1:
            raise InputError(f"lifetime_years must be whole, not {self.lifetime_years:g}.")
        if self.export_cable_per_km and self.shore is None:
            raise InputError("export_cable_per_km needs a shore to run to. Give the site one.")
        if not isinstance(self.foundation, Sequence | np.ndarray):
            check_range("A foundation's cost", self.foundation or 0.0, 0)
        else:
            depths, prices = (np.asarray(values, float) for values in self.foundation)
            check_range("A foundation's cost", prices, 0)
            if self.depth is None:
                raise InputError("A foundation's cost needs the depth. Give the site a grid of it.")
            if depths.shape != prices.shape or depths.size < 2 or (np.diff(depths) <= 0).any():
                raise InputError("foundation needs two or more rising depths, each with a cost.")

    def budget(self, farm: Farm, cabling: Cabling | None = None) -> Budget:
        """`cabling` is that of a routed network, whose substations each have an export cable.

        With none, the array cable is a minimum spanning tree, plus twice the depth at each turbine,
        and the export cable runs to the shore from the turbine nearest to it.
        """
        depth, kilowatts = self.depth_at(farm), 1000 * farm.capacity_mw
        if cabling is None:
            built = farm.with_spares_hidden()
            risers = 2 * jnp.where(farm.is_built, depth, 0).sum()
            array_km = (tree_length(built.x, built.y) + risers) / 1000
            array_cost, export_km = self.array_cable_per_km * array_km, self.to_shore(built).min()
        else:
            array_km, array_cost = cabling.length_km, cabling.cost
            east, north = cabling.substations.T
            export_km = self._to_shore(east, north, farm.origin).sum()
        export_km /= 1000
        investment = {name: getattr(self, f"{name}_per_kw") * kilowatts for name in _PER_KW} | {
            "foundations": jnp.where(farm.is_built, self._foundations(depth), 0).sum(),
            "array_cable": array_cost,
            "export_cable": self.export_cable_per_km * export_km,
            "fixed": as_floats(self.fixed),
        }
        annuity = as_floats(
            np.sum((1 + self.discount_rate) ** -np.arange(1, self.lifetime_years + 1.0))
        )
        maintenance = self.maintenance_per_kw_year * kilowatts
        return Budget(investment, maintenance, annuity, array_km, export_km)

    def depth_at(self, farm: Farm) -> Array:
        if self.depth is None:
            return jnp.zeros(farm.size)
        return at_least(self.depth.at(farm.x, farm.y, origin=farm.origin), 0.0)

    def to_shore(self, farm: Farm) -> Array:
        """Each turbine's distance in metres."""
        return self._to_shore(farm.x, farm.y, farm.origin)

    def _to_shore(self, x: Array, y: Array, origin: tuple[float, float]) -> Array:
        if self.shore is None:
            return jnp.zeros(len(x))
        return -self.shore.distance(jnp.stack([x + origin[0], y + origin[1]], axis=1))

    def _foundations(self, depth: Array) -> Array:
        if not isinstance(self.foundation, Sequence | np.ndarray):
            return as_floats(self.foundation or 0.0)
        depths, prices = map(as_floats, self.foundation)
        # Past the table's end, deeper water must still cost more.
        return jnp.interp(depth, depths, prices, right="extrapolate")
