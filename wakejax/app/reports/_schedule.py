"""A schedule for people: its tables and its report."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from wakejax.app.cases import Case
from wakejax.app.reports._charts import (
    DISTINCT,
    FILLS,
    INK,
    Chart,
    axes,
    axis,
    dotted_line,
    level,
    line,
    over_time,
    stacked,
)
from wakejax.app.reports._figures import Figures, Summary, about_farm
from wakejax.app.reports._output import RECORD_FILES, write_record
from wakejax.app.reports._page import Opening, Section, Table, Tile, render_page
from wakejax.app.reports._words import money, per_cent_of
from wakejax.app.studies import relative_gain
from wakejax.io import write_table
from wakejax.io.tables import in_zone
from wakejax.plot import AFTER, BEFORE, LOSS

SCHEDULE_FILES = ["bids.csv", "offers.csv", *RECORD_FILES]

_VARIANTS = {
    "power_curve": "Power curve, as promised",
    "power_curve_settled": "Power curve, as settled",
    "baseline": "Baseline, with wakes",
    "steering": "Steering",
    "steering_reserve_only": "Steering for reserve only",
}
_BIDS = {"energy_bid": "Energy", "mfr_bid": "Frequency response", "fr_bid": "Fast reserve"}
_MOST_LINES = 48
_TERMS = {
    "Power curve, as promised": "Bids and income as if there were no wakes.",
    "Power curve, as settled": "The same bids, settled against the power with wakes.",
    "Baseline*": "Bids that allow for wakes, with every turbine facing the wind.",
    "Steering": "Bids that count on wake steering.",
    "Steering for*": "The energy bid stays within the baseline's forecast.",
}


def schedule_figures(summary: Summary) -> Figures:
    incomes, rows = summary["income"], []
    for variant in (variant for variant in _VARIANTS if variant in incomes):
        gain = relative_gain(incomes["baseline"], incomes[variant])
        change = "" if variant == "baseline" else f"{100 * gain:+z.2f} %"
        volumes = [f"{volume:,.0f}" for volume in summary["bids_mwh"][variant].values()]
        rows.append([_VARIANTS[variant], f"{incomes[variant]:z,.0f}", change, *volumes])
    return Figures(["", "Income", "Change", "Energy, MWh", "MFR", "FR"], rows)


def write_schedule(folder: Path, case: Case, summary: Summary, dataset: xr.Dataset) -> None:
    zone = case.spec.wind.source.timezone
    bids = dataset[["day_ahead_price", "forecast_power", *_BIDS]]
    bids = bids.rename({name: f"{name}_mw" for name in ("forecast_power", *_BIDS)})
    write_table(folder / "bids.csv", _rows(bids.assign(income=dataset.income.sum("item")), zone))
    if "offer" in dataset:
        write_table(
            folder / "offers.csv", _rows(dataset.offer.to_dataset(name="energy_bid_mw"), zone)
        )
    else:
        (folder / "offers.csv").unlink(missing_ok=True)
    write_record(folder, summary, dataset, lambda: _report(case, summary, dataset))


def _rows(dataset: xr.Dataset, zone: str | None) -> pd.DataFrame:
    order = [dim for dim in ("variant", "time", "offer_price") if dim in dataset.dims]
    table = dataset.to_dataframe(order).round(4).reset_index()
    times = in_zone(pd.DatetimeIndex(table.time, tz="UTC"), zone)
    return table.assign(time=[time.isoformat(timespec="minutes") for time in times])


def _report(case: Case, summary: Summary, dataset: xr.Dataset) -> str:
    best = "steering" if "steering" in summary["income"] else "baseline"
    offers = [_offers(dataset.sel(variant=best))] if "offer" in dataset else []
    text = (
        "Income is expected, after the cost of imbalances, and its change is from the baseline. "
        "MFR is frequency response and FR is fast reserve, both in MW times the hours offered."
    )
    figures = Section("All figures", [text], table=Table(schedule_figures(summary), _TERMS))
    sections = [_bids(dataset), _income(dataset), *offers, _scenarios(case, dataset), figures]
    return render_page(_opening(case, summary, best), sections, dataset.attrs)


def _opening(case: Case, summary: Summary, best: str) -> Opening:
    incomes = summary["income"]
    answer = f"The bids are expected to earn {money(incomes[best])} in {summary['hours']:g} hours"
    if best == "steering":
        gain = per_cent_of(relative_gain(incomes["baseline"], incomes[best]), sign="+")
        answer += f", with {gain} from wake steering"
    answer += (
        f"; bids that ignore wakes would promise {money(incomes['power_curve'])} and earn "
        f"{money(incomes['power_curve_settled'])}."
    )
    basis = (
        "Incomes are means over scenarios of the forecast wind, by one wake model, in the currency "
        "of the case's prices."
    )
    tiles = [Tile("Expected income", money(incomes[best]), "After the cost of imbalances.")]
    notes = "Sold day-ahead.", "Held ready.", "Held ready, and paid more if called for."
    tiles += [
        Tile(label, f"{volume:,.0f} MWh", note)
        for label, volume, note in zip(
            _BIDS.values(), summary["bids_mwh"][best].values(), notes, strict=True
        )
    ]
    warnings = [*_doubts(case, incomes), *summary.get("warnings", ())]
    return Opening(about_farm(summary), answer, basis, tiles, warnings)


def _doubts(case: Case, incomes: dict[str, float]) -> list[str]:
    assert case.spec.schedule is not None
    is_linear = case.spec.schedule.imbalance == "linear"
    if is_linear or incomes["power_curve_settled"] <= incomes["baseline"]:
        return []
    return [
        "Squaring the cost of imbalances makes bids cautious, so the power curve's bolder ones "
        "settle above the baseline. Setting schedule.imbalance to linear maximises income itself."
    ]


def _over_time(dataset: xr.Dataset) -> tuple[np.ndarray, xr.Dataset]:
    """The steps' edges, and the dataset with its last step repeated to close the last stair."""
    times = dataset.time.values
    step = np.diff(times).min() if len(times) > 1 else np.timedelta64(1, "h")
    return np.append(times, times[-1] + step), dataset.isel(time=[*range(len(times)), -1])


