"""The farm from above."""

from __future__ import annotations

import numpy as np
import shapely
import xarray as xr
from jaxtyping import ArrayLike
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from shapely.plotting import patch_from_polygon

from wakejax.base import InputError
from wakejax.control import Steered
from wakejax.flow import FlowModel, check_arguments, speed_at
from wakejax.plant import Boundary, Farm, as_boundary
from wakejax.plot._colours import AFTER, BEFORE, LOSS
from wakejax.plot._series import cable_routes, wake_loss
from wakejax.plot._style import axes_or_new, check_result, choose, legend_below, require
from wakejax.wind import Inflow

_MAP_POINTS = 300
_MARGIN = 6  # diameters


def layout(
    result: xr.Dataset | Farm,
    ax: Axes | None = None,
    *,
    which: str = "final",
    colorbar: bool = True,
    boundary: Boundary | None = None,
) -> Axes:
    """The site and its turbines, coloured by wake loss; or a `Farm`, in any `boundary`.

    `which` is "initial" or "final" for a result of `optimize`. Both have the same colour scale.
    """
    if isinstance(result, Farm):
        result = _positions(result, boundary)
    elif boundary is not None:
        raise InputError("A result holds its own boundary. Give `boundary` with a Farm only.")
    check_result(result)
    ax, shown = axes_or_new(ax), choose(result, "layout", which)
    _outline(result, ax, "#eef4f9")
    x, y, fixed = shown.x.values / 1000, shown.y.values / 1000, shown.fixed.values > 0
    dots = ax.scatter(x, y, np.clip(3500 / len(x), 7, 60), edgecolors="white", lw=0.4)
    if "aep" in result:
        loss = wake_loss(result)
        dots.set_array(choose(loss.to_dataset(name="loss"), "layout", which).loss.values)
        dots.set(cmap="viridis_r", clim=(float(loss.min()), float(loss.max())))
        if colorbar:
            ax.figure.colorbar(dots, ax=ax, label="Wake loss, %", shrink=0.7)
    else:
        dots.set_facecolor(AFTER)
    if fixed.any():
        ax.scatter(x[fixed], y[fixed], 70, "none", marker="s", edgecolors=LOSS, label="fixed")
    if "neighbour" in result.dims:
        east, north = shown.neighbour_x / 1000, shown.neighbour_y / 1000
        ax.scatter(east, north, 12, BEFORE, marker="x", label="neighbours")
    if fixed.any() or "neighbour" in result.dims:
        legend_below(ax, 0.15)
    return _in_kilometres(ax)


def cables(
    result: xr.Dataset, ax: Axes | None = None, *, which: str = "final", colorbar: bool = True
) -> Axes:
    """The array and export cables, over the depth of the water if the case gives it."""
    require(result, "cable_to", "its case has no costs")
    ax, shown = axes_or_new(ax), choose(result, "layout", which)
    if "depth" in result:
        east, north = result.depth_x / 1000, result.depth_y / 1000
        mesh = ax.pcolormesh(east, north, result.depth, cmap="GnBu", rasterized=True)
        ax.use_sticky_edges = False
        if colorbar:
            ax.figure.colorbar(mesh, ax=ax, label="Depth, m", shrink=0.7)
    _outline(result, ax, "none")
    points = np.column_stack([shown.x, shown.y]) / 1000
    routes = [route / 1000 for route in cable_routes(shown)]
    ax.add_collection(LineCollection(routes, color="black", lw=1))
    ax.scatter(points[:, 0], points[:, 1], s=14, c="white", edgecolors="black", lw=0.7, zorder=3)
    if "substation_x" in result:
        ax.scatter(shown.substation_x / 1000, shown.substation_y / 1000, 40, LOSS, marker="s")
    if "export_cable_x" in result:
        # The shore may be far off, so the view stays on the farm.
        ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())
        ax.plot(shown.export_cable_x / 1000, shown.export_cable_y / 1000, color=LOSS, lw=2)
    return _in_kilometres(ax)


