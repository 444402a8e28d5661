"""A layout's energy in its report: from gross to net, how sure that is, and each turbine's."""

from collections.abc import Iterator
from statistics import NormalDist

import numpy as np

from wakejax.app.reports._charts import (
    Chart,
    axes,
    axis,
    bars,
    dots,
    height_for,
    hovering,
    level,
    line,
    rows,
    with_room,
)
from wakejax.app.reports._figures import Figures, Summary
from wakejax.app.reports._page import Section, Table
from wakejax.app.reports._result import Result
from wakejax.app.reports._words import TERMS, per_cent_of
from wakejax.app.reports._yield import by_turbine, exceedance_table, gross_to_net, loss_label
from wakejax.plot import AFTER, BEFORE, LOSS, wake_loss


def energy_section(result: Result) -> Iterator[Section]:
    score = result.final_score
    gross, net = score["gross_aep_gwh"], score["net_aep_gwh"]
    text = (
        f"The gross AEP{result.of_final} is {gross:,.1f} GWh, and {net:,.1f} GWh are left after "
        "the losses below. Each loss applies to what those above it leave, and the table gives it "
        "as a share of that."
    )
    charts = [_waterfall(score), *_years(result)]
    yield Section("From gross to net", [text], charts, Table(gross_to_net(score), TERMS))


def _waterfall(score: Summary) -> Chart:
    """Its labels are the table's, which add up as they are printed."""
    gross, net, losses = score["gross_aep_gwh"], score["net_aep_gwh"], score["losses"]
    labels = ["Gross AEP", *(loss_label(name).capitalize() for name in losses), "Net AEP"]
    lost = np.array([*losses.values()])
    trace = bars([gross, *lost, net], "", [BEFORE, *[LOSS] * len(lost), AFTER]) | {
        "base": [0, *(gross - np.cumsum(lost)), 0],
        "text": [row[1] for row in gross_to_net(score).rows[: len(labels)]],
    }
    frame = axes(with_room("GWh a year", [gross, net]), rows(labels), margin={"t": 4})
    return Chart("", "", [trace], frame, height=height_for(len(labels)))


def _years(result: Result) -> list[Chart]:
    if not result.years:
        return []
    energies, mean = [both[-1] for both in result.years.values()], result.final_score["net_aep_gwh"]
    trace = {"type": "bar", "x": [*result.years], "y": energies, "marker": {"color": AFTER}}
    frame = axes(axis("", type="category"), "GWh", shapes=[level(LOSS, y=mean)])
    caption = "Each whole year of the series, scaled to 8,760 hours. The line is the net AEP."
    traces = [trace | hovering("%{x}: %{y:,.1f} GWh")]
    return [Chart("Net energy by year", caption, traces, frame, height=260)]


def uncertainty_section(result: Result) -> Iterator[Section]:
    if "exceedance" not in (score := result.final_score):
        return
    doubt, net, traces = score["uncertainty"], score["net_aep_gwh"], []
    periods = {"one_year": "One year", "lifetime": f"Mean of {doubt['lifetime_years']} years"}
    chances = np.arange(1, 100)
    scores = np.array([NormalDist().inv_cdf(chance / 100) for chance in chances])
    for (period, name), colour in zip(periods.items(), (LOSS, AFTER), strict=True):
        std = np.linalg.norm([*doubt["std_gwh"][period].values()])
        curve = line(np.maximum(net - std * scores, 0), chances, name, colour)
        traces.append(curve | hovering("%{fullData.name}\nP%{y}: %{x:,.1f} GWh"))
        p90 = dots([score["exceedance"][period]["p90"]], [90], name, colour, size=8)
        traces.append(p90 | {"showlegend": False, "hoverinfo": "skip"})
    p90 = score["exceedance"]["one_year"]["p90"]
    text = (
        f"The case's uncertainties, carried to the net energy{result.of_final} as a normal "
        f"distribution. The one-year P90 lies {per_cent_of(1 - p90 / net if net else 0)} below "
        f"the P50. One per cent more wind speed gives {doubt['sensitivity']:.2f} % more energy."
    )
    frame = axes("Net energy, GWh a year", axis("Probability of exceedance, %", range=[0, 100]))
    chart = Chart("", "The dots are the P90s.", traces, frame)
    yield Section("P50 to P99", [text], [chart], Table(exceedance_table(score), TERMS))


def turbine_section(result: Result) -> Iterator[Section]:
    final, table = result.final, by_turbine(result.case, result.dataset)
    columns = {
        "Gross AEP, GWh": (table.gross_aep_gwh, ",.3f"),
        "Net AEP, GWh": (table.net_aep_gwh, ",.3f"),
        "Wake loss, %": (wake_loss(final), "z.2f"),
        "Capacity factor, %": (100 * table.capacity_factor, ".2f"),
    }
    if result.has_added_turbulence:
        columns["Turbulence, %"] = (100 * final.mean_turbulence, ".2f")
    columns |= {"East, m": (final.x, "z,.0f"), "North, m": (final.y, "z,.0f")}
    cells = [[format(v, form) for v in np.asarray(values)] for values, form in columns.values()]
    listed = [[*row] for row in zip(map(str, final.turbine.values), *cells, strict=True)]
    shown = Table(Figures(["Turbine", *columns], listed), sortable=True)
    text = f"A row for each turbine{result.of_final}. Click a heading to sort by it."
    if shown.is_long:
        text += f" Scroll within the table for all {len(listed):,}."
    if crs := result.dataset.attrs.get("crs"):
        text += f" Positions are in {crs}."
    yield Section("Turbines", [text], table=shown)
