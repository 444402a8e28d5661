"""Any number of wind cases, in batches that fit the device, and over their spread of direction."""

import dataclasses
import math
from collections.abc import Callable
from typing import Protocol, TypeVar

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from wakejax.base import computed_once
from wakejax.flow._flow_model import Flow, FlowModel, Result
from wakejax.plant import Control, Farm
from wakejax.solver import (
    SIMD_LANES,
    Batch,
    chunk_shape,
    device,
    map_chunks,
    split,
    unsplit,
)
from wakejax.wind import Inflow


class _Batched(Protocol):
    @property
    def batch_divisor(self) -> int: ...

    def floats_per_turbine(self, farm: Farm) -> int: ...


class Total(eqx.Module):
    """A flow, summed over the turbines."""

    power_mw: Array
    unsettled: Array | None


Model = TypeVar("Model", bound=_Batched)
Solved = TypeVar("Solved", Flow, Total)


def solved(
    solve: Callable[[FlowModel, Farm, Batch], Solved],
    model: FlowModel,
    farm: Farm,
    inflow: Inflow,
    control: Control | None,
) -> Solved:
    if inflow.spread is None:
        return in_batches(solve, model, farm, inflow, control)
    return _over_spread(solve, model, farm, inflow, control)


@eqx.filter_jit
def _over_spread(
    solve: Callable[[FlowModel, Farm, Batch], Solved],
    model: FlowModel,
    farm: Farm,
    inflow: Inflow,
    control: Control | None,
) -> Solved:
    """`in_batches` at one node after another: the mean power, and the speeds of the middle one."""
    assert inflow.spread is not None

    def turned(offset: Array) -> Solved:
        wind = inflow.sharp().replaced(direction=inflow.direction + offset)
        return in_batches(solve, model, farm, wind, control)

    # Past the budget for one node, `in_batches` itself keeps nothing for the gradient.
    floats = model.floats_per_turbine(farm) * farm.size * math.prod(inflow.shape)
    is_too_much = floats <= device().floats < floats * inflow.direction_nodes
    at_node = eqx.filter_checkpoint(turned) if is_too_much else turned

    def add(total: Solved, node: tuple[Array, Array]) -> tuple[Solved, None]:
        offset, weight = node
        latest = at_node(offset)
        power = total.power_mw + weight * latest.power_mw
        unsettled = jax.tree.map(jnp.maximum, total.unsettled, latest.unsettled)
        return dataclasses.replace(latest, power_mw=power, unsettled=unsettled), None

    offsets, weights = inflow.spread.quadrature()
    nothing = jax.tree.map(jnp.zeros_like, jax.eval_shape(turned, offsets[0]))
    return lax.scan(add, nothing, (offsets, weights))[0]


@eqx.filter_jit
def in_batches(
    solve: Callable[[Model, Farm, Batch], Result],
    model: Model,
    farm: Farm,
    inflow: Inflow,
    control: Control | None = None,
) -> Result:
    """`solve` over batches that fit the memory budget, with the turbine axis moved last."""
    budget, floats_per_turbine = device().floats, model.floats_per_turbine(farm)
    most = device().turbine_cases_for(farm.size, model.batch_divisor)
    most = min(most, budget // floats_per_turbine)
    cases, control = _by_direction(inflow, control, most // (farm.size * SIMD_LANES))
    _, speeds, directions = cases.speed.shape
    count, length = chunk_shape(directions, most // (farm.size * speeds), SIMD_LANES)
    tables, air = eqx.partition(cases, cases.by_case_mask())
    chunks = jax.tree.map(lambda leaf: split(leaf, count, length, axis=2), (tables, control))

    def solve_chunk(shared: tuple[Model, Farm, Inflow], chunk: tuple) -> Result:
        (model, farm, air), (tables, control) = shared, chunk
        return jax.tree.map(
            lambda leaf: jnp.broadcast_to(leaf, (len(leaf), speeds, length)).T,
            solve(model, farm, _at_hubs(farm, eqx.combine(tables, air), control)),
        )

    if floats_per_turbine * farm.size * speeds * directions > budget:
        solve_chunk = eqx.filter_checkpoint(solve_chunk)
    result = map_chunks(solve_chunk, (model, farm, air), chunks)
    return jax.tree.map(lambda leaf: unsplit(leaf, directions).reshape(*inflow.shape, -1), result)


def _by_direction(
    inflow: Inflow, control: Control | None, most_speeds: int
) -> tuple[Inflow, Control | None]:
    """The cases as a table with a column for each direction; a series is one row of it."""
    shape = inflow.shape
    is_rose = len(shape) > 1 and inflow.direction.shape[-1:] in {(), (1,)}
    speeds = shape[-1] if is_rose and shape[-1] <= most_speeds else 1

    def table(values: Array, turbines: int = 1) -> Array:
        return values.reshape(-1, speeds, turbines).T

    cases = inflow.flat().mapped(table)
    control = jax.tree.map(lambda leaf: table(leaf, leaf.shape[-1]), control)
    return cases.replaced(direction=cases.direction[:, :1]), control


def _at_hubs(farm: Farm, cases: Inflow, control: Control | None) -> Batch:
    factor = cases.shear_factor(farm.hub_height[:, None, None])
    if cases.speed_up is not None:
        x, y = farm.x[:, None, None], farm.y[:, None, None]
        factor = factor * cases.speed_up.at(x, y, cases.direction, farm.origin)
    speed = cases.speed * computed_once(factor)
    control = control or Control(jnp.ones((1, 1, 1), bool))
    if cases.air_density is not None:
        control = control._replace(air_density=jnp.atleast_3d(cases.air_density))
    shear = cases.shear_at(farm.hub_height.mean())
    return Batch(cases.direction, speed, cases.ti, control, shear, cases.clock)
