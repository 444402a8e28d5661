"""An evaluation's figures for investors: costs, cables and the forward contract."""

from typing import Any

import equinox as eqx
import jax
import numpy as np
import shapely
import xarray as xr
from jaxtyping import Array

from wakejax.app.cases import Case
from wakejax.base import as_floats
from wakejax.economics import Budget, Contract, Costs, Hedge
from wakejax.plant import Cabling, Farm, Network, spanning_tree
from wakejax.solver import to_numpy

Addition = tuple[dict[str, Any], xr.Dataset]

_SWEPT_AVERSIONS = np.arange(21) / 20
_SWEPT_PRICE_SHARES = np.array([0.8, 0.9, 1.0, 1.1, 1.2])


def cost_figures(
    case: Case, costs: Costs, network: Network | None, summary: dict[str, Any]
) -> Addition:
    """From the energy and the revenue in `summary`."""
    cabling = None if network is None else network.cabling()
    budget, parent, to_shore = to_numpy(_survey(costs, case.farm, cabling))
    budget = jax.tree.map(np.float64, budget)
    figures = {
        "lcoe": budget.lcoe(summary["net_aep_gwh"]) if summary["net_aep_gwh"] > 0 else None,
        "array_cable_km": budget.array_cable_km,
        "export_cable_km": budget.export_cable_km,
        "investment": budget.investment | {"total": sum(budget.investment.values())},
        "maintenance_per_year": budget.maintenance,
    }
    if "revenue" in summary:
        yearly = summary["revenue"]["joint"]["net"] * float(case.climate.per_year)
        figures["npv"] = budget.net_present_value(yearly)
    about = {"units": "1", "long_name": "index of the turbine that its array cable runs to"}
    arrays = xr.Dataset({"cable_to": ("turbine", parent, about)} if network is None else {})
    if costs.shore is not None:
        starts = case.layout[[to_shore.argmin()]] if network is None else network.substations
        ways = shapely.shortest_line(shapely.points(starts), costs.shore.outline())
        # A gap parts one substation's cable from the next.
        parted = [[*shapely.get_coordinates(way), (np.nan, np.nan)] for way in ways]
        for axis, values in zip("xy", (np.vstack(parted)[:-1] + case.origin).T, strict=True):
            arrays[f"export_cable_{axis}"] = ("end", values, {"units": "m"})
    return figures, arrays


@eqx.filter_jit
def _survey(costs: Costs, farm: Farm, cabling: Cabling | None) -> tuple[Budget, Array, Array]:
    return costs.budget(farm, cabling), spanning_tree(farm.x, farm.y), costs.to_shore(farm)


def contract_figures(case: Case, contract: Contract, power: np.ndarray) -> Addition:
    """The best volume for this layout, at the case's terms and at those of the sweep."""
    assert case.spec.contract is not None
    sweep = case.spec.contract.sweep
    prices = np.unique(sweep.price or case.spec.contract.price * _SWEPT_PRICE_SHARES)
    aversions = np.unique(sweep.risk_aversion or _SWEPT_AVERSIONS)
    terms = as_floats(power), case.climate.hours, as_floats(prices), as_floats(aversions)
    best, swept = jax.tree.map(np.float64, to_numpy(_hedges(contract, *terms)))
    units = {"volume_mw": "MW", "objective": "currency", "cvar": "currency", "mean": "currency"}
    dims = ("contract_price", "risk_aversion")
    arrays = xr.Dataset(
        {f"frontier_{key}": (dims, getattr(swept, key), {"units": units[key]}) for key in units},
        dict(zip(dims, (prices, aversions), strict=True)),
    )
    arrays["scenario_revenue"] = ("scenario", np.atleast_1d(best.revenue), {"units": "currency"})
    figures = {key: getattr(best, key) for key in units} | {"scenarios": len(contract.probability)}
    return {"contract": figures}, arrays


@eqx.filter_jit
def _hedges(
    contract: Contract, power: Array, hours: Array, prices: Array, aversions: Array
) -> tuple[Hedge, Hedge]:
    def hedge(price: Array, aversion: Array) -> Hedge:
        terms = eqx.tree_at(lambda c: (c.price, c.risk_aversion), contract, (price, aversion))
        return terms.hedge(power, hours)

    swept = jax.vmap(jax.vmap(hedge, (None, 0)), (0, None))(prices, aversions)
    return contract.hedge(power, hours), swept
