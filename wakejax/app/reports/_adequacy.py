"""An adequacy study for people: its tables and its report."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from wakejax.adequacy.indices import KEPT_EVENTS
from wakejax.app.cases import SystemCase
from wakejax.app.reports._charts import Chart, axes, axis, dots, hovering, level, line
from wakejax.app.reports._figures import Figures, Summary
from wakejax.app.reports._output import RECORD_FILES, write_record
from wakejax.app.reports._page import Opening, Section, Table, Tile, render_page
from wakejax.io import write_table
from wakejax.plot import AFTER, BEFORE, LOSS

ADEQUACY_FILES = ["years.csv", "events.csv", *RECORD_FILES]
_LOOKS = {"wakes": ("With wakes", AFTER), "power_curve": ("Power curve", LOSS)}
_MOST_DOTS = 2000
_TERMS = {
    "LOLE,*": "Loss of load expectation: the mean hours with load unserved, ± one standard error.",
    "LOEE*": "Loss of energy expectation, or expected energy not served (EENS).",
    "LOLE95*": "The hours with load unserved in the worst year of twenty.",
    "Scarcity events*": "Runs of hours with load unserved.",
    "Offshore energy*": "The fleet's AEP, after its turbines' outages.",
    "Capacity credit*": "The firm power that would give the same LOLE as the offshore fleet.",
    "at most*": "It takes a year with any loss as lost throughout.",
}


def adequacy_figures(summary: Summary) -> Figures:
    has_fleet = "power_curve" in summary
    variants, rows = [summary, summary["power_curve"]] if has_fleet else [summary], []

    def add(label: str, cell: Callable[[Summary], str], last: str = "") -> None:
        rows.append([label, *map(cell, variants), *([last] if has_fleet else [])])

    def estimate(label: str, key: str, form: str, compared: str = "") -> None:
        gap = _understated(summary, compared) if compared and has_fleet else ""
        add(label, lambda v: f"{v[key]:{form}} ± {v[f'{key}_standard_error']:{form}}", gap)

    def event(label: str, key: str, form: str) -> None:
        add(
            label,
            lambda v: " / ".join(f"{v['events'][k][key]:{form}}" for k in ("mean", "largest")),
        )

    estimate("LOLE, h a year", "lole_h", ",.2f", "lole")
    if "upper_bound" in summary:
        add("   at most, with 95 % confidence", lambda _: f"{summary['upper_bound']['lole_h']:.3g}")
    else:
        estimate("LOEE, MWh a year", "loee_mwh", ",.0f", "loee")
        estimate("LOLE95, h", "lole95_h", ",.1f")
        add("Scarcity events a year", lambda v: f"{v['events']['per_year']:,.2f}")
        event("   mean / longest, h", "duration_h", ",.1f")
        event("   mean / highest peak, MW", "peak_mw", ",.0f")
        event("   mean / most energy, MWh", "energy_mwh", ",.0f")
    if has_fleet:
        add("Offshore energy, GWh a year", lambda v: f"{v['offshore_gwh']:,.1f}")
        add("Capacity credit, MW", _credit)
    add("Years simulated", lambda _: f"{summary['years']:,}")
    return Figures(
        ["", "With wakes", "Power curve", "Understated"] if has_fleet else ["", ""], rows
    )


def write_adequacy(folder: Path, case: SystemCase, summary: Summary, dataset: xr.Dataset) -> None:
    def table(*names: str) -> pd.DataFrame:
        units = {name: f"{name}_{dataset[name].units.lower()}" for name in names}
        return dataset[list(names)].to_dataframe().round(3).rename(columns=units)

    write_table(folder / "years.csv", table("loss_of_load", "loss_of_energy").reset_index())
    write_table(folder / "events.csv", table("event_duration", "event_peak", "event_energy"))
    write_record(folder, summary, dataset, lambda: _report(summary, dataset))


def _understated(summary: Summary, index: str) -> str:
    share, error = (100 * summary["understated"][k] for k in (index, f"{index}_standard_error"))
    return f"{share:.1f} ± {error:.1f} %" if summary["lole_h"] else ""


def _credit(variant: Summary) -> str:
    return "" if (credit := variant["capacity_credit_mw"]) is None else f"{credit:,.1f}"


def _report(summary: Summary, dataset: xr.Dataset) -> str:
    sections = []
    if summary["lole_h"]:
        sections += [_distribution(dataset), _events(dataset)]
        sections += [_capacity_credit(summary, dataset)] if "turbines" in summary else []
        sections.append(_convergence(dataset))
    sections.append(Section("All figures", [], table=Table(adequacy_figures(summary), _TERMS)))
    return render_page(_opening(summary), sections, dataset.attrs)


def _opening(summary: Summary) -> Opening:
    about = f"{summary['years']:,} simulated years of {summary['hours']:,} hours"
    basis = "Outages, weather and load are drawn hour by hour. The network has no limits."
    lole, error, worst = (summary[key] for key in ("lole_h", "lole_h_standard_error", "lole95_h"))
    answer = (
        f"Load goes unserved for {lole:,.2f} ± {error:,.2f} hours in a mean year (LOLE), and for "
        f"{worst:,.0f} in one year of twenty"
    )
    if "upper_bound" in summary:
        bound = f"{100 * summary['upper_bound']['share_of_years']:.2g} %"
        answer = f"No load lost: with 95 % confidence, under {bound} of years lose any"
    tiles = [
        Tile("LOLE", f"{lole:,.2f} h", "With load unserved, in a mean year."),
        Tile("LOEE", f"{summary['loee_mwh']:,.0f} MWh", "Not served, in a mean year."),
    ]
    if "turbines" in summary:
        about += f"; {summary['turbines']:,} offshore turbines, {summary['capacity_mw']:,g} MW"
        if share := summary["understated"]["lole"]:
            answer += f"; {100 * share:.1f} % of the mean is missed if wakes are ignored"
        if credit := _credit(summary):
            tiles.append(
                Tile("Capacity credit", f"{credit} MW", "The fleet's worth in firm power.")
            )
    if table := summary.get("table_error"):
        basis += f" The fleet's power table errs by {100 * table['rms']:.2f} % of capacity (RMS)."
    return Opening(about, f"{answer}.", basis, tiles, summary.get("warnings", ()))


def _variants(dataset: xr.Dataset) -> Iterator[tuple[xr.Dataset, str, str]]:
    """Each with its label and colour."""
    for variant in dataset.variant.values:
        label, colour = _LOOKS[variant]
        label = label if dataset.sizes["variant"] > 1 else "This system"
        yield dataset.sel(variant=variant), label, colour


def _logarithmic(title: str) -> dict[str, Any]:
    return axis(title, type="log", dtick=1)


def _distribution(dataset: xr.Dataset) -> Section:
    charts = []
    for name, title, unit in (
        ("loss_of_load", "Hours with load unserved", "Hours a year"),
        ("loss_of_energy", "Energy unserved", "MWh a year"),
    ):
        traces = []
        for variant, *look in _variants(dataset):
            ranked = np.sort(variant[name].values)[::-1]
            ranks = np.unique(np.geomspace(1, len(ranked), 300).round().astype(int))
            traces.append(line(ranked[ranks - 1], 100 * ranks / len(ranked), *look))
        frame = axes(unit, _logarithmic("Years at least as bad, %"), shapes=[level(y=5)])
        charts.append(Chart(title, "", traces, frame, half=True))
    text = "A mean hides how bad a rare year is. The dotted line marks one year in twenty."
    if dataset.sizes["variant"] > 1:
        text += " The power curve alone ignores wakes, on the same outages and weather."
    return Section("Good years and bad", [text], charts)


def _convergence(dataset: xr.Dataset) -> Section:
    last, traces = dataset.sizes["year"], []
    count = np.unique(np.linspace(min(max(2, last / 50), last), last, 300).astype(int))
    for variant, label, colour in _variants(dataset):
        hours = variant.loss_of_load.values.astype(float)
        mean, square = (np.cumsum(hours**power)[count - 1] / count for power in (1, 2))
        reach = 2 * np.sqrt(np.maximum(square - mean**2, 0) / np.maximum(count - 1, 1))
        edge = np.r_[count, count[::-1]], np.r_[mean + reach, (mean - reach)[::-1]]
        band = {"fill": "toself", "opacity": 0.3, "showlegend": False, "hoverinfo": "skip"}
        traces += [line(*edge, label, colour, width=0) | band, line(count, mean, label, colour)]
    text = "The LOLE as more years are simulated. The band is two standard errors either way."
    chart = Chart("", "", traces, axes("Years simulated", "LOLE, h"), height=300)
    return Section("Convergence", [text], [chart])


def _events(dataset: xr.Dataset) -> Section:
    hours, first = dataset.event_duration.values, dataset.isel(event=slice(_MOST_DOTS))
    width = np.ceil(hours.max() / 60)
    counts, edges = np.histogram(hours, np.arange(0.5, hours.max() + width, width))
    lengths = {"type": "bar", "x": edges[:-1] + width / 2, "y": counts, "marker": {"color": AFTER}}
    peaks = dots(first.event_duration, first.event_peak, "", AFTER, size=5, opacity=0.4)
    peaks |= {"customdata": first.event_energy}
    peaks |= hovering("%{x} h\n%{y:,.1f} MW at the peak\n%{customdata:,.0f} MWh unserved")
    caption = f"The first {_MOST_DOTS:,} events." if len(hours) > _MOST_DOTS else ""
    charts = [
        Chart("How long", "", [lengths], axes("Duration, h", _logarithmic("Events")), half=True),
        Chart("How deep", caption, [peaks], axes("Duration, h", "Peak shortage, MW"), half=True),
    ]
    which = "the first" if len(hours) == KEPT_EVENTS else "all"
    text = f"An event is a run of hours with load unserved. These are {which} {len(hours):,}."
    return Section("Scarcity events", [text], charts)


def _capacity_credit(summary: Summary, dataset: xr.Dataset) -> Section:
    lole = dataset.lole_with_firm_power
    lole = lole[lole > summary["lole_h"] / 20]
    traces = [line(lole.firm_power, lole, "Firm power", BEFORE)]
    for variant, look in zip((summary, summary["power_curve"]), _LOOKS.values(), strict=True):
        if variant["lole_h"]:
            traces.append(
                dots([variant["capacity_credit_mw"]], [variant["lole_h"]], *look, size=10)
            )
    text = (
        "The line is the LOLE with power that never fails in place of the offshore fleet. Where "
        "it meets the fleet's own LOLE, that power is the fleet's capacity credit."
    )
    frame = axes("Firm power, MW", axis("LOLE, h", type="log", dtick="D2", tickformat=",~r"))
    return Section("Capacity credit", [text], [Chart("", "", traces, frame, height=300)])
