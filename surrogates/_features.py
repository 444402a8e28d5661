"""What the network is told of each turbine: chapter 3.5.1 of Nguyen's thesis (2025), and more.

Lengths are in the turbine's own rotor diameters. Turbines take their turn from upwind to downwind,
and each covers what earlier ones left on the rotors behind it, as paint would. The last cover is
then the nearest blocker. With opaque paint this gives the thesis's step functions; with soft
edges it gives features that have gradients.
"""

from collections.abc import Sequence
from itertools import repeat
from typing import ClassVar, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from surrogates._pair_sums import floats_of_pairs, summed_over_sources
from surrogates._turns import floats_of_turns, in_turns
from wakejax.base import InputError, as_floats, at_least, at_most, check_range, gaussian, suggest
from wakejax.flow import control_of, in_batches
from wakejax.physics import Offset
from wakejax.plant import Farm, ct_at
from wakejax.solver import Batch, Discs, Ranking, offset_from, rotors_in_wind, wake_start
from wakejax.wind import Inflow

FAR = 20.0
"""The thesis's L∞: a wake is taken to have recovered this many diameters on."""
_WAKE_GROWTH = {"rotor": 0.0, "jensen": 0.05}
_THRUST_AT = (1.0, 0.85, 0.7)
_SHADOW_ADDED_TI = (0.0, 0.08, 0.16)

_BLOCKING = (
    "blockers",
    "mean_distance",
    "first_distance",
    "first_lateral",
    "first_diameter",
    "blocking_ratio",
    "blocking_distance",
)
GROUPS: dict[str, tuple[str, ...]] = {
    "wind": ("speed", "ti"),
    **{group: tuple(f"{group}_{name}" for name in _BLOCKING) for group in _WAKE_GROWTH},
    "thrust": tuple(f"ct_at_{100 * share:.0f}" for share in _THRUST_AT),
    "shadow": tuple(
        f"shadow_{sources}_{width}"
        for sources in ("free", "waked")
        for width in ("narrow", "middle", "wide")
    ),
}


class _Blocking(NamedTuple):
    """What has covered each rotor so far, in metres."""

    blockers: Array
    distance_sum: Array
    clear: Array
    """One until anything blocks. The three `first_` fields are zero until then."""
    first_distance: Array
    first_lateral: Array
    first_diameter: Array
    point_cover: tuple[Array, ...]
    point_nearness: tuple[Array, ...]
    """L∞ less the distance to the nearest blocker, for each bundle of the rotor's points."""


class _Blocker(NamedTuple):
    discs: Discs
    start: Array
    """How far downwind its wake begins."""


class _Shadower(NamedTuple):
    blocker: _Blocker
    thrust: Array
    growths: list[Array]
    waked: Array
    """From zero in the free wind to one right behind another turbine."""


