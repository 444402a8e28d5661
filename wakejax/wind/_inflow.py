"""Wind cases."""

from __future__ import annotations

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float

from wakejax._checks import Numbers, as_floats, check_range
from wakejax._errors import InputError
from wakejax._field import Field


class Inflow(eqx.Module):
    """The undisturbed wind, one entry a case.

    `speed` is in m/s, `direction` is where the wind comes from in degrees clockwise from north,
    and `ti` is the turbulence intensity as a fraction. The three broadcast together, so a column
    of directions with a row of speeds is a full rose, which solves faster than the same cases
    in a flat list.

    Speeds are at hub height unless `height` is given. They then scale to each hub by
    (hub_height / height)**shear or, given a `roughness` length in metres, by the log law.
    `speed_up` multiplies them place by place, in the coordinates that the farm was given.
    """

    speed: Float[Array, "*#case"]
    direction: Float[Array, "*#case"]
    ti: Float[Array, "*#case"]
    height: Float[Array, ""] | None
    shear: Float[Array, ""]
    roughness: Float[Array, ""] | None
    speed_up: Field | None

    def __init__(
        self,
        speed: Numbers,
        direction: Numbers,
        ti: Numbers,
        *,
        height: ArrayLike | None = None,
        shear: ArrayLike = 0.0,
        roughness: ArrayLike | None = None,
        speed_up: Field | None = None,
    ) -> None:
        check_range("speed", speed, 0, 150, "Give wind speeds in m/s.")
        check_range("direction", direction)
        check_range("ti", ti, 0, 1, "Give turbulence intensity as a fraction: 0.08 for 8 %.")
        check_range("shear", shear, -1, 1, "Give the exponent of the power law, such as 0.12.")
        if height is not None:
            check_range("height", height, 0.01, 1000, "Give it in metres.")
        if roughness is not None:
            check_range("roughness", roughness, 1e-6, 3, "Give it in metres: 0.0002 for open sea.")
            if height is None:
                raise InputError("The log law needs `height`, that of the speeds. Give it.")
            check_range("height / roughness", as_floats(height) / roughness, 2)
            check_range("shear", shear, 0, 0, "Give either it or a roughness.")
        self.roughness = None if roughness is None else as_floats(roughness)
        self.speed_up = speed_up
        self.speed, self.direction, self.ti = map(as_floats, (speed, direction, ti))
        self.height = None if height is None else as_floats(height)
        self.shear = as_floats(shear)
        try:
            empty = 0 in self.shape
        except ValueError:
            raise InputError(
                "speed, direction and ti must have one entry a case, or broadcast, but their "
                f"shapes are {self.speed.shape}, {self.direction.shape} and {self.ti.shape}."
            ) from None
        if empty:
            raise InputError("The inflow holds no case. Give at least one speed and direction.")

    @property
    def shape(self) -> tuple[int, ...]:
        return jnp.broadcast_shapes((1,), self.speed.shape, self.direction.shape, self.ti.shape)

    def shear_factor(self, height: Array) -> Array:
        """The ratio of the speed at `height` to `speed`."""
        if self.height is None:
            return jnp.ones((1,) * height.ndim)
        if self.roughness is not None:
            return jnp.log(height / self.roughness) / jnp.log(self.height / self.roughness)
        return (height / self.height) ** self.shear

    def shear_at(self, height: Array) -> Array:
        """The exponent of the power law that fits at `height`."""
        return self.shear if self.roughness is None else 1 / jnp.log(height / self.roughness)

    def speed_at(
        self, x: Array, y: Array, height: Array, origin: tuple[float, float]
    ) -> Float[Array, "case point"]:
        """The undisturbed speed at points, for a flat list of cases."""
        speed = self.speed[:, None] * self.shear_factor(height[None])
        if self.speed_up is None:
            return speed
        return speed * self.speed_up.at(x[None], y[None], self.direction[:, None], origin)

    def with_cases(self, speed: ArrayLike, direction: ArrayLike, ti: ArrayLike) -> "Inflow":
        """Other cases, under the same shear and speed-up."""
        return eqx.tree_at(lambda i: (i.speed, i.direction, i.ti), self, (speed, direction, ti))

    def flat(self) -> "Inflow":
        """The same cases as three full lists."""
        columns = (self.speed, self.direction, self.ti)
        return self.with_cases(*(jnp.broadcast_to(c, self.shape).ravel() for c in columns))

    def select(self, index: ArrayLike) -> "Inflow":
        """The cases at `index` in the flat list."""
        flat = self.flat()
        return self.with_cases(flat.speed[index], flat.direction[index], flat.ti[index])
