"""How an optimiser came to its layout, and how much of the gain holds elsewhere."""

import itertools
from collections.abc import Iterator

import numpy as np

from wakejax.app.reports._charts import (
    DISTINCT,
    Chart,
    axes,
    axis,
    bars,
    dots,
    dotted_line,
    height_for,
    hovering,
    line,
    rows,
    with_room,
)
from wakejax.app.reports._figures import design_tables
from wakejax.app.reports._page import Section, Table
from wakejax.app.reports._result import Result
from wakejax.app.reports._words import per_cent_of
from wakejax.app.studies import GOALS, relative_gain
from wakejax.plot import AFTER, BEFORE, LOSS, estimated_gain

_OTHER_WINDS = {"turned": "Wind turned by ±5°, mean", "refined": "Rose refined to 1°"}
_MOST_STARTS, _MOST_TICKS = 100, 12


def gain_section(result: Result) -> Iterator[Section]:
    if not result.is_optimised:
        return
    checks = result.summary["gain_checks"]
    groups = {
        "As optimised": {"This case": result.energy_gain},
        "Other wake models": checks.get("models", {}),
        "Other wind": {label: checks[key] for key, label in _OTHER_WINDS.items() if key in checks},
        "Single years": {year: relative_gain(*both) for year, both in result.years.items()},
    }
    labels: list[str] = []
    traces = []
    for (name, gains), colour in zip(groups.items(), DISTINCT, strict=False):
        trace = bars([100 * gain for gain in gains.values()], name, colour, "+z.2f")
        traces += [trace | {"y": len(labels) + np.arange(len(gains))}] if gains else []
        labels += gains
    gains = [gain for group in groups.values() for gain in group.values()]
    text = (
        "An optimiser fits the wake model and the wind that it is given, so both layouts were "
        f"scored again under others. Over all of these, net AEP changes by "
        f"{per_cent_of(*gains, sign='+')}. A gain that stays near the first bar is one to rely on."
    )
    if "held_out" in checks:
        text += (
            " In the held-out period, which the optimiser never saw, the gain in its objective is "
            f"{per_cent_of(checks['held_out'], sign='+')}."
        )
    if result.summary.get("steer"):
        text += " The other models are not steered."
    across = with_room("Gain in net AEP, %", 100 * np.array(gains))
    frame = axes(across, rows(labels), barmode="overlay")
    chart = Chart("", "", traces, frame, height=height_for(len(labels)))
    yield Section("How sure the gain is", [text], [chart])


def search_section(result: Result) -> Iterator[Section]:
    # A sweep's best design began from the one before, so its search tells little of its gain.
    if "estimate" not in result.dataset or "designs" in result.summary:
        return
    summary, gain = result.summary, estimated_gain(result.dataset)
    done, ranked = 100 * result.dataset.progress.values, np.argsort(gain[-1])[::-1]
    best, *others = (gain[:, start] for start in ranked[:_MOST_STARTS])
    hover = hovering("%{y:+.2f} % after %{x:.0f} % of the run")
    group = {"legendgroup": "others", "hoverinfo": "skip"}
    traces = [
        line(done, each, "Other starts", BEFORE, width=1) | group | {"showlegend": not index}
        for index, each in enumerate(others)
    ]
    traces.append(line(done, best, "Quick estimate", AFTER) | hover)
    result_dot = dots(done[-1:], [100 * summary["gain"]], "Result, scored in full", LOSS, size=10)
    traces.append(result_dot | hovering("%{y:+.2f} %"))
    ended, exactly = (per_cent_of(each, sign="+") for each in (best[-1] / 100, summary["gain"]))
    text = (
        f"The method {summary['method']} optimised {GOALS[summary['objective']].label}, and "
        f"the run took {summary['seconds']:,.0f} s. The result is a gain of {exactly}, scored on "
        f"all of the wind. The progress line ended at {ended}, as it is a quick estimate on a "
        "small sample of wind cases. That sample stays the same throughout, so that layouts "
        "can be compared, and its chance error therefore never averages out. For that "
        "reason the result is the last layout, and not the one at a peak of the line."
    )
    if result.case.spec.optimize.start == "random" or not summary["initial"]["feasible"]:
        text += " It also counts from the search's own start, which is not the initial layout."
    frame = axes("Share of the run, %", "Gain, %")
    yield Section("The search", [text], [Chart("", "", traces, frame, height=300)])


def designs_section(result: Result) -> Iterator[Section]:
    if "designs" not in (summary := result.summary):
        return
    (table,), best = design_tables(summary).values(), summary["best_design"]
    scale = 1e6 if summary["objective"] == "npv" else 1
    hover, traces = hovering("%{fullData.name}\n%{x} turbines: %{y:,.2f}"), []
    kinds = dict.fromkeys(design["turbine"] for design in summary["designs"])
    for kind, colour in zip(kinds, itertools.cycle(DISTINCT)):
        own = [design for design in summary["designs"] if design["turbine"] == kind]
        counts, values = np.array([(each["count"], each["value"] / scale) for each in own]).T
        traces.append(dotted_line(counts, values, kind, colour) | hover)
    ring = dots([best["count"]], [best["value"] / scale], "Best", LOSS, symbol="circle-open")
    ring["marker"] |= {"size": 14, "line": {"width": 2}}
    counts = sorted({design["count"] for design in summary["designs"]})
    text = (
        "Each design has its own optimised layout. More turbines share the fixed costs, but take "
        "more of each other's wind. The rest of this page is on the best design, whose initial "
        "layout is the case's, brought to that count."
    )
    if len(counts) > 1 and best["count"] in (counts[0], counts[-1]):
        text += " The best count is at an end of those tried, so a better one may lie beyond."
    across = axis("Turbines", tickvals=counts[:: 1 + len(counts) // _MOST_TICKS])
    chart = Chart("", "", [*traces, ring | hover], axes(across, table.headings[-1]))
    yield Section("How many turbines", [text], [chart], Table(table, sortable=True))
