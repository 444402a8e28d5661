"""Turbines in the wind's axes, as the solvers hold them."""

from typing import NamedTuple, TypeVar

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float

from wakejax.base import as_floats, computed_once
from wakejax.physics import Offset
from wakejax.plant import Control, Farm

Tree = TypeVar("Tree")

# The cases lie on the last axes, where they fill the SIMD lanes. Cases in one column share a
# direction, and so their geometry. An axis of length one holds a value common to all.
PerTurbine = Float[Array, "#turbine #speed #direction"]

# Nearer than this along the wind, two turbines are abreast whatever rounding says.
ABREAST = 0.01  # m


class Batch(NamedTuple):
    """As many wind cases as are solved at once."""

    direction: Float[Array, "1 1 direction"]
    speed: PerTurbine
    """Undisturbed, at each turbine's hub."""
    ti: PerTurbine
    control: Control
    shear: Float[Array, ""] | PerTurbine
    """The exponent of the power law across a rotor."""
    clock: PerTurbine | None = None
    """As an inflow has it."""


class Discs(NamedTuple):
    """Where rotors are, in the wind's axes."""

    along: Array
    across: Array
    height: Array | None
    """None where all hubs are level."""
    diameter: Array


class Rotors(NamedTuple):
    """All that is known of the turbines before any wake is."""

    discs: Discs
    free_speed: Array
    ambient_ti: Array
    types: Array
    control: Control
    level_height: Array | None
    """That of all hubs, if they are level."""
    blocked: Array | None = None
    """The speed that blockage takes."""

    @property
    def shape(self) -> tuple[int, ...]:
        return jnp.broadcast_shapes(*(leaf.shape for leaf in jax.tree.leaves(self)))

    def in_full(self, tree: Tree) -> Tree:
        """With an entry for each turbine in each case."""
        return jax.tree.map(lambda leaf: jnp.broadcast_to(leaf, self.shape), tree)

    @property
    def hub_height(self) -> Array:
        height = self.level_height if self.discs.height is None else self.discs.height
        assert height is not None
        return height


def rotors_in_wind(farm: Farm, batch: Batch) -> Rotors:
    def column(values: Array) -> Array:
        return jnp.reshape(values, (-1, 1, 1))

    # Rotating about the middle of the farm loses the least in float32.
    x, y = (column(v - lax.stop_gradient(v.min() + v.max()) / 2) for v in (farm.x, farm.y))
    hubs = column(farm.hub_height)
    height, level = (None, hubs) if hubs.size == 1 else (hubs, None)
    discs = Discs(*wind_axes(x, y, batch.direction), height, column(farm.diameter))
    return Rotors(discs, batch.speed, batch.ti, column(farm.types), batch.control, level)


def wind_axes(x: Array, y: Array, direction: Array) -> tuple[Array, Array]:
    """Coordinates along the wind and to its left. Centre `x` and `y` first."""
    angle = jnp.deg2rad(direction % 360)
    sin, cos = computed_once(jnp.sin(angle)), computed_once(jnp.cos(angle))
    return -x * sin - y * cos, x * cos - y * sin


def wake_start(running: Array) -> Array:
    """How far downwind a turbine's wake begins. A stopped turbine's never does."""
    return jnp.where(running, as_floats(ABREAST), jnp.inf)


def offset_from(source: Discs, start: Array, targets: Discs) -> tuple[Offset, Array]:
    """The targets' offsets, made harmless for those upwind, and which lie past `start`."""
    downwind, vertical = targets.along - source.along, None
    if targets.height is not None and source.height is not None:
        vertical = targets.height - source.height
    offset = Offset(jnp.abs(downwind) + 1e-10, targets.across - source.across, vertical)
    return offset, downwind > start


def row(tree: Tree, index: Array) -> Tree:
    """One turbine of each array. Arrays common to all turbines pass through."""

    def pick(leaf: Array) -> Array:
        if leaf.shape[0] == 1:
            return leaf
        return lax.dynamic_index_in_dim(leaf, index, allow_negative_indices=False)

    return jax.tree.map(pick, tree)


def rows(tree: Tree, start: int, stop: int | None) -> Tree:
    return jax.tree.map(lambda leaf: leaf if leaf.shape[0] == 1 else leaf[start:stop], tree)


def join(trees: list[Tree]) -> Tree:
    return jax.tree.map(lambda *leaves: jnp.concatenate(leaves), *trees)
