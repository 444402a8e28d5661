"""wakejax beside PyWake, FLORIS and TopFarm: `python -m benchmarks.speed [PART ...]`.

Run nothing else meanwhile. Figures and plots go to benchmarks/out.
"""

import json
import math
import os
import sys
import tempfile

from benchmarks import kernel_runs, sgd_runs
from benchmarks.inputs import REFERENCE, study
from benchmarks.isolation import isolated, watch
from benchmarks.kernel_runs import Work, run_floris, run_pywake, run_wakejax
from benchmarks.parts import OUT, print_row, run_parts

KERNEL = {
    "1,500 cases, forward": Work(False, 1500),
    "1,500 cases, gradient": Work(True, 1500),
    "200 cases, gradient": Work(True, 200),
    "360 × 23 rose, forward": Work(False, None),
    "360 × 23 rose, gradient": Work(True, None),
}
# PyWake cannot differentiate zong. With blockage it takes minutes and 10 GB for 200 cases.
MODELS = {
    name: Work(True, 1500, physics=name)
    for name in ("park", "turbopark", "niayifar_2016", "super_gaussian")
} | {"niayifar with blockage": Work(True, 20, blockage="self_similar")}
TOPFARM_ITERATIONS = 300
LARGE_TURBINES = [1000, 2000, 5000]
SCALING_CASES = 64
SCALING_TURBINES = [10, 30, 100, 300, 1000, 2000]
# Past these, one PyWake call takes minutes or all the memory.
PYWAKE_MOST_TURBINES = {False: 1000, True: 100}
# Counted in the source of the niayifar preset: deficit 36, overlap 52, distance decay 34.
OPERATIONS_A_PAIR = 122


def kernel():
    print_row(
        *["Work", "float32, ms", "float64, ms", "Compile, s", "MB"],
        *["PyWake, s", "Its best (float32, processes, chunks)", "MB", "Difference", "Ratio"],
    )
    results = {}
    for name, work in KERNEL.items():
        double = isolated(run_wakejax, work, float64=True, seconds=1.0)
        expected = double.pop("answer")
        tried = {
            settings: isolated(run_pywake, work, expected, *settings)
            for settings in kernel_runs.pywake_settings(work)
        }
        best = min(tried, key=lambda settings: tried[settings]["seconds"])
        again = isolated(run_pywake, work, expected, *best, repeats=1 if work.cases is None else 2)
        peer = min(again, tried[best], key=lambda run: run["seconds"])
        ours = isolated(run_wakejax, work, seconds=6.0)
        kernel_runs.assert_agreement(ours.pop("answer"), expected)
        print_row(
            *[name, 1000 * ours["seconds"], 1000 * double["seconds"], ours["compile_seconds"]],
            *[ours["peak_mb"], peer["seconds"], best, peer["peak_mb"], peer["error"]],
            peer["seconds"] / ours["seconds"],
        )
        results[name] = {"float32": ours, "float64": double, "pywake": peer}
        results[name]["pywake_tried"] = {str(settings): run for settings, run in tried.items()}

    seconds = [results[name]["float32"]["seconds"] for name in KERNEL]
    print(f"A gradient costs {seconds[1] / seconds[0]:.1f} forward passes", end="; ")
    print(f"on the rose, {seconds[4] / seconds[3]:.1f}.")
    turbines = len(study().layout)
    rate = turbines * (turbines - 1) / 2 * 1500 / seconds[0]
    limit = isolated(kernel_runs.machine_limit)["multiply_adds_a_second"] / OPERATIONS_A_PAIR
    print(f"{rate / 1e6:.0f} million pairs a second, of an estimated limit of {limit / 1e6:.0f}.")
    return results | {"pairs_a_second": rate, "pairs_limit": limit}


def models():
    print_row("Gradient of", "Cases", "ms", "Compile, s", "PyWake, s", "Difference", "Ratio")
    results = {}
    for name, work in MODELS.items():
        ours = isolated(run_wakejax, work, seconds=2.0)
        expected = ours.pop("answer")
        tried = [
            isolated(run_pywake, work, expected, *settings)
            for settings in kernel_runs.pywake_settings(work)
        ]
        peer = min(tried, key=lambda run: run["seconds"])
        print_row(
            *[name, work.cases, 1000 * ours["seconds"], ours["compile_seconds"], peer["seconds"]],
            *[peer["error"], peer["seconds"] / ours["seconds"]],
        )
        results[name] = {"wakejax": ours, "pywake": peer}
    return results


def floris():
    work = Work(False, 1500, physics="floris_jensen")
    expected = isolated(run_wakejax, work, float64=True, seconds=0.1)["answer"]
    runs = [isolated(run_floris, work, expected, count) for count in {1, os.cpu_count()}]
    peer, ours = min(runs, key=lambda run: run["seconds"]), isolated(run_wakejax, work)
    del ours["answer"]
    print_row("Jensen, 1,500 cases: wakejax, ms", "FLORIS, s", "Difference", "Ratio")
    ratio = peer["seconds"] / ours["seconds"]
    print_row(1000 * ours["seconds"], peer["seconds"], peer["error"], ratio)
    return {"wakejax": ours, "floris": peer}


def scaling():
    print_row("Turbines", "Work", "Seconds", "Compile, s", "MB", "PyWake, s")
    rows = []
    for gradient in (False, True):
        for turbines in SCALING_TURBINES:
            work = Work(gradient, SCALING_CASES, turbines)
            ours, peer = isolated(run_wakejax, work, seconds=0.7), None
            expected = ours.pop("answer")
            if turbines <= PYWAKE_MOST_TURBINES[gradient]:
                processes = os.cpu_count() if turbines > 100 else 1
                peer = isolated(run_pywake, work, expected, False, processes, None)["seconds"]
            name = "gradient" if gradient else "forward"
            rows.append(ours | {"turbines": turbines, "work": name, "pywake": peer})
            print_row(
                turbines, name, ours["seconds"], ours["compile_seconds"], ours["peak_mb"], peer
            )
    _plot_scaling(rows)
    return {"rows": rows}


