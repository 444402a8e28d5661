"""A table of yaw angles for people: its file and its report."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from wakejax.app.cases import Case
from wakejax.app.reports._charts import BLUES, Chart, axes, compass, hovering, scale
from wakejax.app.reports._figures import Figures, Summary, about_farm
from wakejax.app.reports._maps import direction_slider, map_axes, outline, turbines
from wakejax.app.reports._output import RECORD_FILES, write_record
from wakejax.app.reports._page import Opening, Section, Table, Tile, render_page
from wakejax.app.reports._words import per_cent_of
from wakejax.io import write_table
from wakejax.plot import AFTER, LOSS

STEERING_FILES = ["yaw.csv", *RECORD_FILES]

# Angles that the page holds for its slider.
_MOST_ANGLES = 100_000
_TERMS = {
    "Annual energy with no yaw*": "AEP after wakes, with every turbine facing the wind.",
    "Annual energy with the table*": "In the case's own wind, with the angles of the nearest bin.",
    "Net energy with no yaw*": "After the case's other losses too.",
    "Gain": "It leaves out the loads of yawing, and the time that a yaw drive takes.",
    "Bins*": "The rows of yaw.csv.",
    "Turbulence*": "The case's mean, for which the table holds. More of it leaves less to gain.",
}


def steering_figures(summary: Summary) -> Figures:
    rows = [
        ["Annual energy with no yaw, GWh", f"{summary['unsteered_aep_gwh']:,.2f}"],
        ["Annual energy with the table, GWh", f"{summary['aep_gwh']:,.2f}"],
        ["Gain", f"{100 * summary['gain']:+z.2f} %"],
        ["Bins of direction and speed", f"{summary['bins']:,}"],
        ["Turbulence intensity", f"{100 * summary['ti']:.1f} %"],
    ]
    if "net_aep_gwh" in summary:
        rows[2:2] = [
            ["Net energy with no yaw, GWh", f"{summary['unsteered_net_aep_gwh']:,.2f}"],
            ["Net energy with the table, GWh", f"{summary['net_aep_gwh']:,.2f}"],
        ]
    return Figures(["", ""], rows)


def write_steering(folder: Path, case: Case, summary: Summary, dataset: xr.Dataset) -> None:
    power = dataset[["power", "unsteered_power"]].to_dataframe(["wind_direction", "wind_speed"])
    table = power.round(4).add_suffix("_mw").reset_index()
    angles = dataset.yaw.values.reshape(len(table), -1)
    names = [f"yaw_{name}" for name in dataset.turbine.values]
    write_table(folder / "yaw.csv", table.join(pd.DataFrame(angles, columns=names)))
    write_record(folder, summary, dataset, lambda: _report(summary, dataset))


def _report(summary: Summary, dataset: xr.Dataset) -> str:
    kind = "net_aep_gwh" if "net_aep_gwh" in summary else "aep_gwh"
    before, after, gain = summary[f"unsteered_{kind}"], summary[kind], summary["gain"]
    answer = (
        f"Net AEP {'falls' if gain < 0 else 'gains'} {per_cent_of(abs(gain))} from wake steering, "
        f"from {before:,.1f} to {after:,.1f} GWh."
    )
    basis = (
        "AEP is annual energy production. Upwind turbines yaw to push their wakes aside, giving up "
        "some power so that those behind them make more. The gain is by one wake model in the "
        "case's own wind, so it has no range over models or years."
    )
    gains = dataset.power - dataset.unsteered_power
    tiles = [
        Tile("Gain", f"{after - before:+z,.2f} GWh", "A year, with the table of yaw angles."),
        Tile("Best bin", f"{float(gains.max()):+z,.2f} MW", "The most that steering adds."),
        Tile("Largest yaw", f"{float(abs(dataset.yaw).max()):g}°", "From the wind, in any bin."),
    ]
    figures = Section("All figures", [], table=Table(steering_figures(summary), _TERMS))
    opening = Opening(about_farm(summary), answer, basis, tiles, summary.get("warnings", ()))
    return render_page(opening, [_gains(gains), _angles(dataset, gains), figures], dataset.attrs)


def _gains(gains: xr.DataArray) -> Section:
    field = {"type": "heatmap", "x": gains.wind_direction, "y": gains.wind_speed, "zmin": 0}
    field |= {"z": gains.T.astype(float).round(3)} | scale("Gain, MW", ["#fff", *BLUES[1:]])
    field |= hovering("%{z:+,.2f} MW in %{y} m/s from %{x:.4~r}°")
    text = (
        "The farm's gain in each bin of the table. It is largest where the wind blows along a row, "
        "and is gone once every turbine is at rated power."
    )
    chart = Chart("", "", [field], axes(compass("Wind from"), "Wind speed, m/s"), height=400)
    return Section("Where steering pays", [text], [chart])


def _angles(dataset: xr.Dataset, gains: xr.DataArray) -> Section:
    direction, speed = np.unravel_index(gains.values.argmax(), gains.shape)
    yaw = dataset.yaw.isel(wind_speed=speed).astype(float).round(1)
    stride = -(-yaw.size // _MOST_ANGLES)
    yaw, reach = yaw[direction % stride :: stride], float(abs(yaw).max()) or 1.0
    rotors = turbines(dataset, [f"Turbine {name}" for name in dataset.turbine.values])
    rotors |= hovering("%{hovertext}\nYaw %{marker.color:+.1f}°")
    style = rotors["marker"] | {"symbol": "diamond-wide", "size": 1.4 * rotors["marker"]["size"]}
    style |= {"cmin": -reach, "cmax": reach} | scale("Yaw, ° anticlockwise", [AFTER, "#fff", LOSS])
    directions = yaw.wind_direction.values
    views = [
        {"marker": style | {"color": angles, "angle": wind - angles}}
        for wind, angles in zip(directions, yaw.values, strict=True)
    ]
    text = (
        f"Each rotor from above, in {float(yaw.wind_speed):g} m/s. The slider starts at the bin "
        "that gains most. A positive angle steers the wake to the right, looking downwind."
    )
    chart = Chart("", "", [*outline(dataset, "#f3f7fb"), rotors], map_axes(dataset), views=views)
    slider = direction_slider(directions, int(direction // stride))
    return Section("The yaw angles", [text], [chart], choice=slider)
