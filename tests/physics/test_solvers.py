"""The sweep and the parallel solver give one answer, and one gradient, on any device."""

import dataclasses
import os
import subprocess
import sys

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.flatten_util import ravel_pytree

import wakejax as wj
from benchmarks.inputs import jittered_grid, random_wind
from benchmarks.validation import solver_differences
from tests.physics.test_gradients import Cosine
from tests.support import LARGE, SMALL, random_farm
from wakejax.physics import RECIPES
from wakejax.solver._backend import CPU, accelerator, as_if_on, without_stalls

MODELS = {name: wj.wake_model(name) for name in RECIPES} | {
    "blockage": wj.wake_model(blockage="self_similar"),
    "frandsen": wj.wake_model(turbulence="frandsen", superposition="max"),
    "own": wj.WakeModel(Cosine(), turbulence=wj.CrespoHernandez()),
}
PARALLEL = wj.wake_model(solver="parallel")
SWEEP = wj.wake_model(solver="sweep")


def power(layout, model, farm, inflow):
    return wj.simulate(model, farm.moved(*layout.T), inflow).power_mw.sum()


def assert_alike(found, expected, share=1e-4):
    np.testing.assert_allclose(found, expected, atol=share * np.abs(expected).max())


@pytest.mark.long
def test_the_solvers_agree_in_float32():
    of_capacity, of_gradient = solver_differences(wj.wake_model(), 20, 24)
    assert of_capacity < 1e-6
    assert of_gradient < 1e-4


@pytest.mark.long
@pytest.mark.parametrize("name", MODELS)
def test_both_solvers_gradients_by_everything_match_differences(name, float64):
    rng = np.random.default_rng(3)
    types, running = rng.integers(0, 2, 7), rng.uniform(size=(8, 7)) > 0.15
    inputs = {"xy": jittered_grid(7, 600, rng), "hubs": rng.uniform(70, 120, 7)}
    inputs |= {"wind": random_wind(8), "yaw": rng.uniform(-20, 20, (8, 7)), "model": MODELS[name]}
    point, unravel = ravel_pytree(inputs)
    turbines = [wj.Turbine(*SMALL), wj.Turbine(*LARGE)]
    step = 1e-7 * rng.normal(size=point.shape) * np.minimum(np.abs(point), 10)

    def score(point, solver):
        given = unravel(point)
        farm = wj.Farm(turbines, *given["xy"], types=types, hub_height=given["hubs"])
        model = dataclasses.replace(given["model"], solver=solver)
        inflow = wj.Inflow(*given["wind"], height=100, shear=0.12)
        flow = wj.simulate(model, farm, inflow, running=running, yaw=given["yaw"])
        weights = 1 + jnp.sin(jnp.arange(flow.ti.size).reshape(flow.ti.shape))
        return jnp.sum(weights * (flow.power_mw + flow.speed + 10 * flow.ti))

    both = eqx.filter_jit(jax.value_and_grad(score))
    (value, slope), (parallel_value, parallel_slope) = both(point, "sweep"), both(point, "parallel")
    assert float(parallel_value) == pytest.approx(float(value), rel=1e-10)
    np.testing.assert_allclose(parallel_slope, slope, rtol=1e-6, atol=1e-8)
    difference = (both(point + step, "sweep")[0] - both(point - step, "sweep")[0]) / 2
    assert float(slope @ step) == pytest.approx(float(difference), rel=1e-5)


@pytest.mark.long
@pytest.mark.parametrize("device", [CPU, accelerator()], ids=["cpu", "accelerator"])
def test_a_dense_line_of_100_settles_also_at_cut_in_and_cut_out(device):
    """Whether each turbine runs then hangs on all before it, far past the usual passes."""
    curves = SMALL._replace(wind_speed=[3, 12, 25], power_mw=[0.05, 3, 3], ct=[0.85, 0.75, 0.1])
    farm = wj.Farm(wj.Turbine(*curves), 2 * SMALL.diameter * np.arange(100), np.zeros(100))
    inflow = wj.Inflow([3.01, 3.3, 4, 8, 12, 24.99, 25.01, 25.4], 270, 0.06)
    expected = wj.simulate(SWEEP, farm, inflow)
    with as_if_on(device):
        found = wj.simulate(PARALLEL, farm, inflow)
    np.testing.assert_allclose(found.speed, expected.speed, atol=1e-4)
    assert (expected.power_mw[1] == 0).any()


