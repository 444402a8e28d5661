"""`wakejax check`: what a case was taken to mean, with nothing solved."""

from pathlib import Path
from typing import Any

import numpy as np
import shapely

from optim.core import TOLERANCE
from wakejax.app import reports
from wakejax.app.cases import (
    Case,
    CaseSource,
    DayAhead,
    Measured,
    Settings,
    SystemCase,
    build_case,
    build_system,
    opened,
    read_system_file,
)
from wakejax.app.reports import Summary
from wakejax.app.schema import CaseFile
from wakejax.app.studies import about, clearances, feasibility, rules_broken, wind_dataset
from wakejax.base import InputError
from wakejax.economics import Contract, Costs, Market
from wakejax.io import keeping_ledger
from wakejax.plant import BETZ_LIMIT, Cables, wind_power_mw

_PARTIAL_LOAD = 8.0  # m/s


def check(
    source: CaseSource,
    settings: Settings = (),
    *,
    out: str | Path | None = None,
    overwrite: bool = False,
) -> Summary:
    """Say what a case's files were taken to mean, as `wakejax check --json` does.

    `source` and `settings` are those of `load_case`. With `out`, the site is drawn there as
    `site.png`. Nothing is solved.
    """
    return check_case(source, settings, out, overwrite)[0]


def check_case(
    source: CaseSource, settings: Settings, out: str | Path | None, overwrite: bool
) -> tuple[Summary, Case | None]:
    """The summary, and the case unless it is a power system alone."""
    with keeping_ledger() as files, opened(source, settings) as given:
        spec = read_system_file(given.path, given.settings, given.content)
        name = spec.name or given.path.stem
        case = build_case(name, given.label, spec) if isinstance(spec, CaseFile) else None
        system = None if spec.adequacy is None else build_system(name, given.label, spec)
    summary: Summary = {"name": name, "understood": {}} if case is None else _about_farm(case)
    if system is not None:
        summary["understood"]["Power system"] = _system(system)
    if out is not None:
        if case is None:
            raise InputError(f"{given.label}: it has no farm to draw. Leave --out out.")
        reports.draw_site(case, Path(out), overwrite)
    files = {given.shortened(file): facts for file, facts in files.items()}
    return summary | {"files": files, "warnings": given.warnings}, case


def _about_farm(case: Case) -> Summary:
    understood = {"Farm": _farm(case), "Site": _site(case), "Wind": _wind(case)}
    if case.losses is not None:
        understood["Losses"] = _losses(case)
    if case.measured is not None:
        understood["Measured"] = _measured(case.measured)
    if case.market is not None:
        understood["Market"] = _market(case.market)
    if case.tariff is not None:
        understood["Market"] = _tariff(case.tariff)
    if case.cables is not None:
        understood["Cables"] = _cables(case.cables, case)
    if case.costs is not None:
        understood["Costs"] = _costs(case.costs, case)
    if case.contract is not None:
        understood["Contract"] = _contract(case.contract)
    if case.day_ahead is not None:
        understood["Schedule"] = _schedule(case.day_ahead)
    return about(case) | {
        "hours": float(case.climate.period_hours),
        "crs": case.frame.plane,
        **feasibility(case),
        "understood": understood,
    }


def _farm(case: Case) -> list[str]:
    facts = [f"{case.farm.size:,} turbines, {float(case.farm.capacity_mw):,g} MW"]
    for (name, sheet), turbine in zip(case.types.items(), case.farm.turbines, strict=True):
        facts.append(
            f"{name or 'each'}: {float(turbine.rated_power_mw):.4g} MW, "
            f"rotor {sheet.diameter:g} m, hub {sheet.hub_height:g} m, "
            f"in air of {sheet.air_density:g} kg/m³"
        )
        in_wind = wind_power_mw(sheet.diameter, _PARTIAL_LOAD, sheet.air_density)
        if (share := float(turbine.power_mw(_PARTIAL_LOAD)) / in_wind) > BETZ_LIMIT:
            facts.append(
                f"its curve takes {100 * share:.0f} % of the wind's power, which no rotor can. "
                "Is the diameter a radius?"
            )
    if (heights := case.positions.hub_height) is not None:
        facts.append(f"hubs from the layout, at {heights.min():g} to {heights.max():g} m")
    if case.is_fixed.any():
        facts.append(f"{case.is_fixed.sum():,} fixed in place")
    if case.farm.neighbours is not None:
        facts.append(f"{case.farm.neighbours.size:,} neighbouring turbines")
    if case.candidates:
        facts.append(f"optimize tries these turbines: {', '.join(case.candidates)}")
    return [*facts, f"wake model {case.spec.wake.describe()}"]


