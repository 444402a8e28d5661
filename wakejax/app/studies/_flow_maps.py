"""The wind between a case's turbines from all round the compass, for the report."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from wakejax.app.cases import Case
from wakejax.flow import FlowModel
from wakejax.plant import Control, Farm
from wakejax.solver import to_numpy
from wakejax.wind import Inflow

# In rotor diameters.
_MARGIN, _FINEST_CELL = 8, 1 / 6
_FEWEST_POINTS, _POINTS_A_TURBINE = 48_000, 100
# Points times directions for one layout, which keep the page small.
_MOST_CELLS = 36 * _FEWEST_POINTS
# Those times turbines: under half a second of a CPU.
_WORK = 300_000_000
_DIRECTIONS = (36, 24, 16, 12, 8)


class FlowMaps(NamedTuple):
    x: np.ndarray
    y: np.ndarray
    """The grid's axes, in the plane of the case."""
    directions: np.ndarray
    free_speed: float
    """At the mean hub height, before any speed-up."""
    speed: np.ndarray
    """At that height, by layout, direction, y and x."""


def flow_maps(case: Case, layouts: Sequence[np.ndarray], speed: float) -> FlowMaps:
    """Unsteered, in the mean air, at the whole m/s at the hubs that is nearest the case's `speed`.

    The layouts are in the plane of the case, and share one grid and one program.
    """
    local, (count, points) = [layout - case.origin for layout in layouts], _sizes(case)
    diameter = max(float(turbine.diameter) for turbine in case.farm.turbines)
    x, y = _grid(np.vstack(local), diameter, points)
    # Padded, so that the compiled program serves any layout of the case.
    places = np.array([np.resize(axis, points) for axis in np.meshgrid(x, y)])
    directions = np.arange(count) * (360 / count)
    maps = _solved(case, local, speed, directions, places)
    on_grid = [one[0, : len(y) * len(x)] for one, _ in maps]
    speeds = np.reshape(on_grid, (len(layouts), count, len(y), len(x)))
    return FlowMaps(x + case.origin[0], y + case.origin[1], directions, float(maps[0][1]), speeds)


def compile_flow_maps(case: Case) -> None:
    if case.wake_model.draws_flow_map:
        _solved(case, [case.layout], 1.0, np.zeros(1), np.zeros((2, _sizes(case)[1])))


def _solved(
    case: Case, layouts: list[np.ndarray], speed: float, directions: np.ndarray, places: np.ndarray
) -> list[tuple[np.ndarray, np.ndarray]]:
    inflow, hours = case.climate.inflow.sharp(), np.asarray(case.climate.hours)
    ti = np.average(np.broadcast_to(np.asarray(inflow.ti), hours.shape), weights=hours)
    winds = [np.array([speed, direction, ti]) for direction in directions]
    solve = partial(_speed_at, case.wake_model, case.farm, inflow)
    # One device is enough, and the program is then the same within a study and after it.
    with jax.set_mesh(None):
        return to_numpy([solve(layout, wind, places) for layout in layouts for wind in winds])


def _sizes(case: Case) -> tuple[int, int]:
    """How many directions and points. A large farm gives up directions first."""
    turbines = case.farm.size + (0 if case.farm.neighbours is None else case.farm.neighbours.size)
    # A small share of what scoring the layout took.
    work = max(_WORK, turbines**2 * case.climate.hours.size // 8)
    cells = min(_MOST_CELLS, work // turbines)
    wanted = max(_FEWEST_POINTS, _POINTS_A_TURBINE * case.farm.size)
    count = next((n for n in _DIRECTIONS if n * wanted <= cells), _DIRECTIONS[-1])
    return count, min(wanted, cells // count)


def _grid(points: np.ndarray, diameter: float, most: int) -> list[np.ndarray]:
    low, high = points.min(axis=0), points.max(axis=0)
    size = high - low + 2 * _MARGIN * diameter
    cell = max(_FINEST_CELL * diameter, (size.prod() / most) ** 0.5)
    counts = np.clip(size // cell, 2, most // 2)
    return [
        middle + cell * (np.arange(count) - (count - 1) / 2)
        for middle, count in zip((low + high) / 2, counts, strict=True)
    ]


@eqx.filter_jit
def _speed_at(
    model: FlowModel,
    farm: Farm,
    climate: Inflow,
    layout: np.ndarray,
    wind: np.ndarray,
    places: np.ndarray,
) -> tuple[Array, Array]:
    """One direction at a time stays in a CPU's cache. Nothing is left to compile outside."""
    height, whole = farm.hub_height.mean(), farm.moved(*layout.T).with_neighbours()
    inflow = climate.with_cases(*wind)
    to_hub = inflow.shear_factor(height)
    free = jnp.maximum(jnp.round(inflow.speed * to_hub), 1)
    inflow = inflow.replaced(speed=free / to_hub).flat()
    points = jnp.broadcast_arrays(*places, height)
    running = Control(jnp.ones((1, whole.size), bool))
    return model.speed_at(whole, inflow, running, *points), free
