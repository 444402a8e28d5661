"""`wakejax adequacy`."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import wakejax as wj
from tests.browser import assert_fits_a_phone
from tests.support import assert_refused, command, command_json, finish, start_command
from wakejax.app import adequacy, load_system

UNITS = "name,capacity_mw,mttf_h,mttr_h\nA,100,900,100\nB,100,900,100\n"


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    folder = tmp_path_factory.mktemp("grid")
    command("example", "small-grid", folder)
    return folder


@pytest.fixture
def plain(tmp_path):
    """Two units, each down a tenth of the time, under a flat load that needs both."""
    (tmp_path / "units.csv").write_text(UNITS)
    write_series(tmp_path / "load.csv", "2030-01-01", load_mw=np.full(8760, 150.0))
    (tmp_path / "case.yaml").write_text("adequacy: {units: units.csv, load: load.csv}")
    return tmp_path


def write_series(path, start, step="h", **columns):
    table = pd.DataFrame(columns)
    table.insert(0, "time", pd.date_range(start, periods=len(table), freq=step))
    table.to_csv(path, index=False)


@pytest.mark.long
def test_the_least_case_has_its_closed_form(plain):
    summary = command_json("adequacy", plain, "--out", plain / "run")
    for key, exact in {"lole_h": 0.19 * 8760, "loee_mwh": (0.18 * 50 + 0.01 * 150) * 8760}.items():
        assert abs(summary[key] - exact) < 3 * summary[f"{key}_standard_error"] < 0.061 * exact
    assert summary["events"]["per_year"] == pytest.approx(0.81 * 2 / 900 * 8760, rel=0.06)
    assert len(pd.read_csv(plain / "run/years.csv")) == summary["years"]
    assert_refused(command("evaluate", plain), "only `wakejax adequacy`")


def test_a_system_that_never_fails_ends_with_a_bound(plain):
    flags = ["--set", "adequacy.firm_mw=150", "--set", "adequacy.max_years=3000"]
    summary = command_json("adequacy", plain, *flags, "--out", plain / "run")
    assert (summary["lole_h"], summary["years"], summary["converged"]) == (0, 3000, False)
    assert summary["upper_bound"]["share_of_years"] == pytest.approx(3 / 3000, rel=0.01)
    assert "No load lost" in (plain / "run/report.html").read_text()


@pytest.mark.long
def test_the_example_and_its_files_agree_and_two_devices_give_the_same(grid, tmp_path):
    flags = ["--set", "adequacy.target_error=null", "--set", "adequacy.years=200"]
    sharded = start_command("adequacy", grid, *flags, "--cpu-devices", 2, "--json")
    summary = command_json("adequacy", grid, *flags, "--out", tmp_path)
    free, result = summary["power_curve"], xr.load_dataset(tmp_path / "result.nc")
    assert 0 < free["lole_h"] < summary["lole_h"]
    assert 0 < summary["capacity_credit_mw"] < free["capacity_credit_mw"] < 108
    assert (result.loss_of_energy.diff("variant") <= 1e-2).all()
    assert pd.read_csv(tmp_path / "events.csv").event_energy_mwh.sum() / 200 == pytest.approx(
        summary["loee_mwh"], rel=1e-4
    )
    farm = command_json("evaluate", grid)
    assert summary["offshore_gwh"] == pytest.approx(farm["aep_gwh"] * 1298 / 1332, rel=0.015)
    assert "if wakes are ignored" in (tmp_path / "report.html").read_text()
    assert json.loads(finish(sharded)[0])["loee_mwh"] == pytest.approx(
        summary["loee_mwh"], rel=1e-3
    )
    assert_fits_a_phone(tmp_path / "report.html")


@pytest.mark.long
def test_wakes_between_farms_cost_power_and_the_table_follows_the_direct_calculation(grid):
    turbine = "{curve: turbine.csv, diameter: 110, hub_height: 95}"
    other = "{turbine: " + turbine + ", layout: {x: [-900, -400], y: [0, -900]}}"

    def run(between, power):
        keys = f"other_farms: [{other}], wakes_between_farms: {between}, power: {power}"
        settings = [f"adequacy.offshore={{{keys}, wind_years: recorded}}", "adequacy.years=4"]
        return adequacy(load_system(grid, [*settings, "adequacy.target_error=null"])).summary

    apart, together, direct = run(False, "table"), run(True, "table"), run(True, "direct")
    assert together["turbines"] == 38
    assert together["power_curve"] == apart["power_curve"]
    assert together["offshore_gwh"] < 0.999 * apart["offshore_gwh"]
    assert together["offshore_gwh"] == pytest.approx(direct["offshore_gwh"], rel=1e-3)


def test_units_may_come_in_counts_with_outage_rates_in_other_units(plain):
    wanted = load_system(plain).system.units
    (plain / "units.csv").write_text(
        "Capacity (GW);Number of units;FOR (%);MTTR (h)\n0,1;2;10;100\n"
    )
    found = load_system(plain).system.units
    np.testing.assert_allclose(
        [found.capacity_kw, found.mttf_h], [wanted.capacity_kw, wanted.mttf_h]
    )


def test_quarter_hours_are_averaged_and_scaled_to_peak_and_energy(plain):
    quarters = 100 + np.random.default_rng(0).uniform(0, 50, 4 * 8760)
    write_series(plain / "load.csv", "2030-01-01", "15min", load=quarters)
    (load,) = load_system(plain).system.load_mw
    np.testing.assert_allclose(load, quarters.reshape(-1, 4).mean(axis=1), rtol=1e-6)
    (load,) = load_system(
        plain, ["adequacy.peak_load_mw=300", "adequacy.yearly_load_twh=2"]
    ).system.load_mw
    np.testing.assert_allclose([load.max(), load.sum()], [300, 2e6], rtol=1e-5)


def test_years_of_another_period_are_laid_over_the_same_dates(plain):
    times = pd.date_range("2021-07-01", "2023-07-31 23:00", freq="h")
    write_series(
        plain / "sun.csv", times[0], capacity_factor=times.day_of_year / 1000 + times.hour / 100
    )
    sun = "adequacy.renewables.sun={capacity_mw: 1000, capacity_factor: sun.csv}"
    with pytest.warns(wj.InputWarning, match="744 h are left out"):
        years = load_system(plain, [sun]).system.renewable_mw[1]
    day, hour = np.divmod(np.arange(8760), 24)
    np.testing.assert_allclose(years, [1 + day + 10 * hour] * 2, rtol=1e-5)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("adequacy.offshore.power=direct", "needs `farm` and `wind`"),
        ("adequacy.storage.a={power_mw: 1, energy_mwh: 1, efficiency: 85}", "efficiency"),
        ("adequacy.load_noise={std: 0.1, ar: [1.0]}", "not stationary"),
        ("adequacy={units: units.csv, load: load.csv, years: 10, max_years: 20}", "either years"),
        (
            "adequacy={units: units.csv, load: load.csv, peak_load_mw: 9, yearly_load_twh: 2}",
            "cannot have a peak",
        ),
        ("adequacy.import.power_mw=3", "'imports'"),
        ("adequacy.units=load.csv", "capacity"),
    ],
)
def test_impossible_settings_are_refused(plain, setting, message):
    assert_refused(command("adequacy", plain, "--set", setting), message)


def test_a_case_without_the_section_or_with_a_gap_in_its_load_is_refused(plain):
    assert_refused(command("adequacy", "large-farm"), "key adequacy: it is missing")
    pd.read_csv(plain / "load.csv").drop(range(50, 60)).to_csv(plain / "load.csv", index=False)
    assert_refused(command("adequacy", plain), "raise max_gap_hours")


@pytest.mark.long
def test_the_ieee_system_has_its_published_indices(reference):
    summary = command_json("adequacy", reference / "cases/ieee-rts-79.yaml")
    for key, published in {"lole_h": 9.394, "loee_mwh": 1176}.items():
        assert abs(summary[key] - published) < 2.5 * summary[f"{key}_standard_error"]


def test_row_numbers_are_no_counts(plain):
    (plain / "units.csv").write_text("Number,capacity_mw,mttf_h,mttr_h\n1,90,900,9\n2,70,900,9\n")
    assert load_system(plain).system.units.capacity_mw == 160


def test_a_series_that_falls_out_of_step_with_the_load_says_so(plain):
    write_series(plain / "sun.csv", "2030-01-01 01:00", capacity_factor=np.full(8760, 0.2))
    with pytest.warns(wj.InputWarning, match="lacks some of the load's hours"):
        load_system(plain, ["adequacy.renewables.sun={capacity_mw: 9, capacity_factor: sun.csv}"])


def test_a_day_of_prices_does_not_cut_the_wind_short(grid, tmp_path):
    write_series(tmp_path / "prices.csv", "2030-01-01", day_ahead_price=np.full(24, 50))
    settings = [
        f"schedule.prices={tmp_path / 'prices.csv'}",
        "adequacy.offshore.wind_years=recorded",
    ]
    assert len(load_system(grid, settings).history.speed) == 3 * 8760
