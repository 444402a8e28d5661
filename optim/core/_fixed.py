"""Turbines that stay where they are, and spares that are not built. Optimisers see neither."""

import dataclasses

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float, Int, PRNGKeyArray

from optim.core._objective import Layout, Objective
from optim.core._rules import Rule


class Rows(eqx.Module):
    """Those of a whole layout that move. Its last `spares` rows are parked far off."""

    layout: Float[np.ndarray, "turbine 2"]
    movable: Int[np.ndarray, " movable"]
    spares: Int[np.ndarray, " spare"]

    @classmethod
    def of(cls, layout: np.ndarray, fixed: np.ndarray, parked: np.ndarray) -> "Rows":
        spares = len(layout) + np.arange(len(parked))
        return cls(np.vstack([layout, parked]), np.flatnonzero(~fixed), spares)

    @property
    def stands(self) -> np.ndarray:
        return ~np.isin(np.arange(len(self.layout)), np.append(self.movable, self.spares))

    def objective(self, objective: Objective) -> Objective:
        """As a function of the movable rows."""
        return objective if len(self.movable) == len(self.layout) else _OfMovable(objective, self)

    def rule(self, rule: Rule) -> Rule:
        rule = rule.fitted_to(self.layout, self.stands)
        return rule if len(self.movable) == len(self.layout) else _RuleOfMovable(rule, self)

    def padded(self) -> "Rows":
        """With the spares as movable too, so that no shape tells how many are built."""
        return Rows(self.layout, np.append(self.movable, self.spares), self.spares[:0])

    def wholes(self, layouts: Float[np.ndarray, "*layout movable 2"]) -> np.ndarray:
        wholes = np.tile(self.layout, (*layouts.shape[:-2], 1, 1))
        wholes[..., self.movable, :] = layouts
        return wholes

    def built(self, layout: np.ndarray) -> np.ndarray:
        return self.wholes(layout)[: len(self.layout) - len(self.spares)]

    def whole(self, layout: Layout) -> Layout:
        return jnp.asarray(self.layout, float).at[self.movable].set(layout)


class _OfMovable(Objective):
    objective: Objective
    rows: Rows

    def value(self, layout: Layout) -> Float[Array, ""]:
        return self.objective.value(self.rows.whole(layout))

    def estimate(self, layout: Layout, key: PRNGKeyArray) -> Float[Array, ""]:
        return self.objective.estimate(self.rows.whole(layout), key)

    def simplified(self, layout: np.ndarray, cases: int) -> Objective:
        return self._around(self.objective.simplified(self.rows.wholes(layout), cases))

    def widened(self, factor: ArrayLike) -> Objective:
        return self._around(self.objective.widened(factor))

    @property
    def holds(self) -> bool:
        return self.objective.holds

    def held_at(self, layouts: np.ndarray) -> Objective:
        return self._around(self.objective.held_at(self.rows.wholes(layouts)))

    def roaming(self) -> Objective:
        return self._around(self.objective.roaming())

    def padded(self) -> tuple[Objective, np.ndarray]:
        padded = dataclasses.replace(self, rows=self.rows.padded())
        return padded, self.rows.layout[self.rows.spares]

    def shares(self, layout: Layout) -> Float[Array, " turbine"]:
        return self.objective.shares(self.rows.whole(layout))[self.rows.movable]

    def best_spot(
        self, layout: Layout, turbine: Array, spots: Float[Array, "spot 2"]
    ) -> Float[Array, " 2"]:
        row = jnp.asarray(self.rows.movable)[turbine]
        return self.objective.best_spot(self.rows.whole(layout), row, spots)

    def exact_value(self, layout: np.ndarray) -> float:
        return self.objective.exact_value(self.rows.wholes(layout))

    def value_and_gradient(self, layout: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = self.objective.value_and_gradient(self.rows.wholes(layout))
        return value, gradient[self.rows.movable]

    def values_of(self, layouts: np.ndarray) -> np.ndarray:
        return self.objective.values_of(self.rows.wholes(layouts))

    def rough_values_of(self, layouts: np.ndarray) -> np.ndarray:
        return self.objective.rough_values_of(self.rows.wholes(layouts))

    def _around(self, objective: Objective) -> Objective:
        return self if objective is self.objective else _OfMovable(objective, self.rows)


class _RuleOfMovable(Rule):
    rule: Rule
    rows: Rows

    def slack(self, layout: Layout) -> Float[Array, " row"]:
        return self.rule.slack(self.rows.whole(layout))

    def describe(self) -> str:
        return self.rule.describe()

    def padded(self) -> Rule:
        return _RuleOfMovable(self.rule, self.rows.padded())

    def slack_at(self, layout: np.ndarray) -> np.ndarray:
        return self.rule.slack_at(self.rows.wholes(layout))

    def jacobian_at(self, layout: np.ndarray) -> np.ndarray:
        return self.rule.jacobian_at(self.rows.wholes(layout))[:, self.rows.movable]

    def penalty_at(self, layout: np.ndarray, margin: float) -> tuple[float, np.ndarray]:
        value, gradient = self.rule.penalty_at(self.rows.wholes(layout), margin)
        return value, gradient[self.rows.movable]