class Features(eqx.Module):
    """Which features to compute, and how.

    The groups are `wind` (free speed, turbulence), `rotor` and `jensen` (seven measures of
    blocking, by rotors and by Jensen wakes), `thrust` (Ct at and below the free speed) and `shadow`
    (sums of Gaussian wakes of three widths). The first three are the thesis's 16 features.

    `smoothing` is the width of each edge in rotor diameters; zero gives the exact step functions.
    The blocking ratio and distance are means over `rotor_points` points of equal area.
    """

    groups: tuple[str, ...] = eqx.field(static=True, default=tuple(GROUPS), converter=tuple)
    smoothing: float = eqx.field(static=True, default=1.0)
    rotor_points: int = eqx.field(static=True, default=4)

    batch_divisor: ClassVar[int] = 1

    def __check_init__(self) -> None:
        for group in self.groups or ("",):
            if group not in GROUPS:
                raise InputError(f"There is no feature group '{group}'. {suggest(group, GROUPS)}")
        check_range("smoothing", self.smoothing, 0, 2)
        check_range("rotor_points", self.rotor_points, 2, 10_000)
        if self.rotor_points % 2:
            raise InputError("rotor_points must be even, as the points come in mirrored pairs.")

    @property
    def names(self) -> list[str]:
        return [name for group in self.groups for name in GROUPS[group]]

    def __call__(
        self, farm: Farm, inflow: Inflow, *, running: ArrayLike | None = None
    ) -> dict[str, Float[Array, "*case turbine"]]:
        """Each feature by name, and `exposure`, which is zero for a turbine in no wake."""
        whole, control = farm.with_neighbours(), control_of(farm, inflow, running)
        named = in_batches(Features.of_batch, self, whole, inflow, control)
        shape = (*inflow.shape, farm.size)
        return {name: jnp.broadcast_to(v[..., : farm.size], shape) for name, v in named.items()}

    def floats_per_turbine(self, farm: Farm) -> int:
        of_cover = floats_of_turns(farm.size, 12 + 4 * self.rotor_points)
        return 400 + of_cover + floats_of_pairs(farm.size, len(_SHADOW_ADDED_TI))

    def of_batch(self, farm: Farm, batch: Batch) -> dict[str, Array]:
        rotors = rotors_in_wind(farm, batch)
        thrust = [ct_at(farm.turbines, rotors.types, share * batch.speed) for share in _THRUST_AT]
        # Blocking does not depend on speed, so the cases of one direction share it.
        blockers = _Blocker(rotors.discs, wake_start(batch.control.running))
        ranked = jax.tree.map(Ranking.upwind_first(rotors.discs.along).sort, blockers)
        cover = in_turns(self._cast, self._reaches, self._nothing(), ranked, rotors.discs)
        groups: dict[str, Sequence[Array]] = {
            group: _measure(blocking, rotors.discs.diameter) for group, blocking in cover.items()
        }
        groups |= {"wind": (batch.speed, batch.ti), "thrust": thrust}
        exposure = at_most(groups["jensen"][0], 1.0)
        if "shadow" in self.groups:
            tis = [jnp.sqrt(batch.ti**2 + added**2 + 1e-12) for added in _SHADOW_ADDED_TI]
            growths = [0.38 * ti + 0.004 for ti in tis]
            sources = _Shadower(blockers, thrust[0], growths, 1 - groups["jensen"][-1] / FAR)
            groups["shadow"] = shadows = summed_over_sources(_shadows, sources, rotors.discs)
            exposure = sum(shadows[1:], shadows[0])
        named = {n: v for g in self.groups for n, v in zip(GROUPS[g], groups[g], strict=True)}
        return named | {"exposure": exposure}

    def _points(self) -> list[np.ndarray]:
        """In a few bundles, each `(left or up, point)`: XLA is slow to sum along an axis."""
        return np.array_split(_disc_points(self.rotor_points), min(self.rotor_points, 4), axis=1)

    def _nothing(self) -> dict[str, _Blocking]:
        zero, by_point = jnp.zeros(()), tuple(jnp.zeros(len(left)) for left, _ in self._points())
        blocking = _Blocking(zero, zero, zero + 1, zero, zero, zero, by_point, by_point)
        return {g: blocking for g in _WAKE_GROWTH if g in self.groups or g == "jensen"}

    def _reaches(self, source: _Blocker, targets: Discs) -> Array:
        """Whether the soft edge of the widest wake does."""
        offset, is_behind = offset_from(source.discs, source.start, targets)
        radius = source.discs.diameter / 2 + _WAKE_GROWTH["jensen"] * offset.downwind
        return is_behind & (offset.radial < radius + (1 + self.smoothing) / 2 * targets.diameter)

    def _cast(
        self, cover: dict[str, _Blocking], source: _Blocker, targets: Discs, reached: Array
    ) -> dict[str, _Blocking]:
        offset, _ = offset_from(source.discs, source.start, targets)
        widths = {g: source.discs.diameter + 2 * _WAKE_GROWTH[g] * offset.downwind for g in cover}
        return {
            g: self._block(cover[g], offset, reached, widths[g], targets.diameter) for g in cover
        }

    def _block(
        self, before: _Blocking, offset: Offset, reached: Array, width: Array, diameter: Array
    ) -> _Blocking:
        blocks = reached * self._step((width + diameter) / 2 - offset.radial, diameter)

        def cover_of(points: np.ndarray) -> Array:
            """They lie along a new first axis."""
            left, up = as_floats(points.reshape(2, -1, *(1,) * reached.ndim))
            size, radius = diameter[None], width[None] / 2
            vertical = 0.0 if offset.vertical is None else offset.vertical[None]
            squared = (offset.lateral[None] + left * size) ** 2 + (vertical + up * size) ** 2
            inside = self._step((radius**2 - squared) * (0.5 / radius), size)
            return reached[None] * inside

        covers = tuple(map(cover_of, self._points()))
        nearness = at_least(FAR * diameter - offset.downwind, 0.0)[None]
        return _Blocking(
            before.blockers + blocks,
            before.distance_sum + blocks * offset.downwind,
            _paint(before.clear, 0.0, blocks),
            _paint(before.first_distance, offset.downwind, blocks),
            _paint(before.first_lateral, self._magnitude(offset.lateral, diameter), blocks),
            _paint(before.first_diameter, width, blocks),
            tuple(map(_paint, before.point_cover, repeat(1.0), covers)),
            tuple(map(_paint, before.point_nearness, repeat(nearness), covers)),
        )

    def _step(self, margin: Array, diameter: Array) -> Array:
        """From 0 to 1 as `margin` turns positive. It is exactly 0 or 1 outside the soft edge."""
        if not self.smoothing:
            return (margin > 0).astype(margin.dtype)
        return _smooth_step(margin * (1 / (self.smoothing * diameter)) + 0.5)

    def _magnitude(self, lateral: Array, diameter: Array) -> Array:
        """|lateral|, rounded at zero so that turbines in line feel no sideways pull."""
        if not self.smoothing:
            return jnp.abs(lateral)
        return jnp.sqrt(lateral**2 + (0.25 * self.smoothing * diameter) ** 2)


