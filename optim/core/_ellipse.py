"""More room along the prevailing wind than across it."""

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Bool, Float

from optim.core._objective import Layout
from optim.core._rules import Rule
from wakejax.base import InputError, as_floats, check_range, sqrt

# No more than six others fit round a turbine, and each pair is counted by its first alone.
_NEAREST = 6
_FAR = 1e6  # m


class EllipticalSpacing(Rule):
    """No turbine stands inside the ellipse round another, or round one of `others`.

    The spacing is `major_axis` metres along the bearing `orientation`, in degrees clockwise from
    north, and `minor_axis` across it. Give the latter as `min_spacing` too.
    """

    major_axis: float
    minor_axis: float
    orientation: float
    others: Float[np.ndarray, "other 2"]
    fixed: Bool[np.ndarray, " #turbine"]

    def __init__(
        self,
        major_axis: float,
        minor_axis: float,
        orientation: float,
        others: ArrayLike | None = None,
    ) -> None:
        check_range("The ellipse's axes", [major_axis, minor_axis], 0.01, remedy="Give metres.")
        check_range("orientation", orientation, -360, 360, "Give it in degrees from north.")
        if major_axis < minor_axis:
            raise InputError("major_axis is shorter than minor_axis. Swap them, and turn by 90°.")
        self.major_axis, self.minor_axis = float(major_axis), float(minor_axis)
        self.orientation, self.fixed = float(orientation), np.zeros(1, bool)
        self.others = np.reshape(np.asarray([] if others is None else others, float), (-1, 2))

    def describe(self) -> str:
        return (
            f"a spacing of {self.major_axis:g} m along {self.orientation:g}° and "
            f"{self.minor_axis:g} m across"
        )

    def fitted_to(self, layout: np.ndarray, fixed: np.ndarray) -> Rule:
        return eqx.tree_at(lambda rule: rule.fixed, self, fixed)

    def slack(self, layout: Layout) -> Float[Array, " row"]:
        gaps = self._gaps(layout)
        gaps = jnp.where(jnp.triu(jnp.ones(gaps.shape, bool), 1), gaps, _FAR)
        return -lax.top_k(-gaps, min(_NEAREST, gaps.shape[1]))[0].ravel()

    @eqx.filter_jit
    def room(self, layout: Layout) -> Float[Array, " turbine"]:
        """Each turbine's least slack, in metres across the ellipse."""
        gaps = self._gaps(as_floats(layout))
        return jnp.where(jnp.eye(len(gaps), gaps.shape[1], dtype=bool), _FAR, gaps).min(axis=1)

    def _gaps(self, layout: Layout) -> Float[Array, "turbine anyone"]:
        sin, cos = np.sin(np.radians(self.orientation)), np.cos(np.radians(self.orientation))
        everyone = jnp.concatenate([layout, as_floats(self.others)])
        east, north = (layout[:, None, axis] - everyone[None, :, axis] for axis in (0, 1))
        along = (east * sin + north * cos) * (self.minor_axis / self.major_axis)
        gaps = sqrt(along**2 + (east * cos - north * sin) ** 2) - self.minor_axis
        fixed = jnp.broadcast_to(self.fixed, len(layout))
        stands = jnp.concatenate([fixed, jnp.ones(len(self.others), bool)])
        return jnp.where(fixed[:, None] & stands[None], _FAR, gaps)
