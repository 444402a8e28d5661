"""`wakejax calibrate` finds what was hidden, says what it cannot, and writes a case that works."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import wakejax as wj
from benchmarks.calibration import CURVES, TI, pywake_scada, weather_and_stops, write_farm
from tests.browser import assert_fits_a_phone
from tests.support import assert_refused, command, command_json
from wakejax.app import calibrate, evaluate, load_case

X, Y = np.array([0, 500, 1000, 100, 600, 1100.0]), np.array([0, 50, 0, 450, 500, 480.0])
STEPS = 24 * 60


def made(folder, model, scale=1.0, offset=0.0, speed_up=None, **keys):
    """SCADA of six turbines with 2 % of noise, and no fault."""
    rng = np.random.default_rng(3)
    speed, direction, _ = weather_and_stops(rng, STEPS, 6)
    speed = speed.clip(0, 22)
    inflow = wj.Inflow(scale * speed, direction + offset, TI, speed_up=speed_up)
    power = np.asarray(wj.simulate(model, wj.Farm(wj.Turbine(*CURVES), X, Y), inflow).power_mw)
    power = power * (1 + 0.02 * rng.standard_normal(power.shape))
    times = pd.date_range("2030", periods=STEPS, freq="h")
    return write_farm(folder, X, Y, times, speed, direction, power, **keys)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    model = wj.wake_model("bastankhah", k=0.025)
    return made(tmp_path_factory.mktemp("scada"), model, 0.96, -5, wake="bastankhah")


@pytest.fixture
def case(original, tmp_path):
    return shutil.copytree(original.parent, tmp_path / "farm") / "case.yaml"


def edit(case, change):
    file = case.with_name("scada.csv")
    change(pd.read_csv(file, index_col="time", parse_dates=True)).to_csv(file)


def values(summary):
    return {name: one["value"] for name, one in summary["parameters"].items()}


def assert_gives_the_reported_power(out, atol):
    written, result = load_case(out), xr.load_dataset(out / "result.nc")
    power = wj.simulate(written.net_model, written.farm, written.climate.inflow).power_mw
    scored = result.measured_power.notnull().all("turbine").values
    np.testing.assert_allclose(result.power_after[scored], power[scored], atol=atol)


@pytest.mark.long
def test_it_finds_what_was_hidden_and_the_written_case_scores_as_reported(case, tmp_path):
    summary = command_json("calibrate", case, "--out", tmp_path / "out")
    found = values(summary)
    assert found.pop("loss") < 0.002
    assert found == pytest.approx(
        {"speed_scale": 0.96, "direction_offset": -5, "k": 0.025}, rel=0.01
    )
    assert summary["warnings"] == []
    assert summary["after"]["held_out"]["rmse"] < 0.015 < summary["before"]["held_out"]["rmse"]
    report = (tmp_path / "out/report.html").read_text()
    assert all(f"By {what}" in report for what in ("direction", "speed", "month", "turbine"))

    # The case and its inputs move together.
    moved = shutil.copytree(tmp_path, tmp_path.with_name("moved"))
    shutil.rmtree(case.parent)
    assert_gives_the_reported_power(moved / "out", atol=1e-3)
    assert_fits_a_phone(moved / "out/report.html")


@pytest.mark.long
def test_evaluate_scores_a_meter_on_its_own_step_with_the_cases_losses(case):
    loaded = load_case(case)
    free = wj.simulate(loaded.model, loaded.farm, loaded.climate.inflow).power_mw.sum(axis=1)
    net = np.minimum(0.97 * np.asarray(free, float), 15).reshape(-1, 2).mean(axis=1)
    edit(case, lambda scada: scada.sum(axis=1).resample("2h").mean().rename("power [kW]"))
    meter = pd.read_csv(case.with_name("scada.csv")).iloc[:, 1].to_numpy() / 1000
    keys = {
        "measured": {"farm_power": "scada.csv"},
        "losses": {"electrical": 0.03, "export_limit_mw": 15},
    }
    found = evaluate(load_case(case, keys)).summary["measured"]
    assert found["bias"] == pytest.approx(net.sum() / meter.sum() - 1, abs=1e-5)
    assert found["rmse"] == pytest.approx(np.sqrt(np.mean((net - meter) ** 2)) / 18, rel=1e-4)


@pytest.mark.parametrize(
    ("change", "settings", "parts"),
    [
        (lambda scada: scada[:50], [], ["too few records", "50 usable time steps on 3 days"]),
        (lambda scada: scada.shift(freq="400D"), [], ["no period in common", "2030-01-01", "2031"]),
        (lambda scada: scada.add_prefix("East "), [], ["names do not match", "T01", "East T01"]),
        (None, ["measured.turbine_power.units=null"], ["rated at 3 MW", "{power: kW}"]),
        (lambda scada: scada / 1000, [], ["rated at 3 MW", "{power: MW}"]),
        (None, ["calibrate.fit=[direction_ofset]"], ["calibrate.fit", "direction_offset"]),
        (None, ["measured=null"], ["nothing to calibrate against"]),
    ],
)
def test_input_that_cannot_be_fitted_gets_a_message(case, tmp_path, change, settings, parts):
    edit(case, change or (lambda scada: scada))
    flags = [word for setting in settings for word in ("--set", setting)]
    assert_refused(command("calibrate", case, "--out", tmp_path / "out", *flags), *parts)


@pytest.mark.long
def test_a_clock_that_is_off_is_named_with_the_shift_that_mends_it(case):
    right = evaluate(load_case(case)).summary["measured"]
    edit(case, lambda scada: scada.shift(freq="3h"))
    with pytest.warns(wj.InputWarning, match="3 h ahead of the wind's.* add -3 to measured.shift"):
        evaluate(load_case(case))
    assert evaluate(load_case(case, {"measured.shift_hours": -3})).summary["measured"] == right


def test_evaluate_goes_on_in_a_wind_that_the_records_lack(case):
    edit(case, lambda scada: scada.shift(freq="400D"))
    with pytest.warns(wj.InputWarning, match="no period in common"):
        assert "measured" not in evaluate(load_case(case)).summary


@pytest.mark.long
def test_a_fit_that_is_worse_in_the_held_out_period_is_not_taken(case, tmp_path):
    """There, the series is right as it stands."""
    wind = pd.read_csv(case.with_name("wind.csv"), index_col="time")
    wind[: STEPS // 2].to_csv(case.with_name("wind.csv"))
    (wind[STEPS // 2 :] * [0.96, 1] - [0, 5]).to_csv(case.with_name("later.csv"))
    summary = command_json(
        "calibrate", case, "--out", tmp_path / "out", "--set", "held_out.wind=later.csv"
    )
    assert (summary["improved"], summary["held_out_by"]) == (False, "held_out")
    assert "no better" in summary["warnings"][0]
    assert summary["rejected"]["values"]["direction_offset"] == pytest.approx(-5, abs=0.1)
    assert summary["after"] == summary["before"]
    written = load_case(tmp_path / "out")
    assert written.spec.wind.direction_offset is None
    assert written.model.deficit.k == wj.wake_model("bastankhah").deficit.k


@pytest.mark.long
def test_it_finds_the_constants_of_pywake_through_noise_and_outages(tmp_path):
    case, truth = pywake_scada(tmp_path, seed=100, turbines=6)
    summary = calibrate(load_case(case, {"calibrate.fit": list(truth)})).summary
    assert values(summary).keys() == truth.keys()
    assert values(summary)["k"] == pytest.approx(truth["k"], rel=0.03)
    assert values(summary)["direction_offset"] == pytest.approx(truth["direction_offset"], abs=0.2)
    scada = pd.read_csv(tmp_path / "scada.csv", index_col="time")
    idle, windy = (scada == 0).sum(axis=1), scada.median(axis=1) > 500
    assert 100 < idle[windy].sum() <= summary["records"]["stopped"] <= idle.sum()
    for name, one in summary["parameters"].items():
        assert abs(one["value"] - truth[name]) < 3 * one["standard_error"]


@pytest.mark.long
def test_speed_ups_are_found_under_a_vane_far_off_and_a_second_fit_changes_nothing(tmp_path):
    slope = wj.Field([0, 1100], [0, 500], [[0.96, 1.04], [0.96, 1.04]])
    case = made(tmp_path, wj.wake_model("bastankhah"), 0.97, 123, slope, wake="bastankhah")
    first = command_json("calibrate", case, "--out", tmp_path / "once")
    found = [values(first)[f"speed_up.T0{number}"] for number in range(1, 7)]
    np.testing.assert_allclose(found, slope.at(X, Y), atol=0.002)
    flag = "calibrate.fit=[speed_scale, direction_offset, speed_up]"
    second = command_json(
        "calibrate", tmp_path / "once", "--out", tmp_path / "twice", "--set", flag
    )
    assert second["before"]["held_out"] == pytest.approx(first["after"]["held_out"], abs=1e-4)
    winds = [load_case(tmp_path / name).spec.wind for name in ("once", "twice")]
    once, twice = ([w.speed_scale, w.direction_offset, *w.local_speed_up.factor] for w in winds)
    np.testing.assert_allclose(twice, once, rtol=0.003)


@pytest.mark.long
def test_a_meter_gives_the_loss_and_leaves_the_constants_alone(case):
    edit(case, lambda scada: 0.93 * scada.sum(axis=1).rename("power [kW]"))
    keys = {"measured": {"farm_power": "scada.csv"}, "wake.k": 0.025}
    keys["losses"] = {"electrical": 0.02, "curtailment": [{"speed": [40, None], "hours": [1, 2]}]}
    summary = calibrate(load_case(case, keys)).summary
    assert 0.98 * (1 - values(summary)["loss"]) == pytest.approx(0.93, abs=0.002)
    assert "wake" not in summary["settings"]
    after = evaluate(load_case(case, keys | summary["settings"])).summary["measured"]
    assert abs(after["bias"]) < 0.002


@pytest.mark.long
def test_constants_that_act_alike_are_named(case):
    keys = {"calibrate.fit": ["speed_scale", "direction_offset", "k", "k_ti"]}
    assert calibrate(load_case(case, keys)).summary["inseparable"]["k"] == ["k_ti"]


@pytest.mark.long
@pytest.mark.parametrize("wake", ["gch", "surrogate", {"ensemble": ["jensen", "none"]}], ids=str)
@pytest.mark.filterwarnings("ignore::wakejax.InputWarning")
def test_any_kind_of_model_is_fitted_and_written(case, tmp_path, wake):
    flag = f"wake={json.dumps(wake)}"
    summary = command_json("calibrate", case, "--out", tmp_path / "out", "--set", flag)
    assert values(summary)["direction_offset"] == pytest.approx(-5, abs=0.5)
    assert_gives_the_reported_power(tmp_path / "out", atol=0.02)


@pytest.mark.long
@pytest.mark.parametrize("fit", [None, ["speed_up_by_direction"]])
def test_a_wood_that_slows_one_side_in_one_wind_is_found_and_written(tmp_path, fit):
    ring = np.arange(0, 360, 10)
    shelter = 0.05 * np.cos(np.radians(ring - 240))[:, None, None] * [[-1, 1], [-1, 1]]
    truth = wj.Field([0, 1100], [0, 500], 1 + shelter, direction=ring)
    keys = {"wake": "bastankhah", "calibrate": {"fit": fit}}
    case = made(tmp_path, wj.wake_model("bastankhah"), speed_up=truth, **keys)
    summary = command_json("calibrate", case, "--out", tmp_path / "out")
    assert summary["after"]["held_out"]["rmse"] < 0.5 * summary["before"]["held_out"]["rmse"]
    written = load_case(tmp_path / "out")
    found = written.climate.inflow.speed_up.at(*written.layout.T, 240.0, written.farm.origin)
    np.testing.assert_allclose(found, truth.at(X, Y, 240.0), atol=0.01)
    assert_gives_the_reported_power(tmp_path / "out", 2e-3)
