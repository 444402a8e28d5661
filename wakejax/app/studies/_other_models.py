"""A layout's energy under other wake models than its own, on a coarse rose."""

import contextlib
import dataclasses
from collections.abc import Callable

import numpy as np

from wakejax.app.cases import Case
from wakejax.app.studies._production import net_production
from wakejax.base import as_floats
from wakejax.flow import PRESETS, FlowModel, NoWakes, farm_power
from wakejax.plant import Farm
from wakejax.solver import for_little_work, to_numpy
from wakejax.wind import Climate, Inflow

# The first two mostly give the least gain and the most. The others compile quickest first.
_CANDIDATES = ("turbopark", "super_gaussian", "park", "bastankhah", "niayifar", "niayifar_2016")
_COUNT = 3
# Fewer would meet a grid's rows too often or too seldom.
_DIRECTIONS = 360
_FEWEST_SPEEDS, _MOST_SPEEDS = 3, 8
_SPEED_STEP = 0.1  # m/s
_GOLDEN = (5**0.5 - 1) / 2
# Pairs of turbines times wind cases, for one layout under one model.
_WORK = 400_000_000


def energies_by_model(case: Case) -> dict[str, float]:
    """Without steering."""
    own = case.spec.wake.presets()
    names = sorted(_CANDIDATES, key=lambda name: name in own)[:_COUNT]
    energy_under = quick_energy(case)
    return {name: energy_under(PRESETS[name]) for name in names}


def quick_energy(case: Case) -> Callable[[FlowModel], float]:
    """The energy without wakes is exact, and a thinned rose gives what a model's wakes take."""
    rose = _thinned(case.farm, case.climate)
    hours = np.asarray(rose.hours, np.float64)
    is_little = hours.size * case.farm.with_neighbours().size ** 2 < _WORK / 2

    def on_rose(model: FlowModel) -> float:
        model = dataclasses.replace(case, model=model).net_model
        with for_little_work() if is_little else contextlib.nullcontext():
            return np.sum(to_numpy(farm_power(model, case.farm, rose.inflow)) * hours)

    unwaked = net_production(dataclasses.replace(case, model=NoWakes())).energy.sum()
    left_out = unwaked - on_rose(NoWakes())
    return lambda model: on_rose(model) + left_out


def _thinned(farm: Farm, climate: Climate) -> Climate:
    """A few speeds for each direction, which lose as much to wakes as all the climate's do.

    They are even quantiles of what is at stake. Each direction's are shifted from the last one's,
    so that their errors cancel: speeds common to all would miss the gain by a tenth of it.
    """
    affordable = _WORK // (_DIRECTIONS * farm.with_neighbours().size ** 2)
    cases = _DIRECTIONS * int(np.clip(affordable, _FEWEST_SPEEDS, _MOST_SPEEDS))
    if climate.hours.size * climate.inflow.direction_nodes <= cases:
        return climate.folded()
    rose = _binned(farm, climate).folded()
    wind, stake = rose.inflow, _at_stake(farm, rose.inflow)
    below = np.cumsum(np.asarray(rose.hours) * stake, axis=1)
    rows, count = np.arange(len(below))[:, None], max(1, cases // len(below))
    quantiles = (np.arange(count) + (0.5 + _GOLDEN * rows) % 1) / count * below[:, -1:]
    chosen = np.stack([np.searchsorted(*pair) for pair in zip(below, quantiles, strict=True)])
    speed, ti = np.asarray(wind.speed)[chosen], np.broadcast_to(wind.ti, wind.shape)[rows, chosen]
    few = wind.replaced(speed=as_floats(speed), ti=as_floats(ti))
    return Climate(few, below[:, -1:] / count / stake[chosen], climate.period_hours)


def _binned(farm: Farm, climate: Climate) -> Climate:
    """By degree and fine speed, in the mean air. Fewer directions than that stay as they are."""
    inflow = climate.inflow.in_mean_air(farm.hub_height.mean()).flat()
    hours, direction = np.ravel(climate.hours), np.asarray(inflow.direction) % 360
    directions, row = np.unique(direction, return_inverse=True)
    if len(directions) > _DIRECTIONS:
        directions = np.arange(_DIRECTIONS) * (360 / _DIRECTIONS)
        row = (direction * (_DIRECTIONS / 360) + 0.5).astype(int) % _DIRECTIONS
    steps, column = np.unique(np.rint(np.asarray(inflow.speed) / _SPEED_STEP), return_inverse=True)
    table, turbulent = np.zeros((2, len(directions), len(steps)))
    np.add.at(table, (row, column), hours)
    np.add.at(turbulent, (row, column), hours * np.asarray(inflow.ti))
    ti = np.divide(turbulent, table, np.full_like(table, np.mean(inflow.ti)), where=table > 0)
    rose = inflow.with_cases(*map(as_floats, (steps * _SPEED_STEP, directions[:, None], ti)))
    return Climate(rose, table, climate.period_hours)


def _at_stake(farm: Farm, rose: Inflow) -> np.ndarray:
    """Power times thrust at each of its speeds, and never nothing, so that none is left out."""
    at_hub = rose.speed * rose.shear_factor(farm.hub_height.mean())
    stake = np.sum([t.power_mw(at_hub) * t.ct(at_hub) for t in farm.turbines], 0, np.float64)
    return np.maximum(stake, 0) / max(stake.max(), 1e-12) + 0.01
