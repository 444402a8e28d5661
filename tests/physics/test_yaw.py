"""Yaw and derating in the solver, against FLORIS, symmetry and finite differences."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import wakejax as wj
from benchmarks.inputs import jittered_grid, random_wind
from benchmarks.peers import floris_model, floris_power
from tests.support import LARGE, SMALL, random_farm

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:floris")

TURBINE = wj.Turbine(*SMALL)
X, Y = jittered_grid(9, 600, np.random.default_rng(1))
YAW = np.random.default_rng(2).uniform(-25, 25, (24, 9))
STEERABLE = ["niayifar", "yawed_gaussian", "cumulative_curl"]


def test_the_yawed_gaussian_is_that_of_floris():
    peer = floris_model(SMALL, X, Y, grid_points=1, deflection="gauss", added_turbulence=False)
    model = wj.wake_model("yawed_gaussian", turbulence="none")
    flow = wj.simulate(model, wj.Farm(TURBINE, X, Y), wj.Inflow(*random_wind()), yaw=YAW)
    expected = floris_power(peer, *random_wind(), yaw_angles=YAW)
    np.testing.assert_allclose(flow.power_mw, expected, atol=2e-4)


def test_jimenez_deflection_is_that_of_floris():
    peer = floris_model(SMALL, X, Y, grid_points=1, deflection="jimenez", added_turbulence=False)
    model = wj.wake_model("yawed_gaussian", turbulence="none", deflection="jimenez")
    flow = wj.simulate(model, wj.Farm(TURBINE, X, Y), wj.Inflow(*random_wind()), yaw=YAW)
    expected = floris_power(peer, *random_wind(), yaw_angles=YAW)
    np.testing.assert_allclose(flow.power_mw, expected, atol=2e-4)


def test_derating_is_that_of_floris():
    peer = floris_model(SMALL, X, Y, grid_points=1, added_turbulence=False)
    peer.set_operation_model("simple-derating")
    limits = np.random.default_rng(3).uniform(0.2, 3.5, (24, 9))
    model = wj.wake_model("yawed_gaussian", turbulence="none")
    flow = wj.simulate(model, wj.Farm(TURBINE, X, Y), wj.Inflow(*random_wind()), limit_mw=limits)
    expected = floris_power(peer, *random_wind(), power_setpoints=1e6 * limits)
    np.testing.assert_allclose(flow.power_mw, expected, atol=2e-4)


@pytest.mark.long
@pytest.mark.parametrize("layout", ["scattered", "in rows"])
@pytest.mark.parametrize("yawed", [False, True])
def test_cumulative_curl_is_within_one_percent_of_floris(layout, yawed):
    (x, y), (speed, direction, ti), yaw = (X, Y), random_wind(), YAW * yawed
    if layout == "in rows":
        x, y = 660.0 * np.arange(9), np.zeros(9)
        direction = 270 + np.resize([0, 0, 2, -3], 24)
    peer = floris_model(SMALL, x, y, "cc", shear=0.12, deflection="gauss")
    expected = floris_power(peer, speed, direction, ti, yaw_angles=yaw).sum(axis=1)
    inflow = wj.Inflow(speed, direction, ti, height=SMALL.hub_height, shear=0.12)
    flow = wj.simulate(wj.wake_model("cumulative_curl"), wj.Farm(TURBINE, x, y), inflow, yaw=yaw)
    np.testing.assert_allclose(flow.power_mw.sum(axis=1), expected, rtol=0.01)


@pytest.mark.long
def test_cumulative_curl_takes_mixed_turbines_as_floris_does():
    types = np.arange(9) % 2
    peers = [floris_model(c, X, Y, "cc", shear=0.12, deflection="gauss") for c in (SMALL, LARGE)]
    kinds = [
        peer.core.farm.turbine_definitions[0] | {"turbine_type": f"type {index}"}
        for index, peer in enumerate(peers)
    ]
    peers[0].set(turbine_type=[kinds[i] for i in types], reference_wind_height=SMALL.hub_height)
    expected = floris_power(peers[0], *random_wind(), yaw_angles=YAW).sum(axis=1)
    farm = wj.Farm([TURBINE, wj.Turbine(*LARGE)], X, Y, types=types)
    inflow = wj.Inflow(*random_wind(), height=SMALL.hub_height, shear=0.12)
    flow = wj.simulate(wj.wake_model("cumulative_curl"), farm, inflow, yaw=YAW)
    np.testing.assert_allclose(flow.power_mw.sum(axis=1), expected, rtol=0.01)


def test_positive_yaw_steers_the_wake_to_the_right():
    one, west_wind = wj.Farm(TURBINE, [0], [0]), wj.Inflow(8, 270, 0.06)
    model = wj.wake_model("yawed_gaussian")
    north, south = wj.speed_at(model, one, west_wind, 700, [40, -40], yaw=20)[0]
    assert south < north - 0.5


@pytest.mark.parametrize("preset", ["niayifar", "yawed_gaussian"])
def test_a_mirrored_case_gives_the_same_power(preset):
    (speed, direction, ti), model = random_wind(), wj.wake_model(preset)
    flow = wj.simulate(model, wj.Farm(TURBINE, X, Y), wj.Inflow(speed, direction, ti), yaw=YAW)
    mirror = wj.simulate(model, wj.Farm(TURBINE, -X, Y), wj.Inflow(speed, -direction, ti), yaw=-YAW)
    np.testing.assert_allclose(flow.power_mw, mirror.power_mw, atol=1e-4)


def test_a_lone_turbine_follows_the_cosine_law_and_stays_off_in_a_storm():
    cubic = wj.CubicTurbine(
        110, 80, 3, cut_in=0, rated_speed=12, cut_out=25, ct=0.8, yaw_loss_exponent=2
    )
    farm, wind = wj.Farm(cubic, [0], [0]), wj.Inflow([6, 20, 25.5], 270, 0.06)
    power = wj.simulate(wj.wake_model("none"), farm, wind, yaw=30).power_mw[:, 0]
    np.testing.assert_allclose(power, [3 / 8 * 0.75, 3, 0], rtol=1e-5)


@pytest.mark.long
@pytest.mark.parametrize("preset", STEERABLE)
def test_gradients_by_yaw_limit_and_position_match_differences(preset, float64):
    model, farm, inflow = wj.wake_model(preset), random_farm(5), wj.Inflow(*random_wind(8))
    rng = np.random.default_rng(0)

    def power(yaw, limit, x):
        flow = wj.simulate(model, farm.moved(x, farm.y), inflow, yaw=yaw, limit_mw=limit)
        return flow.power_mw.sum()

    point = (jnp.asarray(YAW[:8, :5]), jnp.asarray(rng.uniform(0.5, 3.5, (8, 5))), farm.x)
    both = jax.jit(jax.value_and_grad(power, (0, 1, 2)))
    for index, slope in enumerate(both(*point)[1]):
        step = 1e-6 * rng.normal(size=slope.shape)
        up, down = (
            both(*(v + sign * step if i == index else v for i, v in enumerate(point)))[0]
            for sign in (1, -1)
        )
        assert float(up - down) / 2 == pytest.approx(float(np.sum(slope * step)), rel=1e-4)


@pytest.mark.long
def test_cumulative_curl_has_finite_gradients_in_calms_storms_and_outages():
    farm = wj.Farm(TURBINE, [0, 0, 300, 600, 900], [0, 300, 0, 0, 0])
    inflow = wj.Inflow([0, 0.5, 3, 8, 8, 25, 40], 270, [0.06, 0.06, 0.06, 0, 0.5, 0.06, 0.06])
    model, running = wj.wake_model("cumulative_curl"), np.arange(5) != 0

    def power(x, yaw):
        flow = wj.simulate(model, farm.moved(x, farm.y), inflow, running=running, yaw=yaw)
        return flow.power_mw.sum(), flow

    slopes, flow = jax.jit(jax.grad(power, (0, 1), has_aux=True))(farm.x, jnp.zeros(5))
    assert all(np.isfinite(slope).all() for slope in slopes)
    np.testing.assert_allclose(flow.speed[:, 2], inflow.speed, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize(
    ("model", "keywords", "message"),
    [
        ("niayifar", {"yaw": 270}, "degrees from the wind"),
        ("niayifar", {"yaw": [1, 2]}, "must broadcast"),
        ("niayifar", {"limit_mw": 2000}, "in MW"),
        ("surrogate", {"yaw": 10}, "takes no yaw"),
    ],
)
def test_impossible_control_is_refused(model, keywords, message):
    with pytest.raises(wj.InputError, match=message):
        wj.simulate(wj.wake_model(model), random_farm(), wj.Inflow(8, 270, 0.06), **keywords)


def test_a_constant_reaches_a_part_that_is_named_after_it():
    assert wj.wake_model("yawed_gaussian", k=0.01, deflection="bastankhah").deflection.k == 0.01
