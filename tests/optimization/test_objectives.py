import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest

import optim
import wakejax as wj
from benchmarks.inputs import random_wind
from optim.objectives._sampling import CaseSampler
from tests.support import random_farm, synthetic_market

MODEL = wj.wake_model("bastankhah")


@eqx.filter_jit
def many_estimates(objective, layout):
    keys = jax.random.split(jax.random.key(0), 1500)
    return jax.lax.map(lambda key: jax.value_and_grad(objective.estimate)(layout, key), keys)


def assert_within_noise(samples, expected):
    error = np.std(samples, axis=0) / np.sqrt(len(samples))
    assert (np.abs(np.mean(samples, axis=0) - expected) < 4 * error).all()


@pytest.mark.long
def test_sampler_weighs_every_case_as_one_on_average():
    importance = np.random.default_rng(0).uniform(0.05, 1, 30)
    importance[7] = 0
    sampler = CaseSampler(wj.Inflow(*random_wind(30)), importance, size=7)
    cases, weights = jax.vmap(sampler)(jax.random.split(jax.random.key(0), 100_000))
    counted = np.bincount(cases.ravel(), weights.ravel(), minlength=30) / 100_000
    np.testing.assert_allclose(counted, importance > 0, atol=0.06)


@pytest.mark.long
def test_energy_estimate_and_its_gradient_are_unbiased():
    farm, (climate, _) = random_farm(), synthetic_market()
    objective, layout = (
        optim.AnnualEnergy(MODEL, farm, climate, batch=16),
        jnp.stack([farm.x, farm.y], 1),
    )
    value, gradient = jax.value_and_grad(objective.value)(layout)
    assert value == pytest.approx(
        wj.simulate(MODEL, farm, climate.inflow).power_mw.sum() * 8.76 / 96
    )
    values, gradients = many_estimates(objective, layout)
    assert_within_noise(values, value)
    assert_within_noise(gradients, gradient)


def test_an_objectives_method_can_be_jitted_as_it_is():
    farm, (climate, _) = random_farm(), synthetic_market()
    layout = jnp.stack([farm.x, farm.y], 1)
    for model in (MODEL, wj.wake_model("none")):
        objective = optim.AnnualEnergy(model, farm, climate)
        assert jax.jit(objective.value)(layout) == pytest.approx(float(objective.value(layout)))


@pytest.mark.long
def test_revenue_estimate_is_unbiased_at_its_number_of_forecasts():
    farm, (climate, market) = random_farm(), synthetic_market()
    objective = optim.Revenue(MODEL, farm, climate, market, batch=8, batch_samples=20)
    values, _ = many_estimates(objective, jnp.stack([farm.x, farm.y], 1))
    runs = [wj.trade(MODEL, farm, climate, market, samples=20, seed=s) for s in range(60)]
    assert_within_noise(values, np.mean([run["joint"].expected.net.sum() for run in runs]))


@pytest.mark.long
@pytest.mark.parametrize("samples", [5, 500])  # simulated directly, and through the power table
def test_revenue_gradient_matches_differences(samples, float64):
    farm, (climate, market) = random_farm(4), synthetic_market()
    objective = optim.Revenue(MODEL, farm, climate, market, samples=samples)
    layout = jnp.stack([farm.x, farm.y], 1)
    both = eqx.filter_jit(lambda o, layout: jax.value_and_grad(o.value)(layout))
    step = 1e-4 * np.random.default_rng(0).normal(size=layout.shape)
    difference = (both(objective, layout + step)[0] - both(objective, layout - step)[0]) / 2
    assert jnp.sum(both(objective, layout)[1] * step) == pytest.approx(float(difference), rel=1e-3)
