"""One sweep over rotors' points, for the models whose wakes carry crosswinds, as in FLORIS 4."""

import abc
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, ClassVar, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from wakejax.base import as_floats, at_least, computed_once, running_maximum, sqrt
from wakejax.flow._flow_model import FlowModel, Inherent
from wakejax.flow._grid_arrays import LEFT, UP, along, cubic_mean, mean, with_points
from wakejax.physics import (
    CrespoHernandez,
    Curl,
    Deflection,
    PointGrid,
    Source,
    Vortices,
    sheared,
    yawed_induction,
)
from wakejax.plant import Farm, Turbine, figure_at
from wakejax.solver import (
    ABREAST,
    Batch,
    PerTurbine,
    Ranking,
    Rotors,
    rotors_in_wind,
    row,
)

# Radians. A rotor with next to no thrust is steered as far as can be, and its yaw adds to that.
_MOST_STEERING = 1.55


class GridFlow(NamedTuple):
    """What the wakes bring to the points of each rotor."""

    deficit: Array
    """In the model's own terms. Where hubs are level, only the rows up to the hub's."""
    leftward: Array
    upward: Array
    """These two are in m/s, and with the next are means of a column of points."""
    turbulence: Array


class Scene(NamedTuple):
    """What holds for the whole sweep. The rotors are ranked upwind first."""

    turbines: Sequence[Turbine]
    rotors: Rotors
    free: Array
    """The speed in each row of points, with no wakes."""
    farm_speed: Array
    """Its mean over all points."""
    shear: Array

    def tip_speed_ratio(self, rotor: Rotors) -> Array:
        return figure_at(self.turbines, rotor.types, lambda turbine: turbine.tip_speed_ratio)


class Points(NamedTuple):
    """All rotors' points, in diameters of one source and from the axis of its wake."""

    downwind: Array
    left: Array
    up: Array
    reached: Array
    rightward: Array
    """Metres from the hub to that axis."""


class GridModel(FlowModel):
    """Vortices from each rotor steer the wakes of those behind it, and mix the flow."""

    deflection: eqx.AbstractVar[Deflection | None]
    turbulence: eqx.AbstractVar[CrespoHernandez | None]
    curl: eqx.AbstractVar[Curl]
    rotor: eqx.AbstractVar[PointGrid]
    secondary_steering: eqx.AbstractVar[bool]
    yaw_added_recovery: eqx.AbstractVar[bool]

    follows_control: ClassVar[bool] = True
    batch_divisor: ClassVar[int] = 16
    inherent: ClassVar[Mapping[str, Inherent]] = {
        "solver": Inherent(
            ("auto", "sweep"), "its vortices are passed from one turbine to the next"
        ),
        "blockage": Inherent(("none",), "it is solved downwind only, and blockage acts upwind"),
    }

    @abc.abstractmethod
    def settled(
        self, scene: Scene, rotor: Rotors, free: Array, deficit: Array, ti: Array
    ) -> tuple[Source, Vortices]:
        """A turbine in the wakes of all those upwind of it."""

    @abc.abstractmethod
    def wake(
        self, scene: Scene, rotor: Rotors, source: Source, points: Points, earlier: Any
    ) -> tuple[Array, Any]:
        """Its terms of the deficit, and what later turbines need to know of it."""

    @abc.abstractmethod
    def with_wake(self, deficit: Array, terms: Array) -> Array:
        """The deficit with one more wake."""

    @abc.abstractmethod
    def share_in_wake(self, scene: Scene, deficit: Array, terms: Array) -> Array:
        """How much of each rotor gets the turbulence of the wake that has just added `terms`."""

    def ti_to_mix(self, ti: Array) -> Array:
        """That from which the yaw-added recovery is worked out."""
        return ti

    def memory(self, rotors: Rotors) -> tuple[Any, Callable[[Any, Array], Any]]:
        """What is known of wakes before they are cast, and how to pick a turn's `earlier`."""
        return None, lambda known, turn: None

    def floats_per_turbine(self, farm: Farm) -> int:
        return (100 + 5 * farm.size) * max(self.rotor.points_across**2, 9) // 9

    def solve(self, farm: Farm, batch: Batch) -> tuple[PerTurbine, PerTurbine]:
        rotors = rotors_in_wind(farm, batch)
        # Turbines that are abreast feel each other here, so their order must not be the list's.
        ranking = Ranking.upwind_first(rotors.discs.along, ties=rotors.discs.across)
        model = jax.tree.map(as_floats, self)
        speed, ti = _sweep(model, farm.turbines, jax.tree.map(ranking.sort, rotors), batch.shear)
        return ranking.unsort(speed), ranking.unsort(ti)


