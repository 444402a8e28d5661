"""The headline figures of a summary as rows of text, for the terminal and the report alike."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

from wakejax.app.goals import OWN_VALUE
from wakejax.app.studies import GOALS

Summary = dict[str, Any]

MODE_LABELS = {"max_production": "max production", "day_ahead": "day-ahead", "joint": "joint"}
_RECORDED = "   at recorded wind and prices"
_CHECK_LABELS = {
    "turned": "Energy, wind turned by ±5°",
    "refined": "Energy, rose refined to 1°",
    "held_out": "Objective, held-out period",
}
_DESIGN_VALUES = {
    "lcoe": ("Cost of energy (LCOE), per MWh", 1),
    "npv": ("Net present value, millions", 1e6),
}
_GRID_LABELS = {
    "spacing_in_rows_m": "Spacing in rows, m",
    "spacing_of_rows_m": "Spacing of rows, m",
    "row_bearing": "Bearing of rows, °",
    "skew": "Skew, °",
    "boundary_turbines": "Turbines on the edge",
}


class Figures(NamedTuple):
    headings: list[str]
    rows: list[list[str]]
    remarks: tuple[str, ...] = ()
    """Sentences that are too long for a row."""


def evaluations(summary: Summary) -> dict[str, Summary]:
    """The one evaluation of `evaluate`, or the two of `optimize`."""
    if "final" in summary:
        return {"Initial": summary["initial"], "Final": summary["final"]}
    return {"": summary}


def about_farm(summary: Summary) -> str:
    farm = summary.get("final", summary)
    size = f"{farm['turbines']:,} turbines, {farm['capacity_mw']:,g} MW"
    return f"{size}, wake model {farm['wake']}" + (", steered" if summary.get("steer") else "")


def headline_figures(summary: Summary) -> Figures:
    scored = evaluations(summary)
    compared = len(scored) > 1
    rows = []

    def add(label: str, read: Callable[[Summary], Any], form: str, change: bool = True) -> None:
        values = [read(evaluation) for evaluation in scored.values()]
        cells = ["" if value is None else form.format(value) for value in values]
        if compared:
            cells.append(_change(values[0], values[1], form) if change else "")
        rows.append([label, *cells])

    add("Annual energy (AEP), GWh", lambda e: e["aep_gwh"], "{:,.2f}")
    first = next(iter(scored.values()))
    for name in first.get("ensemble", {}):
        add(f"   by {name}", functools.partial(_member_energy, name), "{:,.2f}")
    if round(first["hours"]) != 8760:
        add(f"Energy in {first['hours']:,.0f} h, GWh", lambda e: e["energy_gwh"], "{:,.2f}")
    add("Wake loss", lambda e: 100 * e["wake_loss"], "{:.2f} %", change=False)
    if first["net_aep_gwh"] != first["aep_gwh"]:
        add("Net energy, GWh", lambda e: e["net_aep_gwh"], "{:,.2f}")
    if compared and "exceedance" in first:
        add("   P90 of one year", lambda e: e["exceedance"]["one_year"]["p90"], "{:,.2f}")
    if "measured" in first:
        add("Bias against measured energy", lambda e: 100 * e["measured"]["bias"], "{:+z.2f} %")
        add("   error, share of capacity", lambda e: 100 * e["measured"]["rmse"], "{:.2f} %")
    if "revenue" in first:
        unit, scale = money_unit(first)

        def revenue(mode: str, *keys: str) -> Callable[[Summary], float]:
            def read(evaluation: Summary) -> float:
                value = evaluation["revenue"][mode]
                for key in keys:
                    value = value[key]
                return value / (1 if keys[-1].endswith("gwh") else scale)

            return read

        if first["revenue"]["joint"] == first["revenue"]["max_production"]:
            add(f"Revenue, {unit}", revenue("joint", "net"), "{:,.3f}")
        else:
            for mode, label in MODE_LABELS.items():
                add(f"Revenue, {label}, {unit}", revenue(mode, "net"), "{:,.3f}")
            add("   standard error", revenue("joint", "standard_error"), "{:,.3f}", change=False)
            add(_RECORDED, revenue("joint", "realised", "net"), "{:,.3f}")
        add("   energy supplied, GWh", revenue("joint", "supplied_gwh"), "{:,.2f}")
    if "lcoe" in first:
        add("Cost of energy (LCOE), per MWh", lambda e: e["lcoe"], "{:,.2f}")
        add("   investment, millions", lambda e: e["investment"]["total"] / 1e6, "{:,.2f}")
        if "cables" not in first:
            add("   array cable, km", lambda e: e["array_cable_km"], "{:,.2f}")
        if first["export_cable_km"]:
            add("   export cable, km", lambda e: e["export_cable_km"], "{:,.2f}")
    if "cables" in first:
        add("Array cables, millions", lambda e: e["cables"]["cost"] / 1e6, "{:,.2f}")
        add("   length, km", lambda e: e["cables"]["length_km"], "{:,.2f}")
        for kind in range(len(first["cables"]["types"])):
            add(f"   of type {kind}", functools.partial(_cable_km, kind), "{:,.2f}", change=False)
        add("   feeders", lambda e: sum(e["cables"]["feeders"]), "{}", change=False)
    if "npv" in first:
        add("Net present value, millions", lambda e: e["npv"] / 1e6, "{:,.2f}")
    if "contract" in first:
        add(
            "Risk-weighted revenue, millions", lambda e: e["contract"]["objective"] / 1e6, "{:,.3f}"
        )
        add("   mean", lambda e: e["contract"]["mean"] / 1e6, "{:,.3f}")
        add("   CVaR", lambda e: e["contract"]["cvar"] / 1e6, "{:,.3f}")
        add("   volume sold forward, MW", lambda e: e["contract"]["volume_mw"], "{:,.2f}", False)
    if OWN_VALUE in first:
        goal = GOALS[summary["objective"]]
        add(f"{goal.label.capitalize()}, {goal.unit}", goal.read, "{:,.6g}")
    if "kernel" in first:
        kernel = first["kernel"]["wake"]
        add(f"Annual energy by {kernel}, GWh", lambda e: e["kernel"]["aep_gwh"], "{:,.2f}")
        if "revenue" in first:
            joint = revenue("joint", "net")
            add(f"Revenue, joint, by {kernel}", lambda e: joint(e["kernel"]), "{:,.3f}")
    if "turbulence" in first:
        label = f"Turbulence, share of class {first['turbulence']['class']}"
        add(label, lambda e: 100 * e["turbulence"]["share_of_limit"], "{:.1f} %", change=False)
        add("   turbines over it", lambda e: e["turbulence"]["turbines_over"], "{}", change=False)
    add("Least spacing, m", lambda e: e["least_spacing_m"], "{:,.1f}", change=False)
    if not all(evaluation["feasible"] for evaluation in scored.values()):
        add("Outside the boundary, m", lambda e: e["outside_boundary_m"], "{:,.3f}", change=False)
    add("Feasible", lambda e: "yes" if e["feasible"] else "no", "{}", change=False)
    rows += [[label, "", "", text] for label, text in _checks(summary)]
    rows += [[label, "", text, ""] for label, text in _grid(summary)]
    return Figures(["", *scored, *(["Change"] if compared else [])], rows)


def _change(before: float | None, after: float | None, form: str) -> str:
    """A share of a negative figure would say nothing, so that gets the difference."""
    if not before or after is None:
        return ""
    if before < 0:
        return ("+" if after > before else "") + form.format(after - before).lstrip("+")
    return f"{(after - before) / before * 100:+z.2f} %"


def footnote(figures: Figures) -> str:
    """For a table that stands without the report's notes."""
    labels, notes = [row[0] for row in figures.rows], list(figures.remarks)
    if all(any(label.startswith(s) for label in labels) for s in ("Energy in ", "Revenue, ")):
        notes.append("Revenue is that of the series' own hours, and not of a year.")
    if _RECORDED in labels:
        notes.append(
            "Revenue at recorded wind and prices flatters: the record has no forecast error, and "
            "no floor under its imbalance price."
        )
    return "\n".join(notes)


