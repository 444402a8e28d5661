"""The numbers that the plots and the reports both draw from a result."""

import itertools

import numpy as np
import xarray as xr

_SECTORS = 36
CENTRES = np.arange(_SECTORS) * 360 / _SECTORS
_SPEED_CLASSES = [0, 5, 10, 15, 20, np.inf]


def own_centres(result: xr.Dataset) -> np.ndarray:
    """Those of the result's own rose, if that is even and coarser than `CENTRES`."""
    own = np.unique(result.wind_direction.values)
    is_even = np.allclose(np.diff(own), 360 / len(own), atol=0.01)
    return own if is_even and 4 <= len(own) < _SECTORS else CENTRES


def by_sector(
    result: xr.Dataset, weights: xr.DataArray, centres: np.ndarray = CENTRES
) -> np.ndarray:
    turn, count = result.wind_direction.values - centres[0], len(centres)
    sector = np.floor(turn * count / 360 + 0.5).astype(int) % count
    return np.bincount(sector, weights.values, count)


def shares_by_speed(result: xr.Dataset, centres: np.ndarray = CENTRES) -> dict[str, np.ndarray]:
    """For each class of speed, the per cent of the time in each sector."""
    speed, share = result.wind_speed, 100 * result.duration / result.duration.sum()
    return {
        f"{low}–{high}" if np.isfinite(high) else f"over {low} m/s": by_sector(
            result, share * ((low <= speed) & (speed < high)), centres
        )
        for low, high in itertools.pairwise(_SPEED_CLASSES)
    }


def mean_prices(result: xr.Dataset) -> dict[str, np.ndarray]:
    """The day-ahead price in each sector, over time and over the energy of the free wind."""

    def mean(weights: xr.DataArray) -> np.ndarray:
        earned, totals = (by_sector(result, v) for v in (weights * result.day_ahead_price, weights))
        return np.divide(earned, totals, np.full(_SECTORS, np.nan), where=totals > 0)

    hours, power = result.duration, result.power_without_wakes.isel(layout=0, missing_dims="ignore")
    return {"Over time": mean(hours), "Weighted by energy": mean(power * hours)}


def wake_loss(result: xr.Dataset) -> xr.DataArray:
    """Of each turbine, in per cent."""
    return 100 * (1 - result.aep / result.aep_without_wakes).fillna(0)


def estimated_gain(result: xr.Dataset) -> np.ndarray:
    """In per cent of the first start, by stage and start."""
    history = result.estimate.values
    return 100 * (history - history[0, 0]) / (abs(history[0, 0]) or 1)


def cable_routes(layout: xr.Dataset) -> list[np.ndarray]:
    """The points of each array cable of one layout: as routed, or else along the shortest tree."""
    if "cable_x" in layout:
        routes = np.stack([layout.cable_x, layout.cable_y], axis=-1)
        return [route[~np.isnan(route[:, 0])] for route in routes]
    points = np.column_stack([layout.x, layout.y])
    return list(np.stack([points, points[layout.cable_to]], axis=1))
