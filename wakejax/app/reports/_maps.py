"""A result from above: its turbines, its wakes and its cables."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import shapely
import xarray as xr

from wakejax.app.reports._charts import (
    BLUES,
    DISTINCT,
    INK,
    REDS,
    Chart,
    Trace,
    axes,
    axis,
    dots,
    hovering,
    line,
    packed,
    scale,
)
from wakejax.app.reports._page import Choice, Section
from wakejax.app.reports._result import Result
from wakejax.app.studies import flow_maps
from wakejax.plot import BEFORE, CENTRES, LOSS, by_sector, cable_routes, wake_loss

# A map's height over its width lies between these.
_FLATTEST, _TALLEST = 0.4, 1.3
_MOST_DEPTHS_A_SIDE = 160
_SPEED_STEP = 0.1  # m/s
_SLOWEST_SHOWN = 0.4
_PURPLES = ["#efe9f6", "#cbb9e2", "#9f7fc7", "#6f45a3", "#3b1c66"]
_COMPASS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW".split()  # noqa: SIM905
_WATER = ["#f1f8f4", "#cfe9de", "#a3d3d6", "#78b4d4"]


def site_section(result: Result) -> Iterator[Section]:
    dataset = result.dataset
    colourings = {
        "Wake loss": (wake_loss(dataset), "%", REDS),
        "Net AEP": (dataset.net_aep, "GWh", BLUES),
    }
    if result.has_added_turbulence:
        colourings["Turbulence"] = (100 * dataset.mean_turbulence, "%", _PURPLES)
    charts, frame = [], map_axes(dataset)
    for index, (name, layout) in enumerate(result.layouts.items()):
        traces = [*outline(dataset, "#f3f7fb"), *_others(layout), turbines(layout, _hover(layout))]
        views = [
            {
                "marker": traces[-1]["marker"]
                | {"color": np.atleast_2d(values)[index]}
                | {"cmin": float(values.min()), "cmax": float(values.max())}
                | scale(f"{label}, {unit}", colours)
            }
            for label, (values, unit, colours) in colourings.items()
        ]
        charts.append(Chart(_title(name), "", traces, frame, result.is_optimised, views=views))
    text = [
        "Point at a turbine for its figures, and drag to zoom. Its wake loss is the share of its "
        "gross energy that wakes take."
    ]
    text.append(
        "Its turbulence is the mean intensity over the year, with what wakes add."
        if result.has_added_turbulence
        else "Its turbulence is the ambient one, as this wake model adds none here. Real wakes "
        "do, and most at close spacing: site.turbulence_class screens a layout for that."
    )
    if result.is_optimised:
        text.append("Both maps have one colour scale.")
    yield Section("The site", [" ".join(text)], charts, choice=Choice("Colour by", [*colourings]))


def _hover(layout: xr.Dataset) -> list[str]:
    forms = {
        "Net AEP {:,.2f} GWh": layout.net_aep,
        "Gross AEP {:,.2f} GWh": layout.aep_without_wakes,
        "Wake loss {:z.1f} %": wake_loss(layout),
    }
    if "mean_turbulence" in layout:
        forms["Turbulence {:.1f} %"] = 100 * layout.mean_turbulence
    forms |= {"East {:,.0f} m": layout.x, "North {:,.0f} m": layout.y}
    form, columns = "\n".join(["Turbine {}", *forms]), [layout.turbine, *forms.values()]
    return [form.format(*row) for row in zip(*(each.values for each in columns), strict=True)]


def flow_section(result: Result) -> Iterator[Section]:
    case, final = result.case, result.final
    lost = (final.power_without_wakes - final.power).clip(0) * final.duration
    if not (case.wake_model.draws_flow_map and lost.any()):
        return
    layouts = [np.column_stack([layout.x, layout.y]) for layout in result.layouts.values()]
    maps = flow_maps(case, layouts, float(np.average(final.wind_speed, weights=lost)))
    top, cell = float(np.nanmax(maps.speed)), maps.x[1] - maps.x[0]
    # The few points right behind a rotor would take most of the scale.
    low = min(max(float(np.nanmin(maps.speed)), _SLOWEST_SHOWN * top), top - 1)
    field = {"type": "heatmap", "zsmooth": "fast", "x0": maps.x[0] / 1000, "y0": maps.y[0] / 1000}
    field |= {"dx": cell / 1000, "dy": cell / 1000}
    field |= {"zmin": low, "zmax": top} | scale("Wind speed, m/s", [*BLUES[:0:-1], "#f4f8fc"])
    field |= hovering("%{z:.1f} m/s")
    frame = _in_kilometres(*(ends[[0, -1]] + [-cell / 2, cell / 2] for ends in (maps.x, maps.y)))
    charts = []
    for (name, layout), speed in zip(result.layouts.items(), maps.speed, strict=True):
        traces = [*outline(layout), *_others(layout), _small_turbines(layout), field]
        frames = packed(speed, _SPEED_STEP)
        charts.append(Chart(_title(name), "", traces, frame, result.is_optimised, frames=frames))
    richest = CENTRES[by_sector(final, final.power_without_wakes * final.duration).argmax()]
    start = round(richest / 360 * len(maps.directions)) % len(maps.directions)
    text = (
        f"The wind at hub height when {maps.free_speed:g} m/s reach the site, which is about where "
        "wakes cost most. Darker is slower. The slider starts near the direction that brings the "
        "most energy. Every turbine runs and faces the wind, and the map's cells are "
        f"{cell:,.0f} m wide; the energy figures use the whole climate, and no map."
    )
    yield Section("Wakes", [text], charts, choice=direction_slider(maps.directions, start))


def direction_slider(directions: np.ndarray, start: int) -> Choice:
    points = (_COMPASS[round(each / 360 * len(_COMPASS)) % len(_COMPASS)] for each in directions)
    labels = [f"{each:g}° ({point})" for each, point in zip(directions, points, strict=True)]
    return Choice("Wind from", labels, start, directions.tolist())


def cable_charts(result: Result) -> list[Chart]:
    """A routed network is the final layout's alone."""
    is_routed = "cable_x" in result.dataset
    layouts = dict([*result.layouts.items()][-1:]) if is_routed else result.layouts
    charts, frame = [], map_axes(result.dataset)
    for name, layout in layouts.items():
        traces = [*_depth(layout), *outline(layout), *_cables(layout), _small_turbines(layout)]
        if "substation_x" in layout:
            at = (layout.substation_x / 1000, layout.substation_y / 1000)
            substations = dots(*at, "Substation", LOSS, symbol="square", size=11)
            traces.append(substations | hovering("Substation"))
        charts.append(Chart(_title(name), "", traces, frame, len(layouts) > 1))
    return charts