def design_tables(summary: Summary) -> dict[str, Figures]:
    """The curve of a sweep, by its title."""
    if "designs" not in summary:
        return {}
    label, scale = _DESIGN_VALUES[summary["objective"]]
    rows = [
        [
            design["turbine"] + (" (best)" if design == summary["best_design"] else ""),
            str(design["count"]),
            f"{design['capacity_mw']:,g}",
            f"{design['value'] / scale:,.2f}",
        ]
        for design in summary["designs"]
    ]
    return {"Designs": Figures(["Turbine", "Count", "MW", label], rows)}


def _cable_km(kind: int, evaluation: Summary) -> float:
    return evaluation["cables"]["types"][kind]["length_km"]


def _member_energy(name: str, evaluation: Summary) -> float:
    return evaluation["ensemble"][name]["aep_gwh"]


def _checks(summary: Summary) -> list[tuple[str, str]]:
    checks = summary.get("gain_checks", {})
    rows = [(label, per_cent(checks[key])) for key, label in _CHECK_LABELS.items() if key in checks]
    if "models" in checks:
        rows.append((f"Energy, {other_models(summary)}", range_of_models(summary)))
        rows += [(f"   {name}", per_cent(gain)) for name, gain in checks["models"].items()]
    return rows


def per_cent(gain: float) -> str:
    return f"{100 * gain:+.2f} %"


def other_models(summary: Summary) -> str:
    return "other wake models" + (", unsteered" if summary.get("steer") else "")


def range_of_models(summary: Summary) -> str:
    gains = summary["gain_checks"]["models"].values()
    return f"{100 * min(gains):+.2f} to {per_cent(max(gains))}"


def _grid(summary: Summary) -> list[tuple[str, str]]:
    return [(_GRID_LABELS[key], f"{round(v, 1):,g}") for key, v in summary.get("grid", {}).items()]


def money_unit(evaluation: Summary) -> tuple[str, float]:
    """Prices come in the user's own currency, so only the scale is named."""
    large = abs(evaluation["revenue"]["joint"]["net"]) >= 1e6
    return ("millions", 1e6) if large else ("thousands", 1e3)
