"""The surrogate's accuracy and speed: `python -m benchmarks.surrogate [PART ...]`.

Wind years here are synthetic, and outages independent from hour to hour.
"""

import json
import tempfile
import warnings
from functools import partial
from pathlib import Path

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd

import surrogates
import wakejax as wj
from benchmarks.inputs import REFERENCE, generic_curves, jittered_grid, study
from benchmarks.isolation import best_time, cold_command
from benchmarks.parts import OUT, print_row, run_parts
from benchmarks.peers import floris_model
from benchmarks.released import _trees
from benchmarks.surrogate_steps import NORTHWIND, seconds_a_step
from surrogates._feature_surrogate import FeatureSurrogate, compress
from surrogates._features import GROUPS
from surrogates._generated import scatter
from surrogates._scoring import score_speeds
from wakejax.wind._synthetic import synthetic_weather

THESIS_GROUPS = ("wind", "rotor", "jensen")
KERNEL = wj.wake_model()
OUTAGE = 0.04
TRAINING_FARMS = ["Alpha Ventus", "Belwind", "Mermaid", "Norther", "Northwind", "Rentel"]
# One size, with spare turbines that never run, lets all training farms share one compilation.
POSITIONS = 72
BASELINE_ROWS = 150_000


def _pywake_farm(x, y, turbine):
    speed = np.arange(0, 40.1, 0.5)
    runs = (speed >= 3) & (speed <= 25)
    curves = (turbine.power(speed) * runs / 1e6, turbine.ct(speed) * runs)
    built = wj.Turbine(float(turbine.diameter()), float(turbine.hub_height()), speed, *curves)
    return wj.Farm(built, np.array(x, float), np.array(y, float))


def horns_rev():
    from py_wake.examples.data import hornsrev1

    return _pywake_farm(hornsrev1.wt_x, hornsrev1.wt_y, hornsrev1.V80())


def lillgrund():
    from py_wake.examples.data import lillgrund

    return _pywake_farm(lillgrund.wt_x, lillgrund.wt_y, lillgrund.SWT23())


def year_with_outages(farm, seed, built=None):
    rng = np.random.default_rng(seed)
    speed, direction = synthetic_weather(rng, 8760)
    inflow = wj.Inflow(speed, direction, rng.uniform(0.04, 0.11, 8760))
    running = (rng.random((8760, farm.size)) > OUTAGE) & (
        np.arange(farm.size) < (built or farm.size)
    )
    return surrogates.Record.taught_by(KERNEL, farm, inflow, running)


def _unseen_farms():
    data, rng = study(), np.random.default_rng
    count = len(data.layout)
    layouts = {"as built": data.layout / data.curves.diameter}
    layouts["grid, 3 D"] = jittered_grid(count, 3, rng(0), jitter=0).T
    for index, spacing in enumerate([3, 4, 5, 6, 8, 10, 3, 3]):
        layouts[f"irregular {index + 1}, {spacing} D"] = scatter(rng(10**6 + index), count, spacing)
    turbine = wj.Turbine(*data.curves)
    return {n: wj.Farm(turbine, *data.curves.diameter * v.T) for n, v in layouts.items()}


@eqx.filter_jit
def _energy_and_gradient(model, farm, climate):
    return jax.value_and_grad(lambda xy: wj.aep_gwh(model, farm.moved(*xy), climate))(
        jnp.stack([farm.x, farm.y])
    )


def _beside(teacher, names, climate):
    """Shipped weights against their teacher, on farms that they have not seen."""
    results, farms = {}, _unseen_farms()
    print_row("Layout", *(f"{n}: {c}" for n in names for c in ("energy error, %", "cosine")))
    models = {name: surrogates.load(name) for name in names}
    for layout, farm in farms.items():
        true, slope = jax.device_get(_energy_and_gradient(teacher, farm, climate))
        results[layout] = []
        for model in models.values():
            ours, own = jax.device_get(_energy_and_gradient(model, farm, climate))
            cosine = np.vdot(own, slope) / (np.linalg.norm(own) * np.linalg.norm(slope))
            results[layout] += [100 * float(ours / true - 1), float(cosine)]
        print_row(layout, *results[layout])
    print_row("Model", "Seconds for the gradient")
    for name, model in (models | {"teacher": teacher}).items():
        run = partial(_energy_and_gradient, model, farms["as built"], climate)
        results[name] = best_time(lambda run=run: jax.block_until_ready(run()), 1)
        print_row(name, results[name])
    return results


def shipped():
    """The pupils of `niayifar`, on a rose and on a year of Horns Rev 1."""
    climate = wj.Climate.from_weibull([0, 120, 240], [0.25, 0.2, 0.55], 10, 2.2, study().ti)
    names, record = ("surrogate", "fast_surrogate"), year_with_outages(horns_rev(), seed=0)
    results = _beside(KERNEL, names, climate)
    print_row("Horns Rev 1", "Power RMSE, % of capacity", "Energy error, %")
    for name in names:
        score = surrogates.score(surrogates.load(name), [record])
        results[f"horns_rev, {name}"] = score._asdict()
        print_row(name, 100 * score.power_rmse, 100 * score.energy_error)
    return results


