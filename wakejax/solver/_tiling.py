"""The sweep's order of work: the ranked turbines in even groups, and two groups at a time.

One compiled loop then serves the whole farm, and leaves out the groups that lie upwind.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array

from wakejax.solver._rotors import Tree

# What a source's turn costs before any pair, in pairs of each case and in pairs in all.
_PAIRS_OF_A_TURN, _PAIRS_OF_A_CALL = 6, 400


class Tile(NamedTuple):
    """The first rows of a group of sources, and of the same or a later group of targets."""

    sources: Array
    targets: Array

    @property
    def is_within_a_group(self) -> Array:
        return self.sources == self.targets


class Tiling(eqx.Module):
    groups: int = eqx.field(static=True)
    size: int = eqx.field(static=True)

    @classmethod
    def of(cls, shape: tuple[int, ...]) -> "Tiling":
        """Small groups waste few pairs, and large ones take few turns."""
        turbines, *cases = shape
        turn = _PAIRS_OF_A_TURN + _PAIRS_OF_A_CALL / math.prod(cases)
        groups = max(1, round(math.sqrt(turbines / turn)))
        return cls(groups, math.ceil(turbines / groups))

    def through(self, work: Callable[[Tile, Tree], Tree], start: Tree, back: bool = False) -> Tree:
        """Each group's own tile comes first, so that it is solved before it wakes the others."""
        tiles = Tile(*jnp.asarray(self.size * np.array(np.triu_indices(self.groups)), jnp.int32))
        return lax.scan(lambda done, tile: (work(tile, done), None), start, tiles, reverse=back)[0]

    def filled(self, tree: Tree) -> Tree:
        """With copies of the last turbine, which stand abreast of it and so wake nothing."""

        def fill(leaf: Array) -> Array:
            lacking = 0 if len(leaf) == 1 else self.groups * self.size - len(leaf)
            return jnp.concatenate([leaf, jnp.repeat(leaf[-1:], lacking, 0)]) if lacking else leaf

        return jax.tree.map(fill, tree)

    def group(self, tree: Tree, first: Array) -> Tree:
        """Arrays common to all turbines pass through."""

        def cut(leaf: Array) -> Array:
            if len(leaf) == 1:
                return leaf
            return lax.dynamic_slice_in_dim(leaf, first, self.size, allow_negative_indices=False)

        return jax.tree.map(cut, tree)


def entered(tree: Tree, part: Tree, first: Array) -> Tree:
    """`tree` with `part` in place of its rows from `first` on."""

    def enter(whole: Array, rows: Array) -> Array:
        return lax.dynamic_update_slice_in_dim(whole, rows, first, 0, allow_negative_indices=False)

    return jax.tree.map(enter, tree, part)
