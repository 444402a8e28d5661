"""Plots of results, each on matplotlib axes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import Normalize
from matplotlib.projections.polar import PolarAxes
from matplotlib.ticker import MaxNLocator
from shapely.plotting import patch_from_polygon

STYLE: Any = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "font.size": 9.5,
    "figure.constrained_layout.use": True,
}
BEFORE, AFTER, LOSS = "#8c96a3", "#1769aa", "#c8553d"
_SECTORS = 36
_SPEED_CLASSES = [0, 5, 10, 15, 20, np.inf]


def plot_layout(
    axes: Axes,
    points: np.ndarray,
    loss: np.ndarray,
    outline: shapely.Geometry | None,
    norm: Normalize,
) -> PathCollection:
    """Turbines coloured by their wake loss, on axes in km."""
    if outline is not None:
        in_km = shapely.transform(outline, lambda coordinates: coordinates / 1000)
        axes.add_patch(patch_from_polygon(in_km, facecolor="#eef4f9", edgecolor=BEFORE))
    x, y = _km(points)
    size = float(np.clip(3500 / len(points), 7, 60))
    dots = axes.scatter(
        x, y, c=loss, s=size, cmap="viridis_r", norm=norm, edgecolors="white", lw=0.4
    )
    axes.set(aspect="equal", xlabel="East, km", ylabel="North, km")
    axes.ticklabel_format(useOffset=False, style="plain")
    return dots


def mark_standing(axes: Axes, fixed: np.ndarray, neighbours: np.ndarray) -> None:
    """Turbines that cannot move, on the axes of `plot_layout`."""
    if len(fixed):
        axes.scatter(*_km(fixed), s=70, marker="s", c="none", edgecolors=LOSS, label="fixed")
    if len(neighbours):
        axes.scatter(*_km(neighbours), s=12, marker="x", c=BEFORE, label="neighbours")
    if len(fixed) or len(neighbours):
        axes.legend(frameon=False, loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=2)


def _km(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return points[:, 0] / 1000, points[:, 1] / 1000


def plot_convergence(axes: Axes, done: np.ndarray, history: np.ndarray) -> None:
    reference = history[0, 0]
    gain = 100 * (history - reference) / (abs(reference) or 1)
    best = gain[-1].argmax()
    axes.axhline(0, color=BEFORE, lw=0.8)
    axes.plot(100 * done, gain, color=BEFORE, lw=1)
    axes.plot(100 * done, gain[:, best], color=AFTER, lw=2)
    axes.set(xlabel="Share of the run, %", ylabel="Estimated gain over the first start, %")


def plot_wind_rose(
    axes: PolarAxes, direction: np.ndarray, speed: np.ndarray, hours: np.ndarray
) -> None:
    angles, below = _compass(axes), np.zeros(_SECTORS)
    colours = colormaps["Blues"](np.linspace(0.25, 1, len(_SPEED_CLASSES) - 1))
    for low, high, colour in zip(_SPEED_CLASSES, _SPEED_CLASSES[1:], colours, strict=False):
        share = 100 * _by_sector(direction, hours * ((low <= speed) & (speed < high))) / hours.sum()
        label = f"{low}–{high}" if np.isfinite(high) else f"over {low} m/s"
        axes.bar(angles, share, 0.9 * angles[1], below, color=colour, label=label)
        below += share
    _legend_below(axes)


def plot_power_rose(
    axes: PolarAxes, direction: np.ndarray, energy: Mapping[str, np.ndarray]
) -> None:
    """Energy by sector. The first entry is drawn as bars behind the others' lines."""
    angles = _compass(axes)
    (label, background), *others = energy.items()
    axes.bar(
        angles, _by_sector(direction, background), 0.9 * angles[1], color="#d5dde5", label=label
    )
    for (label, values), colour in zip(others, [LOSS, AFTER][-len(others) :], strict=True):
        totals = _by_sector(direction, values)
        axes.plot(np.append(angles, 0), np.append(totals, totals[0]), color=colour, label=label)
    _legend_below(axes)


def plot_breakdown(axes: Axes, items: Sequence[str], amounts: Mapping[str, list[float]]) -> None:
    """Side-by-side bars for each item, one for each entry of `amounts`."""
    height = 0.8 / len(amounts)
    colours = [BEFORE, AFTER][-len(amounts) :]
    for index, (label, values) in enumerate(amounts.items()):
        rows = np.arange(len(items)) + (index + 0.5) * height - 0.4
        bars = axes.barh(rows, values, height, color=colours[index], label=label)
        axes.bar_label(bars, fmt="{:,.2f}", padding=3, fontsize=8)
    axes.axvline(0, color="black", lw=0.8)
    axes.set_yticks(range(len(items)), items)
    axes.invert_yaxis()
    axes.margins(x=0.1)
    if len(amounts) > 1:
        axes.legend(frameon=False, loc="center right")


def plot_step_errors(
    axes: Axes, steps: Sequence[float], errors: Sequence[float], others: Mapping[str, float]
) -> None:
    """The error of finite differences against their step, and of other methods as levels."""
    axes.loglog(steps, np.maximum(errors, 1e-17), "o-", color=AFTER, label="finite differences")
    for (label, error), style in zip(others.items(), ["--", ":", "-."], strict=False):
        if error > 0:
            axes.axhline(error, color=LOSS, ls=style, label=label)
    axes.set(xlabel="Step, m", ylabel="Relative error of the gradient")
    axes.legend(frameon=False)


def _compass(axes: PolarAxes) -> np.ndarray:
    axes.set_theta_zero_location("N")
    axes.set_theta_direction(-1)
    axes.set_xticks(np.radians([0, 90, 180, 270]), ["N", "E", "S", "W"])
    axes.set_rlabel_position(120)
    axes.yaxis.set_major_locator(MaxNLocator(4, prune="lower"))
    axes.grid(alpha=0.4)
    return np.arange(_SECTORS) * 2 * np.pi / _SECTORS


def _by_sector(direction: np.ndarray, weights: np.ndarray) -> np.ndarray:
    sector = np.floor(direction * _SECTORS / 360 + 0.5).astype(int) % _SECTORS
    return np.bincount(sector, weights, _SECTORS)


def _legend_below(axes: Axes) -> None:
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.08), ncols=3, frameon=False)
