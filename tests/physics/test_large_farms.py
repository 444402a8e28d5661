"""Leaving out the pairs that no wake joins changes no answer."""

import dataclasses

import jax
import numpy as np
import pytest
from scipy.spatial.distance import pdist

import wakejax as wj
from benchmarks.inputs import jittered_grid
from tests.support import LARGE, SMALL
from wakejax.plant import Control
from wakejax.solver import Batch, rotors_in_wind
from wakejax.solver._cones import in_patches
from wakejax.solver._tiling import Tiling

TURBINES = [wj.Turbine(*SMALL), wj.Turbine(*LARGE)]
COUNT = 203


def farm_at(x, y):
    return wj.Farm(TURBINES, x, y, types=np.arange(COUNT) % 2)


@jax.jit
def patches_and_pairs(model, farm, direction, ti):
    """The order, the clear tiles, and by brute force what each turbine does to each other."""
    speed, running = np.full((1, 1, 1), 8.0), Control(np.ones((1, 1, 1), bool))
    batch = Batch(direction.reshape(1, 1, 1), speed, ti.reshape(1, 1, 1), running, 0.0)
    physics, rotors = model.physics(farm), rotors_in_wind(farm, batch)
    ranking, tiling = in_patches(Tiling(29, 7), physics, rotors)
    waked, waked_ti = model.solve(farm, batch)
    turbines = physics.solved(rotors, physics.free_wind(rotors)._replace(speed=waked, ti=waked_ti))
    targets = jax.tree.map(lambda leaf: leaf.swapaxes(0, 1), rotors.discs)
    lost = physics.superposition.deficit(physics.deficit_term(turbines, targets))
    added = 0 * lost if physics.turbulence is None else physics.added_turbulence(turbines, targets)
    return ranking.rank.ravel(), tiling.is_clear, lost[..., 0], added[..., 0]


@pytest.mark.parametrize(
    "name",
    ["niayifar", *(pytest.param(name, marks=pytest.mark.long) for name in ("turbopark", "park"))],
)
def test_no_wake_reaches_an_earlier_turbine_or_a_clear_tile(name):
    rng, cleared = np.random.default_rng(0), []
    for _ in range(12):
        x, y = jittered_grid(COUNT, rng.uniform(400, 1600), rng)
        wind = np.float32([rng.uniform(0, 360), rng.uniform(0.03, 0.2)])
        found = patches_and_pairs(wj.wake_model(name), farm_at(x, y), *wind)
        rank, is_clear, lost, added = map(np.asarray, found)
        assert sorted(rank) == list(range(COUNT))
        clear = np.zeros((29, 29), bool)
        clear[np.triu_indices(29)] = is_clear
        left_out = (rank[:, None] > rank) | clear[rank[:, None] // 7, rank // 7]
        assert lost[left_out].max() < 1e-4, pdist(np.c_[x, y]).min()
        assert added[left_out].max() < 1e-6
        cleared.append(is_clear.mean())
    assert np.mean(cleared) > 0.15


@pytest.mark.long
def test_power_and_gradient_are_those_of_all_pairs(monkeypatch):
    monkeypatch.setattr("wakejax.solver._solve._LEAST_PATCHES", 2)
    layout = np.array(jittered_grid(COUNT, 900, np.random.default_rng(1)))
    inflow = wj.Inflow(np.arange(5.0, 14), np.arange(260.0, 268)[:, None], 0.06)

    def power(layout, model):
        each = wj.simulate(model, farm_at(*layout), inflow).power_mw
        return each.sum(), each

    model, step = wj.wake_model(), np.random.default_rng(2).normal(size=layout.shape)
    gradient, each = jax.jit(jax.grad(power, has_aux=True))(layout, model)
    all_pairs = dataclasses.replace(model, adjoint=False)
    (_, expected), (slope, _) = jax.jit(
        lambda layout: jax.jvp(lambda at: power(at, all_pairs), (layout,), (np.float32(step),))
    )(layout)
    np.testing.assert_allclose(each, expected, atol=5e-5)
    assert np.vdot(gradient, step) == pytest.approx(float(slope), rel=1e-4)