def _sweep(
    model: GridModel, turbines: Sequence[Turbine], ranked: Rotors, shear: Array
) -> tuple[Array, Array]:
    (count, *cases), rotors, offsets = ranked.shape, with_points(ranked), model.rotor.offsets
    shear = with_points(shear) if shear.ndim else shear
    hub_height = rotors.hub_height / rotors.discs.diameter
    free = rotors.free_speed * sheared(hub_height, along(UP, offsets), shear)
    scene = Scene(turbines, rotors, free, mean(free).mean(axis=0, keepdims=True), shear)
    by_point = jnp.zeros((count, len(_rows(model, rotors)), len(offsets), *cases))
    unknown, recall = model.memory(ranked)

    def step(state: tuple[GridFlow, Any], turn: Array) -> tuple[tuple, tuple]:
        flow, known = state
        added, learnt, results = jax.checkpoint(_cast, prevent_cse=False)(
            model, scene, turn, row(flow, turn), with_points(recall(known, turn))
        )
        known = jax.tree.map(partial(_with_row, turn), known, learnt)
        results = jax.tree.map(lambda leaf: leaf[0, 0, 0], results)
        return (_combined(model, scene, flow, added), known), results

    still = GridFlow(by_point, *[by_point[:, :1]] * 3)
    return lax.scan(step, (still, unknown), jnp.arange(count))[1]


def _cast(
    model: GridModel, scene: Scene, turn: Array, own: GridFlow, earlier: Any
) -> tuple[GridFlow, Any, tuple[Array, Array]]:
    """What one turbine adds to the flow and to the memory, and its own speed and turbulence."""
    rotor, targets, grid = row(scene.rotors, turn), scene.rotors.discs, model.rotor
    # As in FLORIS, each column of points hands its own turbulence to that column of the wake.
    ti = sqrt(rotor.ambient_ti**2 + own.turbulence**2)
    source, vortices = model.settled(scene, rotor, row(scene.free, turn), own.deficit, ti)

    scale = 1 / source.diameter
    size, behind = targets.diameter * scale, targets.along - rotor.discs.along
    downwind = computed_once(jnp.abs(behind) * scale + 1e-6)
    left = (targets.across - rotor.discs.across) * scale + along(LEFT, grid.offsets) * size
    hub = scene.rotors.hub_height * scale
    heights = [at_least(hub + up * size, 0.01) for up in grid.offsets]
    crosswinds = vortices.induced(source.yaw, downwind, left, heights, scene.shear)
    leftward, upward = (jnp.where(behind > -ABREAST, wind, 0) for wind in crosswinds)

    steering = jnp.zeros_like(source.speed) if source.yaw is None else source.yaw
    if model.secondary_steering:
        steering = steering + vortices.equivalent_yaw(mean(own.leftward), grid)
        steering = jnp.clip(steering, -_MOST_STEERING, _MOST_STEERING)
    rightward = jnp.zeros_like(downwind)
    if model.deflection is not None:
        rightward = computed_once(model.deflection(source, steering, downwind * source.diameter))
    if model.yaw_added_recovery:
        at_rotor = mean(own.leftward + row(leftward, turn)), mean(own.upward + row(upward, turn))
        ti = ti + model.curl.added_mixing(model.ti_to_mix(ti), source.speed, *at_rotor)

    reached = (behind > ABREAST) & rotor.control.running
    up = hub - vortices.hub_height + along(UP, _rows(model, rotor)) * size
    points = Points(downwind, left + rightward * scale, up, reached, rightward)
    terms, learnt = model.wake(scene, rotor, source._replace(ti=ti), points, earlier)

    added_ti = jnp.zeros(())
    if (turbulence := model.turbulence) is not None:
        induction = yawed_induction(source.ct, cos_yaw(rotor), turbulence.induction)
        inside = turbulence.of_induction(induction, source.ambient_ti, downwind)
        added_ti = jnp.where(reached & grid.is_in_reach(downwind, left), inside, 0)
    return GridFlow(terms, leftward, upward, added_ti), learnt, (source.speed, mean(ti))


def _combined(model: GridModel, scene: Scene, flow: GridFlow, added: GridFlow) -> GridFlow:
    deficit = model.with_wake(flow.deficit, added.deficit)
    share = computed_once(model.share_in_wake(scene, deficit, added.deficit))
    turbulence = running_maximum(flow.turbulence, share * added.turbulence)
    return GridFlow(deficit, flow.leftward + added.leftward, flow.upward + added.upward, turbulence)


def source_of(rotor: Rotors, speed: Array, ct: Array, ti: Array) -> Source:
    diameter, yaw = rotor.discs.diameter, rotor.control.yaw
    return Source(diameter, ct, ti, rotor.ambient_ti, yaw, speed, rotor.hub_height)


def rotor_speed(free: Array, lost: Array) -> Array:
    return cubic_mean(at_least(free - lost, 0.0))


def cos_yaw(rotor: Rotors) -> Array | float:
    return 1.0 if rotor.control.yaw is None else jnp.cos(rotor.control.yaw)


def _rows(model: GridModel, rotors: Rotors) -> tuple[float, ...]:
    """Where hubs are level, a wake is the same above the hub as below it."""
    offsets = model.rotor.offsets
    return offsets[: (len(offsets) + 1) // 2] if rotors.discs.height is None else offsets


def _with_row(turn: Array, known: Array, own: Array) -> Array:
    own = jnp.broadcast_to(mean(own)[:, 0, 0], (1, *known.shape[1:]))
    return lax.dynamic_update_index_in_dim(known, own, turn, 0)
