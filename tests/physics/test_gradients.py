import dataclasses
import math
import re

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.flatten_util import ravel_pytree

import wakejax as wj
from benchmarks.inputs import jittered_grid, random_wind
from tests.support import LARGE, SMALL


class Cosine(wj.Deficit):
    """A user's own model, with no derivative written by hand."""

    k: float = 0.06

    def __call__(self, source, offset):
        radius = self.radius(source, offset.downwind)
        shape = 1 + jnp.cos(jnp.pi * jnp.minimum(offset.radial / radius, 1))
        return 0.1 * source.ct * (source.diameter / radius) ** 2 * shape

    def radius(self, source, downwind):
        return source.diameter / 2 + (self.k + 0.1 * source.ti) * downwind


MODELS = {
    "niayifar": wj.wake_model("niayifar"),
    "bastankhah": wj.wake_model("bastankhah"),
    "iea37": wj.wake_model("iea37"),
    "overlap": wj.wake_model("jensen", rotor="overlap"),
    "largest": wj.wake_model("niayifar", superposition="max"),
    "grid": wj.WakeModel(wj.GaussianDeficit(), rotor=wj.RotorGrid(2)),
    "own": wj.WakeModel(Cosine(), turbulence=wj.CrespoHernandez()),
}


def check(model, inputs, build):
    """Adjoint against plain reverse mode, and both against forward mode and differences."""
    inputs = inputs | {"parts": (model.deficit, model.turbulence)}
    point, unravel = ravel_pytree(jax.tree.map(lambda v: jnp.asarray(v, float), inputs))

    def score(point, adjoint):
        values = unravel(point)
        deficit, turbulence = values.pop("parts")
        used = dataclasses.replace(model, deficit=deficit, turbulence=turbulence, adjoint=adjoint)
        farm, inflow, running = build(**values)
        flow = wj.simulate(used, farm, inflow, running=running)
        weights = 1 + jnp.sin(jnp.arange(flow.ti.size).reshape(flow.ti.shape))
        return jnp.sum(weights * (flow.power_mw + flow.speed + 10 * flow.ti))

    adjoint = jax.jit(jax.grad(lambda p: score(p, True)))(point)
    plain = jax.jit(jax.grad(lambda p: score(p, False)))(point)
    np.testing.assert_allclose(adjoint, plain, rtol=1e-8, atol=1e-11)

    direction = np.random.default_rng(0).normal(size=point.shape) * np.minimum(np.abs(point), 10)
    along = jax.jit(lambda p: jax.jvp(lambda p: score(p, False), (p,), (direction,)))
    difference = (along(point + 1e-7 * direction)[0] - along(point - 1e-7 * direction)[0]) / 2e-7
    assert adjoint @ direction == pytest.approx(float(along(point)[1]), rel=1e-9)
    assert adjoint @ direction == pytest.approx(float(difference), rel=1e-5)


@pytest.mark.long
@pytest.mark.parametrize("name", MODELS)
def test_gradient_by_everything_on_a_mixed_farm(name, float64):
    rng = np.random.default_rng(3)
    x, y = jittered_grid(7, 450, rng)
    types, running = rng.integers(0, 2, 7), rng.uniform(size=(16, 7)) > 0.15
    speed, direction, ti = random_wind(16)

    def build(x, y, hubs, diameter, ct_scale, speed, direction, ti, shear):
        small = SMALL._replace(diameter=diameter, ct=ct_scale * SMALL.ct)
        turbines = [wj.Turbine(*small), wj.Turbine(*LARGE)]
        farm = wj.Farm(turbines, x, y, types=types, hub_height=hubs)
        return farm, wj.Inflow(speed, direction, ti, height=100, shear=shear), running

    inputs = {"x": x, "y": y, "hubs": rng.uniform(70, 120, 7), "diameter": 110.0, "ct_scale": 0.97}
    inputs |= {"speed": speed, "direction": direction, "ti": ti, "shear": 0.12}
    check(MODELS[name], inputs, build)


@pytest.mark.long
def test_gradient_over_a_rose_and_several_blocks(float64):
    x, y = jittered_grid(33, 450, np.random.default_rng(1))

    def build(x, y, speed, direction):
        return wj.Farm(wj.Turbine(*SMALL), x, y), wj.Inflow(speed, direction[:, None], 0.07), None

    inputs = {"x": x, "y": y, "speed": np.array([6.1, 9.2, 12.3]), "direction": random_wind(5)[1]}
    check(MODELS["niayifar"], inputs, build)


@pytest.mark.long
def test_float32_gradient_is_close_to_float64_also_under_vmap():
    layouts = np.stack([jittered_grid(9, 450, np.random.default_rng(seed)) for seed in range(3)])

    def power(layout):
        farm = wj.Farm(wj.Turbine(*SMALL), *layout)
        return wj.simulate(MODELS["niayifar"], farm, wj.Inflow(*random_wind())).power_mw.sum()

    single = jax.jit(jax.vmap(jax.grad(power)))(layouts)
    with jax.enable_x64():
        gradient = eqx.filter_jit(jax.grad(power))
        double = np.stack([gradient(layout) for layout in layouts])
    assert single.dtype == np.float32
    np.testing.assert_allclose(single, double, atol=1e-4 * np.abs(double).max())


@pytest.mark.long
@pytest.mark.parametrize("superposition", [wj.LinearSum(), wj.LargestDeficit()])
def test_a_gradient_in_several_batches_stores_no_wind_case_for_each_pair(superposition):
    count, model = 2000, dataclasses.replace(wj.wake_model(), superposition=superposition)
    x, y = jittered_grid(count, 700, np.random.default_rng(0))
    inflow = wj.Inflow(*random_wind(128))

    def power(x):
        return wj.simulate(model, wj.Farm(wj.Turbine(*SMALL), x, y), inflow).power_mw.sum()

    shapes = re.findall(r"tensor<((?:\d+x)+)", jax.jit(jax.grad(power)).lower(x).as_text())
    assert max(math.prod(map(int, shape[:-1].split("x"))) for shape in shapes) <= count**2
