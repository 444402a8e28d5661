"""How good the layouts are: `python -m benchmarks.layouts [PART ...]`.

All parts need the reference data.
"""

import dataclasses
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

from benchmarks.inputs import REFERENCE, study
from benchmarks.isolation import as_the_commands_run, cold_command, isolated
from benchmarks.parts import print_row, run_parts
from benchmarks.peers import pywake_model

CASE = REFERENCE / "cases/iea37-36.yaml"
SECONDS, TRIALS = 30, 3
STUDY_STARTS = 4
MEMBERS = ["turbopark", "niayifar_2016", "super_gaussian"]
BEST_FOR_ONE_MODEL = Path(__file__).parent / "best" / "northwind-2023.csv"


def _load(path):
    from wakejax.app.cases._case import load_case

    with warnings.catch_warnings(action="ignore"):  # 2024 has gaps
        return load_case(str(path))


def run_method(name, trial):
    """Run from one random start after another until the time is up. Compiling counts."""
    import optim
    from wakejax.app.studies._goals import build_method

    case, layouts = _load(CASE), []
    deadline = time.monotonic() + SECONDS
    objective = optim.AnnualEnergy(case.model, case.farm, case.climate)
    problem = (objective, case.constraints, case.layout, build_method(case, name))
    while (left := deadline - time.monotonic()) > 0:
        seed = 1000 * trial + len(layouts)
        result = optim.optimize(*problem, random_start=True, seed=seed, time_limit=left)
        layouts.append(result.progress.layouts[0])
    return {"layouts": layouts, "seconds": SECONDS - left}


def run_topfarm(trial):
    """SLSQP on PyWake's automatic gradients. A run that is under way at the deadline may finish."""
    from py_wake.literature.iea37_case_study1 import IEA37CaseStudy1
    from py_wake.utils.gradients import autograd
    from topfarm import TopFarmProblem
    from topfarm.constraint_components.boundary import CircleBoundaryConstraint
    from topfarm.constraint_components.spacing import SpacingConstraint
    from topfarm.cost_models.py_wake_wrapper import PyWakeAEPCostModelComponent
    from topfarm.easy_drivers import EasyScipyOptimizeDriver

    from optim.core._feasible import feasible_start, random_layout

    warnings.simplefilter("ignore")
    case, layouts, rng = _load(CASE), [], np.random.default_rng(trial)
    rules, count, began = case.constraints, case.farm.size, time.monotonic()
    while time.monotonic() - began < SECONDS:
        x, y = feasible_start(rules, random_layout(rules, count, rng), rng).T
        _, state, _ = TopFarmProblem(
            {"x": x, "y": y},
            PyWakeAEPCostModelComponent(IEA37CaseStudy1(count), count, grad_method=autograd),
            driver=EasyScipyOptimizeDriver(maxiter=200, tol=1e-6, disp=False),
            constraints=[
                CircleBoundaryConstraint((0, 0), rules.boundary.radius),
                SpacingConstraint(rules.min_spacing),
            ],
            expected_cost=1e-4,
            reports=False,
        ).optimize()
        layouts.append(feasible_start(rules, np.column_stack([state["x"], state["y"]]), rng))
    return {"layouts": layouts, "seconds": time.monotonic() - began}


def score_by_pywake(trials):
    from py_wake.literature.iea37_case_study1 import IEA37CaseStudy1

    model = IEA37CaseStudy1(len(trials[0]["layouts"][0]))
    return {"mwh": [max(1000 * model.aep(*xy.T) for xy in trial["layouts"]) for trial in trials]}


def methods():
    """Each trial is a fresh process with the library's defaults, and counts its best layout."""
    print_row("Method", "Worst trial, MWh", "Median", "Best", "Starts a trial", "Seconds")
    results = {}
    for name in ("search", "aligned", "sgd", "slsqp", "enopt", "TopFarm"):
        call = (run_topfarm,) if name == "TopFarm" else (run_method, name)
        trials = [isolated(*call, trial) for trial in range(TRIALS)]
        energies = isolated(score_by_pywake, trials)["mwh"]
        starts, seconds = np.mean([(len(t["layouts"]), t["seconds"]) for t in trials], axis=0)
        results[name] = {"mwh": energies, "starts": starts, "seconds": seconds}
        print_row(name, *np.percentile(energies, [0, 50, 100]), starts, seconds)
    return results


