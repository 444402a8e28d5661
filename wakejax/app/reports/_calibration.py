"""A calibration for people: its table, its case file and its report."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from wakejax.app.cases import Case, write_case
from wakejax.app.reports._charts import INK, Chart, axes, axis, compass, dots, dotted_line, line
from wakejax.app.reports._figures import Figures, Summary, about_farm
from wakejax.app.reports._output import RECORD_FILES, write_record
from wakejax.app.reports._page import Opening, Section, Table, Tile, render_page
from wakejax.calibration import BY_DIRECTION, SPEED_UP
from wakejax.plot import AFTER, BEFORE

CALIBRATION_FILES = ["case.yaml", *RECORD_FILES]

_PARTS = {"fitted": "fitted", "held_out": "left out"}
_SET_ASIDE = ("stopped", "curtailed", "frozen", "impossible")
_REASONS = {
    "unresolved": "Not fitted, as the data cannot settle them",
    "no_evidence": "Not fitted, as the data ask for no change",
    "too_slow": "Not fitted, as that is slow, unless calibrate.fit names them",
}
_MOST_NAMED_TICKS = 16
_TERMS = {
    "Bias in energy*": "Modelled over measured energy, less one.",
    "error, share*": "The root mean square error of one record.",
    "k": "How fast a wake widens, and so recovers.",
    "k_ti": "How much faster it widens for each unit of turbulence intensity.",
    "epsilon": "The wake's width at the rotor.",
    "speed_scale": "A factor on the series' wind speed.",
    "speed_offset": "Added to the series' wind speed, in m/s.",
    "direction_offset": "Added to the series' direction, in degrees.",
    "direction_std": "The spread of direction within a time step, in degrees.",
    "speed_up": "A factor on the wind at each turbine: their range, and their median error.",
    "speed_up_by*": "The same, by direction too.",
    "loss": "The share of energy lost to all that the case leaves out.",
    "Records": "Those read, and those used once faults and curtailment are set aside.",
}


def calibration_figures(summary: Summary) -> Figures:
    rows = []
    for part, label in _PARTS.items():
        both = [summary[when][part] for when in ("before", "after")]
        days = f"{summary['days'][part]:,} days {label}"
        rows.append([f"Bias in energy, {days}", *(f"{100 * s['bias']:+z.2f} %" for s in both), ""])
        rows.append(
            ["   error, share of capacity", *(f"{100 * s['rmse']:.2f} %" for s in both), ""]
        )
    by_turbine: dict[str, list[dict[str, float]]] = {SPEED_UP: [], BY_DIRECTION: []}
    for name, one in summary["parameters"].items():
        if (kind := name.partition(".")[0]) in by_turbine:
            by_turbine[kind].append(one)
        else:
            numbers = f"{one['start']:.4g}", f"{one['value']:.4g}", f"{one['standard_error']:.2g}"
            rows.append([name, *numbers])
    for name, each in by_turbine.items():
        if each:
            values, errors = ([one[key] for one in each] for key in ("value", "standard_error"))
            span = f"{min(values):.3f} to {max(values):.3f}"
            rows.append([name, f"{each[0]['start']:g}", span, f"{np.median(errors):.2g}"])
    counts = summary["records"]
    rows.append(["Records", f"{counts['read']:,}", f"{counts['used']:,}", ""])
    rows += [[f"   set aside as {why}", "", f"{counts[why]:,}", ""] for why in _SET_ASIDE]
    return Figures(["", "Before", "After", "Standard error"], rows, tuple(_remarks(summary)))


def _remarks(summary: Summary) -> Iterator[str]:
    for reason, text in _REASONS.items():
        if names := [name for name, why in summary["not_fitted"].items() if why == reason]:
            yield f"{text}: {', '.join(names)}."
    for name, rivals in summary["inseparable"].items():
        if rivals:
            yield f"The data can hardly tell {name} from {', '.join(rivals)}."


def write_calibration(folder: Path, case: Case, summary: Summary, dataset: xr.Dataset) -> None:
    changed = ", ".join(summary["settings"]) or "nothing, as the fit was no better"
    write_case(folder / "case.yaml", case, summary["settings"], f"Calibration set {changed}.")
    write_record(folder, summary, dataset, lambda: _report(summary, dataset))


def _report(summary: Summary, dataset: xr.Dataset) -> str:
    text = (
        "A standard error says how far chance in the records could move a value. It does not cover "
        "a model that is wrong. Parameters with no note are constants of the wake model."
    )
    fit = Section("The fit", [text], table=Table(calibration_figures(summary), _TERMS))
    return render_page(_opening(summary), [fit, *_comparisons(dataset)], dataset.attrs)


def _opening(summary: Summary) -> Opening:
    before, after = (
        {"bias": f"{100 * score['bias']:+z.1f} %", "rmse": f"{100 * score['rmse']:.1f} %"}
        for score in (summary[when]["held_out"] for when in ("before", "after"))
    )
    days, records = summary["days"], summary["records"]
    unseen = f"On {days['held_out']:,} days that the fit never saw"
    answer = (
        f"{unseen}, calibration takes the bias in energy from {before['bias']} to {after['bias']}, "
        f"and the RMS error in power from {before['rmse']} to {after['rmse']} of capacity."
        if summary["improved"]
        else f"{unseen}, it was no better, so the case keeps its values: its bias in energy is "
        f"{after['bias']}, and the RMS error in power is {after['rmse']} of capacity."
    )
    basis = (
        f"The model was fitted to the measured power of {days['fitted']:,} other days. The scores "
        "hold for this farm and period, and are no long-term correction of the wind."
    )
    tiles = [
        Tile("Bias", after["bias"], "Modelled over measured energy.", f"from {before['bias']}"),
        Tile("Error", after["rmse"], "RMS, as a share of capacity.", f"from {before['rmse']}"),
        Tile("Records used", f"{records['used']:,}", f"Of {records['read']:,} that were read."),
    ]
    return Opening(about_farm(summary), answer, basis, tiles, summary.get("warnings", ()))


def _comparisons(dataset: xr.Dataset) -> list[Section]:
    names = {"measured_power": "Measured", "power_before": "Before", "power_after": "After"}
    known = dataset.measured_power.notnull()
    power = dataset[list(names)].where(known).assign(records=known).rename(names)
    by_turbine = "turbine" in known.dims
    steps = (power.sum("turbine") if by_turbine else power.fillna(0)).to_dataframe()
    sector, whose = (5, "a turbine") if by_turbine else (10, "the farm")
    direction = np.rint(dataset.wind_direction.values / sector) * sector % 360
    by_speed = steps.groupby(dataset.wind_speed.values.round()).sum()
    sections = [
        _compared(
            "By direction",
            f"The mean power of {whose}, over all records that are scored, fitted and left out. "
            "Wakes make dips, and a model whose dips lie to one side has its direction wrong.",
            steps.groupby(direction).sum(),
            compass("Wind direction in the series"),
        ),
        _compared(
            "By speed",
            "An error on the steep part of the curve points to the wind speed, and one at rated "
            "power to a loss. Speeds with under 0.2 % of the records are left out.",
            by_speed[by_speed.records >= 0.002 * by_speed.records.sum()],
            axis("Wind speed in the series, m/s"),
        ),
        _compared(
            "By month",
            "An error that drifts or follows the seasons points to a sensor, or to the air.",
            steps.groupby(dataset.time.values.astype("datetime64[M]").astype(str)).sum(),
            axis("Month"),
        ),
    ]
    if by_turbine:
        text = "A turbine that stands out has a wind, a fault or a power curve of its own."
        sums = power.sum("time").to_dataframe().rename(index=str)
        sections.append(_compared("By turbine", text, sums, axis("Turbine")))
    return sections


def _compared(title: str, text: str, sums: pd.DataFrame, across: dict[str, Any]) -> Section:
    sums = sums[sums.records > 0]
    means, at, named = sums.div(sums.records, axis=0), sums.index, {}
    if not pd.api.types.is_numeric_dtype(at):
        at, step = np.arange(len(at)), -(-len(at) // _MOST_NAMED_TICKS)
        across = across | {"tickvals": at[::step], "ticktext": [*means.index[::step]]}
        # Left to choose, plotly can turn the labels to and fro on a narrow screen.
        across |= {"zeroline": False, "tickangle": -45}
        named = {"hovertext": [*means.index], "hoverinfo": "text+y"}
    models = {"Before": BEFORE, "After": AFTER}
    levels = [line(at, means[name], name, colour) for name, colour in models.items()]
    levels.append(dots(at, means.Measured, "Measured", INK, size=5))
    errors = [dotted_line(at, means[n] - means.Measured, n, colour) for n, colour in models.items()]
    charts = [
        Chart(heading, "", [trace | named for trace in traces], axes(across, up), True, 300)
        for heading, traces, up in (
            ("Mean power", levels, "MW"),
            ("Modelled less measured", errors, axis("MW", rangemode="tozero")),
        )
    ]
    return Section(title, [text], charts)
