"""Other tools' projects, run with the wake models that they name."""

import floris
import numpy as np
import pytest
from py_wake.deficit_models import BastankhahGaussianDeficit
from py_wake.site import UniformSite
from py_wake.superposition_models import LinearSum
from py_wake.turbulence_models import CrespoHernandez
from py_wake.wind_farm_models import PropagateDownwind

import wakejax as wj
from benchmarks.inputs import Curves
from benchmarks.peers import floris_gch, floris_power, pywake_turbines
from tests.support import load
from wakejax.app import evaluate

HOURS = 8760


def curves_of(case):
    """Tabulated finely, for another tool, and most finely about the steps at whole speeds."""
    steps = np.arange(1, 50) + np.array([[-1e-4], [1e-4]])
    turbine, speed = case.farm.turbines[0], np.union1d(np.arange(5001) / 100, steps)
    values = (np.asarray(curve(speed), float) for curve in (turbine.power_mw, turbine.ct))
    return Curves(float(turbine.diameter), float(turbine.hub_height), speed, *values)


def at_the_hubs(case):
    """Speeds, directions and turbulence, in a list of cases."""
    inflow = case.climate.inflow.flat()
    speed = inflow.speed * inflow.shear_factor(case.farm.turbines[0].hub_height)
    return [np.array(v, float) for v in np.broadcast_arrays(speed, inflow.direction, inflow.ti)]


def gwh(case, power_mw):
    return np.average(power_mw, weights=np.ravel(case.climate.hours)) * HOURS / 1000


@pytest.mark.long
@pytest.mark.parametrize(
    "name", ["foxes-windio", pytest.param("wifa-boundary", marks=pytest.mark.long)]
)
def test_wifa_and_foxes_have_pywakes_energy(reference, name):
    case, warned = load(reference / "field/files" / name, "wake=null")
    assert "the wake model runs without" in warned
    assert "use_effective_ws" not in warned
    peer = PropagateDownwind(
        UniformSite(),
        pywake_turbines(curves_of(case)),
        BastankhahGaussianDeficit(k=0.04, ceps=0.2, use_effective_ws=True),
        LinearSum(),
        turbulenceModel=CrespoHernandez(),
    )
    speed, direction, ti = at_the_hubs(case)
    result = peer(*case.positions.points.T, ws=speed, wd=direction, TI=ti, time=True)
    expected = gwh(case, result.Power.sum("wt").values / 1e6)
    assert evaluate(case).summary["aep_gwh"] == pytest.approx(expected, rel=3e-5)
    flow = wj.simulate(case.model, case.farm, case.climate.inflow)
    np.testing.assert_allclose(flow.speed, result.WS_eff.T, atol=5e-3)


@pytest.mark.long
def test_floris_has_its_own_energy(reference):
    path = reference / "field/files" / "floris-input" / "gch.yaml"
    (peer := floris.FlorisModel(path)).run()
    case, warned = load(path)
    assert (case.model, warned) == (wj.wake_model("gch"), "")
    expected = peer.get_turbine_powers()[0] * HOURS / 1e9
    np.testing.assert_allclose(evaluate(case).dataset.aep, expected, rtol=3e-4)


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::DeprecationWarning:floris")
def test_ard_names_no_model_and_has_floriss_energy_under_gch(reference):
    path = reference / "field/files" / "ard-turbine-key"
    assert load(path)[0].model == wj.wake_model()
    case, _ = load(path, "wake=gch", "wind.direction_step=30")
    shear = float(case.climate.inflow.shear_at(case.farm.hub_height.mean()))
    peer = floris_gch([curves_of(case)], *case.positions.points.T, shear=shear)
    speed, direction, ti = at_the_hubs(case)
    # FLORIS has no answer in a dead calm.
    expected = gwh(case, floris_power(peer, np.maximum(speed, 0.1), direction, ti).sum(axis=1))
    assert evaluate(case).summary["aep_gwh"] == pytest.approx(expected, rel=3e-4)
