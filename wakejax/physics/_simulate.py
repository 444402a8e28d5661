"""Running a flow model over any number of wind cases."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float

from wakejax._batching import chunk_shape, map_chunks, on_cpu, split, unsplit
from wakejax._errors import InputError
from wakejax.physics._flow_model import Batch, FlowModel
from wakejax.plant._farm import Farm, look_up
from wakejax.wind._inflow import Inflow

MAX_TURBINE_CASES = 500_000_000

# Turbines times cases in a batch. A CPU wants it near its caches, an accelerator wants it full.
_CPU_BATCH = 120_000
_ACCELERATOR_BATCH = 8_000_000
_SIMD_LANES = 8
# Past this many floats, a gradient solves each batch again in place of storing it.
_MEMORY_BUDGET = 100_000_000


class Flow(eqx.Module):
    """The wind and power at each turbine. The leading axes are those of the inflow."""

    speed: Float[Array, "*case turbine"]
    ti: Float[Array, "*case turbine"]
    power_mw: Float[Array, "*case turbine"]


class _Cases(NamedTuple):
    """As a `Batch`, but with speeds at the inflow's height."""

    direction: Array
    speed: Array
    ti: Array
    running: Array | None


_Shared = tuple[FlowModel, Farm, Array]
Result = TypeVar("Result")


def simulate(
    model: FlowModel, farm: Farm, inflow: Inflow, *, running: ArrayLike | None = None
) -> Flow:
    """Each turbine's speed, turbulence and power in each wind case.

    `running` is a `(case, turbine)` mask, or broadcasts to one. A turbine that is not running
    makes no power and casts no wake.

    >>> import wakejax as wj
    >>> turbine = wj.Turbine(112, 71, wind_speed=[3, 13, 25], power_mw=[0, 3, 3], ct=[0.8, 0.8, 0])
    >>> farm = wj.Farm(turbine, x=[0, 560], y=[0, 0])
    >>> flow = wj.simulate(wj.wake_model(), farm, wj.Inflow(speed=8, direction=270, ti=0.077))
    >>> [round(float(speed), 2) for speed in flow.speed[0]]
    [8.0, 5.22]
    """
    shape = (*inflow.shape, farm.size)
    if math.prod(shape) > MAX_TURBINE_CASES:
        raise InputError(
            f"{math.prod(inflow.shape):,} cases of {farm.size:,} turbines are more than the "
            f"{MAX_TURBINE_CASES:,} results that one call returns. Bin the wind into a rose, "
            "or simulate it in parts."
        )
    mask = None
    if running is not None:
        mask = jnp.asarray(running, bool)
        try:
            mask = jnp.broadcast_to(mask, shape)
        except ValueError:
            raise InputError(f"running must broadcast to {shape}, but is {mask.shape}.") from None
    return _in_batches(_solve, model, farm, inflow, mask)


def farm_power(model: FlowModel, farm: Farm, inflow: Inflow) -> Float[Array, "*case"]:
    """The farm's total in each case, without keeping each turbine's."""
    return _in_batches(_solve_total, model, farm, inflow, None)[..., 0]


@eqx.filter_jit
def _in_batches(
    solve: Callable[[_Shared, _Cases], Result],
    model: FlowModel,
    farm: Farm,
    inflow: Inflow,
    running: Array | None,
) -> Result:
    floats = model.floats_per_turbine(farm)
    most = min(_CPU_BATCH if on_cpu() else _ACCELERATOR_BATCH, _MEMORY_BUDGET // floats)
    cases = _by_direction(inflow, running, most_speeds=most // (farm.size * _SIMD_LANES))
    _, speeds, directions = cases.speed.shape
    count, length = chunk_shape(directions, most // (farm.size * speeds), _SIMD_LANES)
    chunks = jax.tree.map(lambda leaf: split(leaf, count, length, axis=2), cases)

    if floats * farm.size * speeds * directions > _MEMORY_BUDGET:
        solve = jax.checkpoint(solve)
    flow = map_chunks(solve, (model, farm, inflow.shear_factor(farm.hub_height)), chunks)
    return jax.tree.map(lambda leaf: unsplit(leaf, directions).reshape(*inflow.shape, -1), flow)


def _by_direction(inflow: Inflow, running: Array | None, most_speeds: int) -> _Cases:
    """The cases as a table with a column for each direction; a series is one row of it."""
    shape = inflow.shape
    is_rose = len(shape) > 1 and inflow.direction.shape[-1:] in {(), (1,)}
    speeds = shape[-1] if is_rose and shape[-1] <= most_speeds else 1

    def table(values: Array, turbines: int = 1) -> Array:
        return values.reshape(-1, speeds, turbines).T

    flat = inflow.flat()
    mask = None if running is None else table(running, running.shape[-1])
    return _Cases(table(flat.direction)[:, :1], table(flat.speed), table(flat.ti), mask)


def _solve(shared: _Shared, cases: _Cases) -> Flow:
    model, farm, shear_factor = shared
    running = jnp.ones((1, 1, 1), bool) if cases.running is None else cases.running
    batch = Batch(cases.direction, cases.speed * shear_factor[:, None, None], cases.ti, running)
    speed, ti = model.solve(farm, batch)

    shape = (farm.size, *cases.speed.shape[1:])
    # The solver's comparisons would pass over a NaN and return the free wind.
    undefined = jnp.isnan(cases.direction + cases.speed + cases.ti + jnp.sum(farm.x + farm.y))
    speed = jnp.broadcast_to(jnp.where(undefined, jnp.nan, speed), shape)
    curves = [turbine.power_mw for turbine in farm.turbines]
    power = jnp.where(running, look_up(curves, farm.types[:, None, None], speed), 0)
    return Flow(speed.T, jnp.broadcast_to(ti, shape).T, power.T)


def _solve_total(shared: _Shared, cases: _Cases) -> Array:
    return _solve(shared, cases).power_mw.sum(-1, keepdims=True)
