import json

import numpy as np
import pytest
from matplotlib.figure import Figure

import wakejax as wj
from tests.support import SMALL, assert_refused, command, command_json, synthetic_table, write_case
from wakejax.app import evaluate, load_case
from wakejax.flow import _batches


def axes(**options):
    return Figure().add_subplot(**options)


@pytest.fixture(scope="module")
def scored(tmp_path_factory):
    case = write_case(tmp_path_factory.mktemp("case"))
    return evaluate(load_case(case, ["crs=32631", "farm.fixed=[B]"]), seed=3)


def test_check_says_what_it_understood_and_solves_nothing(case_file, monkeypatch):
    monkeypatch.setattr(_batches, "in_batches", lambda *_: pytest.fail("Nothing should run"))
    table = synthetic_table().drop([5, 6]).rename(columns={"wind_speed": "Speed [knots]"})
    table.to_csv(case_file.parent / "series.csv", index=False)
    flags = ["--set", "crs=EPSG:32631", "--set", "name=$\\frac$ [red]"]
    result = command("check", case_file, *flags, "--out", case_file.parent / "look")
    for fact in (
        "$\\frac$ [red]",
        "wind_speed from 'Speed [knots]', in knots",
        "2030-01-13 00:00 to 2030-01-16 23:00 UTC, every 60 minutes",
        "2 time steps filled in and 0 left out",
        "UTM zone 31N",
        "1.04 km²",
        "spacing needs 220 m, has 300.0 m",
    ):
        assert fact in result.stdout
    drawn = [line for line in result.stdout.splitlines() if line and set(line) <= set(" .o")]
    assert "".join(drawn).count("o") == 6
    assert len(drawn[0]) < len(drawn[-1])
    assert (case_file.parent / "look/site.png").read_bytes().startswith(b"\x89PNG")
    assert command_json("check", case_file, *flags)["crs"] == "EPSG:32631"


def test_a_result_has_units_and_its_record(scored):
    result = scored.dataset
    assert all("units" in variable.attrs for variable in result.values())
    assert json.loads(result.attrs["case"])["site"]["min_spacing"] == "2D"
    assert (result.attrs["seed"], result.attrs["crs"]) == (3, "EPSG:32631")
    assert "jax" in json.loads(result.attrs["versions"])
    np.testing.assert_allclose(result.latitude, 51.63, atol=0.01)


def test_the_roses_add_up_to_the_time_and_the_energy(scored):
    wind = wj.plot.wind_rose(scored.dataset, axes(projection="polar"))
    assert sum(bar.get_height() for bar in wind.patches) == pytest.approx(100)
    power = wj.plot.power_rose(scored.dataset, axes(projection="polar"))
    assert power.lines[0].get_ydata()[:-1].sum() == pytest.approx(scored.summary["energy_gwh"])


def test_prices_by_direction_are_each_sectors_mean(scored):
    table = synthetic_table()
    expected = table.groupby((table.wind_direction / 10).round() % 36).day_ahead_price.mean()
    drawn = wj.plot.prices_by_direction(scored.dataset, axes()).lines[0].get_ydata()
    np.testing.assert_allclose(drawn[expected.index.astype(int)], expected, rtol=1e-5)
    assert np.isfinite(drawn).sum() == len(expected)


def test_the_layout_and_the_bids_draw_the_result(scored):
    result = scored.dataset
    dots, fixed = wj.plot.layout(result, axes()).collections
    np.testing.assert_allclose(dots.get_array(), 100 * (1 - result.aep / result.aep_without_wakes))
    np.testing.assert_allclose(fixed.get_offsets(), [[500.400123, 5720.200456]])
    top = wj.plot.bids(result, axes()).collections[1].get_paths()[0].vertices[:, 1].max()
    assert top == (result.day_ahead_bid + result.reserve_bid).sel(mode="joint").max()


def test_the_flow_map_has_the_wake_downwind():
    farm = wj.Farm(wj.Turbine(*SMALL), [500_000], [5_720_000])
    mesh = wj.plot.flow_map(wj.wake_model(), farm, wj.Inflow(9, 270, 0.07), axes()).collections[0]
    speed = mesh.get_array()
    np.testing.assert_allclose(speed[:, :149], 9)
    assert np.unravel_index(speed[:, -1].argmin(), 300)[0] in {149, 150}
    assert speed[150, -1] < 8


def test_a_plot_says_what_it_lacks(scored):
    for draw, cause in [(wj.plot.convergence, "optimize"), (wj.plot.wind_rose, "polar")]:
        with pytest.raises(wj.InputError, match=cause):
            draw(scored.dataset, axes())


def test_a_yawed_rotor_and_its_wake_are_drawn_turned():
    farm, wind = wj.Farm(wj.Turbine(*SMALL), [0], [0]), wj.Inflow(9, 270, 0.07)
    drawn = wj.plot.flow_map(wj.wake_model(), farm, wind, axes(), yaw=[25], colorbar=False)
    assert drawn.collections[0].get_array()[:, -1].argmin() < 145
    east, north = np.diff(drawn.lines[0].get_xydata(), axis=0)[0]
    assert east / north == pytest.approx(-np.tan(np.radians(25)))
    assert len(drawn.figure.axes) == 1


def test_check_reads_a_power_system_that_has_no_farm(tmp_path):
    load = synthetic_table()[["time"]].assign(load_mw=[60, 90] * 48)
    load.to_csv(tmp_path / "load.csv", index=False)
    (tmp_path / "units.csv").write_text("count,capacity_mw,mttf_h,mttr_h\n3,40,900,50")
    (tmp_path / "case.yaml").write_text("adequacy: {units: units.csv, load: load.csv}")
    facts = command_json("check", tmp_path)["understood"]["Power system"]
    assert facts[0] == "3 units, 120 MW"
    assert "peak 90 MW, mean 75 MW" in facts[1]
    assert_refused(command("check", tmp_path, "--out", tmp_path), "no farm to draw")


def test_files_in_a_list_that_is_set_are_taken_from_the_current_folder(case_file, monkeypatch):
    (here := case_file.parent / "here").mkdir()
    (here / "wreck.csv").write_text("x,y\n500250,5720350")
    monkeypatch.chdir(here)
    case = load_case(case_file, ["site.exclusions=[{points: wreck.csv, setback: 50 m}]"])
    wreck = np.array([[500_250.0, 5_720_350]]) - case.origin
    assert case.constraints.boundary.locate(wreck)[0] == pytest.approx([-50])


def test_check_doubts_a_radius_and_names_a_default_spacing(case_file):
    radius, default = "Is the diameter a radius?", "site.min_spacing sets another"
    assert radius not in command("check", case_file).stdout
    case_file.write_text(case_file.read_text().replace("  min_spacing: 2D\n", ""))
    shown = command("check", case_file, "--set", "farm.turbine.diameter=55").stdout
    assert radius in shown
    assert default in shown
