"""`wakejax steer`, `wakejax schedule` and `--steer`."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import wakejax as wj
from tests.browser import assert_fits_a_phone
from tests.support import assert_refused, command, command_json, load
from wakejax.app import schedule

QUICK = ["wake=yawed_gaussian", "schedule.scenarios=100", "schedule.medoids=4"]
FLAGS = [part for setting in QUICK for part in ("--set", setting)]


@pytest.fixture
def tomorrow(tmp_path):
    command("example", "tomorrow", tmp_path / "case")
    return tmp_path / "case"


def test_the_example_has_calms_and_negative_prices_and_its_files_agree(tomorrow, tmp_path):
    summary = command_json("schedule", tomorrow, *FLAGS, "--out", tmp_path / "run")
    incomes, bids = summary["income"], pd.read_csv(tmp_path / "run/bids.csv")
    assert incomes["power_curve"] > incomes["steering"] > incomes["baseline"]
    assert bids.groupby("variant").income.sum().to_dict() == pytest.approx(incomes, abs=0.01)
    offered = bids.energy_bid_mw + bids.mfr_bid_mw + bids.fr_bid_mw
    own = ~bids.variant.str.endswith("settled")
    assert (offered <= bids.forecast_power_mw + 1e-3)[own].all()
    for hours, column in [
        (bids.day_ahead_price < -1, "energy_bid_mw"),
        (own & (bids.forecast_power_mw < 10), "fr_bid_mw"),
        (bids.forecast_power_mw == 0, "income"),
    ]:
        assert hours.any()
        assert bids[column][hours].abs().max() < 1e-3
    offers = pd.read_csv(tmp_path / "run/offers.csv").groupby(["variant", "time"]).energy_bid_mw
    assert offers.is_monotonic_increasing.all()
    assert "from wake steering" in (tmp_path / "run/report.html").read_text()
    assert_refused(command("schedule", tomorrow, "--out", tmp_path / "run"), "--overwrite")
    assert_fits_a_phone(tmp_path / "run/report.html")


@pytest.mark.long
def test_with_no_spread_and_no_reserve_income_is_price_times_power(tomorrow):
    keys = ["mfr_holding_price", "fr_availability_price", "fr_utilisation_price"]
    case, _ = load(tomorrow, *QUICK, "schedule.spread=0", *(f"schedule.{k}=null" for k in keys))
    summary, dataset = schedule(case)
    prices = np.maximum(dataset.day_ahead_price.values, 0)
    for variant, yaw in [("baseline", 0), ("steering", dataset.yaw.values)]:
        power = wj.simulate(case.model, case.farm, case.climate.inflow, yaw=yaw).power_mw.sum(1)
        assert summary["income"][variant] == pytest.approx(float(prices @ power), rel=1e-4)
    incomes = summary["income"]
    assert incomes["steering_reserve_only"] == pytest.approx(incomes["baseline"], rel=1e-4)
    promised = incomes["power_curve"] - incomes["baseline"]
    settled = incomes["baseline"] - 0.2 * promised
    assert incomes["power_curve_settled"] == pytest.approx(settled, rel=1e-4)


@pytest.mark.long
def test_linear_costs_on_all_scenarios_earn_more(tomorrow):
    settings = [*QUICK, "schedule.all_scenarios=true", "schedule.offer_prices=null"]
    quadratic, linear = (
        schedule(load(tomorrow, *settings, f"schedule.imbalance={kind}")[0]).summary["income"]
        for kind in ("quadratic", "linear")
    )
    assert linear["baseline"] > quadratic["baseline"]


@pytest.mark.long
@pytest.mark.parametrize(("day", "hours"), [("2030-03-31", 23), ("2030-10-27", 25)])
def test_days_on_which_the_clocks_change(tomorrow, tmp_path, day, hours):
    forecast = pd.concat([pd.read_csv(tomorrow / "forecast.csv")] * 2)
    times = pd.date_range(day, periods=48, freq="h", tz="Europe/London")
    forecast.assign(time=times.tz_localize(None)).to_csv(tomorrow / "forecast.csv", index=False)
    zone = ["--set", "wind.series.timezone=Europe/London", "--set", "schedule.prices=null"]
    flags = [*FLAGS, *zone, "--set", f"schedule.day={day}", "--set", "wake=none"]
    assert command_json("schedule", tomorrow, *flags, "--out", tmp_path / "run")["hours"] == hours
    written = pd.read_csv(tmp_path / "run/bids.csv").time.unique()
    assert [pd.Timestamp(time) for time in written] == list(times[:hours])


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("schedule=null", "no `schedule` section"),
        ("schedule.day=2001-01-01", "runs from 2030-01-01"),
        ("schedule.fr_duration=null", "needs fr_duration"),
        ("schedule.fr_duration=45", "at most 30"),
        ("schedule.max_yaw=10", "differ"),
        ("schedule.medoid=3", "'medoids'"),
        ("steering.min_yaw=5", "min_yaw"),
    ],
)
def test_impossible_settings_are_refused(tomorrow, setting, message):
    assert_refused(command("schedule", tomorrow, *FLAGS, "--set", setting), message)


@pytest.mark.long
def test_the_table_of_yaw_angles_gives_its_own_powers(case_file, tmp_path):
    bins = ["--set", "steering={direction_step: 10, speeds: [6, 8, 10], max_yaw: 20}"]
    summary = command_json("steer", case_file, *bins, "--out", tmp_path / "run")
    table, case = pd.read_csv(tmp_path / "run/yaw.csv"), load(case_file)[0]
    yaw = table[[f"yaw_{name}" for name in "ABCDEF"]].to_numpy()
    wind = wj.Inflow(table.wind_speed.values, table.wind_direction.values, 0.07)
    power = wj.simulate(case.model, case.farm, wind, yaw=yaw).power_mw.sum(axis=1)
    np.testing.assert_allclose(power, table.power_mw, atol=2e-3)
    assert np.abs(yaw).max() == 20
    assert summary["unsteered_aep_gwh"] == pytest.approx(
        command_json("evaluate", case_file)["aep_gwh"]
    )
    assert xr.load_dataset(tmp_path / "run/result.nc").yaw.shape == (36, 3, 6)
    assert_fits_a_phone(tmp_path / "run/report.html")


@pytest.mark.long
def test_layout_and_yaw_together_beat_either_alone(case_file, tmp_path):
    flags = ["--set", "market=null"]
    both = command_json("optimize", case_file, *flags, "--steer", "--out", tmp_path / "run")
    layout = ["--layout", tmp_path / "run/layout.csv"]
    unsteered = command_json("evaluate", case_file, *flags, *layout)
    assert both["final"]["aep_gwh"] > max(unsteered["aep_gwh"], both["initial"]["aep_gwh"])


@pytest.mark.long
def test_cumulative_curl_moves_turbines_and_teaches_the_surrogate(case_file, tmp_path):
    flags = ["--set", "market=null", "--set", "wake=cumulative_curl"]
    summary = command_json("optimize", case_file, *flags, "--out", tmp_path / "run")
    assert summary["gain"] > 0.02
    taught = ["--teacher", "cumulative_curl", "--steps", 300, "--hidden", 16]
    command_json("surrogate", "train", case_file, *taught, "--out", tmp_path / "weights.npz")
    surrogate = ["--set", f"wake={{preset: surrogate, weights: {tmp_path / 'weights.npz'}}}"]
    scored = command_json("evaluate", case_file, "--set", "market=null", *surrogate)
    assert scored["kernel"]["wake"] == "cumulative_curl"
    assert scored["aep_gwh"] == pytest.approx(summary["initial"]["aep_gwh"], rel=0.03)


@pytest.mark.long
def test_london_array_has_the_power_of_floris_in_every_hour(reference):
    floris = pd.read_csv(reference / "data/london-array/floris-4.7-farm-power.csv")
    for day, expected in floris.groupby("day").cumulative_curl_mw:
        case, _ = load(reference / f"cases/london-array-{day}.yaml")
        power = wj.simulate(case.model, case.farm, case.climate.inflow).power_mw.sum(axis=1)
        np.testing.assert_allclose(power, expected, atol=0.005 * 630)


@pytest.mark.long
def test_a_top_hat_is_steered_while_its_layout_moves(case_file, tmp_path):
    flags = ["--set", "market=null", "--set", "wake=jensen", "--steer"]
    summary = command_json("optimize", case_file, *flags, "--out", tmp_path / "run")
    assert summary["steer"]
    assert summary["gain"] > 0.01