def _plot_scaling(rows):
    import pandas as pd
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 3.2), layout="constrained")
    run, compiling, memory = figure.subplots(1, 3, sharex=True)
    for (name, table), style in zip(pd.DataFrame(rows).groupby("work"), ["o-", "s--"], strict=True):
        run.loglog(table.turbines, table.pywake, style, color="#c8553d", label=f"PyWake, {name}")
        run.loglog(table.turbines, table.seconds, style, color="#1769aa", label=f"wakejax, {name}")
        compiling.plot(table.turbines, table.compile_seconds, style, color="#1769aa")
        memory.plot(table.turbines, table.peak_mb, style, color="#1769aa")
    run.set(xlabel="Turbines", ylabel=f"Seconds for {SCALING_CASES} cases")
    compiling.set(xlabel="Turbines", ylabel="Compile time, s", ylim=0)
    memory.set(xlabel="Turbines", ylabel="Peak memory, MB", ylim=0)
    run.legend(frameon=False, fontsize=8)
    figure.savefig(OUT / "scaling.png", dpi=110)


def large_rose():
    """The whole rose takes 45 times as long."""
    print_row("Turbines", "Gradient on 8 × 23 cases, s", "MB", "Power of the turbines")
    runs, before = {}, None
    for turbines in LARGE_TURBINES:
        work = Work(True, None, turbines, directions=slice(8))
        runs[turbines] = run = isolated(run_wakejax, work, seconds=0)
        del run["answer"]
        power = before and math.log(run["seconds"] / runs[before]["seconds"], turbines / before)
        print_row(turbines, run["seconds"], run["peak_mb"], power or "")
        before = turbines
    return runs


def sgd():
    peer = isolated(sgd_runs.run_topfarm, TOPFARM_ITERATIONS)
    runs = {"TopFarm": peer}
    runs |= {f"wakejax, {n} steps": isolated(sgd_runs.run_wakejax, n) for n in (250, 500, 1000)}
    scores = isolated(sgd_runs.score, [run.pop("layout") for run in runs.values()])
    print_row("Run", "Seconds", "GWh", "Violation, m", "MB", "Ratio")
    for (name, run), gwh, metres in zip(
        runs.items(), scores["gwh"], scores["violation"], strict=True
    ):
        run |= {"gwh": gwh, "violation_m": metres}
        ratio = peer["seconds"] / run["seconds"]
        print_row(name, run["seconds"], f"{gwh:.2f}", metres, run["peak_mb"], ratio)
    return runs


def _timed_commands(commands):
    """Each command in turn, with one compilation cache that starts empty."""
    print_row("Command", "Seconds", "MB", "Result")
    results = {}
    with tempfile.TemporaryDirectory() as cache:
        for name, arguments in commands.items():
            command = [sys.executable, "-m", "wakejax.app", *map(str, arguments)]
            output, seconds, peak = watch(command, JAX_COMPILATION_CACHE_DIR=cache)
            summary = json.loads(output) if "--json" in arguments else {}
            results[name] = {"seconds": seconds, "peak_mb": peak, "summary": summary}
            gain = f", {100 * summary['gain']:+.2f} %" if "gain" in summary else ""
            energy = summary.get("final", summary).get("aep_gwh")
            print_row(name, seconds, peak, f"{energy:.2f} GWh{gain}" if energy else "")
    return results


def _optimize(case, name):
    return ["optimize", case, "--out", OUT / name, "--overwrite", "--json"]


def commands():
    results = _timed_commands({"--help": ["--help"], "example": _optimize("north-sea", "example")})
    if not REFERENCE.is_dir():
        print(f"Northwind is skipped: its data are not in {REFERENCE}.")
        return results
    this_year, next_year = (REFERENCE / f"cases/northwind-{year}.yaml" for year in (2023, 2024))
    evaluate = ["evaluate", this_year, "--json"]
    results |= _timed_commands({"evaluate": evaluate, "evaluate again": evaluate})
    unseen = ["evaluate", next_year, "--json"]
    results |= _timed_commands(
        {
            "optimize": _optimize(this_year, "northwind"),
            "2024, built": unseen,
            "2024, optimised": [*unseen, "--layout", OUT / "northwind/layout.csv"],
        }
    )
    before, after = (
        results[f"2024, {name}"]["summary"]["revenue"]["joint"]["net"]
        for name in ("built", "optimised")
    )
    print(f"Gain in joint revenue on unseen 2024: {100 * (after / before - 1):+.2f} %")
    return results


def cluster():
    """Northwind among its 500 neighbours, and alone. Both layouts are then scored among them."""
    case = REFERENCE / "cases/northwind-cluster.yaml"
    plain, alone = ["--set", "measured=null"], ["--set", "neighbours=[]"]
    runs = _timed_commands({"alone": [*_optimize(case, "alone"), *plain, *alone]})
    runs |= _timed_commands({"among neighbours": [*_optimize(case, "among"), *plain]})
    score = ["evaluate", case, "--json", "--layout", OUT / "alone/layout.csv"]
    return runs | _timed_commands({"the first layout among them": score})


if __name__ == "__main__":
    print(f"The farm and wind are {study().name}.")
    parts = [kernel, models, floris, scaling, large_rose, sgd, commands, cluster]
    run_parts("speed", __doc__, parts, needing_data=[cluster])