def flow_map(
    model: FlowModel,
    farm: Farm,
    inflow: Inflow,
    ax: Axes | None = None,
    *,
    running: ArrayLike | None = None,
    yaw: ArrayLike | None = None,
    limit_mw: ArrayLike | None = None,
    colorbar: bool = True,
) -> Axes:
    """The wind speed at the mean hub height, in the one wind case of `inflow`.

    `running`, `yaw` and `limit_mw` are those of `simulate`. A `Steered` model finds its own yaw.
    """
    check_arguments(model, farm, inflow)
    if np.prod(inflow.shape) != 1:
        raise InputError("A flow map shows one wind case. Choose it with inflow.select([index]).")
    if isinstance(model, Steered):
        if not (running is None and yaw is None and limit_mw is None):
            raise InputError("A Steered model is drawn with no other control. Give its `model`.")
        yaw = model.plan(farm, inflow).yaw
        model = model.model
    ax, whole = axes_or_new(ax), farm.with_neighbours()
    ax.set_title(f"{inflow.speed.item():.3g} m/s from {inflow.direction.item():.4g}°")
    turbines = np.column_stack([whole.x, whole.y]).astype(float) + farm.origin
    diameter = np.broadcast_to(np.asarray(whole.diameter), whole.size)
    margin = _MARGIN * diameter.max()
    x, y = np.linspace(turbines.min(axis=0) - margin, turbines.max(axis=0) + margin, _MAP_POINTS).T
    control = {"running": running, "yaw": yaw, "limit_mw": limit_mw}
    speed = np.asarray(speed_at(model, farm, inflow, x[None], y[:, None], **control)).squeeze()
    mesh = ax.pcolormesh(x / 1000, y / 1000, speed, cmap="Blues_r", rasterized=True)
    if colorbar:
        ax.figure.colorbar(mesh, ax=ax, label="Wind speed, m/s", shrink=0.7)
    facing = np.full(whole.size, inflow.direction.item(), float)
    facing[: farm.size] -= 0 if yaw is None else np.ravel(np.asarray(yaw))
    angle = np.radians(facing)
    blade = diameter[:, None] / 2 * np.column_stack([np.cos(angle), -np.sin(angle)])
    ax.plot(
        *np.stack([turbines - blade, turbines + blade]).transpose(2, 0, 1) / 1000, color="black"
    )
    return _in_kilometres(ax)


def _positions(farm: Farm, boundary: Boundary | None) -> xr.Dataset:
    points = np.asarray(farm.with_neighbours().layout, float) + farm.origin
    (x, y), others = points[: farm.size].T, points[farm.size :].T
    own = {"x": x, "y": y, "fixed": np.zeros(farm.size)}
    dataset = xr.Dataset({name: ("turbine", values) for name, values in own.items()})
    if farm.neighbours is not None:
        dataset["neighbour_x"], dataset["neighbour_y"] = (("neighbour", v) for v in others)
    if boundary is not None:
        # It may be in the farm's own coordinates or, as for an optimiser, from its origin.
        given = as_boundary(boundary).outline()
        shifted = shapely.transform(given, lambda vertices: vertices + farm.origin)
        dataset.attrs["boundary"] = min(given, shifted, key=shapely.Point(points[0]).distance).wkt
    return dataset


def _outline(result: xr.Dataset, ax: Axes, fill: str) -> None:
    if "boundary" in result.attrs:
        outline = shapely.transform(shapely.from_wkt(result.attrs["boundary"]), lambda p: p / 1000)
        ax.add_patch(patch_from_polygon(outline, facecolor=fill, edgecolor=BEFORE))


def _in_kilometres(ax: Axes) -> Axes:
    ax.set(aspect="equal", xlabel="East, km", ylabel="North, km")
    ax.locator_params(nbins=5)
    ax.ticklabel_format(useOffset=False, style="plain")
    return ax
