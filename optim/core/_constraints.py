"""The rules that a layout must keep."""

from collections.abc import Iterable

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import shapely
from jax import lax
from jaxtyping import Array, ArrayLike, Float
from scipy.spatial import KDTree

from optim.core._objective import Layout
from optim.core._rules import Rule, as_rules
from wakejax.base import at_least, check_range, sqrt
from wakejax.plant import Boundary, Site, as_boundary

TOLERANCE = 1e-3  # m
_CORRECTED = 0.01  # m
_MOST_CORRECTIONS = 30


class Constraints(eqx.Module):
    """Turbines stay inside `boundary` and at least `min_spacing` metres apart.

    A list of vertices or a shapely polygon stands for the `Polygons` of it. Each of `rules` is a
    JAX function of a layout that gives numbers, in any unit, of which none may be negative.
    """

    boundary: Boundary = eqx.field(converter=as_boundary)
    min_spacing: float
    rules: tuple[Rule, ...] = eqx.field(default=(), converter=as_rules)

    def __check_init__(self) -> None:
        check_range("min_spacing", self.min_spacing, 0.01, remedy="Give it in metres.")

    def penalty(self, layout: Layout, extra_spacing: ArrayLike = 0.0) -> Float[Array, ""]:
        """The sum of the squares of all violations, in m². Rules get `extra_spacing` too."""
        outside, crowding = self._violations(layout, extra_spacing)
        return (
            jnp.sum(outside**2)
            + jnp.sum(jnp.triu(crowding**2, 1))
            + self._of_rules(layout, extra_spacing)
        )

    def _violations(self, layout: Layout, extra_spacing: ArrayLike) -> tuple[Array, Array]:
        outside = at_least(-self.boundary.distance(layout), 0.0)
        x, y = layout.T
        squared = (x[:, None] - x[None]) ** 2 + (y[:, None] - y[None]) ** 2
        return outside, at_least(jnp.add(self.min_spacing, extra_spacing) - sqrt(squared), 0.0)

    def _of_rules(self, layout: Layout, margin: ArrayLike = 0.0) -> Array | float:
        return sum(rule.penalty(layout, margin) for rule in self.rules)

    def correction(self, layout: Layout) -> Layout:
        """The move that makes a layout about feasible: pairs part and strays return, in turn."""
        others = ~jnp.eye(len(layout), dtype=bool)

        def correct(state: tuple[Layout, Array, Array]) -> tuple[Layout, Array, Array]:
            move, _, passes = state
            distance, inward = self.boundary.locate(layout + move)
            move += inward * at_least(-distance, 0.0)[:, None]
            east, north = (v[:, None] - v[None] for v in (layout + move).T)
            apart = jnp.sqrt(east**2 + north**2) + 1e-6
            overlap = jnp.where(others, at_least(self.min_spacing - apart, 0.0), 0)
            push = jnp.stack([(0.6 * overlap / apart * v).sum(axis=0) for v in (east, north)], 1)
            if self.rules:
                # The step that would end the penalty, if all that is broken were one flat wall.
                broken, slope = jax.value_and_grad(self._of_rules)(layout + move)
                step = slope * (2 * broken / (jnp.sum(slope**2) + 1e-12))
                push += jnp.clip(step, -self.min_spacing / 4, self.min_spacing / 4)
            return move - push, jnp.abs(push).max(), passes + 1

        def goes_on(state: tuple[Layout, Array, Array]) -> Array:
            return (state[1] > _CORRECTED) & (state[2] < _MOST_CORRECTIONS)

        start = (jnp.zeros_like(layout), jnp.asarray(jnp.inf, layout.dtype), jnp.int32(0))
        return lax.while_loop(goes_on, correct, start)[0]

    def around(self, standing: np.ndarray) -> "Constraints":
        """The rules for turbines that must also keep their distance from those `standing`."""
        if not len(standing):
            return self
        clear = Site(self.boundary, [(shapely.multipoints(standing), self.min_spacing)])
        return Constraints(clear, self.min_spacing, self.rules)

    def with_rules(self, rules: Iterable[Rule]) -> "Constraints":
        """In place of its own."""
        return Constraints(self.boundary, self.min_spacing, tuple(rules))

    def padded(self, built: int) -> "Constraints":
        """For the penalty of a layout whose rows after those `built` are spares."""
        rules = tuple(rule.padded() for rule in self.rules)
        return _WithSpares(self.boundary, self.min_spacing, rules, built=np.asarray(built))

    def violation(self, layout: np.ndarray) -> float:
        """The most by which anything is broken, in metres. Geometry is judged in float64."""
        return max(self._of_geometry(layout), self.shortfall(layout))

    def shortfall(self, layout: np.ndarray) -> float:
        """The same, of `rules` alone."""
        slacks = [np.nan_to_num(rule.slack_at(layout), nan=-np.inf).min() for rule in self.rules]
        return -float(min([*slacks, 0.0])) + 0.0

    def is_feasible(self, layout: np.ndarray) -> bool:
        """Whether the layout keeps the boundary and the spacing to 1 mm, and `rules` in full."""
        return self._of_geometry(layout) <= TOLERANCE and not self.shortfall(layout)

    def _of_geometry(self, layout: np.ndarray) -> float:
        layout = np.asarray(layout, np.float64)
        outside = -self.boundary.locate(layout)[0].min()
        return float(max(outside, self.min_spacing - least_spacing(layout), 0.0))


class _WithSpares(Constraints):
    built: np.ndarray = eqx.field(kw_only=True)

    def _violations(self, layout: Layout, extra_spacing: ArrayLike) -> tuple[Array, Array]:
        outside, crowding = super()._violations(layout, extra_spacing)
        is_built = jnp.arange(len(layout)) < self.built
        return outside * is_built, crowding * is_built[None]


def least_spacing(layout: np.ndarray) -> float:
    """The distance between the nearest two turbines; infinite if there is only one."""
    return float(KDTree(layout).query(layout, k=2)[0][:, 1].min())
