"""Leaving out the pairs of a large farm that no wake joins.

A wake stays within a cone. A turbine that another wakes therefore lies ahead of it along both of
two slanted axes, and may be solved in strips along one axis and in order along the other. Each
group of that order is a compact patch, and most patches lie outside each other's cones.
"""

import math
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array

from wakejax.physics import Source
from wakejax.solver._interaction import WakePhysics
from wakejax.solver._ranking import Ranking
from wakejax.solver._rotors import Discs, Rotors
from wakejax.solver._tiling import Tiling

# Wake radii from the axis, in float32 and float64. A Gaussian has 6e-5 of itself beyond 4σ.
_GAUSSIAN_REACH = {4: 2.0, 8: 4.0}
_SLANTS = np.array([0.0, 0.25, 0.35, 0.5, 0.7, 1.0, 1.2, 1.4, 1.7, 2.0])
_THRUSTS = np.array([0.2, 0.5, 0.8, 0.9, 1.0])
_SHARES_OF_THE_FARM = np.r_[0, np.geomspace(1e-3, 1, 31)]


class _Cone(NamedTuple):
    """No wake touches a rotor that is further aside than `margin + slope * downwind`."""

    margin: Array
    slope: Array


def stays_in_a_cone(physics: WakePhysics, rotors: Rotors) -> bool:
    is_straight = rotors.control.yaw is None or physics.deflection is None
    return physics.is_pairwise and is_straight and physics.deficit.cross_section is not None


def in_patches(tiling: Tiling, physics: WakePhysics, rotors: Rotors) -> tuple[Ranking, Tiling]:
    """The order of the turbines, and the tiling with the tiles that may be left out."""
    physics, rotors = lax.stop_gradient((physics, rotors))
    along, across = rotors.discs.along, rotors.discs.across
    spacing = _least_spacing(rotors.discs)
    cone = _cone(physics, rotors, spacing)
    # Two turbines that the order may swap are at least this far aside, and that far downwind.
    aside = spacing / np.hypot(1, _SLANTS).astype(spacing.dtype)
    slants = _SLANTS.astype(spacing.dtype)
    slant = jnp.where(aside > cone.margin + cone.slope * slants * aside, slants, 0).max()

    strip_length = tiling.size * round(math.sqrt(tiling.groups))
    strips = Ranking.upwind_first(along + slant * across).rank // strip_length
    ranking = Ranking.upwind_first(strips, ties=along - slant * across)

    def extremes(side: int) -> tuple[Array, Array]:
        edge = tiling.filled(ranking.sort(cone.slope * along + side * across))
        by_group = edge.reshape(tiling.groups, tiling.size, -1)
        return by_group.min(axis=1), by_group.max(axis=1)

    sources, targets = np.triu_indices(tiling.groups)
    left, right = (
        most[targets] < least[sources] - cone.margin for least, most in map(extremes, (1, -1))
    )
    return ranking, Tiling(tiling.groups, tiling.size, (left | right).all(axis=1))


def _least_spacing(discs: Discs) -> Array:
    along, across = discs.along[:, 0, 0], discs.across[:, 0, 0]

    def nearer(turbine: Array, least: Array) -> Array:
        squared = (along - along[turbine]) ** 2 + (across - across[turbine]) ** 2
        return jnp.minimum(least, jnp.where(jnp.arange(len(along)) == turbine, jnp.inf, squared))

    return jnp.sqrt(lax.fori_loop(0, len(along), nearer, jnp.full_like(along, jnp.inf)).min())


def _cone(physics: WakePhysics, rotors: Rotors, spacing: Array) -> _Cone:
    """Around the widest wake of the largest rotor, in the most turbulence that it can meet."""
    diameter, ambient = rotors.discs.diameter.max(), rotors.ambient_ti.max()
    ct = jnp.asarray(_THRUSTS[:, None], diameter.dtype)
    speed, height = rotors.free_speed.max(), rotors.hub_height.max()
    source = Source(diameter, ct, ambient, ambient, None, speed, height)
    if physics.turbulence is not None:
        added = physics.turbulence(source, spacing).max()
        source = source._replace(ti=physics.turbulence.total(ambient, added))
    length = jnp.ptp(rotors.discs.along) + diameter
    downwind = length * jnp.asarray(_SHARES_OF_THE_FARM[None], diameter.dtype) + 1e-3
    is_top_hat = physics.deficit.cross_section == "top_hat"
    radii = 1 if is_top_hat else _GAUSSIAN_REACH[diameter.dtype.itemsize]
    reach = radii * physics.deficit.radius(source, downwind).max(axis=0) + diameter / 2
    slope = jnp.maximum(reach[-1] - reach[0], 0) / length
    return _Cone((reach - slope * downwind[0]).max(), slope)
