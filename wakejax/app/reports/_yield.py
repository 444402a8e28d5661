"""The tables of a yield report: gross to net, exceedance, and each turbine."""

import itertools

import numpy as np
import pandas as pd
import xarray as xr

from wakejax.app.cases import Case
from wakejax.app.reports._figures import Figures, Summary
from wakejax.app.reports._words import span
from wakejax.app.schema import NEIGHBOUR_WAKES
from wakejax.io import inert
from wakejax.wind import HOURS_A_YEAR

_SOURCES = {
    "wind_speed": "long-term wind speed",
    "annual_wind_speed": "year-to-year wind speed",
    "wake_model": "wake model",
    "losses": "losses",
}


def yield_tables(evaluation: Summary) -> dict[str, Figures]:
    """By title."""
    tables = {"From gross to net": gross_to_net(evaluation)}
    if "exceedance" in evaluation:
        tables["Uncertainty of net energy"] = exceedance_table(evaluation)
    return tables


def gross_to_net(evaluation: Summary) -> Figures:
    """Losses are differences of rounded totals, so that the rows add up as they are printed."""
    gross, losses = evaluation["gross_aep_gwh"], evaluation["losses"]
    left = gross - np.cumsum([0, *losses.values()])
    left[-1] = evaluation["net_aep_gwh"]
    printed = [float(f"{energy:.2f}") for energy in left]
    rows = [["Gross energy", f"{printed[0]:,.2f}", ""]]
    for name, before, ends in zip(losses, left, itertools.pairwise(printed), strict=False):
        rows.append(
            [f"   {loss_label(name)}", f"{ends[1] - ends[0]:z,.2f}", _share(losses[name], before)]
        )
    shares = 100 * np.array(evaluation["turbine_shares"])
    rows.append(["Net energy", f"{printed[-1]:,.2f}", _share(gross - left[-1], gross)])
    remark = (
        f"The capacity factor is {100 * evaluation['capacity_factor']:.2f} %. A turbine makes "
        f"{span(shares, '.2f')} % of the net energy."
    )
    return Figures(["", "GWh a year", "Loss"], rows, (remark,))


def loss_label(name: str) -> str:
    return "neighbours' wakes" if name == NEIGHBOUR_WAKES else name.replace("_", " ")


def _share(part: float, whole: float) -> str:
    return f"{100 * part / whole:z.2f} %" if whole else ""


def exceedance_table(evaluation: Summary) -> Figures:
    one_year, lifetime = (evaluation["exceedance"][key] for key in ("one_year", "lifetime"))
    std, years = (evaluation["uncertainty"][key] for key in ("std_gwh", "lifetime_years"))
    rows = [[p.upper(), f"{one_year[p]:,.2f}", f"{lifetime[p]:,.2f}"] for p in one_year]
    totals = (np.linalg.norm(list(parts.values())) for parts in std.values())
    rows.append(["Standard deviation", *(f"{total:,.2f}" for total in totals)])
    rows += [
        [f"   {label}", *(f"{parts[source]:,.2f}" for parts in std.values())]
        for source, label in _SOURCES.items()
    ]
    return Figures(["GWh a year", "One year", f"Mean of {years} years"], rows)


def by_turbine(case: Case, dataset: xr.Dataset) -> pd.DataFrame:
    """As `yield.csv` holds it, for the last layout."""
    dataset = dataset.isel(layout=-1, missing_dims="ignore")
    net, most = dataset.net_aep.values, np.asarray(case.farm.rated_power_mw) * HOURS_A_YEAR / 1000
    lost = dataset.energy_lost
    table = {
        "turbine": [inert(str(name)) for name in dataset.turbine.values],
        "gross_aep_gwh": dataset.aep_without_wakes.values,
        **{f"loss_{name}_gwh": lost.sel(loss=name).values for name in dataset.loss.values},
        "net_aep_gwh": net,
        "share": net / (net.sum() or 1),
        "capacity_factor": net / np.where(most > 0, most, 1),
    }
    return pd.DataFrame(table)
