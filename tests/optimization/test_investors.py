import jax
import numpy as np
import pytest
import shapely

import optim
import wakejax as wj
from tests.support import random_farm, synthetic_market

MODEL, FARM = wj.wake_model("bastankhah"), random_farm(4, pitch=350)
LAYOUT = np.column_stack([FARM.x, FARM.y]).astype(float)
SITE = optim.Constraints(wj.Circle(200, 200, 900), 220)
CLIMATE, MARKET = synthetic_market(1200, max_reserve_mw=3)
COSTS = wj.Costs(
    turbine_per_kw=3000,
    array_cable_per_km=4e5,
    export_cable_per_km=1e6,
    shore=shapely.Point(9000, 0),
    depth=wj.Field([-1000, 1500], [-1000, 1500], [[20, 40], [25, 60]]),
)


@pytest.fixture(scope="module")
def objectives():
    terms = {"price": 75, "max_mw": 8, "risk_aversion": 0.8, "alpha": 0.6}
    contract = wj.Contract(MARKET.prices.day_ahead_price, np.arange(1200) // 240, **terms)
    revenue = optim.Revenue(MODEL, FARM, CLIMATE, MARKET, samples=10)
    return {
        "lcoe": optim.CostOfEnergy(optim.AnnualEnergy(MODEL, FARM, CLIMATE), COSTS),
        "npv": optim.NetPresentValue(revenue, COSTS),
        "cvar": optim.HedgedRevenue(MODEL, FARM, CLIMATE, contract),
    }


@pytest.mark.long
@pytest.mark.parametrize("name", ["lcoe", "npv", "cvar"])
def test_the_shortcuts_have_the_exact_gradient_in_size_and_direction(objectives, name):
    objective, layout = objectives[name], LAYOUT + np.array([[30], [0], [-40], [10]])
    exact = jax.grad(objective.value)(layout)
    keys = jax.random.split(jax.random.key(0), 300)
    estimated = jax.lax.map(lambda key: jax.grad(objective.estimate)(layout, key), keys).mean(0)
    simplified = jax.grad(objective.simplified(layout, 900).value)(layout)
    assert np.linalg.norm(estimated - exact) < 0.1 * np.linalg.norm(exact)
    assert np.linalg.norm(simplified - exact) < 0.2 * np.linalg.norm(exact)


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "method"),
    [
        ("lcoe", optim.EnOpt(ensemble=8, growing_penalty=False)),
        ("lcoe", optim.SLSQP()),
        ("npv", optim.SLSQP(widening=1)),
        ("cvar", optim.SGD(steps=300)),
    ],
)
def test_an_optimiser_improves_it(objectives, name, method):
    objective = objectives[name]
    result, before = optim.optimize(objective, SITE, LAYOUT, method), objective.value(LAYOUT)
    assert SITE.is_feasible(result.layout)
    assert result.value - before > 0.005 * abs(before)


@pytest.mark.long
def test_without_wakes_the_cheapest_farm_huddles_at_the_shore():
    energy = optim.AnnualEnergy(wj.wake_model("none"), FARM, CLIMATE)
    layout = optim.optimize(optim.CostOfEnergy(energy, COSTS), SITE, LAYOUT, optim.SLSQP()).layout
    assert layout[:, 0].max() == pytest.approx(1100, abs=1)
    assert wj.Costs().budget(FARM.moved(*layout.T)).array_cable_km == pytest.approx(0.66, rel=1e-3)
