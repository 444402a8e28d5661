"""Finding the records in which a turbine or a farm did not follow the wind.

No flow model has a say, and nothing here changes if the speeds are scaled or the directions
turned. So every model is scored on the same records.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy  # its slow submodules load on first use

# Shares of the rating.
_POSSIBLE = (-0.1, 1.25)
_IDLE = 0.005
_FLAT = 0.03
_SHORTFALL = 0.15
_AT_THE_TOP = 0.95
# A wind series, which may be a reanalysis, must promise far more than the other turbines need show.
_CLEARLY_WINDY = 0.3
_OTHERS_RUN = 0.06
# Past so many times the rated speed, no wake keeps a turbine below its rating.
_AMPLE_WIND = 1.35
_STUCK_WIND_HOURS = 6


class Faults(NamedTuple):
    """Masks of `(step, channel)`. No record is in two."""

    impossible: np.ndarray
    stopped: np.ndarray
    curtailed: np.ndarray
    frozen: np.ndarray


def find_faults(
    share: np.ndarray, speed: np.ndarray, direction: np.ndarray, step_hours: float
) -> Faults:
    """`share` is power over the rating, in `(step, channel)`, with NaN for a gap."""
    impossible = (share < _POSSIBLE[0]) | (share > _POSSIBLE[1])
    share = np.where(impossible, np.nan, share)
    window = max(4, math.ceil(1 / step_hours))
    # The highest that is reached, which losses or an export limit keep below the rating.
    top = max(float(np.nanquantile(share, 0.99)), 0.8) if not np.isnan(share).all() else 1.0
    by_wind, by_others = _usual_in_this_wind(share, speed), _of_the_others(share)
    usual = np.where(np.isnan(by_others), by_wind, by_others)[:, None]

    windy = np.where(np.isnan(by_others), by_wind > _CLEARLY_WINDY, by_others > _OTHERS_RUN)
    idle = (share <= _IDLE) | ((share < 0.05) & (usual > 0.6))
    stopped = _spells_with(idle, windy[:, None])

    producing = (share > _IDLE) & ~stopped
    below_top = producing & (share < _AT_THE_TOP * top)
    stuck = _in_windows(_range(share, window) == 0, window) & producing
    moved = _in_windows((_range(share, window) == 0) & (_range(usual, window) > _FLAT), window)
    frozen = _spells_with(stuck & below_top, moved)
    frozen |= _spells_with(stuck & ~below_top, np.maximum(usual, by_wind[:, None]) < _CLEARLY_WINDY)

    held_down = _least(np.where(below_top, usual - share, -1), window) > _SHORTFALL
    could_rise = _range(usual, window) > 3 * _range(share, window)
    could_rise |= _least(usual, window) > _AT_THE_TOP * top
    curtailed = _in_windows(held_down & could_rise & (_range(share, window) < _FLAT), window)
    if (at_top := by_wind > _AT_THE_TOP * top).any():
        ample = speed > _AMPLE_WIND * speed[at_top].min()
        curtailed |= ample[:, None] & producing & (share < top - _SHORTFALL)
    # A set point is never above what the wind allows, but a frozen value may be.
    frozen &= _spells_with(frozen, share > usual + _FLAT) | ~_spells_with(frozen, curtailed)
    curtailed &= ~frozen

    lost_wind = _stuck_wind(speed, direction, max(6, math.ceil(_STUCK_WIND_HOURS / step_hours)))
    frozen |= lost_wind[:, None] & ~np.isnan(share)
    return Faults(impossible, stopped & ~frozen, curtailed & ~frozen, frozen)


def _usual_in_this_wind(share: np.ndarray, speed: np.ndarray) -> np.ndarray:
    """The median over all channels, among the steps of about this speed."""
    order, usual = np.argsort(speed, kind="stable"), np.zeros(len(speed))
    for rows in np.array_split(order, np.clip(len(order) // 20, 1, 50)):
        if (known := share[rows][~np.isnan(share[rows])]).size:
            usual[rows] = np.median(known)
    return usual


def _of_the_others(share: np.ndarray) -> np.ndarray:
    """The median of the turbines that produce, or NaN if too few do to tell."""
    producing = share > _IDLE
    count = producing.sum(axis=1)
    ranked = np.sort(np.where(producing, share, np.inf), axis=1)
    median = np.take_along_axis(ranked, np.maximum(count - 1, 0)[:, None] // 2, axis=1)[:, 0]
    return np.where(count >= max(2, np.sum(~np.isnan(share), axis=1).max() / 2), median, np.nan)


def _stuck_wind(speed: np.ndarray, direction: np.ndarray, window: int) -> np.ndarray:
    stuck = np.zeros(len(speed), bool)
    for values in (speed, direction):
        same = _in_windows(_range(values[:, None], window) == 0, window)[:, 0]
        # A series that is mostly constant was made so.
        if same.mean() < 0.5:
            stuck |= same & (speed > np.quantile(speed, 0.1))
    return stuck


def _least(values: np.ndarray, window: int) -> np.ndarray:
    """Over the window round each step. A gap, or the series' end, gives minus infinity."""
    known = np.where(np.isnan(values), -np.inf, values)
    return scipy.ndimage.minimum_filter1d(known, window, axis=0, mode="constant", cval=-np.inf)


def _range(values: np.ndarray, window: int) -> np.ndarray:
    return -_least(-values, window) - _least(values, window)


def _in_windows(found: np.ndarray, window: int) -> np.ndarray:
    """All the steps of the windows that were found."""
    return scipy.ndimage.maximum_filter1d(
        found, window, axis=0, mode="constant", origin=window % 2 - 1
    )


def _spells_with(state: np.ndarray, evidence: np.ndarray) -> np.ndarray:
    """The unbroken spells of `state` in which there is `evidence` at some step."""
    spell, count = scipy.ndimage.label(state, [[0, 1, 0]] * 3)
    proven = np.zeros(count + 1, bool)
    proven[spell[state & evidence]] = True
    return proven[spell]