def _shadows(source: _Shadower, targets: Discs) -> list[Array]:
    offset, reached = offset_from(source.blocker.discs, source.blocker.start, targets)
    size = source.blocker.discs.diameter
    shadows = []
    for growth in source.growths:
        precision = 1 / (growth * offset.downwind + size / 4) ** 2
        on_axis = source.thrust * (size**2 / 16) * precision
        depth = on_axis * gaussian(offset.radial_squared * precision)
        shadows.append(jnp.where(reached, depth, 0))
    return [share * shadow for share in (1 - source.waked, source.waked) for shadow in shadows]


@jax.custom_jvp
def _smooth_step(x: Array) -> Array:
    ramp = at_most(at_least(x, 0.0), 1.0)
    return ramp * ramp * (3 - 2 * ramp)


# JAX's own rule nests so many choices that XLA no longer vectorises its readers.
_smooth_step.defjvps(lambda slope, _, x: slope * at_least(6 * x * (1 - x), 0.0))


def _paint(below: Array, colour: ArrayLike, opacity: Array) -> Array:
    return below + opacity * (colour - below)


def _measure(cover: _Blocking, diameter: Array) -> tuple[Array, ...]:
    """The features of `_BLOCKING`. With no blocker, distances are L∞ and the others zero."""
    nobody = cover.clear * FAR
    return (
        cover.blockers,
        (cover.distance_sum / diameter + nobody) / (cover.blockers + cover.clear),
        cover.first_distance / diameter + nobody,
        cover.first_lateral / diameter,
        cover.first_diameter / diameter,
        _mean(cover.point_cover),
        FAR - _mean(cover.point_nearness) / diameter,
    )


def _mean(bundles: tuple[Array, ...]) -> Array:
    first, *rest = (bundle.sum(axis=0) for bundle in bundles)
    return sum(rest, first) / sum(map(len, bundles))


def _disc_points(count: int) -> np.ndarray:
    """Points of equal area on a disc of unit diameter, alike on its left and right."""
    half = count // 2
    radius = 0.5 * np.sqrt((np.arange(half) + 0.5) / half)
    angle = np.pi * ((0.5 + np.arange(half) * (np.sqrt(5) - 1) / 2) % 1)
    left, up = radius * np.sin(angle), radius * np.cos(angle)
    return np.stack([np.r_[left, -left], np.r_[up, up]])
