"""Routed cables, fatigue and the number of turbines: `python -m benchmarks.buildable PART`."""

import sys
import time

import numpy as np
import shapely

from benchmarks.inputs import REFERENCE

SWEEP_CASE, SWEEP_COUNTS = "cables", range(20, 37, 4)
SWEEP_SETTINGS = {"market.price": 78}


def audit(points, substations, to, kinds, routes, capacities):
    """Follow each turbine's power to a substation, and count what is wrong on the way."""
    load, nodes = np.zeros(len(points), int), np.vstack([points, substations[::-1]])
    for node in range(len(points)):
        for _ in points:
            load[node] += 1
            if (node := to[node]) < 0:
                break
        else:
            return {"unconnected": 1}
    lines = [shapely.LineString(route) for route in routes]
    ends = np.array([route[[0, -1]] for route in routes])
    faults = {
        "overloaded": np.sum(load > np.take(capacities, kinds)),
        "crossings": sum(a.crosses(b) for i, a in enumerate(lines) for b in lines[:i]),
        "loose ends": np.sum(np.abs(ends - np.stack([points, nodes[to]], axis=1)) > 1e-3),
    }
    return {name: int(count) for name, count in faults.items() if count}


def audit_result(dataset, capacities):
    from wakejax.plot import cable_routes

    final = dataset.isel(layout=-1, missing_dims="ignore")
    places = [np.column_stack([final[f"{n}x"], final[f"{n}y"]]) for n in ("", "substation_")]
    network = final.cable_to.values, final.cable_type.values, cable_routes(final)
    return audit(*places, *network, capacities)


def by_pywake(curves, layout, speeds, ti, rose, as_in_the_standard=True):
    """Effective turbulence for m = 10 from its Frandsen model. `rose` is by degree and speed.

    Its defaults are a bell over each wake, the sum of all wakes, and here a Jensen deficit.
    """
    import py_wake
    from py_wake.deficit_models import NOJDeficit, NoWakeDeficit
    from py_wake.superposition_models import SqrMaxSum
    from py_wake.turbulence_models import IECWeight, STF2017TurbulenceModel
    from py_wake.wind_turbines.power_ct_functions import PowerCtTabular

    table = PowerCtTabular(curves.wind_speed, curves.power_mw, "MW", curves.ct)
    standard = {"addedTurbulenceSuperpositionModel": SqrMaxSum(), "weight_function": IECWeight()}
    model = py_wake.wind_farm_models.PropagateDownwind(
        py_wake.site.UniformSite(ti=ti),
        py_wake.wind_turbines.WindTurbine("", curves.diameter, curves.hub_height, table),
        NoWakeDeficit() if as_in_the_standard else NOJDeficit(),
        turbulenceModel=STF2017TurbulenceModel(**(standard if as_in_the_standard else {})),
    )
    waked = model(*layout.T, wd=np.arange(0.25, 360, 0.5), ws=speeds).TI_eff.values
    return np.sum(np.repeat(rose, 2, axis=0)[None] / 2 * waked**10, axis=1) ** 0.1


def cables():
    from wakejax.app import evaluate, load_case, optimize

    path = REFERENCE / "cases/borssele-cables.yaml"

    def show(name, summary, dataset, began):
        print(
            f"{name}: LCOE {summary['lcoe']:.3f}, {summary['net_aep_gwh']:.2f} GWh, cables "
            f"{summary['cables']['length_km']:.2f} km for {summary['cables']['cost'] / 1e6:.2f} M, "
            f"faults {audit_result(dataset, [3, 5, 7])}, {time.monotonic() - began[0]:.0f} s, "
            f"{time.process_time() - began[1]:.0f} CPU s",
            flush=True,
        )

    began = time.monotonic(), time.process_time()
    show("published", *evaluate(load_case(path)), began)
    for objective in ("lcoe", "aep"):
        began = time.monotonic(), time.process_time()
        summary, dataset = optimize(load_case(path), objective=objective)
        show(f"for {objective}", summary["final"], dataset, began)


def fatigue():
    import optim
    from wakejax.app import load_case

    case = load_case(REFERENCE / "cases/northwind-2023.yaml", {"market": None})
    energy = optim.AnnualEnergy(case.model, case.farm, case.climate)
    limits = {name: optim.TurbulenceLimit(case.farm, case.climate, name) for name in "ABC"}

    def show(name, layout):
        shares = {k: np.asarray(v.effective(layout)) / v.limit for k, v in limits.items()}
        over = {k: f"{v.max():.4f} ({(v > 1).any(axis=1).sum()} over)" for k, v in shares.items()}
        print(f"{name}: {energy.exact_value(layout):.2f} GWh, {over}", flush=True)

    show("as built", case.layout)
    rule = limits["B"]
    inputs = case.types[""], case.layout, rule.speeds, 0.077, np.diff(rule.turbulence.below, axis=0)
    for as_in_the_standard in (True, False):
        ratio = rule.effective(case.layout) / by_pywake(*inputs, as_in_the_standard)
        print(f"over PyWake's, {as_in_the_standard=}: {ratio.min():.4f} to {ratio.max():.4f}")
    for name in sys.argv[2:] or ["free", "B"]:
        rules, began = [] if name == "free" else [limits[name]], time.process_time()
        layout = optim.optimize(energy, case.constraints.with_rules(rules), case.layout).layout
        show(f"{name}, {time.process_time() - began:.0f} CPU s", layout)


def count():
    from wakejax.app import load_case, optimize

    began = time.process_time()
    case = load_case(SWEEP_CASE, SWEEP_SETTINGS)
    swept = optimize(case, objective="npv", count=SWEEP_COUNTS).summary["designs"]
    print(f"the sweep: {time.process_time() - began:.0f} CPU s", flush=True)
    began = time.process_time()
    for design in swept:
        alone = load_case(
            SWEEP_CASE, SWEEP_SETTINGS | {"farm.layout": None, "farm.count": design["count"]}
        )
        separate = optimize(alone, objective="npv").summary["final"]["npv"]
        print(f"{design['count']}: {design['value'] / 1e6:.2f}, alone {separate / 1e6:.2f}")
    print(f"separate runs: {time.process_time() - began:.0f} CPU s")


if __name__ == "__main__":
    {"cables": cables, "fatigue": fatigue, "count": count}[sys.argv[1]]()
