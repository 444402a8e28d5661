import subprocess
import sys

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wakejax as wj
from benchmarks.inputs import jittered_grid, random_wind
from benchmarks.validation import PUBLISHED_PRESETS, WAKE_PRESETS
from tests.support import SMALL, random_farm
from wakejax.solver._backend import CPU, as_if_on

NIAYIFAR = wj.wake_model()
TIGHT = 1.5 * SMALL.diameter
LAYOUTS = {
    "line": (TIGHT * np.arange(9), np.zeros(9)),
    "square": TIGHT * np.mgrid[:3, :3].reshape(2, -1),
    "utm": np.mgrid[:3, :3].reshape(2, -1) * 500.0 + [[500_000], [5_720_000]],
    "alone": ([0.0], [0.0]),
}


@eqx.filter_jit
def flow_and_gradient(model, farm, inflow):
    def total(inputs):
        flow = wj.simulate(*inputs)
        return flow.power_mw.sum() + flow.speed.sum() + flow.ti.sum(), flow

    return eqx.filter_grad(total, has_aux=True)((jax.tree.map(jnp.asarray, model), farm, inflow))


@pytest.mark.long
@pytest.mark.parametrize(
    "preset",
    [*WAKE_PRESETS, "none", *(pytest.param(p, marks=pytest.mark.long) for p in PUBLISHED_PRESETS)],
)
def test_hard_cases_stay_finite_and_non_negative(preset):
    speeds, directions = [0, 1e-6, 3, 8, 25, 26, 60], [0, 45, 90, 270, 360, -90, 725.5]
    speed, direction, ti = np.array(np.meshgrid(speeds, directions, [0, 0.07])).reshape(3, -1)
    for name, (x, y) in LAYOUTS.items():
        if name == "alone" and preset != "niayifar":
            continue
        for ct in (SMALL.ct, np.ones_like(SMALL.ct), np.full_like(SMALL.ct, 1.6)):
            farm = wj.Farm(wj.Turbine(*SMALL._replace(ct=ct)), x, y)
            inflow = wj.Inflow(speed, direction, ti)
            gradient, flow = flow_and_gradient(wj.wake_model(preset), farm, inflow)
            assert all(np.isfinite(leaf).all() for leaf in jax.tree.leaves((gradient, flow))), name
            assert (flow.speed >= 0).all()
            assert (flow.speed <= speed[:, None].astype(np.float32)).all()
            assert (flow.power_mw[(speed < 1) | (speed == 60)] == 0).all()


def test_turbines_abreast_do_not_wake_each_other():
    farm = wj.Farm(wj.Turbine(*SMALL), *LAYOUTS["line"])
    flow = wj.simulate(NIAYIFAR, farm, wj.Inflow(8, [0, 180, 360], 0.07))
    np.testing.assert_array_equal(flow.speed, 8)


def test_two_turbines_in_line_follow_the_closed_form():
    turbine = wj.Turbine(100, 80, [0, 30], [0, 3], [0.75, 0.75])
    farm = wj.Farm(turbine, [0, 0], [500, 0])
    flow = wj.simulate(wj.wake_model("jensen", k=0.05), farm, wj.Inflow(10, 0, 0.07))
    induction = 0.246 * 0.75 + 0.0586 * 0.75**2 + 0.0883 * 0.75**3
    np.testing.assert_allclose(flow.speed[0], [10, 10 * (1 - 2 * induction / 1.5**2)], rtol=1e-6)


@settings(max_examples=15)
@given(st.integers(0, 2**32 - 1), st.integers(-2, 2))
def test_order_place_and_whole_turns_do_not_matter(seed, turns):
    rng = np.random.default_rng(seed)
    x, y = jittered_grid(9, 450, rng)
    speed, direction, ti = random_wind(24, seed)
    direction = np.round(direction * 64) / 64  # exact in float32, also two turns on
    turbines, cases, turbine = rng.permutation(9), rng.permutation(24), wj.Turbine(*SMALL)
    plain = wj.simulate(NIAYIFAR, wj.Farm(turbine, x, y), wj.Inflow(speed, direction, ti))
    moved = wj.simulate(
        NIAYIFAR,
        wj.Farm(turbine, x[turbines] + 512_345.6, y[turbines] + 5_723_456.7),
        wj.Inflow(speed[cases], direction[cases] + 360 * turns, ti[cases]),
    )
    np.testing.assert_allclose(moved.speed, plain.speed[cases][:, turbines], atol=2e-4)


@pytest.mark.long
def test_a_case_does_not_depend_on_its_batch():
    farm, speeds, directions = random_farm(), np.array([5.0, 9, 13]), np.linspace(0, 350, 37)
    rose = wj.Inflow(speeds, directions[:, None], 0.07)
    running = np.random.default_rng(0).uniform(size=(37, 3, 9)) > 0.2

    def power(x, inflow, running):
        flow = wj.simulate(NIAYIFAR, farm.moved(x, farm.y), inflow, running=running)
        return flow.power_mw.sum(), flow.power_mw

    gradient, whole = jax.grad(power, has_aux=True)(farm.x, rose, running)
    alone = power(farm.x, wj.Inflow(9, directions[20], 0.07), running[20, 1])[1]
    np.testing.assert_allclose(alone[0], whole[20, 1], atol=1e-5)

    # So small a budget cuts the cases into chunks, each solved again for the gradient.
    with as_if_on(CPU._replace(floats=5000)):
        flat = (rose.flat(), running.reshape(-1, 9))
        in_chunks, listed = jax.grad(power, has_aux=True)(farm.x, *flat)
    np.testing.assert_allclose(listed.reshape(whole.shape), whole, atol=1e-5)
    np.testing.assert_allclose(in_chunks, gradient, atol=1e-5)


@pytest.mark.long
def test_a_stopped_turbine_is_as_good_as_gone():
    farm, inflow = random_farm(), wj.Inflow(*random_wind())
    stopped = np.arange(24) % 9
    flow = wj.simulate(NIAYIFAR, farm, inflow, running=stopped[:, None] != np.arange(9))
    for turbine in range(9):
        others, cases = np.arange(9) != turbine, stopped == turbine
        smaller = wj.Farm(farm.turbines, farm.x[others], farm.y[others])
        expected = wj.simulate(NIAYIFAR, smaller, inflow).power_mw[cases]
        np.testing.assert_allclose(flow.power_mw[cases][:, others], expected, atol=1e-5)
        assert not flow.power_mw[cases, turbine].any()


def test_a_traced_nan_is_not_hidden():
    farm = random_farm()
    speed = jax.jit(lambda d: wj.simulate(NIAYIFAR, farm, wj.Inflow(8, d, 0.07)).speed)
    found = speed(jnp.array([270, jnp.nan]))
    assert np.isfinite(found[0]).all()
    assert np.isnan(found[1]).all()


def test_too_many_results_are_refused_at_once():
    rose = wj.Inflow(np.linspace(3, 25, 10_000), np.linspace(0, 359, 10_000)[:, None], 0.07)
    with pytest.raises(wj.InputError, match="500,000,000"):
        wj.simulate(NIAYIFAR, random_farm(), rose)


@pytest.mark.long
def test_importing_changes_no_jax_setting():
    script = (
        "import jax; before = dict(jax.config.values)\n"
        "import optim; from wakejax import *\n"
        "assert all(jax.config.values[key] == value for key, value in before.items())\n"
        "jax.config.update('jax_num_cpu_devices', 3)  # fails once any array exists"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
