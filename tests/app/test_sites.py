"""Sites as they are, and every method on them, through the command line."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.spatial.distance import cdist, pdist

import wakejax as wj
from tests.support import SMALL, command, command_json, synthetic_table, write_case

ORIGIN = np.array([500_000, 5_720_000])
PARCELS = [shapely.box(0, 0, 1200, 1000), shapely.box(1600, 0, 2300, 700)]
HOLE = shapely.box(850, 650, 1050, 850)
CABLE = shapely.LineString([(1900, -100), (2000, 800)])
NEIGHBOURS = np.array([[-100.0, 800], [-600, 300]])


def inline(points):
    return dict(zip("xy", (np.asarray(points) + ORIGIN).T.tolist(), strict=True))


def settings(**keys):
    pairs = (f"{key.replace('__', '.')}={json.dumps(value)}" for key, value in keys.items())
    return [part for pair in pairs for part in ("--set", pair)]


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    case = write_case(tmp_path_factory.mktemp("site"))
    rings = [
        pd.DataFrame(inline(shape.exterior.coords)).assign(polygon=index)
        for index, shape in enumerate([*PARCELS, HOLE])
    ]
    pd.concat(rings).to_csv(case.parent / "parcels.csv", index=False)
    synthetic_table(seed=1).to_csv(case.parent / "later.csv", index=False)
    return case


@pytest.mark.long
@pytest.mark.parametrize("method", ["sgd", "slsqp", "enopt", "search", "aligned"])
def test_every_method_keeps_every_rule_of_a_real_site(case, tmp_path, method):
    turbine = {"curve": "turbine.csv", "diameter": 110, "hub_height": 80}
    site = settings(
        site__boundary="parcels.csv",
        site__setback="30 m",
        site__exclusions=[{"line": inline(CABLE.coords), "setback": "1D"}],
        farm__fixed=["A", "E"],
        farm__count=8,
        neighbours=[{"turbine": turbine, "layout": inline(NEIGHBOURS)}],
        optimize__grids=2,
        market=None,
    )
    limit = ["--time-limit", 10] if method == "search" else []
    summary = command_json("optimize", case, "--out", tmp_path, "--method", method, *site, *limit)

    before, after = (
        pd.read_csv(f / "layout.csv", index_col="name") for f in (case.parent, tmp_path)
    )
    assert list(after.index) == [*"ABCDEF", "new 1", "new 2"]
    np.testing.assert_allclose(after.loc[["A", "E"], ["x", "y"]], before.loc[["A", "E"]], atol=1e-4)
    layout = after[["x", "y"]].to_numpy() - ORIGIN
    area, points = shapely.union_all(PARCELS) - HOLE, shapely.points(layout)
    assert shapely.contains(area, points).all()
    assert shapely.distance(area.boundary, points).min() >= 30 - 1e-3
    assert shapely.distance(CABLE, points).min() >= 110 - 1e-3
    assert min(pdist(layout).min(), cdist(layout, NEIGHBOURS).min()) >= 220 - 1e-3
    assert summary["final"]["feasible"]
    assert summary["final"]["turbines"] == 8
    assert summary["gain"] > 0.005


def test_a_count_stands_in_for_a_layout(case):
    summary = command_json("evaluate", case, *settings(farm__layout=None, farm__count=6))
    assert (summary["turbines"], summary["feasible"]) == (6, True)


@pytest.mark.long
def test_the_held_out_gain_is_that_of_evaluating_on_the_other_period(case, tmp_path):
    held_out = settings(held_out={"wind": "later.csv", "market": "later.csv"})
    summary = command_json("optimize", case, "--out", tmp_path, "--method", "slsqp", *held_out)
    later = settings(wind__series="later.csv", market__series="later.csv")
    before, after = (
        command_json("evaluate", case, *later, *flags)["revenue"]["joint"]["net"]
        for flags in ([], ["--layout", tmp_path / "layout.csv"])
    )
    assert summary["gain"] > 0.02
    assert summary["gain_checks"]["held_out"] == pytest.approx(after / before - 1, abs=1e-5)
    assert "held-out period" in (tmp_path / "report.html").read_text()


@pytest.mark.long
def test_a_layout_that_hides_between_a_coarse_roses_directions_is_found_out(case, tmp_path):
    rose = pd.DataFrame(
        {"wind_direction": range(0, 360, 45), "wind_speed": 9, "probability": 0.125}
    )
    rose.to_csv(tmp_path / "rose.csv", index=False)
    wind = settings(wind={"rose": str(tmp_path / "rose.csv"), "ti": 0.07}, market=None)
    summary = command_json("optimize", case, "--out", tmp_path, *wind)

    def gain(directions):
        inflow, model = wj.Inflow(9.0, directions, 0.07), wj.wake_model("bastankhah")
        tables = (pd.read_csv(folder / "layout.csv") for folder in (case.parent, tmp_path))
        farms = (wj.Farm(wj.Turbine(*SMALL), t.x.to_numpy(), t.y.to_numpy()) for t in tables)
        before, after = (float(wj.simulate(model, f, inflow).power_mw.sum()) for f in farms)
        return pytest.approx(after / before - 1, abs=1e-4)

    checks, directions = summary["gain_checks"], rose.wind_direction.to_numpy(float)
    assert checks["turned"] == gain(np.r_[directions - 5, directions + 5])
    assert checks["refined"] == gain(np.arange(360.0))
    assert checks["refined"] < summary["gain"] / 2


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"farm__fixed": ["G"]}, "no turbine 'G'"),
        ({"farm__fixed": ["all"]}, "Every turbine is fixed"),
        ({"farm__count": 3}, "has 6 turbines already"),
        ({"farm__count": 300}, "site is too small"),
        ({"site__setback": "900 m"}, "site is too small"),
        ({"site__exclusions": [{"line": inline([(0, 0), (9, 9)])}]}, "Give it a setback"),
        ({"site__exclusions": [{"area": {"x": 0, "y": 0, "radius": 99}}]}, "coordinate system"),
        ({"held_out": {"wind": "missing.csv"}}, "missing.csv"),
    ],
)
def test_a_faulty_site_gets_one_message(case, tmp_path, keys, message):
    result = command("optimize", case, "--out", tmp_path, *settings(**keys))
    assert result.exit_code == 2
    assert message in " ".join(result.stderr.split())
