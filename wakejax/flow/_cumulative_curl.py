"""The cumulative-curl model, whose wakes know of the earlier ones that they are cast into."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, ClassVar

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from wakejax.base import computed_once
from wakejax.flow._grid_arrays import UP, all_rows, cubic_mean, mean, total
from wakejax.flow._grid_model import GridModel, Points, Scene, cos_yaw, rotor_speed, source_of
from wakejax.physics import (
    PARTS,
    BastankhahDeflection,
    CrespoHernandez,
    Curl,
    Deflection,
    PointGrid,
    Source,
    Spreading,
    SuperGaussian,
    Vortices,
    within_momentum_theory,
    yawed_induction,
)
from wakejax.plant import thrust_of
from wakejax.solver import Discs, Rotors, pick_rows, row

_LEADERS = 3
_TURBULENCE = CrespoHernandez(0.9, 0.83, 0.01, -0.25, "momentum")

Earlier = tuple[Discs, Spreading]


class CumulativeCurl(GridModel):
    """Bay et al. (2023), with the conventions of FLORIS 4.

    Super-Gaussian wakes add up in m/s, each scaled by the speed at its own rotor.
    """

    deficit: SuperGaussian = SuperGaussian()
    deflection: Deflection | None = BastankhahDeflection()
    turbulence: CrespoHernandez | None = _TURBULENCE
    curl: Curl = Curl(strength=2.0, recovery_gain=1.0)
    rotor: PointGrid = PointGrid()
    secondary_steering: bool = eqx.field(static=True, default=True)
    yaw_added_recovery: bool = eqx.field(static=True, default=True)

    choices: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        "deflection": PARTS["deflection"],
        "turbulence": {"none": None, "crespo_hernandez": _TURBULENCE},
    }

    def settled(
        self, scene: Scene, rotor: Rotors, free: Array, deficit: Array, ti: Array
    ) -> tuple[Source, Vortices]:
        speed = rotor_speed(free, all_rows(deficit))
        speeds = jnp.concatenate(jnp.broadcast_arrays(speed, cubic_mean(free)))
        thrusts = thrust_of(scene.turbines, rotor.types, speeds, rotor.control)
        ct, free_ct = jnp.split(computed_once(within_momentum_theory(thrusts)), 2)
        source, ratio = source_of(rotor, speed, ct, ti), scene.tip_speed_ratio(rotor)
        induction = yawed_induction(free_ct, cos_yaw(rotor))
        return source, self.curl.shed(source, induction, ratio, mean(free), scene.shear)

    def wake(
        self, scene: Scene, rotor: Rotors, source: Source, points: Points, earlier: Earlier
    ) -> tuple[Array, Spreading]:
        wake = self.deficit.spreading(source.ct, source.ti, cos_yaw(rotor))
        downwind = points.downwind
        # The earlier wakes take the place of the rotor's rows.
        ahead, theirs = jax.tree.map(lambda leaf: leaf.swapaxes(0, UP), earlier)
        their_downwind = jnp.abs(scene.rotors.discs.along - ahead.along) * (1 / ahead.diameter)
        # FLORIS sets these offsets in metres against widths in diameters, and its constants are
        # fitted to that. So only wakes within a few metres of this one's axis count.
        apart = (rotor.discs.across - ahead.across + mean(points.rightward)) ** 2
        if ahead.height is not None:
            apart = apart + (rotor.hub_height - ahead.height) ** 2
        taken = self.deficit.taken(theirs, their_downwind, mean(wake.width(downwind)), apart)
        depth = self.deficit.depth(wake, downwind, total(taken, UP), rotor.free_speed)
        deepest = computed_once(jnp.where(points.reached, source.speed * depth, 0))
        return deepest * self.deficit.across(wake, downwind, points.left**2 + points.up**2), wake

    def with_wake(self, deficit: Array, terms: Array) -> Array:
        return deficit + terms

    def share_in_wake(self, scene: Scene, deficit: Array, terms: Array) -> Array:
        return mean(all_rows(self.rotor.in_wake(deficit)))

    def memory(self, rotors: Rotors) -> tuple[Spreading, Callable[[Spreading, Array], Earlier]]:
        leaders, shape = _leaders(rotors.discs), rotors.shape

        def recall(cast: Spreading, turn: Array) -> Earlier:
            chosen = row(leaders, turn)[0][:, None]
            return jax.tree.map(partial(pick_rows, rows=chosen), (rotors.discs, cast))

        # A wake that is not cast yet has no thrust.
        return Spreading(jnp.zeros(shape), jnp.ones(shape), jnp.zeros(shape)), recall


def _leaders(discs: Discs) -> Array:
    """For each turbine, those ahead that are most nearly in line, or else itself.

    As in FLORIS, the one just before it in the order is not among them.
    """
    across = lax.stop_gradient(discs.across[:, 0].T)
    own, other = jnp.ogrid[: across.shape[1], : across.shape[1]]
    # Of those in line, the nearest win.
    apart = jnp.abs(across[:, :, None] - across[:, None]) + 1e-3 * (own - other)[None]
    nearness = jnp.where((other < own - 1)[None], -apart, -jnp.inf)
    found, index = lax.top_k(nearness, max(1, min(_LEADERS, across.shape[1] - 2)))
    return jnp.where(found > -jnp.inf, index, own[None]).transpose(1, 2, 0)
