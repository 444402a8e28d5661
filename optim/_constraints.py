"""The rules that a layout must keep."""

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float
from scipy.spatial import KDTree

from optim._objective import Layout
from wakejax._checks import check_range
from wakejax._numerics import at_least, sqrt
from wakejax.plant._boundary import Boundary

TOLERANCE = 1e-3  # m


class Constraints(eqx.Module):
    """Turbines stay inside `boundary` and at least `min_spacing` metres apart."""

    boundary: Boundary
    min_spacing: float

    def __check_init__(self) -> None:
        check_range("min_spacing", self.min_spacing, 0.01, remedy="Give it in metres.")

    def penalty(self, layout: Layout, extra_spacing: ArrayLike = 0.0) -> Float[Array, ""]:
        """The sum of the squares of all violations, in m²."""
        outside = at_least(-self.boundary.distance(layout), 0.0)
        x, y = layout.T
        squared = (x[:, None] - x[None]) ** 2 + (y[:, None] - y[None]) ** 2
        crowding = at_least(jnp.add(self.min_spacing, extra_spacing) - sqrt(squared), 0.0) ** 2
        return jnp.sum(outside**2) + jnp.sum(jnp.triu(crowding, 1))

    def violation(self, layout: np.ndarray) -> float:
        """The most by which any rule is broken, in metres, judged in float64."""
        layout = np.asarray(layout, np.float64)
        outside = -self.boundary.locate(layout)[0].min()
        return float(max(outside, self.min_spacing - least_spacing(layout), 0.0))

    def allow(self, layout: np.ndarray) -> bool:
        """Whether the layout is feasible to 1 mm."""
        return self.violation(layout) <= TOLERANCE


def least_spacing(layout: np.ndarray) -> float:
    """The distance between the nearest two turbines; infinite if there is only one."""
    return float(KDTree(layout).query(layout, k=2)[0][:, 1].min())