def _site(case: Case) -> list[str]:
    facts, site, kept = [case.frame.describe()], case.spec.site, feasibility(case)
    if case.constraints is None:
        facts.append("no boundary, so it can be evaluated but not optimised")
    else:
        room = case.constraints.boundary.outline()
        facts.append(f"{room.area / 1e6:,.2f} km², parcels: {shapely.get_num_geometries(room)}")
        facts.append(f"setback {site.setback}, exclusions: {len(site.exclusions)}")
    if site.max_depth is not None:
        facts.append(f"water deeper than {site.max_depth:g} m is excluded")
    least = "" if kept["least_spacing_m"] is None else f", has {kept['least_spacing_m']:,.1f} m"
    facts.append(f"spacing needs {case.min_spacing:,g} m{least}")
    if "min_spacing" not in site.model_fields_set:
        facts.append("that is the default of two rotor diameters; site.min_spacing sets another")
    spacing, outside = clearances(case)
    if (crowded := spacing < case.min_spacing - TOLERANCE).any():
        facts.append(f"too close to another: {_named(case, crowded)}")
    if (strays := outside > TOLERANCE).any():
        facts.append(f"up to {outside.max():,.3f} m outside: {_named(case, strays)}")
    for rule, broken in rules_broken(case).items():
        facts.append(
            f"{rule} is " + (f"broken by {_named(case, broken)}" if broken.any() else "kept")
        )
    return [*facts, "the layout is feasible" if kept["feasible"] else "the layout is not feasible"]


def _named(case: Case, chosen: np.ndarray) -> str:
    names = case.positions.names or [f"number {i + 1}" for i in range(len(chosen))]
    listed = [names[index] for index in np.flatnonzero(chosen)]
    return ", ".join(listed[:10]) + (f" and {len(listed) - 10:,} more" if listed[10:] else "")


def _wind(case: Case) -> list[str]:
    wind, inflow = wind_dataset(case), case.climate.inflow
    hours = wind.duration.values

    def mean(values: Any) -> Any:
        return np.average(np.asarray(values), weights=hours)

    facts = [f"{len(hours):,} cases, which stand for {float(case.climate.period_hours):,.0f} h"]
    if case.times is not None:
        first, last = case.times[[0, -1]]
        period = f"{first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M} UTC"
        facts = [f"{period}: {len(hours):,} steps of {60 * hours[0]:g} minutes"]

    def ranged(values: Any, unit: str = "") -> str:
        if np.ptp(values) == 0:
            return f"{np.max(values):.3g}{unit}"
        usual = mean(np.broadcast_to(values, inflow.shape).ravel())
        return f"{usual:.3g}{unit} on average ({np.min(values):.3g} to {np.max(values):.3g})"

    height = "hub height"
    if inflow.height is not None:
        height = f"{float(inflow.height):g} m, with a shear of {ranged(inflow.shear)}"
    if inflow.height is not None and inflow.roughness is not None:
        height = f"{float(inflow.height):g} m, over a roughness of {float(inflow.roughness):.3g} m"
    if inflow.speed_up is not None:
        factors = inflow.speed_up.values
        facts.append(f"speed-ups of {factors.min():.3f} to {factors.max():.3f} round the site")
    heading = np.angle(mean(np.exp(1j * np.radians(wind.wind_direction))), deg=True) % 360
    facts.append(f"mean speed {mean(wind.wind_speed):.2f} m/s at {height}")
    if inflow.air_density is not None:
        facts.append(f"air of {ranged(inflow.air_density, ' kg/m³')}, for all curves")
    facts.append(f"mean direction {heading:.0f}°, turbulence {100 * mean(inflow.flat().ti):.1f} %")
    if inflow.direction_std is not None:
        facts.append(f"a spread of {float(inflow.direction_std):g}° in direction within each case")
    return [*facts, _north(case)]


def _north(case: Case) -> str:
    if case.frame.plane is None:
        return "directions are taken from the y axis, as north"
    if case.north_turn is not None:
        turn = round(case.north_turn, 2) + 0.0  # which takes the sign off -0.0
        return f"directions are from true north, turned by {turn:+.2f}° to the grid"
    if case.frame.plane != case.frame.default:
        return "directions are taken from true north, which is the grid's too"
    turn = case.frame.convergence(case.positions.points.mean(axis=0))
    return (
        "directions are taken from grid north; if they are from true north, as most masts' are, "
        f"`wind.north: geographic` turns them by {turn:+.2f}°"
    )


def _losses(case: Case) -> list[str]:
    keys = case.spec.losses
    assert keys is not None
    facts = [f"{name}: {100 * share:.4g} % is lost" for name, share in keys.fractions.items()]
    if keys.export_limit_mw is not None:
        facts.append(f"at most {keys.export_limit_mw:g} MW is exported")
    facts += [rule.describe() for rule in keys.curtailment]
    if any(rule.hours or rule.months for rule in keys.curtailment):
        zone = keys.timezone or case.spec.wind.source.timezone or "UTC"
        by_share = "with no series, a rule by time holds for its share of a year"
        facts.append(by_share if case.times is None else f"hours and months are those of {zone}")
    return facts


