"""A few directions and speeds that lose to wakes what a whole climate does."""

import numpy as np

from optim._sampling import wake_sensitivity
from wakejax.plant._farm import Farm
from wakejax.wind._climate import Climate
from wakejax.wind._inflow import Inflow

_FEWEST_SPEEDS, _MOST_SPEEDS = 3, 12
_MOST_DIRECTIONS = 360


def coarse_rose(farm: Farm, climate: Climate, cases: int) -> Climate:
    """A rose of about `cases` cases, or the climate itself if that is no larger.

    Each case hands its likely wake loss to the bins around it. Calms and gales have none, so
    the rose's speeds lie where layouts differ, and its total energy means nothing.
    """
    inflow = climate.inflow.flat()
    speed, direction, ti = (
        np.asarray(v, float) for v in (inflow.speed, inflow.direction, inflow.ti)
    )
    loss = np.ravel(climate.hours) * wake_sensitivity(farm, inflow)
    if len(loss) <= cases or not loss.any():
        return climate

    directions = np.unique(direction[loss > 0] % 360)
    if len(directions) > (most := min(_MOST_DIRECTIONS, max(1, cases // _FEWEST_SPEEDS))):
        directions = np.linspace(0, 360, most, endpoint=False)
    count = int(np.clip(cases // len(directions), 1, _MOST_SPEEDS))
    levels = (np.arange(count) + 0.5) / count
    speeds = np.unique(np.quantile(speed, levels, weights=loss, method="inverted_cdf"))

    ring = np.append(directions, directions[0] + 360)
    turned = (direction - ring[0]) % 360 + ring[0]
    losses, turbulent = np.zeros((2, len(directions), len(speeds)))
    for row, by_direction in _two_nearest(turned, ring):
        for column, by_speed in _two_nearest(speed, speeds):
            cell = (row % len(directions), column % len(speeds))
            np.add.at(losses, cell, loss * by_direction * by_speed)
            np.add.at(turbulent, cell, loss * by_direction * by_speed * ti)

    mean_ti = np.where(losses > 0, turbulent / np.where(losses > 0, losses, 1), ti.mean())
    height = None if inflow.height is None else float(inflow.height)
    rose = Inflow(speeds, directions[:, None], mean_ti, height=height, shear=inflow.shear)
    hours = losses / wake_sensitivity(farm, rose).reshape(losses.shape)
    return Climate(rose, hours, climate.period_hours)


def _two_nearest(values: np.ndarray, nodes: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """The node on either side of each value, with its weight in linear interpolation."""
    beyond, below = np.modf(np.interp(values, nodes, np.arange(len(nodes))))
    return [(below.astype(int), 1 - beyond), (below.astype(int) + 1, beyond)]
