"""An objective's cheap stand-ins, against the real thing."""

import jax.numpy as jnp
import numpy as np
import pytest

import optim
import wakejax as wj
from benchmarks.inputs import jittered_grid
from tests.support import random_farm, synthetic_market

MODEL = wj.wake_model("bastankhah")
FARM = random_farm()
LAYOUT = np.column_stack([FARM.x, FARM.y])
CLIMATE = wj.Climate.from_weibull([0, 120, 240], [0.2, 0.15, 0.65], [8, 7, 11], 2.2, 0.07)


@pytest.mark.long
@pytest.mark.parametrize("goal", ["energy", "revenue"])
def test_a_simplified_objective_ranks_layouts_as_the_whole_one(goal):
    objective = optim.AnnualEnergy(MODEL, FARM, CLIMATE)
    if goal == "revenue":
        objective = optim.Revenue(MODEL, FARM, *synthetic_market(), samples=100)
    simple, rng = objective.simplified(LAYOUT, 540), np.random.default_rng(1)
    layouts = np.stack([jittered_grid(9, 450, rng).T for _ in range(16)])
    assert simple.climate.hours.size <= 540
    assert np.corrcoef(objective.values_of(layouts), simple.values_of(layouts))[0, 1] > 0.97


@pytest.mark.long
def test_the_best_spot_is_about_that_of_brute_force():
    objective = optim.AnnualEnergy(MODEL, FARM, CLIMATE).simplified(LAYOUT, 240)
    spots = np.random.default_rng(0).uniform(-200, 1100, (120, 2))
    spots = spots[np.linalg.norm(spots[:, None] - LAYOUT[None], axis=-1).min(axis=1) > 200]
    for turbine in (0, 4):
        layouts = np.repeat(LAYOUT[None], len(spots), axis=0)
        layouts[:, turbine] = spots
        values = objective.values_of(layouts)
        chosen = objective.best_spot(jnp.asarray(LAYOUT), jnp.asarray(turbine), jnp.asarray(spots))
        found = values[np.linalg.norm(spots - np.asarray(chosen), axis=1).argmin()]
        assert found > values.max() - 0.03 * np.ptp(values)


def test_widening_stretches_a_wake_sideways_and_keeps_its_depth():
    turbine, inflow = FARM.turbines[0], wj.Inflow([8.0], [270.0], 0.07)
    x, y = np.full(3, 600.0), np.array([0.0, 40, 90])
    source = wj.Farm(turbine, [0.0], [0.0])
    np.testing.assert_allclose(
        wj.speed_at(MODEL.widened(2.5), source, inflow, x, 2.5 * y),
        wj.speed_at(MODEL, source, inflow, x, y),
        rtol=1e-6,
    )
