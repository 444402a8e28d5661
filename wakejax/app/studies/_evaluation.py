"""Scoring one layout of a case: a summary for JSON, and the detail as a labelled dataset."""

import dataclasses
from typing import Any, NamedTuple

import jax
import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from optim.core import TOLERANCE
from wakejax.app.cases import Case, positions_of
from wakejax.app.studies._appraisal import contract_figures, cost_figures
from wakejax.app.studies._dataset import record, site_dataset, wind_dataset
from wakejax.app.studies._fatigue import over_the_limit, turbulence_figures
from wakejax.app.studies._measured import measured_figures
from wakejax.app.studies._network import network_figures, network_of, with_cable_losses
from wakejax.app.studies._production import production, with_members
from wakejax.app.studies._teacher import teacher_behind
from wakejax.app.studies._uncertainty import uncertainty_figures
from wakejax.app.studies._yield import gross_to_net, yield_figures
from wakejax.base import as_floats
from wakejax.economics import MODES, Bid, Outcome, Settlement, trade_at
from wakejax.flow import NoWakes, warn_if_unsettled
from wakejax.solver import to_numpy

_SCORES = (
    "aep_gwh",
    "net_aep_gwh",
    "energy_gwh",
    "wake_loss",
    "revenue",
    "lcoe",
    "npv",
    "contract",
)
_FLOAT32_ROOM = 0.01  # m


class Evaluation(NamedTuple):
    summary: dict[str, Any]
    dataset: xr.Dataset


def evaluate(case: Case, seed: int = 0) -> Evaluation:
    """The `summary` that `wakejax evaluate --json` prints, and the `dataset` of its `result.nc`.

    A surrogate's scores always come with a wake model's, as an optimiser exploits its errors.
    """
    case.model.check_range(case.farm.with_neighbours(), case.climate.inflow)
    evaluation = _evaluate(case, seed)
    if case.measured is not None:
        evaluation.summary.update(measured_figures(case))
    if teacher := teacher_behind(case.model):
        scores = _evaluate(dataclasses.replace(case, model=teacher.model()), seed).summary
        kept = {key: scores[key] for key in _SCORES if key in scores}
        evaluation.summary["kernel"] = {"wake": teacher.preset} | kept
    return evaluation


def about(case: Case) -> dict[str, Any]:
    capacity = round(float(case.farm.capacity_mw), 4)
    wake = case.spec.wake.describe()
    return {"name": case.name, "turbines": case.farm.size, "capacity_mw": capacity, "wake": wake}


def _evaluate(case: Case, seed: int) -> Evaluation:
    per_year = float(case.climate.per_year)
    waked, of_members = with_members(case.model, case)
    power, energy, unsettled, turbulence = waked
    warn_if_unsettled(unsettled[:, None])
    network = network_of(case)
    case = with_cable_losses(case, network, power)
    free_power, free_energy, *_ = production(NoWakes(), case)
    summary = about(case) | {
        "hours": float(case.climate.period_hours),
        "aep_gwh": energy.sum() * per_year / 1000,
        "energy_gwh": energy.sum() / 1000,
        "wake_loss": 1 - energy.sum() / free_energy.sum() if free_energy.sum() > 0 else 0.0,
        **feasibility(case),
    }
    if members := case.wake_model.members:
        summary["ensemble"] = {
            name: {"weight": float(member.share), "aep_gwh": of_members[name] * per_year / 1000}
            for name, member in members.items()
        }

    wind = wind_dataset(case)
    dataset = site_dataset(case).assign(
        aep=("turbine", energy * per_year / 1000, {"units": "GWh"}),
        aep_without_wakes=("turbine", free_energy * per_year / 1000, {"units": "GWh"}),
        mean_turbulence=("turbine", turbulence, {"units": "1"}),
        power=(wind.duration.dims, power, {"units": "MW"}),
        power_without_wakes=(wind.duration.dims, free_power, {"units": "MW"}),
    )
    found = gross_to_net(case, free_energy, waked, of_members)
    figures, arrays = yield_figures(case, found, wind.duration.dims)
    summary |= figures
    if case.spec.uncertainty is not None:
        summary |= uncertainty_figures(case, case.spec.uncertainty, found)
    dataset = dataset.assign(wind).assign(arrays).assign_attrs(record(case, seed))
    if case.market is not None and case.spec.market is not None:
        samples = case.spec.market.samples
        plant = case.net_model, case.farm, case.climate
        traded = trade_at(found.net_power, *plant, case.market, samples, seed)
        outcomes = jax.tree.map(np.float64, to_numpy([traded[mode] for mode in MODES]))
        summary["revenue"] = {m: _revenue(o) for m, o in zip(MODES, outcomes, strict=True)}
        dataset = dataset.assign_coords(mode=list(MODES)).assign(_bids(outcomes))
    elif case.tariff is not None:
        sales, by_mode = _sales(case, case.tariff.ravel(), found.net_power, wind.duration.dims)
        summary["revenue"] = {mode: _revenue(sales) for mode in MODES}
        dataset = dataset.assign_coords(mode=list(MODES)).assign(by_mode)
    additions = [] if case.costs is None else [cost_figures(case, case.costs, network, summary)]
    if network is not None:
        additions.append(network_figures(case, network))
    if case.turbulence is not None:
        additions.append(turbulence_figures(case, case.turbulence))
    if case.contract is not None:
        additions.append(contract_figures(case, case.contract, found.net_power))
    for figures, arrays in additions:
        summary, dataset = summary | figures, dataset.assign(arrays)
    return Evaluation(summary, dataset)


