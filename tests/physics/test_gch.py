"""The Gauss-curl hybrid, against FLORIS and finite differences."""

import equinox as eqx
import jax
import numpy as np
import pytest

import wakejax as wj
from benchmarks.inputs import jittered_grid, random_wind
from benchmarks.peers import floris_gch, floris_power
from tests.support import LARGE, SMALL, random_farm

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:floris")

COUNT, CASES = 12, 96
# Past one, as many a real curve is at cut-in.
HEAVY = SMALL._replace(ct=SMALL.ct * np.interp(SMALL.wind_speed, [4, 8], [1.4, 1]))


def both_powers(model, seed, most_yaw, curves=(HEAVY, LARGE), **peers_settings):
    """Each turbine's on a random farm, here and in FLORIS."""
    rng = np.random.default_rng(seed)
    x, y = jittered_grid(COUNT, rng.uniform(500, 900), rng)
    types, shear = rng.permutation(COUNT) % len(curves), rng.uniform(0.05, 0.25)
    wind, yaw = random_wind(CASES, seed), most_yaw * rng.uniform(-1, 1, (CASES, COUNT))
    farm = wj.Farm([wj.Turbine(*c) for c in curves], x, y, types=types)
    inflow = wj.Inflow(*wind, height=SMALL.hub_height, shear=shear)
    peer = floris_gch(curves, x, y, types, shear=shear, **peers_settings)
    flow = wj.simulate(model, farm, inflow, yaw=yaw)
    return np.asarray(flow.power_mw), floris_power(peer, *wind, yaw_angles=yaw)


def assert_equal(own, expected):
    assert own.sum() == pytest.approx(expected.sum(), rel=3e-4)
    # Rounding makes FLORIS pass over a rotor's own vortices now and then.
    assert np.quantile(np.abs(own - expected), 0.9) < 1e-3


@pytest.mark.long
@pytest.mark.parametrize("most_yaw", [0, 25])
@pytest.mark.parametrize("seed", range(3))
def test_mixed_farms_have_floriss_energy(seed, most_yaw):
    assert_equal(*both_powers(wj.wake_model("gch"), seed, most_yaw))


@pytest.mark.long
def test_constants_are_floriss_and_compile_nothing(caplog):
    both_powers(wj.wake_model("gch"), 0, 25)
    model = wj.wake_model("gch", k=0.01, alpha=0.4, scale=0.8, deflection={"k_ti": 0.2})
    gauss = {"kb": 0.01, "alpha": 0.4}
    with jax.log_compiles():
        powers = both_powers(
            model,
            0,
            25,
            wake_velocity_parameters={"gauss": gauss},
            wake_deflection_parameters={"gauss": gauss | {"ka": 0.2}},
            wake_turbulence_parameters={"crespo_hernandez": {"constant": 0.8, "initial": 0.1}},
        )
    assert_equal(*powers)
    assert "Compiling" not in caplog.text


@pytest.mark.long
@pytest.mark.parametrize(
    ("changes", "theirs"),
    [
        ({"points_across": 2}, {"points_across": 2}),
        (
            {"points_across": 1, "secondary_steering": False},
            {"points_across": 1, "enable_secondary_steering": False},
        ),
        (
            {"yaw_added_recovery": False, "superposition": "linear", "deflection": "jimenez"},
            {
                "enable_yaw_added_recovery": False,
                "model_strings": {"combination_model": "fls", "deflection_model": "jimenez"},
            },
        ),
    ],
)
def test_level_farms_under_other_settings(changes, theirs):
    assert_equal(*both_powers(wj.wake_model("gch", **changes), 3, 25, (SMALL,), **theirs))


@pytest.mark.long
def test_gradients_match_differences_and_stay_finite(float64):
    rng, farm = np.random.default_rng(0), random_farm(5)

    @eqx.filter_jit
    @eqx.filter_value_and_grad
    def power(point, inflow):
        model, x, yaw, limit = point
        moved = farm.moved(x, farm.y)
        return wj.simulate(model, moved, inflow, yaw=yaw, limit_mw=limit).power_mw.sum()

    control = rng.uniform(-25, 25, (8, 5)), rng.uniform(0.5, 3.5, (8, 5))
    leaves, shape = jax.tree.flatten((wj.wake_model("gch"), farm.x, *control))
    leaves = [np.asarray(leaf) for leaf in leaves]
    inflow = wj.Inflow(*random_wind(8), height=80, shear=0.12)
    slopes = power(shape.unflatten(leaves), inflow)[1]

    def moved_by(index, step):
        moved = [*leaves[:index], np.asarray(leaves[index] + step), *leaves[index + 1 :]]
        return float(power(shape.unflatten(moved), inflow)[0])

    # The grid's limits are steps.
    assert all(jax.tree.leaves(eqx.tree_at(lambda model: model.rotor, slopes[0], None)))
    for index, slope in enumerate(jax.tree.leaves(slopes)):
        step = 1e-7 * rng.normal(size=slope.shape)
        up, down = (moved_by(index, sign * step) for sign in (1, -1))
        expected = float(np.sum(slope * step))
        assert (up - down) / 2 == pytest.approx(expected, rel=1e-4, abs=1e-14)

    speed, ti = np.array([0, 0.5, 3, 8, 8, 24, 25, 40]), np.resize([0.06, 0, 0.5], 8)
    rough = wj.Inflow(speed, random_wind(8)[1], ti, height=80, shear=0.12)
    point = shape.unflatten([*leaves[:-2], 60 * np.sign(control[0]), control[1] * (control[1] > 1)])
    assert all(np.isfinite(leaf).all() for leaf in jax.tree.leaves(power(point, rough)))


@pytest.mark.parametrize("name", ["gch", "cumulative_curl", "none"])
def test_only_the_sweep_serves(name):
    for solver in ("auto", "sweep"):
        assert wj.wake_model(name, solver=solver, blockage=None) == wj.wake_model(name)
    for key, value in {"solver": "parallel", "blockage": "self_similar"}.items():
        with pytest.raises(wj.InputError, match=f"cannot take {key}: {value}, as it.*Remove"):
            wj.wake_model(name, **{key: value})


def test_floriss_name_leads_here():
    with pytest.raises(wj.InputError, match="The nearest here is gch"):
        wj.wake_model("gauss")
