"""`wakejax check`: what a case was taken to mean, with nothing solved."""

from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
import shapely
from matplotlib.figure import Figure

from optim._constraints import TOLERANCE
from wakejax import plot
from wakejax.app.cases._case import Case
from wakejax.app.cases._plant import positions_of
from wakejax.app.reports._figures import Summary
from wakejax.app.studies._dataset import site_dataset, wind_dataset
from wakejax.app.studies._evaluation import about, feasibility
from wakejax.economics._contract import Contract
from wakejax.economics._costs import Costs
from wakejax.io._files import atomically, prepare_folder
from wakejax.plot._style import STYLE

PICTURE = "site.png"

_MAP_COLUMNS, _MAP_ROWS = 72, 22


def check_case(case: Case) -> Summary:
    return about(case) | {
        "hours": float(case.climate.period_hours),
        "crs": case.frame.plane,
        **feasibility(case),
        "understood": {"Farm": _farm(case), "Site": _site(case), "Wind": _wind(case)}
        | ({} if case.market is None else {"Market": _market(case)})
        | ({} if case.costs is None else {"Costs": _costs(case.costs, case)})
        | ({} if case.contract is None else {"Contract": _contract(case.contract)}),
        "files": case.ledger,
    }


def draw_site(case: Case, folder: Path, overwrite: bool) -> None:
    prepare_folder(folder, [PICTURE], overwrite)
    with mpl.rc_context(STYLE), atomically(folder / PICTURE) as draft:
        figure = Figure(figsize=(10, 5))
        plot.layout(site_dataset(case), figure.add_subplot(1, 2, 1))
        plot.wind_rose(wind_dataset(case), figure.add_subplot(1, 2, 2, projection="polar"))
        figure.suptitle(case.name, parse_math=False)
        figure.savefig(draft, dpi=150)


def text_map(case: Case) -> str:
    """The site in characters, each of which is about twice as tall as wide."""
    outline = shapely.Polygon() if case.constraints is None else case.constraints.boundary.outline()
    neighbours = positions_of(case.farm.neighbours)
    drawn = np.vstack([case.layout, neighbours, shapely.get_coordinates(outline)])
    (west, _), (_, north), size = drawn.min(axis=0), drawn.max(axis=0), np.ptp(drawn, axis=0)
    width = max(size[0] / (_MAP_COLUMNS - 1), size[1] / (_MAP_ROWS - 1) / 2, 1)
    cell = np.array([width, -2 * width])
    columns, rows = np.indices(np.round(size / np.abs(cell)).astype(int) + 1)
    inside = shapely.contains_xy(outline, west + columns * cell[0], north + rows * cell[1])
    marks, key = np.where(inside, ".", " "), [". site"] if case.constraints else []
    groups = {
        "x neighbour": neighbours,
        "o turbine": case.layout,
        "# fixed": case.layout[case.fixed],
    }
    for label, points in groups.items():
        marks[tuple(np.round((points - [west, north]) / cell).astype(int).T)] = label[0]
        key += [label] if len(points) else []
    extent = f"{size[0] / 1000:,.1f} by {size[1] / 1000:,.1f} km, north up"
    return "\n".join([*("".join(row).rstrip() for row in marks.T), f"{extent}: {', '.join(key)}"])


def _farm(case: Case) -> list[str]:
    facts = [f"{case.farm.size:,} turbines, {float(case.farm.capacity_mw):,g} MW"]
    for (name, sheet), turbine in zip(case.types.items(), case.farm.turbines, strict=True):
        facts.append(
            f"{name or 'each'}: {float(turbine.rated_power_mw):.4g} MW, "
            f"rotor {sheet.diameter:g} m, hub {sheet.hub_height:g} m, "
            f"in air of {sheet.air_density:g} kg/m³"
        )
    if (heights := case.positions.hub_height) is not None:
        facts.append(f"hubs from the layout, at {heights.min():g} to {heights.max():g} m")
    if case.fixed.any():
        facts.append(f"{case.fixed.sum():,} fixed in place")
    if case.farm.neighbours is not None:
        facts.append(f"{case.farm.neighbours.size:,} neighbouring turbines")
    return [*facts, f"wake model {case.spec.wake.label()}"]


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
    if kept["outside_boundary_m"] > TOLERANCE:
        facts.append(f"turbines lie up to {kept['outside_boundary_m']:,.3f} m outside")
    return [*facts, "the layout is feasible" if kept["feasible"] else "the layout is not feasible"]


def _wind(case: Case) -> list[str]:
    wind, inflow = wind_dataset(case), case.climate.inflow
    hours = wind.duration.values

    def mean(values: Any) -> Any:
        return np.average(np.asarray(values), weights=hours)

    facts = [f"{len(hours):,} cases for {hours.sum():,.0f} h"]
    if case.times is not None:
        first, last = case.times[[0, -1]]
        period = f"{first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M} UTC"
        facts = [f"{period}: {len(hours):,} steps of {60 * hours[0]:g} minutes"]
    height = "hub height"
    if inflow.height is not None:
        height = f"{float(inflow.height):g} m, with a shear of {float(inflow.shear):.3g}"
    if inflow.height is not None and inflow.roughness is not None:
        height = f"{float(inflow.height):g} m, over a roughness of {float(inflow.roughness):.3g} m"
    if inflow.speed_up is not None:
        factors = inflow.speed_up.values
        facts.append(f"speed-ups of {factors.min():.3f} to {factors.max():.3f} round the site")
    heading = np.angle(mean(np.exp(1j * np.radians(wind.wind_direction))), deg=True) % 360
    facts.append(f"mean speed {mean(wind.wind_speed):.2f} m/s at {height}")
    return [
        *facts,
        f"mean direction {heading:.0f}°, turbulence {100 * mean(inflow.flat().ti):.1f} %",
    ]


def _market(case: Case) -> list[str]:
    assert case.market is not None
    means = {name: np.mean(np.asarray(v)) for name, v in case.market.prices._asdict().items()}
    facts = [
        f"mean {name.replace('_', ' ')} {value:,.4g}" for name, value in means.items() if value
    ]
    return [*facts, f"reserve bids of up to {float(case.market.max_reserve_mw):g} MW"]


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