def nguyen():
    """Layouts for each objective of Nguyen et al. (2025), each scored on all three."""
    import optim
    from wakejax.app.studies._evaluation import evaluate
    from wakejax.app.studies._goals import GOALS

    def scores(layout):
        summaries = [evaluate(case.moved(layout), seed=0).summary for case in years]
        return np.array([goal.read(summary) for summary in summaries for goal in goals.values()])

    gains, goals = {}, {name: GOALS[name] for name in ("aep", "day-ahead", "revenue")}
    with as_the_commands_run():
        years = [_load(REFERENCE / f"cases/northwind-{year}.yaml") for year in (2023, 2024)]
        case, built = years[0], scores(years[0].layout)
        print_row("Optimised for", *(f"{g} {year}, %" for year in (2023, 2024) for g in goals))
        for name, goal in goals.items():
            problem = (goal.build(case, 0), case.constraints, case.layout)
            layouts = optim.optimize(*problem, starts=STUDY_STARTS).progress.layouts
            gains[name] = np.array([100 * (scores(layout) / built - 1) for layout in layouts])
            errors = gains[name].std(axis=0, ddof=1) / np.sqrt(STUDY_STARTS)
            cells = zip(gains[name].mean(axis=0), errors, strict=True)
            print_row(name, *(f"{mean:+.2f} ± {error:.2f}" for mean, error in cells))
    return {name: rows.tolist() for name, rows in gains.items()}


def scoring():
    """How far the way of scoring moves the gain of the best layout for Northwind."""
    import equinox as eqx
    import jax
    import pandas as pd

    import optim
    from wakejax.app.studies import GOALS
    from wakejax.economics import Trader
    from wakejax.flow import PowerTable

    case = _load(REFERENCE / "cases/northwind-2023.yaml")
    best = case.moved(pd.read_csv(BEST_FOR_ONE_MODEL)[["x", "y"]].values - case.origin)
    tables = [PowerTable(case.model, c.farm, case.climate.inflow, 30.0) for c in (case, best)]

    def revenue(table, market, seed):
        trader = Trader(case.climate, market, float(case.farm.capacity_mw))
        joint = trader.expect_in_chunks(table, jax.random.key(seed), 500)["joint"]
        return np.sum(np.float64(joint.settlement.net))

    markets = {
        "As the product scores": case.market,
        "Bids in steps of 10 MW": dataclasses.replace(case.market, bid_step_mw=10.0),
        "No error of direction": eqx.tree_at(lambda m: m.errors.wind_direction, case.market, 0.0),
    }
    print_row("Scoring", "Built, M", "Gain, %")
    results = {}
    for name, market in markets.items():
        built, found = (revenue(table, market, 0) for table in tables)
        results[name] = 100 * (found / built - 1)
        print_row(name, f"{built / 1e6:.3f}", f"{results[name]:.3f}")
    redrawn = [revenue(tables[1], case.market, seed) for seed in range(1, 9)]
    results["deviation"] = 100 * np.std(redrawn, ddof=1) / np.mean(redrawn)
    print(f"Fresh forecasts move a score by {results['deviation']:.3f} % (standard deviation).")

    boundary, objective = case.constraints.boundary, GOALS["revenue"].build(case, 0)
    hull = optim.Constraints(boundary.outline().convex_hull, case.min_spacing)
    quick, short = objective.simplified(best.layout, 8000), optim.SGD(steps=1500, first_step=15.0)
    moved = optim.optimize(quick, hull, best.layout, short).layout
    results["hull"] = 100 * (objective.exact_value(moved) / objective.exact_value(case.layout) - 1)
    print(f"Within the site's convex hull, short steps take the gain to {results['hull']:.2f} %.")
    return results


def _pywake_gwh(preset, layout):
    """Northwind's energy on every fourth quarter-hour of 2023."""
    data = study()
    wind = {"ws": data.speed[::4], "wd": data.direction[::4], "TI": data.ti, "time": True}
    with warnings.catch_warnings(action="ignore"):
        power = pywake_model(preset, data.curves)(*layout.T, **wind, wd_chunks=16).Power
    return float(power.sum("wt").mean()) * 8760 / 1e9


def ensemble():
    """Northwind optimised for energy on three models, and scored by PyWake on five."""
    import pandas as pd

    with tempfile.TemporaryDirectory() as out:
        summary = cold_command(
            *("optimize", REFERENCE / "cases/northwind-2023.yaml", "--objective", "aep"),
            *("--set", f"wake={{ensemble: [{', '.join(MEMBERS)}]}}", "--out", out),
        )
        files = (BEST_FOR_ONE_MODEL, Path(out) / "layout.csv")
        layouts = [study().layout, *(pd.read_csv(file)[["x", "y"]].values for file in files)]
    print(f"It took {summary['wall_seconds']:.0f} s.")
    print_row("Scored under", "As built, GWh", "Best for niayifar, %", "For the ensemble, %")
    results = {}
    for preset in [*MEMBERS, "zong", "park"]:
        built, *others = (_pywake_gwh(preset, layout) for layout in layouts)
        results[preset] = [100 * (energy / built - 1) for energy in others]
        print_row(preset, f"{built:.2f}", *(f"{gain:.2f}" for gain in results[preset]))
    return results | {"seconds": summary["wall_seconds"], "layout": layouts[-1].tolist()}


if __name__ == "__main__":
    parts = [methods, nguyen, scoring, ensemble]
    run_parts("layouts", __doc__, parts, needing_data=parts)
