"""Turbines from a rating and a rotor, and farms of many types."""

import equinox as eqx
import jax
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wakejax as wj
from wakejax.app import load_case
from wakejax.io import write_layout
from wakejax.plant import Control, power_of, thrust_of

WIND = "wind: {rose: {wind_direction: [0], wind_speed: 9, probability: 1}, ti: 0.07}"
REGISTER = "x,y,t_cap,t_rd,t_hh\n0,0,3000,112,80\n900,0,660,47,\n0,900,-9999,90,70\n"


@settings(max_examples=20)
@given(st.floats(20, 260), st.floats(150, 600))
def test_the_curves_keep_to_physics(diameter, specific_power):
    area = np.pi / 4 * diameter**2
    rating, speed = specific_power * area / 1e6, np.linspace(3.6, 25, 200)
    turbine = wj.GenericTurbine(diameter, diameter, rating)
    power, ct = np.asarray(turbine.power_mw(speed)), np.asarray(turbine.ct(speed))
    assert float(turbine.rated_power_mw) == pytest.approx(rating, rel=1e-6)
    assert (np.diff(power) > -1e-6 * rating).all()
    assert (np.diff(ct) < 1e-6).all()
    assert ct.max() == pytest.approx(0.8, abs=1e-3)
    # An ideal disc with that thrust makes more.
    ideal = ct * (1 + np.sqrt(1 - ct)) / 2 * 1.225 / 2 * area * speed**3 / 1e6
    assert (power < ideal).all()
    assert not np.any(turbine.power_mw([2.9, 25.1]))


@pytest.mark.long
def test_many_types_each_keep_their_own_curves():
    tabled = wj.Turbine(112, 71, [3, 13, 25], [0, 3, 3], [0.8, 0.4, 0], yaw_loss_exponent=3)
    kinds = [wj.GenericTurbine(90 + 10 * i, 100, 2 + i, cut_out=20 + i) for i in range(5)]
    kinds[2:2] = [tabled, wj.CubicTurbine(130, 110, 3.35, 4, 9.8, 25, 0.8)]
    x = 1000.0 * np.arange(7)
    theirs = wj.Farm(kinds[4:], x[4:], 0 * x[4:], types=range(3))
    farm = wj.Farm(kinds[:4], x[:4], 0 * x[:4], types=range(4), neighbours=theirs)
    speed = np.linspace(0, 30, 241)[:, None]
    control = Control(np.ones((1, 1), bool), 0.3 * np.ones((1, 1)), None, 1.1 * np.ones((1, 1)))

    def curves(turbines, types):
        return np.array([of(turbines, types, speed, control) for of in (power_of, thrust_of)])

    whole = eqx.filter_jit(wj.Farm.with_neighbours)(farm)
    alone = [curves((kind,), np.zeros((1, 1), int)) for kind in kinds]
    found = curves(whole.turbines, whole.types[None])
    np.testing.assert_allclose(found, np.concatenate(alone, axis=-1), rtol=1e-5, atol=1e-6)
    assert all(map(eqx.tree_equal, whole.turbines, kinds))


def test_the_program_does_not_grow_with_the_sizes():
    def equations(sizes):
        kinds = [wj.GenericTurbine(100 + i, 100, 3 + i / 10) for i in range(sizes)]
        farm = wj.Farm(kinds, 800.0 * np.arange(30), np.zeros(30), types=np.arange(30) % sizes)
        program = jax.make_jaxpr(wj.simulate)(wj.wake_model(), farm, wj.Inflow(8, 270, 0.07))
        return str(program).count(" = ")

    assert equations(30) == equations(5)


def _case(folder, turbine, layout=REGISTER):
    (folder / "layout.csv").write_text(layout)
    (folder / "case.yaml").write_text(f"farm: {{turbine: {turbine}, layout: layout.csv}}\n{WIND}")
    return load_case(folder)


def test_keys_serve_the_rows_that_lack_a_size_and_the_layout_comes_back(tmp_path):
    case = _case(tmp_path, "{name: generic, rated_power_mw: 2, hub_height: 60}")
    write_layout(tmp_path / "written.csv", case.positions, case.frame)
    again = load_case(tmp_path, ["farm.turbine=generic"], layout=tmp_path / "written.csv")
    for farm in (case.farm, again.farm):
        np.testing.assert_allclose(farm.rated_power_mw, [3, 0.66, 2], rtol=1e-6)
        np.testing.assert_allclose(farm.diameter, [112, 47, 90])
        np.testing.assert_allclose(farm.hub_height, [80, 60, 70])


@pytest.mark.parametrize(
    ("layout", "words"),
    [
        (REGISTER, "1 of the layout's 3 turbines have no rated_power, the first being number 3"),
        ("x,y\n0,0\n900,0\n", "needs its rated_power_mw"),
        ("x,y,rated_power [kW],diameter,hub_height\n0,0,3,112,80\n", "Check the units"),
    ],
)
def test_a_size_that_is_missing_or_wrong_is_refused(tmp_path, layout, words):
    with pytest.raises(wj.InputError, match=words):
        _case(tmp_path, "generic", layout)


def test_a_key_that_the_layout_overrules_is_named(tmp_path):
    layout = "x,y,rating,diameter\n0,0,3,112\n"
    with pytest.warns(wj.InputWarning, match="diameter has no effect"):
        _case(tmp_path, "{name: generic, diameter: 90, hub_height: 80}", layout)
