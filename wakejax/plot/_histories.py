"""What changes over a run, or over time."""

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.dates import ConciseDateFormatter

from wakejax.plot._colours import AFTER, BEFORE, LOSS
from wakejax.plot._series import estimated_gain
from wakejax.plot._style import axes_or_new, choose, legend_below, require


def convergence(result: xr.Dataset, ax: Axes | None = None) -> Axes:
    """The estimated gain of each start, with the best one marked."""
    require(result, "estimate", "it does not come from optimize")
    ax, gain, done = axes_or_new(ax), estimated_gain(result), 100 * result.progress.values
    ax.axhline(0, color=BEFORE, lw=0.8)
    ax.plot(done, gain, color=BEFORE, lw=1)
    ax.plot(done, gain[:, gain[-1].argmax()], color=AFTER, lw=2)
    ax.set(xlabel="Share of the run, %", ylabel="Estimated gain over the first start, %")
    return ax


def bids(
    result: xr.Dataset, ax: Axes | None = None, *, mode: str = "joint", which: str = "final"
) -> Axes:
    """The day-ahead and reserve bids, under the power that the recorded wind gave.

    For a shorter period, pass `result.sel(time=slice(first, last))`.
    """
    require(result, "day_ahead_bid", "its case has no market")
    ax, shown = axes_or_new(ax), choose(choose(result, "layout", which), "mode", mode)
    time, stacked = shown.time.values, [shown.day_ahead_bid.values, shown.reserve_bid.values]
    labels = ["Day-ahead bid", "Reserve bid"]
    ax.stackplot(time, *stacked, labels=labels, colors=[AFTER, LOSS], step="post", alpha=0.7, lw=0)
    ax.step(time, shown.power.values, where="post", color="black", lw=0.8, label="Available")
    ax.xaxis.set_major_formatter(ConciseDateFormatter(ax.xaxis.get_major_locator()))
    ax.set(xlabel="Time, UTC", ylabel="MW")
    ax.margins(x=0)
    legend_below(ax, 0.2)
    return ax
