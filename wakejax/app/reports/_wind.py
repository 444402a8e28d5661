"""Wind and energy by direction, and the turbulence that the turbines stand in."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from wakejax.app.reports._charts import BLUES, Chart, Trace, axes, axis, hovering, line
from wakejax.app.reports._page import Section
from wakejax.app.reports._result import Result
from wakejax.plot import AFTER, BACKGROUND, BEFORE, CENTRES, LOSS, by_sector, shares_by_speed


def wind_section(result: Result) -> Iterator[Section]:
    dataset, per_year = result.dataset, float(result.case.climate.per_year)
    wind = [
        _petals(shares, label, colour, "%{r:.2f} % of the time")
        for (label, shares), colour in zip(shares_by_speed(dataset).items(), BLUES, strict=True)
    ]

    def energy(power: xr.DataArray) -> np.ndarray:
        return by_sector(dataset, power * dataset.duration) * per_year / 1000

    # In uneven wind, a layout that has moved can make more than the first one's gross.
    first = next(iter(result.layouts.values()))
    gross = "Initial, gross" if result.is_optimised else "Gross"
    made = [_petals(energy(first.power_without_wakes), gross, BACKGROUND, "%{r:,.2f} GWh")]
    colours = [LOSS, AFTER][-len(result.layouts) :]
    for (name, layout), colour in zip(result.layouts.items(), colours, strict=True):
        totals = energy(layout.power)
        ring = {"type": "scatterpolar", "r": [*totals, totals[0]], "theta": [*CENTRES, 0]}
        ring |= {"name": name or "After wakes", "mode": "lines", "line": {"color": colour}}
        made.append(ring | hovering("%{fullData.name}, from %{theta}\n%{r:,.2f} GWh"))
    mean = np.average(dataset.wind_speed, weights=dataset.duration)
    height = result.case.climate.inflow.height
    where = "hub height" if height is None else f"{float(height):g} m"
    text = (
        f"By where the wind comes from, in sectors of 10°. Its mean speed is {mean:.2f} m/s at "
        f"{where}."
    )
    caption = "Where a line falls far short of the grey petals, wakes cost most."
    charts = [
        Chart("Wind rose", "The share of the time, by wind speed.", wind, _polar(" %"), True, 400),
        Chart("Energy rose, GWh a year", caption, made, _polar(""), True, 400),
    ]
    yield Section("Wind", [text], charts)


def _petals(values: np.ndarray, name: str, colour: str, amount: str) -> Trace:
    petals = {"type": "barpolar", "r": values, "theta": CENTRES, "name": name}
    text = "%{fullData.name}, from %{theta}\n" + amount
    return petals | {"marker": {"color": colour, "line": {"width": 0}}} | hovering(text)


def _polar(unit: str) -> dict[str, Any]:
    grid = {"gridcolor": "#e1e7ee", "linecolor": "#c3cdd8", "ticks": ""}
    around = {"direction": "clockwise", "tickvals": [0, 90, 180, 270], "ticktext": [*"NESW"]}
    out = {"nticks": 5, "ticksuffix": unit, "angle": -45, "tickangle": -45, "showline": False}
    return {
        "polar": {"angularaxis": grid | around, "radialaxis": grid | out},
        "legend": {"y": -0.07, "yanchor": "top", "x": 0.5, "xanchor": "center"},
        "margin": {"l": 24, "r": 24},
        "dragmode": False,
    }


def turbulence_section(result: Result) -> Iterator[Section]:
    if "effective_turbulence" not in result.dataset:
        return
    final, speeds, traces = result.final, result.dataset.turbulence_speed.values, []

    def per_cent(layout: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
        pair = xr.broadcast(layout.effective_turbulence, layout.turbulence_limit)
        return tuple(100 * each.transpose("turbine", ...).values for each in pair)

    def curve(values: np.ndarray, name: str, colour: str, **style: Any) -> Trace:
        text = "%{fullData.name}\n%{y:.1f} % at %{x} m/s"
        return line(speeds, values, name, colour, **style) | hovering(text)

    colours = [BEFORE, AFTER][-len(result.layouts) :]
    for (name, layout), colour in zip(result.layouts.items(), colours, strict=True):
        worst = np.fmax.reduce(per_cent(layout)[0])
        traces.append(curve(worst, f"{name}, worst turbine" if name else "Worst turbine", colour))
    effective, limit = per_cent(final)
    traces.append(curve(np.fmin.reduce(effective), "Calmest turbine", AFTER, dash="dot", width=1))
    traces.append(curve(np.fmin.reduce(limit), "Limit of the class", LOSS, dash="dash"))
    use = np.fmax.reduce(effective / limit, axis=1)
    text = (
        "Effective turbulence weights the turbulence from each direction by the fatigue that it "
        f"causes, after IEC 61400-1. Turbine {final.turbine.values[use.argmax()]}{result.of_final} "
        f"has the most against its class's limit: {100 * use.max():.1f} % of it. This screens a "
        "layout, and certifies nothing."
    )
    frame = axes("Wind speed at the hub, m/s", axis("Effective turbulence, %", rangemode="tozero"))
    yield Section("Turbulence", [text], [Chart("", "", traces, frame)])
