"""Speed-ups that are known at some places, such as turbines', as a field over the site."""

import numpy as np
import scipy  # its slow submodules load on first use

from wakejax.base import Field
from wakejax.wind._inflow import Inflow

_REACH = 4.0  # usual distances between the places
_LONE_DISTANCE = 500.0  # m
_MOST_NODES_A_SIDE = 800
_NEAREST = 12


def with_local_speed_up(inflow: Inflow, spots: np.ndarray, factors: np.ndarray) -> Inflow:
    return inflow.replaced(speed_up=local_speed_up(spots, factors, inflow.speed_up))


def local_speed_up(spots: np.ndarray, factors: np.ndarray, base: Field | None = None) -> Field:
    """`base` times `factors` at `spots`, a blend by inverse distance between them, and one far off.

    Factors in `(sector, spot)` are those of even sectors of direction, from north.
    """
    tree = scipy.spatial.KDTree(spots)
    apart = tree.query(spots, k=2)[0][:, 1] if len(spots) > 1 else np.array([_LONE_DISTANCE])
    reach = _REACH * np.median(apart)
    corners = np.vstack([spots - 1.2 * reach, spots + 1.2 * reach])
    if base is not None:
        corners = np.vstack([corners, np.array([axis[[0, -1]] for axis in base.axes()]).T])
    step = max(apart.min() / 4, np.ptp(corners, axis=0).max() / _MOST_NODES_A_SIDE)
    x, y = (np.arange(axis.min(), axis.max() + step, step) for axis in corners.T)
    east, north = np.meshgrid(x, y)
    ranks = list(range(1, min(_NEAREST, len(spots)) + 1))
    distance, nearest = tree.query(np.stack([east, north], axis=-1), k=ranks)
    # All four nodes round a place take its own factor, so that the place itself does.
    beyond = np.maximum(distance - np.sqrt(2) * step, 1e-6 * step)
    weights = (np.maximum(reach - beyond, 0) / beyond) ** 2
    weights /= weights.sum(axis=-1, keepdims=True) + 1
    by_sector = [1 + (weights * (row[nearest] - 1)).sum(axis=-1) for row in np.atleast_2d(factors)]
    sectors = np.arange(len(by_sector)) * 360 / len(by_sector) if factors.ndim > 1 else None
    field = Field(x, y, by_sector[0] if sectors is None else np.array(by_sector), direction=sectors)
    if base is not None:
        rings = [
            np.asarray(one.direction) % 360 for one in (field, base) if one.direction is not None
        ]
        ring = np.unique(np.concatenate(rings)) if rings else None
        tables = [
            np.asarray(field.at(east, north, direction) * base.at(east, north, direction))
            for direction in ([0.0] if ring is None else ring)
        ]
        field = Field(x, y, tables[0] if ring is None else np.array(tables), direction=ring)
    return field
