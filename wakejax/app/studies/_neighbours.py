"""Many neighbours as a map of the wind that they leave, for an optimiser's steps.

They do not move, and the farm barely changes their thrust, so they are solved once.
"""

import dataclasses

import equinox as eqx
import numpy as np

from wakejax.app.cases import Case
from wakejax.base import Field, InputError, as_floats
from wakejax.flow import NoWakes, speed_at
from wakejax.plant import Farm
from wakejax.solver import to_numpy
from wakejax.wind import Climate

# With fewer, solving them in each step costs about what making the map does.
_FEWEST = 100
# A neighbour's wake is about as wide as this, seen from where it starts.
_DIRECTIONS = np.arange(0, 360, 2)
_MOST_NODES = 80


def with_neighbours_mapped(case: Case) -> Case:
    """The farm alone, in wind that is slowed as its neighbours slow it. Or else this very case."""
    neighbours, wanted = case.farm.neighbours, case.spec.optimize.neighbours
    if neighbours is None or wanted == "solved" or (not wanted and neighbours.size < _FEWEST):
        return case
    if not case.wake_model.draws_flow_map:
        if not wanted:
            return case
        raise InputError(
            "optimize.neighbours: there is no map of their wakes, as this model predicts the wind "
            "at turbines only. Say `solved`."
        )
    inflow = case.climate.inflow.replaced(speed_up=_share_left(case))
    climate = eqx.tree_at(lambda c: c.inflow, case.climate, inflow)
    return dataclasses.replace(case, farm=case.farm.without_neighbours(), climate=climate)


def _share_left(case: Case) -> Field:
    """Of the speed at the mean hub, by direction. It includes the case's own speed-up."""
    assert case.constraints is not None
    farm, inflow = case.farm, case.climate.inflow.sharp()
    corners = np.vstack(
        [np.reshape(case.constraints.boundary.outline().bounds, (2, 2)), case.layout]
    )
    cell = float(farm.diameter.max())
    x, y = (
        origin + np.linspace(low, high, min(round((high - low) / cell) + 1, _MOST_NODES))
        for origin, low, high in zip(
            farm.origin, corners.min(axis=0) - cell, corners.max(axis=0) + cell, strict=True
        )
    )
    speed, ti, thrust = _telling_wind(farm, case.climate)
    ring = inflow.with_cases(as_floats(speed), as_floats(_DIRECTIONS), as_floats(ti))
    waked, unwaked = (
        to_numpy(speed_at(model, farm, ring, x[None], y[:, None], running=False))
        for model in (case.wake_model, NoWakes())
    )
    level = float(ring.speed * ring.shear_factor(farm.hub_height.mean()))
    return Field(x, y, (unwaked - thrust * (unwaked - waked)) / level, direction=_DIRECTIONS)


def _telling_wind(farm: Farm, climate: Climate) -> tuple[float, float, float]:
    """The mean speed and turbulence, with each case weighted by what a wake takes in it.

    Thrust falls in high wind, so also the neighbours' mean thrust over that at the mean speed.
    """
    assert farm.neighbours is not None
    wind = climate.inflow.in_mean_air(farm.hub_height.mean()).flat()
    to_hub = float(wind.shear_factor(farm.hub_height.mean()))
    at_hub = to_hub * np.asarray(wind.speed)
    lost = np.sum([t.power_mw(at_hub) - t.power_mw(0.9 * at_hub) for t in farm.turbines], axis=0)
    weights = np.ravel(climate.hours) * np.maximum(lost, 1e-6)
    ct = np.mean([turbine.ct(at_hub) for turbine in farm.neighbours.turbines], axis=0) + 1e-6
    speed, ti, mean_ct = (np.average(np.asarray(v), weights=weights) for v in (at_hub, wind.ti, ct))
    return max(speed, 1.0) / to_hub, ti, min(mean_ct / ct[np.abs(at_hub - speed).argmin()], 1.0)