def _cables(layout: xr.Dataset) -> list[Trace]:
    routes = cable_routes(layout)
    kinds = layout.cable_type.values if "cable_type" in layout else np.zeros(len(routes))
    traces = []
    for rank, kind in enumerate(np.unique(kinds)):
        east, north = _strung(
            route for route, own in zip(routes, kinds, strict=True) if own == kind
        )
        name = f"Cable type {kind:g}" if "cable_type" in layout else "Array cable"
        colour = DISTINCT[rank % len(DISTINCT)]
        traces.append(line(east, north, name, colour, width=1.8 + 0.8 * rank))
    if "export_cable_x" in layout:
        east, north = layout.export_cable_x / 1000, layout.export_cable_y / 1000
        traces.append(line(east, north, "Export cable", LOSS, width=2.5))
    return [trace | {"hoverinfo": "skip"} for trace in traces]


def _depth(layout: xr.Dataset) -> list[Trace]:
    if "depth" not in layout:
        return []
    steps = {dim: math.ceil(n / _MOST_DEPTHS_A_SIDE) for dim, n in layout.depth.sizes.items()}
    depth = layout.depth.thin(steps)
    field = {"type": "heatmap", "x": depth.depth_x / 1000, "y": depth.depth_y / 1000}
    field |= {"z": depth.astype(float).round(1), "zsmooth": "best"}
    return [field | scale("Water depth, m", _WATER) | hovering("%{z:.1f} m deep")]