@pytest.mark.long
@pytest.mark.parametrize("name", ["niayifar", "zong", "blockage"])
def test_an_accelerators_branches_and_tiles_give_the_cpus_gradient(name):
    given = (MODELS[name], farm := random_farm(14), wj.Inflow(*random_wind(8)))
    gradient = eqx.filter_jit(jax.grad(power))
    expected = gradient(farm.layout, *given)
    with as_if_on(accelerator()):
        assert_alike(gradient(farm.layout, *given), expected)
    with as_if_on(CPU._replace(pairs=8 * 14 * 5)):
        tiled = dataclasses.replace(given[0], solver="parallel")
        assert_alike(gradient(farm.layout, tiled, *given[1:]), expected)


def test_auto_chooses_by_the_device_and_the_work():
    gpu = accelerator(80 * 2**30)
    assert [gpu.solver_for(*size) for size in [(72, 256), (1000, 64)]] == ["parallel"] * 2
    assert gpu.solver_for(72, 100_000) == gpu.solver_for(5, 10) == CPU.solver_for(72, 1) == "sweep"


@pytest.mark.long
def test_passes_with_no_test_are_near_enough_for_an_estimate():
    farm, inflow = random_farm(20), wj.Inflow(*random_wind(24))
    with as_if_on(accelerator()), without_stalls():
        found = wj.simulate(wj.wake_model(), farm, inflow)
    assert_alike(found.power_mw, wj.simulate(SWEEP, farm, inflow).power_mw)


@pytest.mark.long
def test_the_parallel_solver_under_vmap_forward_mode_and_second_derivatives(float64):
    farm, inflow = random_farm(5), wj.Inflow(*random_wind(8))
    layouts = jnp.stack([farm.layout, 1.2 * farm.layout])
    step = np.random.default_rng(0).normal(size=farm.layout.shape)
    slopes = jax.jit(jax.vmap(jax.grad(lambda at: power(at, PARALLEL, farm, inflow))))
    expected = jax.jit(jax.vmap(jax.grad(lambda at: power(at, SWEEP, farm, inflow))))(layouts)
    assert_alike(slopes(layouts), expected, 1e-9)

    forward = dataclasses.replace(PARALLEL, adjoint=False)
    slope = jax.grad(lambda at: power(at, forward, farm, inflow))
    first, second = jax.jit(lambda at: jax.jvp(slope, (at,), (step,)))(farm.layout)
    assert_alike(first, expected[0], 1e-9)
    around = slopes(farm.layout[None] + 1e-4 * np.stack([step, -step]))
    assert_alike(second, (around[0] - around[1]) / 2e-4, 1e-5)


@pytest.mark.long
def test_the_choice_of_solver_lowers_for_both_platforms_under_a_mesh():
    script = """
import jax, numpy as np, wakejax as wj
from tests.physics.test_solvers import power, random_farm, random_wind, SWEEP, assert_alike
farm, inflow = random_farm(14), wj.Inflow(*random_wind(16))
expected = jax.jit(jax.grad(lambda at: power(at, SWEEP, farm, inflow)))(farm.layout)
with jax.set_mesh(wj.device_mesh()):
    for model in (wj.wake_model(), wj.wake_model(solver="parallel")):
        slope = jax.jit(jax.grad(lambda at: power(at, model, farm, inflow)))
        assert_alike(slope(np.asarray(farm.layout)), expected)
        slope.trace(np.asarray(farm.layout)).lower(lowering_platforms=("cuda",))
"""
    environment = os.environ | {"JAX_NUM_CPU_DEVICES": "2"}
    subprocess.run([sys.executable, "-c", script], check=True, env=environment)


@pytest.mark.long
def test_blockage_with_no_steady_state_is_never_silent():
    """Just past cut-in, one turbine's start can stop another, whose stop then stops the first."""
    turbine = wj.Turbine(110, 80, [3, 12, 25], [0.05, 3, 3], [0.85, 0.75, 0.1])
    farm, directions = wj.Farm(turbine, *random_farm().layout.T), 11.0 * np.arange(32)
    with pytest.warns(wj.InputWarning, match="no steady state"):
        wj.simulate(MODELS["blockage"], farm, wj.Inflow(np.linspace(3, 3.03, 32), directions, 0.06))
    flow = wj.simulate(
        MODELS["blockage"], farm, wj.Inflow(np.linspace(7, 12, 32), directions, 0.06)
    )
    assert flow.unsettled.max() < 1e-4