def clearances(case: Case) -> tuple[np.ndarray, np.ndarray]:
    """Metres from each turbine to the nearest other, and outside the boundary.

    Fixed turbines are facts, so only the others can break a rule.
    """
    everyone = np.vstack([case.layout, positions_of(case.farm.neighbours)])
    spacing, outside = KDTree(everyone).query(case.layout, k=2)[0][:, 1], np.zeros(case.farm.size)
    if case.constraints is not None:
        outside = np.maximum(-case.constraints.boundary.locate(case.layout)[0], 0) + 0.0
    return np.where(case.is_fixed, np.inf, spacing), np.where(case.is_fixed, 0.0, outside)


def rules_broken(case: Case) -> dict[str, np.ndarray]:
    """For each of the site's further rules, the turbines that break it."""
    broken = {}
    if case.ellipse is not None:
        room = to_numpy(case.ellipse.room(as_floats(case.layout)))
        broken[case.ellipse.describe()] = room < -_FLOAT32_ROOM
    if case.turbulence is not None:
        broken[case.turbulence.describe()] = over_the_limit(case, case.turbulence)
    return broken


def feasibility(case: Case) -> dict[str, Any]:
    apart, beyond = clearances(case)
    spacing, outside = float(apart.min()), float(beyond.max())
    is_placed = max(outside, case.min_spacing - spacing) <= TOLERANCE
    return {
        "feasible": is_placed and not any(broken.any() for broken in rules_broken(case).values()),
        "least_spacing_m": spacing if np.isfinite(spacing) else None,
        "outside_boundary_m": outside,
    }


def _revenue(outcome: Outcome) -> dict[str, Any]:
    def totals(settlement: Settlement) -> dict[str, Any]:
        breakdown = {name: values.sum() for name, values in settlement._asdict().items()}
        supplied = breakdown.pop("supplied_mwh") / 1000
        return {"net": settlement.net.sum(), "supplied_gwh": supplied, "breakdown": breakdown}

    error = {"standard_error": float(outcome.standard_error)}
    return totals(outcome.expected) | error | {"realised": totals(outcome.realised)}


def _sales(
    case: Case, price: np.ndarray, power: np.ndarray, step: tuple
) -> tuple[Outcome, dict[str, Any]]:
    """With no bids, every mode sells all that is made, and the farm stops at negative prices."""
    sold_mw = np.where(price < 0, 0, power)
    sold, nothing = sold_mw * np.ravel(case.climate.hours), np.zeros_like(power)
    settled = Settlement._make([sold * price, *[nothing] * 5, sold])
    outcome = Outcome(Bid(sold_mw, nothing), settled, settled, np.zeros(()))  # type: ignore[arg-type]
    return outcome, _bids([outcome] * len(MODES), *step)


def _bids(outcomes: list[Outcome], step: str = "time") -> dict[str, Any]:
    series = {
        "day_ahead_bid": ("MW", [o.bid.total_mw - o.bid.reserve_mw for o in outcomes]),
        "reserve_bid": ("MW", [o.bid.reserve_mw for o in outcomes]),
        "expected_revenue": ("currency", [o.expected.net for o in outcomes]),
        "realised_revenue": ("currency", [o.realised.net for o in outcomes]),
        "supplied_energy": ("MWh", [o.expected.supplied_mwh for o in outcomes]),
    }
    return {
        name: (("mode", step), np.stack(values), {"units": unit})
        for name, (unit, values) in series.items()
    }
