"""One self-contained HTML page for a result."""

import base64
import io
import json
from typing import NamedTuple

import jinja2
import matplotlib as mpl
import shapely
import xarray as xr
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from wakejax.app import _plots as plots
from wakejax.app._case import Case
from wakejax.app._case_plant import positions_of
from wakejax.app._figures import Summary, evaluations, headline_figures, money_unit
from wakejax.app._goals import GOALS

_ITEMS = {
    "day_ahead": "Day-ahead sales",
    "reserve_capacity": "Reserve capacity",
    "reserve_activation": "Reserve activation",
    "imbalance_penalty": "Imbalance penalty",
    "activation_penalty": "Activation penalty",
    "capacity_penalty": "Capacity penalty",
}


class _Section(NamedTuple):
    title: str
    caption: str
    figure: Figure


def render_report(case: Case, summary: Summary, dataset: xr.Dataset) -> str:
    scored = evaluations(summary)
    layouts = {name: dataset.sel(layout=name.lower()) if name else dataset for name in scored}
    with mpl.rc_context(plots.STYLE):
        sections = [_layouts(case, layouts)]
        if "estimate" in dataset:
            sections.append(_convergence(dataset))
        sections.append(_roses(dataset, layouts))
        if case.market is not None:
            sections.append(_breakdown(scored))
        drawn = [(s.title, s.caption, _as_data_url(s.figure)) for s in sections]
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("wakejax.app", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    return templates.get_template("report.html.jinja").render(
        name=case.name,
        summary=summary,
        farm=next(iter(scored.values())),
        goal=GOALS[summary["objective"]].label if "objective" in summary else None,
        wake=case.spec.wake.preset,
        figures=headline_figures(summary),
        sections=drawn,
        case=json.dumps(json.loads(dataset.attrs["case"]), indent=2, ensure_ascii=False),
        versions=json.loads(dataset.attrs["versions"]),
        record=dataset.attrs,
    )


def _layouts(case: Case, layouts: dict[str, xr.Dataset]) -> _Section:
    figure = Figure(figsize=(9, 4.4))
    outline = None
    if case.constraints is not None:
        outline = shapely.transform(case.constraints.boundary.outline(), lambda p: p + case.origin)
    losses = [100 * (1 - d.aep / d.aep_without_wakes).fillna(0).values for d in layouts.values()]
    norm = Normalize(min(loss.min() for loss in losses), max(loss.max() for loss in losses))
    panels = figure.subplots(1, len(layouts), sharex=True, sharey=True, squeeze=False)[0]
    for axes, (name, data), loss in zip(panels, layouts.items(), losses, strict=True):
        dots = plots.plot_layout(axes, data[["x", "y"]].to_array().values.T, loss, outline, norm)
        neighbours = positions_of(case.farm.neighbours) + case.origin
        plots.mark_standing(axes, case.positions.points[case.fixed], neighbours)
        axes.set_title(name)
        axes.label_outer()
    figure.colorbar(dots, ax=panels, label="Wake loss, %", shrink=0.7)
    return _Section("Layout", "Colour shows the energy that each turbine loses to wakes.", figure)


def _convergence(dataset: xr.Dataset) -> _Section:
    figure = Figure(figsize=(9, 3.2))
    plots.plot_convergence(figure.subplots(), dataset.progress.values, dataset.estimate.values)
    caption = (
        "One line for each start. Every point is a feasible layout, estimated on the same small "
        "sample of wind cases; the table above holds the exact figures."
    )
    return _Section("Convergence", caption, figure)


def _roses(dataset: xr.Dataset, layouts: dict[str, xr.Dataset]) -> _Section:
    figure = Figure(figsize=(9, 4.6))
    wind, power = figure.subplots(1, 2, subplot_kw={"projection": "polar"})
    direction, hours = dataset.wind_direction.values, dataset.duration.values
    plots.plot_wind_rose(wind, direction, dataset.wind_speed.values, hours)
    wind.set_title("Share of the time, %")
    energy = {"No wakes": next(iter(layouts.values())).power_without_wakes.values * hours / 1000}
    energy |= {name or "With wakes": d.power.values * hours / 1000 for name, d in layouts.items()}
    plots.plot_power_rose(power, direction, energy)
    power.set_title("Energy, GWh")
    return _Section("Wind and power", "By where the wind comes from, in sectors of 10°.", figure)


def _breakdown(scored: dict[str, Summary]) -> _Section:
    figure = Figure(figsize=(9, 3.8))
    unit, scale = money_unit(next(iter(scored.values())))
    amounts = {}
    for name, evaluation in scored.items():
        joint = evaluation["revenue"]["joint"]
        signed = [joint["breakdown"][key] * (-1 if "penalty" in key else 1) for key in _ITEMS]
        amounts[name] = [amount / scale for amount in (*signed, joint["net"])]
    axes = figure.subplots()
    plots.plot_breakdown(axes, [*_ITEMS.values(), "Net revenue"], amounts)
    axes.set_xlabel(f"{unit.capitalize()}, in the currency of the prices")
    return _Section("Revenue", "Expected over the series, bidding in both markets.", figure)


def _as_data_url(figure: Figure) -> str:
    image = io.BytesIO()
    figure.savefig(image, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()
