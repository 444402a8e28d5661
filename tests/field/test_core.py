"""Scripts on which the library went wrong, run in place. Right values are from expected.txt."""

import ast
import runpy
import warnings
from pathlib import Path

import numpy as np
import pytest

import wakejax as wj
import wakejax.app
from tests.support import SMALL

TURBINE = wj.Turbine(*SMALL)


@pytest.fixture
def script(reference):
    return lambda folder: str(reference / "field/inputs" / folder / "run.py")


@pytest.mark.long
def test_cumulative_curl_does_not_depend_on_the_order_of_the_list(script):
    found = runpy.run_path(script("curl-depends-on-order"))
    np.testing.assert_allclose(found["backwards"], found["listed"], atol=1e-6)


@pytest.mark.long
def test_nor_does_it_under_yaw():
    x, y = (560.0 * axis.ravel() for axis in np.mgrid[:3, :3])
    model, inflow = wj.wake_model("cumulative_curl"), wj.Inflow(8, [270, 0, 45], 0.06)
    yaw, order = np.linspace(-20, 20, 9), np.random.default_rng(0).permutation(9)
    listed = wj.simulate(model, wj.Farm(TURBINE, x, y), inflow, yaw=yaw).power_mw
    shuffled = wj.simulate(model, wj.Farm(TURBINE, x[order], y[order]), inflow, yaw=yaw[order])
    np.testing.assert_allclose(shuffled.power_mw, listed[:, order], atol=1e-6)


@pytest.mark.long
@pytest.mark.parametrize("limits", [[25, 0, 25], [25, 5, 0], [10, 25, 25], [0, 25, 5]])
def test_each_turbine_keeps_its_own_yaw_limit(script, limits):
    found = runpy.run_path(script("yaw-limits-per-turbine"))
    farm, model, wind = found["farm"], found["steered"].model, wj.Inflow(8, 270, 0.06)
    plan = wj.Steered(model, max_yaw=limits).plan(farm, wind)
    assert (np.abs(plan.yaw) <= limits).all()

    # The last turbine has nobody to steer for.
    grid = np.meshgrid(*(np.linspace(-limit, limit, 51) for limit in limits[:2]), 0)
    tried = np.stack(grid, axis=-1).reshape(-1, 3)
    winds = wj.Inflow(np.full(len(tried), 8), 270, 0.06)
    power = np.asarray(wj.simulate(model, farm, winds, yaw=tried).power_mw).sum(axis=1)
    assert plan.power_mw == pytest.approx(power.max(), rel=1e-4)
    np.testing.assert_allclose(np.abs(plan.yaw[0]), np.abs(tried[power.argmax()]), atol=1)


def test_yaw_limits_need_one_number_for_each_turbine():
    farm, wind = wj.Farm(TURBINE, [0, 560, 1120], [0] * 3), wj.Inflow(8, 270, 0.06)
    with pytest.raises(wj.InputError, match="one number or 3"):
        wj.Steered(wj.wake_model(), max_yaw=np.array([25, 0])).plan(farm, wind)


@pytest.mark.long
def test_nothing_yaws_for_a_ripple_in_rated_power(reference):
    case = wakejax.app.load_case(reference / "field/inputs" / "yaw-on-ripples")
    plan = wj.Steered(case.model).plan(case.farm, wj.Inflow([8, 15, 16, 19, 22], 270, 0.06))
    assert np.abs(plan.yaw[0, 0]) > 10
    assert not plan.yaw[1:].any()


def test_shear_goes_by_case(script):
    printed = []
    runpy.run_path(script("shear-per-case"), {"print": lambda *v, **_: printed.append(v[-1])})
    assert [speed.shape for speed in printed[1::2]] == [(3, 3), (4, 3)]
    for right, speed in zip(printed[::2], printed[1::2], strict=True):
        np.testing.assert_allclose(speed, np.tile(right[:, None], 3), rtol=1e-5)


def test_a_transposed_rose_is_refused(script, capsys):
    with pytest.raises(wj.InputError, match=r"\(4, 3\), not \(3, 4\). Transpose"):
        runpy.run_path(script("rose-table-transposed"))
    assert "probability (4, 3): 7.371 GWh" in capsys.readouterr().out


def test_rounded_sectors_do_not_leak(script):
    year = runpy.run_path(script("rounded-sectors-leak"))["year"]
    assert not year.hours[1:157].any()
    assert year.hours.sum() == pytest.approx(8760)


def test_python_catches_what_a_case_file_catches(script):
    """Each line of the script is a slip of its own, so it goes on after a refusal."""
    statements = ast.parse(Path(script("python-skips-case-checks")).read_bytes()).body
    printed, caught = [], []
    names = {"print": lambda *values: printed.append(values[-1])}
    for statement in statements:
        try:
            with warnings.catch_warnings(action="error"):
                exec(ast.unparse(statement), names)
        except (wj.InputError, wj.InputWarning) as fault:
            caught.append(str(fault))
    np.testing.assert_allclose(np.squeeze(printed), [1.37, 0.228, 0.345], atol=1e-3)
    expected = ["not degrees", "kilometres", "Give height", "(Cp)", "1 masked"]
    for part, message in zip(expected, caught, strict=True):
        assert part in message
