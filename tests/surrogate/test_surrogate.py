import json

import jax
import numpy as np
import pandas as pd
import pytest

import surrogates
import wakejax as wj
from benchmarks.inputs import jittered_grid, random_wind
from benchmarks.surrogate import horns_rev, year_with_outages
from surrogates._scoring import gradient_cosine
from tests.support import SMALL, command, command_json, random_farm, write_case
from wakejax.app.studies import teacher_behind

KERNEL = wj.wake_model()


@pytest.fixture(scope="module")
def shipped():
    return wj.wake_model("surrogate")


@pytest.mark.long
@pytest.mark.filterwarnings("ignore")  # PyWake's own
def test_shipped_weights_on_a_year_of_horns_rev(shipped):
    record = year_with_outages(horns_rev(), seed=0)
    for model in (shipped, surrogates.load("fast_surrogate")):
        assert surrogates.score(model, [record]).power_rmse < 0.005


@pytest.mark.long
def test_shipped_weights_on_unseen_irregular_farms(shipped):
    climate = wj.Climate.from_weibull([60, 240], [0.3, 0.7], 10, 2.2, 0.07)
    for seed in range(3):
        layout = jittered_grid(25, 450 + 150 * seed, np.random.default_rng(seed))
        farm = wj.Farm(wj.Turbine(*SMALL), *layout)
        energies = [
            float((wj.simulate(m, farm, climate.inflow).power_mw.sum(-1) * climate.hours).sum())
            for m in (shipped, KERNEL)
        ]
        assert energies[0] == pytest.approx(energies[1], rel=0.003)
        assert gradient_cosine(shipped, KERNEL, farm, climate) > 0.9


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:Blockage has no steady state")
def test_the_pupil_of_an_ensemble_with_blockage_on_a_dense_farm():
    pupil = surrogates.load("ensemble_surrogate")
    teacher, farm = teacher_behind(pupil).model(), random_farm(12, pitch=3.5 * SMALL.diameter)
    inflow = wj.Inflow(np.random.default_rng(0).uniform(5, 13, 360), np.arange(360), 0.07)
    ours, true = (wj.simulate(model, farm, inflow) for model in (pupil, teacher))
    np.testing.assert_allclose(ours.power_mw.sum(), true.power_mw.sum(), rtol=0.003)
    # No wake model would slow the fastest turbine of a case, or speed it up.
    fastest = [flow.speed.max(axis=1) / inflow.speed - 1 for flow in (ours, true)]
    assert np.std(fastest[0] - fastest[1]) < np.std(fastest[1]) / 2


def test_an_ensemble_teaches_the_speed_that_gives_its_mean_power():
    teacher, farm = wj.Ensemble(["bastankhah", "none"]), random_farm(12)
    inflow = wj.Inflow(*random_wind(32))
    record = surrogates.Record.taught_by(teacher, farm, inflow)
    flows = [wj.simulate(model, farm, inflow, running=record.running) for model in teacher.models]
    power, curve = (flows[0].power_mw + flows[1].power_mw) / 2, farm.turbines[0].power_mw
    assert np.abs(curve((flows[0].speed + flows[1].speed) / 2) - power).max() > 0.02
    np.testing.assert_allclose(curve(record.speed), power, atol=1e-3)


@pytest.mark.long
def test_an_unwaked_turbine_sees_the_free_wind_and_none_sees_more(shipped):
    farm = wj.Farm(wj.Turbine(*SMALL), [0, 250, 500, 500], [0, 0, 0, 3000])
    speeds = np.float32([0, 4, 9, 26])

    def total(x):
        flow = wj.simulate(shipped, farm.moved(x, farm.y), wj.Inflow(speeds, 270, 0.07))
        return flow.power_mw.sum(), flow.speed

    gradient, speed = jax.grad(total, has_aux=True)(farm.x)
    np.testing.assert_array_equal(speed[:, [0, 3]], np.c_[speeds, speeds])
    assert ((speed >= 0) & (speed <= speeds[:, None])).all()
    assert speed[2, 1] < 7
    assert np.isfinite(gradient).all()