def _bids(dataset: xr.Dataset) -> Section:
    (edges, closed), charts = _over_time(dataset), []
    top = 1.05 * float(dataset.forecast_power.max()) or 1
    for name in (name for name in dataset.variant.values if not name.endswith("settled")):
        shown = closed.sel(variant=name)
        traces = [
            stacked(edges, shown[bid], label, colour)
            for (bid, label), colour in zip(_BIDS.items(), FILLS, strict=True)
        ]
        traces.append(line(edges, shown.forecast_power, "Forecast", INK, shape="hv", width=1))
        frame = over_time(axis("MW", range=[0, top]))
        charts.append(Chart(_VARIANTS[name], "", traces, frame, half=True, height=290))
    text = "Together, the bids are at most the forecast: the farm's power in the mean wind."
    return Section("Bids", [text], charts)


def _income(dataset: xr.Dataset) -> Section:
    edges, closed = _over_time(dataset)
    total = closed.income.sum("item")
    above = total - total.sel(variant="baseline")
    styles = [(BEFORE, "dot"), (BEFORE, "solid"), (INK, "solid"), (AFTER, "solid"), (LOSS, "dash")]
    gains = [
        line(edges, above.sel(variant=name), label, colour, dash=dash, shape="hv")
        for (name, label), (colour, dash) in zip(_VARIANTS.items(), styles, strict=True)
        if name in total.variant and name != "baseline"
    ]
    price = [line(edges, closed.day_ahead_price, "Price", INK, shape="hv")]
    charts = [
        Chart("Income above the baseline", "", gains, over_time("In each step"), height=360),
        Chart("Day-ahead price", "", price, over_time("Per MWh"), height=220),
    ]
    text = "Expected in each step, after the cost of imbalances. The baseline allows for wakes."
    return Section("Income", [text], charts)


def _offers(dataset: xr.Dataset) -> Section:
    times = dataset.time.values[:: -(-dataset.sizes["time"] // 6)]
    traces = [
        line(offers, dataset.offer_price, f"{pd.Timestamp(time):%d %b %H:%M}", colour, shape="vh")
        for time, offers, colour in zip(
            times, dataset.offer.sel(time=times), DISTINCT, strict=False
        )
    ]
    text = (
        "The best energy bid at some of the times, in UTC, were the market to clear at each price."
    )
    frame = axes("Energy offered, MW", "Day-ahead price, per MWh")
    return Section("Offer curves", [text], [Chart("", "", traces, frame)])


def _scenarios(case: Case, dataset: xr.Dataset) -> Section:
    assert case.spec.schedule is not None
    energy = dataset.activated_energy.values[:: -(-dataset.sizes["time"] // _MOST_LINES)]
    drawn = energy.shape[1]
    counts = np.unique(np.geomspace(1, drawn, 80).round().astype(int))
    running, last = energy.cumsum(axis=1)[:, counts - 1] / counts, energy.mean(1, keepdims=True)
    off = np.divide(running - last, last, np.zeros_like(running), where=last > 0)
    faint = {"opacity": 0.4, "showlegend": False, "hoverinfo": "skip"}
    settling = Chart(
        "Enough scenarios?",
        "The mean energy that fast reserve could be called for, one line a time step. The lines "
        "should have settled well before the right edge.",
        [line(counts, 100 * each, "", AFTER, width=0.8) | faint for each in off],
        axes(axis("Scenarios", type="log", dtick=1), "Running mean, % from the last"),
        half=True,
    )
    in_use = level(LOSS, x=min(case.spec.schedule.medoids, drawn))
    elbow = Chart(
        "Enough medoids?",
        "The dotted line is the number in use, and should lie past the bend.",
        [dotted_line(dataset.medoids, dataset.medoid_distance, "", AFTER)],
        axes("Medoids", axis("Mean distance to a medoid", rangemode="tozero"), shapes=[in_use]),
        half=True,
    )
    text = f"Each step has {drawn:,} scenarios. A few typical ones, the medoids, stand for them."
    return Section("Scenarios", [text], [settling, elbow])