def ensemble():
    """The pupil of an ensemble with blockage, which is too dear for a whole rose."""
    rng, members = np.random.default_rng(0), ("turbopark", "zong")
    teacher = wj.Ensemble([wj.wake_model(name, blockage="self_similar") for name in members])
    inflow = wj.Inflow(10 * rng.weibull(2.2, 480), np.arange(480) * 0.75, study().ti)
    return _beside(teacher, ["ensemble_surrogate"], wj.Climate(inflow))


def step():
    """The gradient that a step of `optimize` takes on Northwind, beside the first release's."""
    wakes = ["surrogate", "fast_surrogate", "niayifar"]
    with _trees() as (released, today):
        runs = seconds_a_step([(released, "surrogate"), *((today, wake) for wake in wakes)])
    np.testing.assert_allclose(runs[1]["norm"], runs[0]["norm"], rtol=1e-3)
    results = dict(zip(["released", *wakes], runs, strict=True))
    print_row("Model", "ms", "Times as fast as the release")
    for name, run in results.items():
        print_row(name, 1000 * run["seconds"], runs[0]["seconds"] / run["seconds"])
    return results


def _thesis_farms():
    """Real positions and sizes, with generic curves: the database holds none."""
    table = pd.read_csv(
        REFERENCE / "data/offshore-turbines/eww-open-database.csv", encoding="latin-1"
    )
    for name in TRAINING_FARMS:
        rows = table[table.wind_farm.str.fullmatch(rf"{name}( phase \d)?")]
        sizes = rows.groupby(["rotor_diameter", "hub_height", "rated_power"])
        turbines = [wj.Turbine(*generic_curves(*size)) for size in sizes.groups]
        # Over a few kilometres, a flat map is good to a few metres.
        north, east = (
            np.radians(v - v.mean()) * 6_371_000 for v in (rows.latitude, rows.longitude)
        )
        spare = 20_000 + 1000 * np.arange(POSITIONS - len(rows))
        x, y = np.r_[east * np.cos(np.radians(rows.latitude.mean())), spare], np.r_[north, spare]
        types = np.pad(sizes.ngroup(), (0, len(spare)))
        yield wj.Farm((2 * turbines)[:2], x, y, types=types), len(rows)


def thesis():
    """Six real farms to train, Lillgrund to validate and Horns Rev 1 to test."""
    from sklearn import ensemble as forests
    from sklearn import tree

    training = [
        year_with_outages(farm, seed, built)
        for seed, (farm, built) in enumerate(_thesis_farms(), start=2)
    ]
    validation, test = (
        year_with_outages(lillgrund(), 1),
        year_with_outages(horns_rev(), 0),
    )
    results = {}
    print_row("Model", "Features", "RMSE, % of capacity", "MAE, %")

    def report(model, features, score):
        results[f"{model}; {features}"] = score._asdict()
        print_row(model, features, 100 * score.power_rmse, 100 * score.power_mae)

    exact = surrogates.Features(THESIS_GROUPS, smoothing=0, rotor_points=12)
    rows = FeatureSurrogate.examples(exact, training)
    drawn = np.random.default_rng(0).permutation(len(rows.weight))[:BASELINE_ROWS]
    values = exact(test.farm, test.inflow, running=test.running)
    seen, inputs = (np.moveaxis(compress(exact, each), 0, -1) for each in (rows.inputs, values))
    waked = np.asarray(values["exposure"]) > 0
    baselines = {
        "tree": tree.DecisionTreeRegressor(max_depth=20, random_state=0),
        "forest": forests.RandomForestRegressor(
            50, max_depth=25, max_features=0.5, n_jobs=-1, random_state=0
        ),
        "boosted trees": forests.HistGradientBoostingRegressor(
            max_iter=50, max_depth=15, max_leaf_nodes=255, random_state=0
        ),
    }
    for name, baseline in baselines.items():
        baseline.fit(seen[drawn], rows.speed_share[drawn])
        share = np.ones(waked.shape)
        share[waked] = baseline.predict(inputs[waked])
        speed = share * np.asarray(values["speed"])
        report(name, "the thesis's 16, exact", score_speeds(lambda _, speed=speed: speed, [test]))

    small = surrogates.Recipe(hidden=(50, 50), activation="relu", steps=15_000)
    (fit,) = surrogates.train(training, [validation], small, features=exact)
    report("2 × 50 ReLU", "the thesis's 16, exact", surrogates.score(fit.surrogate, [test]))
    subsets = {"the thesis's 16, smooth": THESIS_GROUPS, "all": tuple(GROUPS)}
    subsets |= {f"all but {left}": tuple(g for g in GROUPS if g != left) for left in GROUPS}
    # A fifth of each year is enough to rank the features.
    fewer, checks = ([r.part(np.arange(0, 8760, 5)) for r in rs] for rs in (training, [validation]))
    for name, groups in subsets.items():
        (fit,) = surrogates.train(fewer, checks, small, features=surrogates.Features(groups))
        report("2 × 50 ReLU", name, surrogates.score(fit.surrogate, [test]))
    return results