@pytest.mark.long
def test_input_outside_the_training_range_draws_a_warning(shipped):
    with pytest.warns(wj.InputWarning, match="turbulence intensity reaches 0.4"):
        shipped.check_range(random_farm(), wj.Inflow(8, 270, 0.4))
    with pytest.warns(wj.InputWarning, match="least spacing"):
        wj.simulate(shipped, random_farm(4, pitch=150), wj.Inflow(np.full(4, 8), 270, 0.07))


@pytest.mark.parametrize(("name", "stored_as"), [("surrogate", 1), ("fast_surrogate", 2)])
def test_weights_survive_a_round_trip_and_other_files_are_refused(name, stored_as, tmp_path):
    shipped = surrogates.load(name)
    surrogates.save(shipped, tmp_path / "copy.npz")
    copy = surrogates.load(tmp_path / "copy.npz")
    assert jax.tree.structure(copy) == jax.tree.structure(shipped)
    jax.tree.map(np.testing.assert_array_equal, copy, shipped)

    with np.load(tmp_path / "copy.npz") as stored:
        assert stored["format"] == stored_as
        np.savez(tmp_path / "newer.npz", **dict(stored) | {"format": 3})
    np.savez(tmp_path / "pickled.npz", kind=np.array([{}], dtype=object))
    for file, message in (("newer", "Upgrade"), ("pickled", "not a wakejax surrogate")):
        with pytest.raises(wj.InputError, match=message):
            surrogates.load(tmp_path / f"{file}.npz")


@pytest.fixture(scope="module")
def split():
    teacher = wj.wake_model("bastankhah")
    return surrogates.split_by_farm(
        list(surrogates.generated_records(teacher, 40, most_turbines=12))
    )


def test_no_farm_is_in_two_sets(split):
    assert [len(records) for records in split] == [32, 4, 4]
    assert len({float(record.farm.x[0]) for records in split for record in records}) == 40


def test_generated_farms_share_one_compilation():
    records = surrogates.generated_records(wj.wake_model("none"), 6)
    assert {record.farm.origin for record in records} == {(0, 0)}


@pytest.mark.long
def test_training_sees_a_small_farm_among_larger_ones_as_simulate_does():
    model, inflow = surrogates.load("fast_surrogate"), wj.Inflow(*random_wind(8))
    small = surrogates.Record.taught_by(model, random_farm(3), inflow)
    larger = small._replace(
        farm=random_farm(5), running=np.ones((8, 5), bool), speed=np.ones((8, 5))
    )
    inputs, share, weight = model.examples(model.features, [small, larger])
    np.testing.assert_allclose(
        jax.jit(lambda: model.speed_share(inputs))()[:8, :3], share[:8, :3], atol=1e-5
    )
    assert share[:8, :3].min() < 0.95
    assert not weight[:8, 3:].any()


@pytest.mark.parametrize("flags", [["learned,wind"], ["learned", "--smoothing", 1]])
def test_learned_features_take_no_flag_of_the_fixed_ones(tmp_path, flags):
    result = command("surrogate", "train", "--out", tmp_path / "w.npz", "--features", *flags)
    assert result.exit_code == 2
    assert "--features learned takes no" in result.stderr


@pytest.mark.long
def test_training_is_seeded_learns_and_ranks_a_sweep(split):
    good = surrogates.Recipe(hidden=(16,), steps=1500, batch=64, learning_rate=0.01)
    stuck = surrogates.Recipe(hidden=(16,), steps=1500, batch=64, learning_rate=1e-12, patience=3)
    best, worst = surrogates.train(split.training, split.validation, [stuck, good])
    assert best.recipe == good
    assert len(worst.validation_errors) == 4  # stopped early
    rmse = [surrogates.score(fit.surrogate, split.test).speed_rmse for fit in (best, worst)]
    assert rmse[0] < rmse[1] / 3
    (again,) = surrogates.train(split.training, split.validation, good)
    assert again.validation_errors == best.validation_errors


