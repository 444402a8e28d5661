"""A few directions and speeds that lose to wakes what a whole climate does."""

import equinox as eqx
import jax.numpy as jnp
import numpy as np
import scipy  # its slow submodules load on first use
from jaxtyping import Array, Float

from wakejax.base import as_floats
from wakejax.flow import FlowModel, simulate
from wakejax.plant import Farm
from wakejax.solver import to_numpy
from wakejax.wind import Climate, Inflow

_FEWEST_SPEEDS, _MOST_SPEEDS = 3, 6
_MOST_DIRECTIONS = 360
_SPEEDS = np.arange(0, 32.1, 0.5)
# Steps of the golden angle meet a farm's rows both head on and askew.
_PROBED_DIRECTIONS = 137.508 * np.arange(24)


def coarse_rose(model: FlowModel, farm: Farm, climate: Climate, cases: int) -> Climate:
    """A rose of at most `cases` cases, or the climate itself if that is no larger.

    In each direction, its few speeds are weighted to cost each turbine of `farm` as much in wakes
    as the climate's do. So it ranks layouts as the climate does, but its energy means nothing.
    """
    hours = np.ravel(climate.hours).astype(np.float64)
    if len(hours) * climate.inflow.direction_nodes <= cases:
        return climate
    inflow = climate.inflow.in_mean_air(farm.hub_height.mean()).flat()
    speed, direction, ti = map(np.asarray, (inflow.speed, inflow.direction, inflow.ti))
    directions = np.unique(direction % 360)
    if len(directions) > (most := min(_MOST_DIRECTIONS, max(1, cases // _FEWEST_SPEEDS))):
        directions = np.linspace(0, 360, most, endpoint=False)

    ring = np.append(directions, directions[0] + 360)
    binned, turbulent = np.zeros((2, len(directions), len(_SPEEDS)))
    for row, by_direction in _two_nearest((direction - ring[0]) % 360 + ring[0], ring):
        for column, by_speed in _two_nearest(speed, _SPEEDS):
            cell = (row % len(directions), column % len(_SPEEDS))
            np.add.at(binned, cell, hours * by_direction * by_speed)
            np.add.at(turbulent, cell, hours * by_direction * by_speed * ti)

    probes = inflow.sharp().with_cases(_SPEEDS, _PROBED_DIRECTIONS[:, None], np.asarray(ti.mean()))
    losses = np.maximum(to_numpy(_losses(model, farm, probes)), 0).astype(np.float64)
    exposure = losses.sum(axis=0) + 1e-9
    # A triangular factor has the same least squares as the thousands of rows.
    traits = np.asarray(np.linalg.qr(losses, mode="r"))
    # Rare speeds would need large weights, which magnify any error.
    below = np.cumsum(mass := binned.sum(axis=0) * exposure) / mass.sum()
    common = np.arange(*np.searchsorted(below, [0.04, 0.96]) + np.array([0, 1]))
    count = min(cases // len(directions), _MOST_SPEEDS)
    chosen = common[_telling_columns(traits[:, common], traits @ binned.sum(axis=0), count)]
    weights = np.stack([scipy.optimize.nnls(traits[:, chosen], traits @ row)[0] for row in binned])

    mean_ti = (turbulent @ exposure + 1e-20 * ti.mean()) / (binned @ exposure + 1e-20)
    rose = inflow.with_cases(
        *map(as_floats, (_SPEEDS[chosen], directions[:, None], mean_ti[:, None]))
    )
    # With no wake loss at all, any weights rank the layouts alike.
    return Climate(rose, weights if weights.any() else 1.0, climate.period_hours)


@eqx.filter_jit
def _losses(model: FlowModel, farm: Farm, rose: Inflow) -> Float[Array, "sample speed"]:
    free, waked = (simulate(each, farm, rose).power_mw for each in (model.unwaked, model))
    losses = free - waked
    if rose.speed_up is not None:
        # Standing where the wind is weaker is a loss too.
        losses = jnp.concatenate([losses, free.max(axis=-1, keepdims=True) - free])
    return losses.swapaxes(1, 2).reshape(-1, rose.shape[1])


def _two_nearest(values: np.ndarray, nodes: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """The node on either side of each value, with its weight in linear interpolation."""
    beyond, below = np.modf(np.interp(values, nodes, np.arange(len(nodes))))
    return [(below.astype(int), 1 - beyond), (below.astype(int) + 1, beyond)]


def _telling_columns(matrix: np.ndarray, target: np.ndarray, count: int) -> list[int]:
    """Up to `count` columns whose positive sum comes near `target`, each re-chosen in turn."""
    chosen: list[int] = []
    count = min(count, matrix.shape[1])
    for _ in range(5 * count):
        kept = chosen[1:] if len(chosen) == count else chosen
        trials = [[*kept, new] for new in range(matrix.shape[1]) if new not in kept]
        chosen = min(trials, key=lambda trial: scipy.optimize.nnls(matrix[:, trial], target)[1])
    return sorted(chosen)
