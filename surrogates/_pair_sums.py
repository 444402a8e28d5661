"""Sums over all pairs of turbines, which need no order among them."""

from collections.abc import Callable
from functools import partial

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, PyTree

from wakejax.solver import device, row

Effect = Callable[[PyTree, PyTree], PyTree]


def summed_over_sources(effect: Effect, sources: PyTree, targets: PyTree) -> PyTree:
    """The sum of `effect(source, target)`, for arrays of `(turbine, speed, direction)`.

    A gradient stores nothing of a pair.
    """
    if device().is_cpu:
        return _one_by_one(effect, sources, targets)
    return jax.checkpoint(partial(_all_at_once, effect))(sources, targets)


def floats_of_pairs(turbines: int, wakes: int) -> int:
    """About how many numbers that holds for one target, if each source has so many wakes."""
    return 0 if device().is_cpu else 8 * wakes * turbines


def _all_at_once(effect: Effect, sources: PyTree, targets: PyTree) -> PyTree:
    terms = effect(
        jax.tree.map(lambda v: v[:, None], sources), jax.tree.map(lambda v: v[None], targets)
    )
    return jax.tree.map(lambda v: v.sum(axis=0), terms)


@partial(jax.custom_jvp, nondiff_argnums=(0,))
def _one_by_one(effect: Effect, sources: PyTree, targets: PyTree) -> PyTree:
    def add(turn: Array, total: PyTree) -> PyTree:
        return jax.tree.map(jnp.add, total, effect(row(sources, turn), targets))

    nothing = jax.tree.map(jnp.zeros_like, jax.eval_shape(effect, sources, targets))
    return lax.fori_loop(0, max(map(len, jax.tree.leaves(sources))), add, nothing)


@_one_by_one.defjvp
def _by_target(effect: Effect, given: tuple, slopes: tuple) -> tuple[PyTree, PyTree]:
    """In reverse mode, the many derivatives by a source then need no sum along an axis."""
    sums = _one_by_one(effect, *given)
    shape = jnp.broadcast_shapes(*(leaf.shape for leaf in jax.tree.leaves(sums)))
    in_full = partial(jax.tree.map, lambda leaf: jnp.broadcast_to(leaf, shape))
    sources, d_sources = given[0], in_full(slopes[0])

    @partial(jax.checkpoint, prevent_cse=False)
    def of_target(own: tuple) -> PyTree:
        target, d_target = in_full(own)
        terms = jax.jvp(effect, (in_full(sources), target), (d_sources, d_target))[1]
        return jax.tree.map(lambda v: v.sum(axis=0), terms)

    return sums, lax.map(of_target, in_full((given[1], slopes[1])))


@jax.custom_jvp
def slope_computed_once(x: Array) -> Array:
    """`x`, with the derivative by it stored for its readers, as `computed_once` stores a value."""
    return x


slope_computed_once.defjvps(lambda slope, _, x: slope / jnp.where(jnp.isnan(x), x, 1))