def _measured(measured: Measured) -> list[str]:
    shares = measured.series.frame / measured.rating_mw
    whose = (
        f"{shares.notna().any().sum():,} turbines" if measured.by_turbine else "the farm's meter"
    )
    return [
        f"{shares.count().sum():,} records of {whose}, {measured.series.period}",
        f"a mean of {100 * np.nanmean(shares):.1f} % of the rating",
    ]


def _market(market: Market) -> list[str]:
    means = {name: np.mean(np.asarray(v)) for name, v in market.prices._asdict().items()}
    facts = [
        f"mean {name.replace('_', ' ')} {value:,.4g}" for name, value in means.items() if value
    ]
    return [*facts, f"reserve bids of up to {float(market.max_reserve_mw):g} MW"]


def _tariff(price: np.ndarray) -> list[str]:
    if np.ptp(price) == 0:
        return [f"all energy is sold at {price.max():g}"]
    return [
        f"mean day ahead price {price.mean():,.4g}",
        "with no imbalance prices the farm makes no bids, and sells all that it makes",
        f"it stops in the {100 * np.mean(price < 0):.1f} % of the time with negative prices",
    ]


def _cables(cables: Cables, case: Case) -> list[str]:
    places = "; ".join(f"({x:,.0f}, {y:,.0f})" for x, y in cables.substations + case.origin)
    facts = [f"substations {'start' if cables.move_substations else 'stand'} at {places}"]
    facts.append(f"turbines keep {cables.clearance:g} m from them")
    if cables.max_feeders is not None:
        facts.append(f"each takes up to {cables.max_feeders} feeders")
    for index, kind in enumerate(cables.types):
        capacity = f"{kind.turbines} turbines" if kind.mw is None else f"{kind.mw:g} MW"
        ohms = f", {kind.ohm_per_km:g} Ω at {cables.voltage_kv:g} kV" if cables.has_losses else ""
        facts.append(
            f"type {index}: up to {capacity}; a km has a price of {kind.per_km:,.0f}{ohms}"
        )
    return facts


def _costs(costs: Costs, case: Case) -> list[str]:
    depth, shore = costs.depth_at(case.farm), costs.to_shore(case.farm).min() / 1000
    return [
        f"{costs.lifetime_years} years at {100 * costs.discount_rate:g} %",
        "no depth"
        if costs.depth is None
        else f"turbines in {depth.min():.1f} to {depth.max():.1f} m",
        "no shore" if costs.shore is None else f"{shore:,.1f} km from the shore",
    ]


def _contract(contract: Contract) -> list[str]:
    tail = f"the worst {100 * (1 - contract.alpha):.3g} %"
    return [
        f"up to {contract.max_mw:g} MW at {contract.price:g}; mean spot {contract.spot.mean():.4g}",
        f"{len(contract.probability):,} scenarios; {tail} weigh {contract.risk_aversion:.3g}",
    ]


def _schedule(day_ahead: DayAhead) -> list[str]:
    forecast, calls = day_ahead.forecast, day_ahead.activation
    return [
        f"day-ahead prices of {day_ahead.prices.min():,.4g} to {day_ahead.prices.max():,.4g}",
        f"mean spread {forecast.speed_std.mean():.2f} m/s and {forecast.direction_std.mean():.1f}°",
        f"fast reserve is called for {calls.minutes @ calls.probability:.1f} minutes a half hour",
    ]


def _system(given: SystemCase) -> list[str]:
    keys, units, load = given.keys, given.system.units, np.asarray(given.system.load_mw, float)
    facts = [
        f"{len(units.capacity_kw):,} units, {float(units.capacity_mw):,g} MW",
        f"load: peak {load.max():,.0f} MW, mean {load.mean():,.0f} MW, "
        f"years of {units.hours:,} h: {len(load)}",
        *(f"{name}: {plant.capacity_mw:,g} MW" for name, plant in keys.renewables.items()),
        *(f"{n}: {s.power_mw:,g} MW, {s.energy_mwh:,g} MWh" for n, s in keys.storage.items()),
    ]
    if keys.firm_mw:
        facts.append(f"firm power: {keys.firm_mw:,g} MW")
    if keys.imports is not None:
        facts.append(f"imports: {keys.imports.power_mw:,g} MW")
    if (fleet := given.system.fleet) is not None:
        turbines = fleet.turbines
        facts.append(
            f"offshore: {len(turbines.capacity_kw):,} turbines, {float(turbines.capacity_mw):,g} MW"
        )
    return facts
