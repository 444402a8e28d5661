"""Wind, power and prices by where the wind comes from."""

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.projections.polar import PolarAxes
from matplotlib.ticker import MaxNLocator

from wakejax.base import InputError
from wakejax.plot._colours import AFTER, BACKGROUND, LOSS
from wakejax.plot._series import CENTRES, by_sector, mean_prices, shares_by_speed
from wakejax.plot._style import axes_or_new, check_result, legend_below, require
from wakejax.wind import Climate

_ANGLES = np.radians(CENTRES)


def wind_rose(result: xr.Dataset | Climate, ax: Axes | None = None) -> Axes:
    """The share of the time in each sector, by speed. The axes are polar."""
    if isinstance(result, Climate):
        wind = result.inflow.flat()
        cases = {
            "wind_speed": wind.speed,
            "wind_direction": wind.direction,
            "duration": result.hours,
        }
        result = xr.Dataset({name: ("case", np.ravel(values)) for name, values in cases.items()})
    check_result(result)
    ax, below, shares = _compass(ax), np.zeros(len(CENTRES)), shares_by_speed(result)
    colours = colormaps["Blues"](np.linspace(0.25, 1, len(shares)))
    for (label, heights), colour in zip(shares.items(), colours, strict=True):
        ax.bar(_ANGLES, heights, 0.9 * _ANGLES[1], below, color=colour, label=label)
        below += heights
    ax.set_title("Share of the time, %")
    legend_below(ax)
    return ax


def power_rose(result: xr.Dataset, ax: Axes | None = None) -> Axes:
    """The energy from each sector, with wakes and without. The axes are polar."""
    require(result, "power_without_wakes", "it does not come from evaluate or optimize")
    ax = _compass(ax)
    layouts = {"With wakes": result}
    if "layout" in result.dims:
        layouts = {str(name).title(): result.sel(layout=name) for name in result.layout.values}
    free = next(iter(layouts.values())).power_without_wakes * result.duration / 1000
    # In uneven wind, a layout that has moved can make more than this.
    label = "No wakes" if len(layouts) == 1 else "Initial, no wakes"
    ax.bar(_ANGLES, by_sector(result, free), 0.9 * _ANGLES[1], color=BACKGROUND, label=label)
    for (label, one), colour in zip(layouts.items(), [LOSS, AFTER][-len(layouts) :], strict=True):
        totals = by_sector(result, one.power * result.duration / 1000)
        ax.plot(np.append(_ANGLES, 0), np.append(totals, totals[0]), color=colour, label=label)
    ax.set_title("Energy, GWh")
    legend_below(ax)
    return ax


def prices_by_direction(result: xr.Dataset, ax: Axes | None = None) -> Axes:
    """The mean day-ahead price in each sector, over time and over the energy of the free wind."""
    require(result, "day_ahead_price", "its case has no market")
    ax = axes_or_new(ax)
    for (label, mean), colour in zip(mean_prices(result).items(), (LOSS, AFTER), strict=True):
        ax.plot(CENTRES, mean, ".-", color=colour, label=label)
    ax.set_xticks([0, 90, 180, 270, 360], ["N", "E", "S", "W", "N"])
    ax.set(xlabel="Wind from", ylabel="Day-ahead price, per MWh")
    legend_below(ax, 0.2)
    return ax


def _compass(ax: Axes | None) -> PolarAxes:
    ax = axes_or_new(ax, "polar")
    if not isinstance(ax, PolarAxes):
        raise InputError("A rose needs polar axes. Make them with projection='polar'.")
    ax.set_theta_zero_location("N")
    ax.set_theta_direction(-1)
    ax.set_xticks(np.radians([0, 90, 180, 270]), ["N", "E", "S", "W"])
    ax.set_rlabel_position(120)
    ax.yaxis.set_major_locator(MaxNLocator(4, prune="lower"))
    ax.grid(alpha=0.4)
    return ax
