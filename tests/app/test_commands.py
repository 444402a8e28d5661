import json
import re
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from scipy.spatial.distance import pdist

import wakejax as wj
from tests.support import LARGE, SMALL, command, command_json, write_case
from wakejax.app.cases._case import load_case


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    case = write_case(tmp_path_factory.mktemp("case"))
    name = "name=<script>alert(1)</script>"
    return case, command_json("optimize", case, "--out", case.parent / "run", "--set", name)


def test_optimize_returns_a_better_feasible_layout_in_the_users_coordinates(run):
    case, summary = run
    before, after = (summary[key]["revenue"]["joint"]["net"] for key in ("initial", "final"))
    assert summary["objective"] == "revenue"
    assert summary["gain"] == pytest.approx(after / before - 1)
    assert summary["gain"] > 0.02
    layout = pd.read_csv(case.parent / "run" / "layout.csv")
    site = shapely.Polygon(pd.read_csv(case.parent / "boundary.csv").to_numpy())
    assert list(layout.name) == list("ABCDEF")
    assert shapely.distance(site, shapely.points(layout.x, layout.y)).max() <= 1e-3
    assert pdist(layout[["x", "y"]]).min() >= 220 - 1e-3


def test_evaluate_reproduces_both_ends_of_the_run(run):
    case, summary = run
    for key, flags in (("initial", []), ("final", ["--layout", case.parent / "run/layout.csv"])):
        scored = command_json("evaluate", case, *flags)
        assert scored["feasible"]
        assert scored["aep_gwh"] == pytest.approx(scored["energy_gwh"] * 8760 / 96)
        assert scored["aep_gwh"] == pytest.approx(summary[key]["aep_gwh"], rel=1e-6)
        for mode, revenue in scored["revenue"].items():
            assert revenue["net"] == pytest.approx(summary[key]["revenue"][mode]["net"], rel=1e-5)
            signed = [-v if "penalty" in k else v for k, v in revenue["breakdown"].items()]
            assert sum(signed) == pytest.approx(revenue["net"])


def test_the_result_files_agree_with_the_summary(run):
    case, summary = run
    assert json.loads((case.parent / "run/summary.json").read_text()) == summary | {"format": 1}
    with xr.open_dataset(case.parent / "run/result.nc", engine="netcdf4") as result:
        final = result.sel(layout="final", mode="joint")
        assert result.format == 1
        assert final.aep.sum() == pytest.approx(summary["final"]["aep_gwh"])
        joint = summary["final"]["revenue"]["joint"]
        assert final.expected_revenue.sum() == pytest.approx(joint["net"])
        assert final.reserve_bid.shape == (96,)
        assert 0 < final.reserve_bid.max() <= 5


def test_the_report_is_self_contained_and_names_stay_text(run):
    page = (run[0].parent / "run/report.html").read_text()
    assert "<script>alert" not in page
    assert "<h1>&lt;script&gt;alert" in page
    markup = re.sub(r"(?s)<script>.*?</script>", "", page)
    assert set(re.findall(r'(?:src|href)="(.)', markup)) == {"#"}


def test_a_result_is_replaced_only_when_asked(run, tmp_path):
    out = shutil.copytree(run[0].parent / "run", tmp_path / "run")
    before = (out / "layout.csv").read_bytes()
    flags = ["optimize", run[0], "--out", out, "--seed", 1]
    for refused, cause in ((flags, "--overwrite"), ([*flags, "--resume"], "differed in: --seed")):
        result = command(*refused)
        assert (result.exit_code, (out / "layout.csv").read_bytes()) == (2, before)
        assert cause in result.stderr
    assert "Annual energy" in command(*flags, "--overwrite").stdout
    assert (out / "layout.csv").read_bytes() != before


@pytest.mark.long
@pytest.mark.parametrize("objective", ["aep", "day-ahead"])
def test_other_objectives_from_random_starts_in_a_circle(run, tmp_path, objective):
    circle = "site.boundary={x: 500400, y: 5720400, radius: 700}"
    flags = ["--objective", objective, "--set", circle, "--set", "optimize.start=random"]
    summary = command_json("optimize", run[0], "--out", tmp_path, "--starts", 2, *flags)
    assert summary["final"]["feasible"]
    assert summary["gain"] > 0.02


def test_mixed_turbines_on_weibull_sectors_match_the_library(tmp_path):
    def listed(curves):
        return {key: np.asarray(value).tolist() for key, value in curves._asdict().items()}

    (tmp_path / "layout.csv").write_text("x,y,type\n0,0,big\n700,100,small\n")
    (tmp_path / "wind.csv").write_text("direction,frequency [%],A,k\n90,30,8,2\n270,70,10,2.3\n")
    farm = {"turbines": {"small": listed(SMALL), "big": listed(LARGE)}, "layout": "layout.csv"}
    case = {"farm": farm, "wind": {"weibull": "wind.csv", "ti": 0.07}, "wake": "jensen"}
    (tmp_path / "case.yaml").write_text(json.dumps(case))
    summary = command_json("evaluate", tmp_path, "--set", "wake.k=0.05", "--out", tmp_path / "out")

    climate = wj.Climate.from_weibull([90, 270], [0.3, 0.7], [8, 10], [2, 2.3], 0.07)
    built = wj.Farm([wj.Turbine(*SMALL), wj.Turbine(*LARGE)], [0, 700], [0, 100], types=[1, 0])
    power = wj.simulate(wj.wake_model("jensen", k=0.05), built, climate.inflow).power_mw
    energy = float((power.sum(-1) * climate.hours).sum())
    assert summary["aep_gwh"] == pytest.approx(energy / 1000, rel=1e-5)
    assert (tmp_path / "out/report.html").exists()


def test_the_written_example_is_the_built_in_one(tmp_path):
    assert command("example", "north-sea", tmp_path).exit_code == 0
    assert command("example", "north-sea", tmp_path).exit_code == 2
    written, built_in = load_case(str(tmp_path / "case.yaml")), load_case("north-sea")
    np.testing.assert_array_equal(written.market.prices, built_in.market.prices)
    assert "synthetic" in built_in.name
    assert (built_in.farm.size, float(built_in.farm.capacity_mw)) == (72, 216)
    assert built_in.constraints.is_feasible(built_in.layout)
    assert (
        np.corrcoef(built_in.climate.inflow.speed, built_in.market.prices.day_ahead_price)[0, 1]
        < -0.4
    )
    assert load_case("large-farm").farm.size == 1000


@pytest.mark.long
def test_gradcheck_finds_four_ways_in_agreement(run, tmp_path, float64):
    summary = command_json("gradcheck", run[0], "--out", tmp_path)
    errors = {name: trial["error"] for name, trial in summary["methods"].items()}
    assert max(errors["adjoint"], errors["forward"]) < 1e-12
    assert errors["finite_differences"] < 1e-6 < summary["step_errors"][-1]
    assert (tmp_path / "gradcheck.png").read_bytes().startswith(b"\x89PNG")


def test_help_does_not_wait_for_jax():
    script = "import sys, wakejax.app.commands._cli; assert not {'jax', 'numpy'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)
