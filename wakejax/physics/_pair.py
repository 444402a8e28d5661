"""What a wake model knows of one pair: the turbine that casts the wake, and a point behind it.

Models are written as if these held single numbers. The solver passes arrays that broadcast.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array

from wakejax._numerics import sqrt


class Source(NamedTuple):
    """The turbine that casts a wake."""

    diameter: Array
    ct: Array
    ti: Array
    """Turbulence intensity at the rotor, other wakes included."""
    ambient_ti: Array


class Offset(NamedTuple):
    """Metres from the source's hub. `downwind` is positive; `lateral` is to the left of it."""

    downwind: Array
    lateral: Array
    vertical: Array | None
    """None where all hubs are level, which spares a square root for each pair."""

    @property
    def radial_squared(self) -> Array:
        return self.lateral**2 if self.vertical is None else self.lateral**2 + self.vertical**2

    @property
    def radial(self) -> Array:
        return jnp.abs(self.lateral) if self.vertical is None else sqrt(self.radial_squared)


def induction(ct: Array) -> Array:
    """Madsen's fit of axial induction to thrust: 0.246 Ct + 0.0586 Ct² + 0.0883 Ct³."""
    return ct * (0.246 + ct * (0.0586 + ct * 0.0883))
