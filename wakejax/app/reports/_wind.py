"""Wind and energy by direction, and the turbulence that the turbines stand in."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from wakejax.app.reports._charts import BLUES, Chart, Trace, axes, axis, hovering, line
from wakejax.app.reports._page import Section
from wakejax.app.reports._result import Result
from wakejax.plot import AFTER, BACKGROUND, LOSS, by_sector, own_centres, shares_by_speed


def wind_section(result: Result) -> Iterator[Section]:
    dataset, per_year = result.dataset, float(result.case.climate.per_year)
    centres = own_centres(dataset)
    shares = shares_by_speed(dataset, centres)
    wind = [
        _petals(centres, values, label, colour, "%{r:.2f} % of the time")
        for (label, values), colour in zip(shares.items(), BLUES, strict=True)
    ]

    def energy(power: xr.DataArray) -> np.ndarray:
        return by_sector(dataset, power * dataset.duration, centres) * per_year / 1000

    # In uneven wind, a layout that has moved can make more than the first one's gross.
    gross = energy(next(iter(result.layouts.values())).power_without_wakes)
    label = "Initial, gross" if result.is_optimised else "Gross"
    made = [_petals(centres, gross, label, BACKGROUND, "%{r:,.2f} GWh")]
    colours, closed = [LOSS, AFTER][-len(result.layouts) :], [*range(len(centres)), 0]
    for (name, layout), colour in zip(result.layouts.items(), colours, strict=True):
        ring = {"type": "scatterpolar", "r": energy(layout.power)[closed], "theta": centres[closed]}
        ring |= {"name": name or "After wakes", "mode": "lines", "line": {"color": colour}}
        made.append(ring | hovering("%{fullData.name}, from %{theta}\n%{r:,.2f} GWh"))
    mean = np.average(dataset.wind_speed, weights=dataset.duration)
    height = result.case.climate.inflow.height
    text = (
        f"By where the wind comes from, in sectors of {360 / len(centres):.3g}°. Its mean speed is "
        f"{mean:.2f} m/s at {'hub height' if height is None else f'{float(height):g} m'}."
    )
    frame = _polar(calmest=min((45, 135, 225, 315), key=lambda d: np.interp(d, centres, gross)))
    caption = "Where a line falls far short of the grey petals, wakes cost most."
    charts = [
        Chart("Wind rose, % of the time", "Coloured by wind speed.", wind, frame, True, 400),
        Chart("Energy rose, GWh a year", caption, made, frame, True, 400),
    ]
    yield Section("Wind", [text], charts)


def _petals(centres: np.ndarray, values: np.ndarray, name: str, colour: str, amount: str) -> Trace:
    petals = {"type": "barpolar", "r": values, "theta": centres, "name": name}
    text = "%{fullData.name}, from %{theta}\n" + amount
    return petals | {"marker": {"color": colour, "line": {"width": 0}}} | hovering(text)


def _polar(calmest: float) -> dict[str, Any]:
    """The scale lies where the petals are short."""
    grid = {"gridcolor": "#e1e7ee", "linecolor": "#c3cdd8", "ticks": ""}
    around = {"direction": "clockwise", "tickvals": [0, 90, 180, 270], "ticktext": [*"NESW"]}
    out = {"nticks": 5, "angle": 90 - calmest, "tickangle": 90 - calmest, "showline": False}
    return {
        "polar": {"angularaxis": grid | around, "radialaxis": grid | out},
        "legend": {"y": -0.07, "yanchor": "top", "x": 0.5, "xanchor": "center"},
        "margin": {"l": 24, "r": 24},
        "dragmode": False,
    }


def turbulence_section(result: Result) -> Iterator[Section]:
    if "effective_turbulence" not in result.dataset:
        return
    final, worst = result.final, result.final_score["turbulence"]
    effective, name = 100 * final.effective_turbulence, f"class {worst['class']}"
    curves = [
        (effective.max("turbine"), "Worst turbine", AFTER, "solid"),
        (effective.min("turbine"), "Calmest turbine", AFTER, "dot"),
        (100 * final.turbulence_limit, f"Limit of {name}", LOSS, "dash"),
    ]
    hover = hovering("%{fullData.name}\n%{y:.1f} % at %{x} m/s")
    traces = [line(final.turbulence_speed, *curve, dash=dash) | hover for *curve, dash in curves]
    text = (
        "Effective turbulence weights the turbulence from each direction by the fatigue that it "
        f"causes, after IEC 61400-1. Turbine {worst['worst_turbine']}{result.of_final} has the "
        f"most against the limit of {name}: {100 * worst['share_of_limit']:.1f} % of it, at "
        f"{worst['worst_speed']:g} m/s. This screens a layout, and certifies nothing."
    )
    frame = axes("Wind speed at the hub, m/s", axis("Effective turbulence, %", rangemode="tozero"))
    yield Section("Turbulence", [text], [Chart("", "", traces, frame)])