def _floris_rows(name, x, y, cases, rng):
    """FLORIS's default Gaussian model, averaged over 3 × 3 rotor points, as a table of speeds."""
    wind = {
        "wind_speed": rng.uniform(3, 16, cases),
        "wind_direction": rng.uniform(0, 360, cases),
        "ti": rng.uniform(0.04, 0.12, cases),
    }
    model = floris_model(generic_curves(), x, y)
    speed, direction, ti = wind.values()
    model.set(wind_speeds=speed, wind_directions=direction, turbulence_intensities=ti)
    seconds = best_time(model.run, 0, 1)
    rows = pd.DataFrame(wind).rename_axis("case").reset_index()
    rows = rows.merge(pd.DataFrame({"farm": name, "x": x, "y": y}), how="cross")
    return rows.assign(turbine_speed=model.turbine_average_velocities.ravel()), seconds


def floris():
    """Tune the shipped weights to FLORIS through the command line, as a user would."""
    rng, curves = np.random.default_rng(0), generic_curves()
    layouts = [
        curves.diameter * scatter(rng, 30, spacing).T
        if index % 2
        else jittered_grid(30, curves.diameter * spacing, rng, jitter=0.05)
        for index, spacing in enumerate(rng.uniform(3, 9, 30))
    ]
    tables, seconds = zip(
        *(_floris_rows(i, *xy, 200, rng) for i, xy in enumerate(layouts)), strict=True
    )
    turbine = {key: np.asarray(value).tolist() for key, value in curves._asdict().items()}
    case = {"farm": {"turbine": turbine, "layout": {"x": [0], "y": [0]}}}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "rose.csv").write_text("wind_direction,wind_speed,probability,ti\n270,9,1,0.07")
        (folder / "case.yaml").write_text(json.dumps(case | {"wind": {"rose": "rose.csv"}}))
        pd.concat(tables[:25]).to_csv(folder / "seen.csv", index=False)
        pd.concat(tables[25:]).to_csv(folder / "unseen.csv", index=False)

        def command(verb, table, *flags):
            return cold_command("surrogate", verb, folder, "--table", folder / table, *flags)[
                "test"
            ]

        weights = OUT / "floris.npz"
        results = {"shipped": command("score", "unseen.csv")}
        command(
            "train",
            "seen.csv",
            "--from",
            "shipped",
            "--steps",
            "20000",
            "--out",
            weights,
            "--overwrite",
        )
        results["tuned"] = command("score", "unseen.csv", "--weights", weights)
    print_row("Weights", "Speed RMSE, m/s", "Power RMSE, % of capacity", "Energy error, %")
    for name, score in results.items():
        print_row(name, score["speed_rmse"], 100 * score["power_rmse"], 100 * score["energy_error"])

    wind = tables[-1].groupby("case").first()
    inflow = wj.Inflow(*wind[["wind_speed", "wind_direction", "ti"]].to_numpy().T)
    run = partial(
        wj.simulate, surrogates.load(weights), wj.Farm(wj.Turbine(*curves), *layouts[-1]), inflow
    )
    results["times_faster"] = min(seconds) / best_time(lambda: jax.block_until_ready(run()))
    print(f"30 turbines, 200 cases: {results['times_faster']:.0f} times as fast as FLORIS")
    return results


def northwind():
    """Optimise through a surrogate with the default settings, and score with the kernel."""
    flags = ["--out", OUT / "through-surrogate", "--overwrite", "--set", "wake=fast_surrogate"]
    summary = cold_command("optimize", NORTHWIND, *flags)
    print_row("Scored by", "GWh", "Gain in joint revenue, %")
    print_row("surrogate", f"{summary['final']['aep_gwh']:.2f}", 100 * summary["gain"])
    print_row(
        "niayifar", f"{summary['final']['kernel']['aep_gwh']:.2f}", 100 * summary["kernel_gain"]
    )
    print(f"{summary['wall_seconds']:.0f} s, {summary['peak_mb']:.0f} MB")
    return summary


if __name__ == "__main__":
    warnings.simplefilter("ignore", DeprecationWarning)
    needing_data = [step, thesis, northwind]
    run_parts("surrogate", __doc__, [shipped, ensemble, floris, *needing_data], needing_data)
