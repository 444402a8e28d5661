"""Parts on their own, and their constants."""

import equinox as eqx
import jax
import jax.numpy as jnp
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import ncx2

import wakejax as wj
from benchmarks.inputs import random_wind
from tests.support import random_farm
from wakejax.physics import PARTS, RECIPES


@jax.jit
def overlap_over_depth(sigma, apart):
    """For a rotor of radius one. The wake has stopped growing."""
    deficit = wj.GaussianDeficit(k=0.0, epsilon=sigma / 2, ct_limit=0.0)
    source = wj.Source(*map(jnp.asarray, (2.0, 0.01, 0.1, 0.1)))
    hub = wj.Offset(jnp.asarray(10.0), apart, None)
    return wj.GaussianOverlap()(deficit, source, hub, 2.0) / deficit.on_axis(source, hub.downwind)


@given(st.floats(-0.77, 1.5).map(lambda power: 10**power), st.floats(0, 8))
def test_the_gaussian_overlap_is_the_noncentral_chi_square(sigma, sigmas_apart):
    error = 1e-5 if sigma > 0.7 else 1.3e-4 if sigma > 0.5 else 0.008
    exact = 2 * sigma**2 * ncx2.cdf(1 / sigma**2, 2, max(sigmas_apart**2, 1e-12))
    assert float(overlap_over_depth(sigma, sigma * sigmas_apart)) == pytest.approx(exact, abs=error)


@pytest.mark.parametrize("preset", RECIPES)
def test_every_constant_is_set_by_name_and_keeps_the_program(preset):
    model = wj.wake_model(preset, blockage="self_similar")
    for role in PARTS:
        part = getattr(model, role)
        for name, (low, high) in (part.ranges() if part else {}).items():
            value = low + 0.4 * (high - low)
            changed = wj.wake_model(preset, blockage="self_similar", **{f"{role}.{name}": value})
            assert getattr(getattr(changed, role), name) == value
            assert jax.tree.structure(changed) == jax.tree.structure(model)
    assert all(map(eqx.is_inexact_array, jax.tree.leaves(model)))


@pytest.mark.long
def test_filter_grad_reaches_constants_and_a_change_does_not_compile(float64):
    farm, inflow, traces = random_farm(), wj.Inflow(*random_wind()), []

    @eqx.filter_jit
    @eqx.filter_value_and_grad
    def power(model):
        traces.append(model)
        return wj.simulate(model, farm, inflow).power_mw.sum()

    slope = power(wj.wake_model())[1]
    for found, name, value, step in [
        (slope.deficit.k_ti, "k_ti", 0.38, 1e-6),
        (slope.turbulence.scale, "scale", 0.73, 1e-6),
    ]:
        above, below = (power(wj.wake_model(**{name: value + s}))[0] for s in (step, -step))
        assert float(found) == pytest.approx(float(above - below) / (2 * step), rel=1e-5)
    assert len(traces) == 1


@pytest.mark.parametrize(
    ("preset", "settings", "message"),
    [
        ("jensen", {"rotor": "gaussian_overlap"}, "needs a Gaussian"),
        ("super_gaussian", {"superposition": "weighted"}, "needs a Gaussian"),
        ("turbopark", {"k": 0.04}, "no setting 'k'"),
        ("niayifar", {"solver": "paralel"}, "parallel"),
        ("niayifar", {"blockage": {"name": "self_similar", "alpha": 9}}, "alpha"),
        ("zong", {"induction": "betz"}, "madsen"),
    ],
)
def test_parts_that_do_not_fit_are_refused(preset, settings, message):
    with pytest.raises(wj.InputError, match=message):
        wj.wake_model(preset, **settings)