def turbines(layout: xr.Dataset, text: Sequence[str]) -> Trace:
    size = float(np.clip(110 / layout.sizes["turbine"] ** 0.5, 5.5, 15))
    style = {"size": size, "line": {"color": "#566270", "width": size / 20}}
    trace = dots(layout.x / 1000, layout.y / 1000, "Turbines", INK, **style)
    return trace | hovering(text) | {"showlegend": False}


def _small_turbines(layout: xr.Dataset) -> Trace:
    trace = turbines(layout, [f"Turbine {name}" for name in layout.turbine.values])
    size = trace["marker"]["size"] / 2.4
    return trace | {"marker": {"color": "#fff", "size": size, "line": {"color": INK, "width": 1}}}


def _others(layout: xr.Dataset) -> list[Trace]:
    """Neighbours, and a frame for each turbine that may not move."""
    traces = []
    if "neighbour_x" in layout:
        east, north = layout.neighbour_x / 1000, layout.neighbour_y / 1000
        traces.append(dots(east, north, "Neighbours", BEFORE, symbol="x", size=6))
    if (fixed := layout.fixed.values > 0).any():
        east, north = layout.x.values[fixed] / 1000, layout.y.values[fixed] / 1000
        size = turbines(layout, [])["marker"]["size"] + 4
        traces.append(dots(east, north, "Fixed", INK, symbol="square-open", size=size))
    return [trace | {"hoverinfo": "skip", "showlegend": True} for trace in traces]


def outline(dataset: xr.Dataset, fill: str | None = None) -> list[Trace]:
    if "boundary" not in dataset.attrs:
        return []
    site = shapely.from_wkt(dataset.attrs["boundary"])
    # A site that is cut by depth can have very many corners.
    site = site.simplify(site.area**0.5 / 2000)
    east, north = _strung(map(shapely.get_coordinates, shapely.get_rings(shapely.get_parts(site))))
    filled = {"fill": "toself", "fillcolor": fill} if fill else {}
    hidden = {"hoverinfo": "skip", "showlegend": False}
    return [line(east, north, "Boundary", BEFORE, width=1.2) | filled | hidden]


def _strung(lines: Iterable[np.ndarray]) -> np.ndarray:
    """East and north in kilometres, with a gap after each line."""
    return np.vstack([part for points in lines for part in (points, [[np.nan] * 2])]).T / 1000


def map_axes(dataset: xr.Dataset) -> dict[str, Any]:
    """Round the site and every layout. Far neighbours and the shore are a zoom away."""

    def points(prefix: str) -> np.ndarray:
        pairs = [np.ravel(dataset.get(prefix + each, [])) for each in "xy"]
        return np.column_stack(pairs)

    site = shapely.from_wkt(dataset.attrs.get("boundary"))
    shown = np.vstack([points(""), points("substation_"), shapely.get_coordinates(site)])
    low, high = np.nanmin(shown, axis=0), np.nanmax(shown, axis=0)
    others, reach = points("neighbour_"), (high - low).max() / 3
    shown = np.vstack(
        [low, high, others[((low - reach < others) & (others < high + reach)).all(1)]]
    )
    middle, size = (shown.min(axis=0) + shown.max(axis=0)) / 2, np.ptp(shown, axis=0)
    size += max(0.1 * size.max(), 200)
    size = np.maximum(size, [size[1] / _TALLEST, size[0] * _FLATTEST])
    return _in_kilometres(*np.column_stack([middle - size / 2, middle + size / 2]))


def _in_kilometres(east: np.ndarray, north: np.ndarray) -> dict[str, Any]:
    plain = {"zeroline": False, "showgrid": False, "constrain": "domain", "nticks": 7}
    plain |= {"showline": True, "linecolor": "#c3cdd8", "mirror": True, "ticks": "outside"}
    plain |= {"tickcolor": "#c3cdd8", "tickangle": 0}
    x = axis("East, km", range=east / 1000, **plain)
    return axes(x, axis("North, km", range=north / 1000, scaleanchor="x", **plain))


def _title(name: str) -> str:
    return name and f"{name} layout"
