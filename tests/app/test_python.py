"""What the commands do, from Python."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from ruamel.yaml import YAML

import wakejax as wj
from tests.support import command, command_json, random_farm
from wakejax import app
from wakejax.app.cases import write_case
from wakejax.app.runs import differences, identify

NO_MARKET = ["--set", "market=null"]
MARKUP = "<script>alert(1)</script>"


def in_memory(case_file):
    """The small case's keys, with its tables read."""
    keys = YAML(typ="safe").load(case_file)
    table = {path.stem: pd.read_csv(path) for path in case_file.parent.glob("*.csv")}
    series = table["series"].set_index(pd.to_datetime(table["series"].pop("time")).rename(None))
    keys["farm"]["turbine"]["curve"] = table["turbine"]
    keys["farm"]["layout"] = table["layout"].set_index("name")
    keys["site"]["boundary"] = table["boundary"]
    keys["wind"]["series"], keys["market"]["series"] = series, {"file": series}
    return keys


def assert_same(case, other):
    assert differences(identify(case, {}), identify(other, {})) == []
    assert case.positions.names == other.positions.names
    assert case.times.equals(other.times)


def test_dataframes_and_datasets_give_the_case_of_their_files(case_file):
    keys, filed = in_memory(case_file), app.load_case(case_file)
    assert_same(app.load_case(keys), filed)
    series, layout = keys["wind"]["series"].rename_axis("time"), keys["farm"]["layout"]
    wind = series[["wind_speed", "wind_direction"]]
    as_xarray = {"wind.series": wind.to_xarray(), "farm.layout": layout.to_xarray()}
    assert_same(app.load_case(case_file, as_xarray), filed)
    zoned = {"wind.series": wind.tz_localize("UTC").tz_convert("Europe/Brussels")}
    assert_same(app.load_case(keys, zoned), filed)
    listed = app.load_case(keys, {"farm.layout": {"x": layout.x, "y": layout.y.to_numpy()}})
    np.testing.assert_array_equal(listed.layout, filed.layout)
    assert isinstance(keys["farm"]["layout"], pd.DataFrame), "the caller's dict is left alone"


def test_a_grid_in_memory_is_read_as_its_netcdf_file_is(case_file):
    axes = {"y": 5_720_000 + np.array([-500, 1500]), "x": 500_000 + np.array([-500, 1500])}
    depth = xr.DataArray([[20.0, 40], [20, 40]], axes)
    case = app.load_case(case_file, {"site.depth": depth, "costs": {"fixed": 1}})
    wanted = 20 + (case.positions.points[:, 0] - 499_500) / 100
    np.testing.assert_allclose(case.costs.depth_at(case.farm), wanted, rtol=1e-4)


def test_a_case_from_memory_is_written_with_its_tables(case_file, tmp_path):
    case = app.load_case(in_memory(case_file))
    (folder := tmp_path / "kept").mkdir()
    write_case(folder / "case.yaml", case, {}, "Kept.")
    assert_same(app.load_case(folder), case)


def test_messages_name_the_key_of_a_table_in_memory(case_file):
    keys = in_memory(case_file)
    with pytest.raises(wj.InputError, match=r"^farm\.layout\.csv"):
        app.load_case(keys, {"farm.layout": keys["farm"]["layout"].drop(columns="y")})
    with pytest.raises(wj.InputError, match=r"^the case, key wnd: there is no such key"):
        app.load_case(keys | {"wnd": {}})
    keys["wind"]["series"].iloc[5, 0] = -999
    with pytest.warns(wj.InputWarning, match=r"^\w+\.series\.csv"):
        assert "fill values" in app.load_case(keys).warnings[0]


@pytest.mark.filterwarnings("ignore:.*were filled in")
def test_a_resource_takes_fill_values_as_a_table_does(case_file):
    wind = in_memory(case_file)["wind"]["series"][["wind_speed", "wind_direction"]]
    wind = wind.rename_axis("time").copy()
    wind.iloc[5, 0], wind.iloc[9, 0] = -9999, 99.9
    with pytest.warns(wj.InputWarning, match="2 fill values"):
        table = app.load_case(case_file, {"wind.series": wind})
    with pytest.warns(wj.InputWarning, match="2 fill values"):
        resource = app.load_case(
            case_file, {"wind.series": None, "wind.resource": wind.to_xarray()}
        )
    assert_same(resource, table)


def test_check_gives_what_its_command_prints(case_file):
    assert app.check(case_file) == command_json("check", case_file)
    assert "wind.series.csv" in app.check(in_memory(case_file))["files"]


def test_a_run_writes_its_commands_files_and_shows_itself(case_file, tmp_path):
    printed = command_json("evaluate", case_file, *NO_MARKET, "--out", tmp_path / "command")
    summary, dataset = run = app.evaluate(app.load_case(case_file, {"market": None}))
    assert json.loads(json.dumps(run.record)) == printed
    assert float(dataset.aep.sum()) == pytest.approx(summary["aep_gwh"])
    run.write(tmp_path / "python")
    for file in (tmp_path / "command").iterdir():
        own = (tmp_path / "python" / file.name).read_bytes()
        assert file.suffix == ".nc" or own == file.read_bytes(), file.name
    with pytest.raises(wj.InputError, match="already holds"):
        run.write(tmp_path / "python")
    assert f"{summary['aep_gwh']:,.2f}" in run._repr_html_()
    assert pickle.loads(pickle.dumps(run)).record == run.record


def test_a_notebook_shows_users_text_as_text(case_file):
    case = app.load_case(case_file, {"name": MARKUP, "market": None})
    for shown in (case._repr_html_(), app.evaluate(case)._repr_html_()):
        assert "&lt;script&gt;" in shown
        assert "<script" not in shown
        assert shown.count("<circle") == 6
    assert "6 turbines" in repr(case)
    assert random_farm(9)._repr_html_().count("<circle") == 9


@pytest.mark.long
def test_a_run_that_python_began_is_resumed_by_python_or_the_command(case_file, tmp_path):
    case, out = app.load_case(case_file, {"market": None}), tmp_path / "run"

    def stop_midway(done):
        if done > 0.4:
            raise KeyboardInterrupt

    whole = app.optimize(case)
    assert app.optimize(case, 0, stop_midway, out=out).summary["interrupted"]
    midway = (out / "checkpoint.npz").read_bytes()
    with pytest.raises(wj.InputError, match="another run"):
        app.optimize(case, seed=1, out=out, resume=True)
    shares = []
    resumed = app.optimize(case, 0, shares.append, out=out, resume=True)
    assert min(shares) > 0.4
    np.testing.assert_allclose(resumed.case.layout, whole.case.layout, atol=1e-3)
    system = app.load_case(out / "wind_energy_system.yaml")
    np.testing.assert_allclose(system.positions.points, whole.case.positions.points, atol=1e-3)

    (out / "checkpoint.npz").write_bytes(midway)
    result = command("optimize", case_file, *NO_MARKET, "--out", out, "--resume", "--json")
    assert json.loads(result.stdout)["gain"] == pytest.approx(whole.summary["gain"], rel=1e-3)
    assert "a rough estimate" in result.stderr


def test_the_terminal_says_what_its_revenue_is(case_file):
    printed = command("evaluate", case_file).stdout
    assert "no forecast error" in printed
    assert "not of a year" in printed