@pytest.fixture
def table(tmp_path):
    """Speeds from a model that the shipped weights have not seen, on the small case's farm."""
    case = write_case(tmp_path)
    layout = pd.read_csv(tmp_path / "layout.csv")
    speed, direction, ti = random_wind(400)
    running = np.random.default_rng(0).random((400, 6)) > 0.1
    farm = wj.Farm(wj.Turbine(*SMALL), layout.x.values, layout.y.values)
    flow = wj.simulate(
        wj.wake_model("iea37"), farm, wj.Inflow(speed, direction, ti), running=running
    )
    cases = {"case": np.arange(400), "wind_speed": speed, "wind_direction": direction, "ti": ti}
    rows = pd.DataFrame(cases).merge(layout, how="cross")
    rows["turbine_speed"], rows["running"] = np.ravel(flow.speed), running.ravel()
    rows.loc[::17, "turbine_speed"] = np.nan
    return case, rows.sample(frac=1, random_state=0)


@pytest.mark.long
def test_fine_tuning_on_a_users_table(table, tmp_path):
    case, rows = table
    rows.drop(columns=["x", "y"]).to_csv(tmp_path / "named.csv", index=False)
    rows.drop(columns="name").to_csv(tmp_path / "located.csv", index=False, sep=";", decimal=",")
    before, same = (
        command_json("surrogate", "score", case, "--table", tmp_path / name)["test"]
        for name in ("named.csv", "located.csv")
    )
    assert before == pytest.approx(same, rel=1e-3)

    data = [case, "--table", tmp_path / "named.csv"]
    flags = ["--from", "shipped", "--steps", 500, "--out", tmp_path / "tuned.npz"]
    summary = command_json("surrogate", "train", *data, *flags)
    assert summary["test"]["speed_rmse"] < before["speed_rmse"] / 2
    assert "fewer than three farms" in summary["warnings"][0]
    assert json.loads((tmp_path / "tuned.json").read_text())["test"] == summary["test"]
    assert command("surrogate", "train", *data, *flags).exit_code == 2
    assert wj.wake_model("surrogate", weights=tmp_path / "tuned.npz").teacher == "table named.csv"


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda rows: pd.concat([rows, rows[:1]]), "twice"),
        (
            lambda rows: rows.assign(wind_speed=rows.turbine_speed.fillna(3)),
            "differs within one case",
        ),
        (
            lambda rows: rows.drop(columns=["x", "y"]).replace({"A": "Z"}),
            "'Z' is not in the case's",
        ),
    ],
)
def test_faults_in_a_table_of_speeds(table, tmp_path, spoil, message):
    spoil(table[1]).to_csv(tmp_path / "speeds.csv", index=False)
    result = command("surrogate", "score", table[0], "--table", tmp_path / "speeds.csv")
    assert result.exit_code == 2
    assert message in result.stderr


@pytest.mark.long
def test_a_teachers_settings_stay_with_its_surrogate(tmp_path):
    case, weights = write_case(tmp_path), tmp_path / "own.npz"
    taught = ["--set", "wake.k=0.05", "--set", "market=null"]
    network = ["--features", "learned", "--steps", 500, "--hidden", 8]
    summary = command_json("surrogate", "train", case, *taught, *network, "--out", weights)
    errors = summary["fits"][0]["validation_errors"]
    assert min(errors) < errors[0] / 3
    pupil = ["--set", "wake={preset: surrogate, weights: own.npz}", "--set", "market=null"]
    kernel = command_json("evaluate", case, *pupil)["kernel"]
    assert kernel["aep_gwh"] == command_json("evaluate", case, *taught)["aep_gwh"]


@pytest.mark.long
def test_a_run_through_the_surrogate_reports_both_scores(tmp_path):
    case = write_case(tmp_path)
    wake = ["--set", "wake=fast_surrogate"]
    summary = command_json("optimize", case, "--out", tmp_path / "run", *wake)
    layout = ["--layout", tmp_path / "run/layout.csv"]
    by_kernel = command_json("evaluate", case, *layout, "--set", "wake=niayifar")
    assert summary["final"]["kernel"]["aep_gwh"] == pytest.approx(by_kernel["aep_gwh"], rel=1e-6)
    assert summary["final"]["aep_gwh"] != summary["final"]["kernel"]["aep_gwh"]
    assert summary["kernel_gain"] > 0.02
    assert "by niayifar" in (tmp_path / "run/report.html").read_text()
