"""The wake section of a FLORIS input file, against FLORIS run on the same file."""

import floris
import numpy as np
import pytest
from ruamel.yaml import YAML

import wakejax as wj
from benchmarks.inputs import jittered_grid, random_wind
from tests.files.test_projects import FLORIS, saved
from tests.support import load
from wakejax.app import evaluate

long = pytest.mark.long
EFFECTS = ("transverse_velocities", "secondary_steering", "yaw_added_recovery")
STILL = {f"enable_{effect}": False for effect in EFFECTS}
CUBATURE = {"type": "turbine_cubature_grid", "turbine_grid_points": 4}
HUB = {"turbine_grid_points": 1}


def input_file(folder, solver=None, switches=None, **models):
    """FLORIS's defaults on a small farm. Each of `models` is a name, or one and its constants."""
    content = YAML(typ="safe", pure=True).load(FLORIS / "default_inputs.yaml")
    x, y = jittered_grid(9, 750, np.random.default_rng(0)).tolist()
    content["farm"] |= {"layout_x": x, "layout_y": y}
    keys = ("wind_speeds", "wind_directions", "turbulence_intensities")
    content["flow_field"] |= dict(zip(keys, np.array(random_wind(48)).tolist(), strict=True))
    content["solver"] |= solver or {}
    wake = content["wake"] = content["wake"] | (switches or {})
    for role, model in models.items():
        name, constants = (model, None) if isinstance(model, str) else model
        wake["model_strings"][f"{role}_model"] = name
        if constants is not None:
            wake[f"wake_{role}_parameters"][name] = constants
    return saved(folder / "inputs.yaml", content)


def against_floris(path):
    """Our energy over that of FLORIS, less one, and the warnings."""
    (peer := floris.FlorisModel(path)).run()
    case, warned = load(path)
    expected = peer.get_farm_power().mean() * 8760 / 1e9
    return evaluate(case).summary["aep_gwh"] / expected - 1, warned


@pytest.mark.long
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"velocity": ("gauss", {"ka": 0.3}), "turbulence": ("crespo_hernandez", {"ai": 0.6})},
        pytest.param({"velocity": ("jensen", {}), "combination": "max"}, marks=long),
        pytest.param({"combination": "fls", "turbulence": "none", "solver": HUB}, marks=long),
        pytest.param({"velocity": "cc"}, marks=long),
        pytest.param(
            {"velocity": "cc", "turbulence": "none", "deflection": "none", "switches": STILL},
            marks=long,
        ),
        {"velocity": ("turboparkgauss", {"A": 0.05}), "turbulence": "none", "solver": HUB},
        pytest.param(
            {
                "velocity": ("turboparkgauss", {"include_mirror_wake": False}),
                "turbulence": "none",
                "solver": HUB,
            },
            marks=long,
        ),
        {"velocity": "none", "solver": HUB},
    ],
    ids=str,
)
def test_a_file_gives_floriss_energy(tmp_path, changes):
    if "turbopark" in str(changes):
        changes = changes | {"switches": STILL}
    error, warned = against_floris(input_file(tmp_path, **changes))
    assert (error, warned) == (pytest.approx(0, abs=3e-4), "")


@long
def test_the_older_turbopark_is_near_and_says_so(tmp_path):
    older = ("turbopark", {"A": 0.05, "sigma_max_rel": 4})
    error, warned = against_floris(input_file(tmp_path, HUB, STILL, velocity=older))
    assert error == pytest.approx(0, abs=1e-3)
    assert all(part in warned for part in ("its successor", "turbopark.sigma_max_rel"))


@long
@pytest.mark.parametrize("name", ["turbopark", "turboparkgauss"])
def test_turbopark_on_a_grid_is_near_and_says_so(tmp_path, name):
    path = input_file(tmp_path, CUBATURE, STILL, velocity=name, turbulence="none")
    error, warned = against_floris(path)
    assert (error, "cubic mean" in warned) == (pytest.approx(0, abs=0.01), True)


def test_the_default_file_is_the_preset(tmp_path):
    assert load(input_file(tmp_path))[0].spec.wake.label() == "gch"


def test_a_count_in_quotes_is_a_count(tmp_path):
    case, warned = load(input_file(tmp_path, {"turbine_grid_points": "2"}))
    assert (case.model.rotor.points_across, warned) == (2, "")


def test_deficit_deflection_and_switches_are_read_apart(tmp_path):
    switches = {"enable_secondary_steering": False}
    path = input_file(tmp_path, None, switches, deflection=("gauss", {"kb": 0.01, "ad": 0.1}))
    case, warned = load(path, "wake.alpha=0.5")
    changes = {"deflection": {"k": 0.01}, "alpha": 0.5, "secondary_steering": False}
    assert case.model == wj.wake_model("gch", **changes)
    assert warned.endswith("runs without wake_deflection_parameters.gauss.ad.")


def test_with_no_crosswinds_the_other_switches_do_nothing(tmp_path):
    path = input_file(tmp_path, switches={"enable_transverse_velocities": False})
    off = {"secondary_steering": False, "yaw_added_recovery": False}
    assert load(path)[0].model == wj.wake_model("gch", **off)


def test_a_case_may_name_the_composed_model_that_is_nearest(tmp_path):
    case, warned = load(input_file(tmp_path, velocity=("jensen", {"we": 0.07})), "wake=jensen")
    assert case.model.deficit == wj.JensenDeficit(0.07, "momentum")
    assert all(part in warned for part in ("enable_secondary_steering", "cubic mean"))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"velocity": "empirical_gauss"}, "velocity model empirical_gauss"),
        ({"turbulence": "wake_induced_mixing"}, "wake_induced_mixing.*wake=gch"),
        ({"switches": {"enable_yaw_added_recovery": "often"}}, "enable_yaw_added_recovery: often"),
    ],
)
def test_what_is_lacking_is_refused_by_name(tmp_path, changes, message):
    with pytest.raises(wj.InputError, match=message):
        load(input_file(tmp_path, **changes))
