"""The wind speed at arbitrary points."""

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike, Float

from wakejax._checks import Numbers, as_floats, known_values
from wakejax._errors import InputError
from wakejax._numerics import running_maximum
from wakejax.physics._flow_model import FlowModel, NoWakes, wind_axes
from wakejax.physics._pair import Source
from wakejax.physics._rotor import HubPoint
from wakejax.physics._simulate import simulate
from wakejax.physics._wake_model import WakeModel
from wakejax.physics._wake_physics import Caster, Discs, wake_start
from wakejax.plant._farm import Farm, look_up
from wakejax.wind._inflow import Inflow


def speed_at(
    model: FlowModel,
    farm: Farm,
    inflow: Inflow,
    x: Numbers,
    y: Numbers,
    height: Numbers | None = None,
    *,
    running: ArrayLike | None = None,
) -> Float[Array, "..."]:
    """The waked wind speed at points, with the inflow's axes first and then the points'.

    `x`, `y` and `height` broadcast together, and are in the coordinates that the farm was given.
    The height defaults to the mean hub height.
    """
    if not isinstance(model, WakeModel | NoWakes):
        raise InputError("This model predicts the wind at turbines only. Use a wake model.")
    east, north = (
        as_floats(values) - origin if (known := known_values(values)) is None else known - origin
        for values, origin in zip((x, y), farm.origin, strict=True)
    )
    up = farm.hub_height.mean() if height is None else height
    points = jnp.broadcast_arrays(*map(as_floats, (east, north, up)))
    mask = jnp.broadcast_to(True if running is None else running, (*inflow.shape, farm.size))
    speed = _speed_at(
        model, farm, inflow.flat(), mask.reshape(-1, farm.size), *(p.ravel() for p in points)
    )
    return speed.reshape(*inflow.shape, *points[0].shape)


@eqx.filter_jit
def _speed_at(
    model: FlowModel, farm: Farm, inflow: Inflow, running: Array, x: Array, y: Array, height: Array
) -> Array:
    speed, direction, ti = inflow.speed[:, None], inflow.direction[:, None], inflow.ti[:, None]
    free_speed = speed * inflow.shear_factor(height[None])
    if not isinstance(model, WakeModel):
        return jnp.broadcast_to(free_speed, (len(speed), len(x)))

    flow = simulate(model, farm, inflow, running=running)
    physics = eqx.tree_at(lambda p: p.rotor, model.physics(farm), HubPoint())
    ct = jnp.where(running, look_up(physics.thrust_curves, farm.types[None], flow.speed), 0)
    hub, diameter = farm.hub_height[None], farm.diameter[None]
    casters = Caster(
        Discs(*wind_axes(farm.x[None], farm.y[None], direction), hub, diameter),
        speed * inflow.shear_factor(hub),
        wake_start(running),
        Source(diameter, ct, flow.ti, ti),
    )
    points = Discs(*wind_axes(x[None], y[None], direction), height[None], jnp.zeros(()))

    @jax.checkpoint
    def add_wake(terms: Array, caster: Caster) -> tuple[Array, None]:
        term = physics.deficit_term(caster, points)
        largest = physics.superposition.keeps_largest
        return (running_maximum(terms, term) if largest else terms + term), None

    by_turbine = jax.tree.map(lambda leaf: jnp.broadcast_to(leaf, ct.shape).T[..., None], casters)
    terms, _ = lax.scan(add_wake, jnp.zeros_like(points.along), by_turbine)
    return physics.speed(free_speed, terms)
