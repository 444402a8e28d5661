"""Turbines that act on the others in turn, where each reaches only a few."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Int

from wakejax.base import as_floats, take
from wakejax.solver import Tree, device, row, split

Act = Callable[[Tree, Any, Any, Array], Tree]
Reaches = Callable[[Any, Any], Array]

# Reverse mode needs loops of a fixed length, so a tile's turns come in runs that it may skip.
# With more of either, the skipping costs what it saves.
_TILES = 4
_RUNS = 9
# With fewer turbines, lists save less than they take to compile.
_LEAST_LISTED = 28

_recomputed = partial(jax.checkpoint, prevent_cse=False)


def in_turns(act: Act, reaches: Reaches, start: Tree, sources: Any, targets: Any) -> Tree:
    """Each target's state after `act(state, source, target, reached)` by the sources, in order.

    Sources and targets are arrays of `(turbine, speed, direction)`, and the state gains those axes.
    `reached` is `reaches(source, target)` as one or zero. At zero `act` must change nothing, as a
    CPU leaves most of those turns out.
    """
    shape = jnp.broadcast_shapes(*(leaf.shape for leaf in jax.tree.leaves((sources, targets))))
    if _is_listed(shape[0]):
        lists = _lists(reaches, *lax.stop_gradient((sources, targets)), shape)
        return _in_tiles(act, start, sources, targets, *lists)

    @_recomputed
    def turn(index: Array, state: Tree) -> Tree:
        source = row(sources, index)
        return act(state, source, targets, as_floats(reaches(source, targets)))

    return lax.fori_loop(0, shape[0], turn, _for_each(start, shape))


def floats_of_turns(turbines: int, state: int) -> int:
    """About how many numbers a gradient keeps for one target, whose state has so many."""
    if _is_listed(turbines):
        return 2 * turbines + state * (_RUNS + turbines // (_RUNS * _TILES))
    return state * turbines


def _is_listed(turbines: int) -> bool:
    """An accelerator would stall at each run that it may skip."""
    return device().is_cpu and turbines >= _LEAST_LISTED


def _lists(
    reaches: Reaches, sources: Any, targets: Any, shape: tuple[int, ...]
) -> tuple[Int[Array, "turbine speed direction"], Int[Array, "turn target"]]:
    """How many sources reach each target, and where each lies in the ravelled arrays."""
    size, cases = math.prod(shape), math.prod(shape[1:])
    places = jnp.arange(size, dtype=jnp.int32)

    def enter(index: Array, found: tuple[Array, Array]) -> tuple[Array, Array]:
        counts, lists = found
        # A source that does not reach is overwritten by the next.
        lists = lists.at[counts.ravel() * size + places].set(
            index.astype(jnp.int32) * cases + places % cases,
            unique_indices=True,
            mode="promise_in_bounds",
            wrap_negative_indices=False,
        )
        return counts + reaches(row(sources, index), targets), lists

    nobody = jnp.zeros(shape, jnp.int32), jnp.zeros(shape[0] * size, jnp.int32)
    counts, lists = lax.fori_loop(0, shape[0], enter, nobody)
    return counts, lists.reshape(-1, size)


def _in_tiles(
    act: Act, start: Tree, sources: Any, targets: Any, counts: Array, lists: Array
) -> Tree:
    """Targets that are reached about equally often share a tile."""
    shape, run_length = counts.shape, math.ceil(len(lists) / _RUNS)
    turns = jnp.arange(_RUNS * run_length).reshape(_RUNS, run_length, 1)

    def at(tree: Any, places: Array) -> Any:
        return jax.tree.map(lambda v: take(jnp.broadcast_to(v, shape).ravel(), places), tree)

    def of_tile(places: Array) -> Tree:
        target, count = at((targets, counts), places)

        @_recomputed
        def turn(state: Tree, entry: tuple[Any, Array]) -> tuple[Tree, None]:
            return act(state, entry[0], target, entry[1]), None

        @_recomputed
        def run(state: Tree, listed: Array) -> Tree:
            entries = at(sources, jnp.maximum(listed, 0)), as_floats(listed >= 0)
            return lax.scan(turn, state, entries)[0]

        @_recomputed
        def run_if_needed(state: Tree, listed: Array) -> tuple[Tree, None]:
            # The last target has the longest list.
            return lax.cond(listed[0, -1] >= 0, run, lambda state, _: state, state, listed), None

        entered = jnp.minimum(turns, len(lists) - 1) * counts.size + places[None, None]
        listed = jnp.where(turns < count[None, None], take(lists.ravel(), entered), -1)
        return lax.scan(run_if_needed, _for_each(start, places.shape), listed)[0]

    order = jnp.argsort(counts.ravel())
    back = jnp.zeros_like(order).at[order].set(jnp.arange(order.size, dtype=order.dtype))

    def restored(tiles: Array) -> Array:
        values = lax.collapse(jnp.moveaxis(tiles, 0, -2), -2)
        return values[..., back].reshape(*values.shape[:-1], *shape)

    tiles = lax.map(of_tile, split(order, _TILES, math.ceil(order.size / _TILES)))
    return jax.tree.map(restored, tiles)


def _for_each(start: Tree, shape: tuple[int, ...]) -> Tree:
    def spread(value: Array) -> Array:
        return lax.broadcast_in_dim(value, (*value.shape, *shape), range(value.ndim))

    return jax.tree.map(spread, start)
