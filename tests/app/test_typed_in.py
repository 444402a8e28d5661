"""A farm as a newcomer types it: one file, in the forms that other tools have taught them."""

import numpy as np
import pytest

import wakejax as wj
from tests.support import assert_refused, command, command_json, load
from wakejax.app import load_case, optimize

CASE = """\
farm:
  turbine: {diameter: 100, hub_height: 80, wind_speed: [3, 12, 25], power_mw: [0, 3, 3],
            ct: [0.8, 0.75, 0.1]}
  layout: [[0, 300], [400, 300], [800, 300]]
site:
  boundary: [[0, 0], [900, 0], [900, 600], [0, 600]]
wind:
  weibull:
    direction: [N, E, S, W]
    frequency %: [10, 20, 20, 50]
    A: [7, 8, 9, 10]
    k: 2.2
  ti: 7 %
wake: bastankhah
"""


@pytest.fixture
def typed(tmp_path):
    (tmp_path / "case.yaml").write_text(CASE)
    return tmp_path / "case.yaml"


@pytest.mark.long
def test_it_is_the_same_farm_as_in_python(typed):
    turbine = wj.Turbine(100, 80, [3, 12, 25], [0, 3, 3], [0.8, 0.75, 0.1])
    farm, model = wj.Farm(turbine, [0, 400, 800], [300] * 3), wj.wake_model("bastankhah")
    sectors = ([0, 90, 180, 270], [0.1, 0.2, 0.2, 0.5], [7, 8, 9, 10], 2.2)
    expected = wj.aep_gwh(model, farm, wj.Climate.from_weibull(*sectors, ti=0.07))
    summary = command_json("evaluate", typed)
    assert summary["aep_gwh"] == pytest.approx(float(expected), rel=1e-5)
    assert summary["warnings"] == []
    assert load(typed)[0].constraints.boundary.outline().area == 540_000


@pytest.mark.long
def test_python_optimises_a_case_as_the_command_does(typed):
    shares = []
    summary, result = optimize(load_case(typed, {"optimize.steps": 100}), 0, shares.append)
    flags = ["--out", typed.parent / "run", "--set", "optimize.steps=100"]
    assert summary["final"] == command_json("optimize", typed, *flags)["final"]
    assert summary["gain"] > 0.01
    assert float(result.aep.sel(layout="final").sum()) == pytest.approx(summary["final"]["aep_gwh"])
    assert shares[-1] == pytest.approx(1)
    assert_refused(command("evaluate", typed.parent / "run"), "--layout")


def test_settings_may_be_a_dict_with_arrays(typed):
    case = load_case(typed, {"farm.layout": np.array([[0, 0], [500, 9]]), "wake.k": 0.05})
    assert (case.layout.tolist(), case.model.deficit.k) == ([[0, 0], [500, 9]], 0.05)


def test_several_parcels_as_lists_of_pairs(typed):
    parcels = "[[[0, 0], [900, 0], [0, 600]], [[2000, 0], [2900, 0], [2000, 600]]]"
    assert load(typed, f"site.boundary={parcels}")[0].constraints.boundary.outline().area == 540_000


def test_every_misplaced_key_is_reported_at_once(typed):
    typed.write_text(CASE + "min_spacing: 3D\nwake_model: noj\nlayout: a.csv\n")
    assert_refused(command("check", typed), "under `site:`", "mean 'wake'", "under `farm:`")


@pytest.mark.parametrize(
    ("setting", "part"),
    [
        ("wind.weibull.A=[7, 8]", "differ in length: direction 4, frequency % 4, A 2"),
        ("wind.weibull.A=[7, 8, nine, 10]", "row 3, column 'A': 'nine' is not a number"),
        ("wind.weibull.A={a: 1}", "key wind.weibull.A: it should be a list of numbers"),
        ("wind.weibull.k=null", "no column 'weibull_k'"),
        ("wind.weibull.height=90", "'height' is not used"),
        ("wind.weibull.weibull_k=3", "'k' is not used"),
        ("optimize.starts=4", "Did you mean 'start'"),
        ("wind.ti=10", "key wind.ti: 10 is too much"),
        ("farm.layout=[[0, 1, 2], [0, 0, 0]]", "[[x, y], [x, y], ...]"),
        ("wake=NOJ", "The nearest here is park"),
    ],
)
def test_slips(typed, setting, part):
    assert_refused(command("check", typed, "--set", setting), part)


def test_check_names_the_turbines_that_break_a_rule(typed):
    layout = "farm.layout=[[0, 0], [150, 0], [500, 300], [950, 0]]"
    result = command("check", typed, "--set", layout, "--set", "farm.turbine.hub_height=40")
    assert "too close to another: number 1, number 2\n" in result.stdout
    assert "up to 50.000 m outside: number 4\n" in result.stdout
    assert "underground" in result.stderr
