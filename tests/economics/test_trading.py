import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import wakejax as wj
from tests.support import random_farm, synthetic_market
from wakejax.economics._market import draw_forecasts
from wakejax.flow._power_table import PowerTable
from wakejax.flow._simulate import farm_power

MODEL = wj.wake_model("bastankhah")


def draws(speed, *prices, **rules):
    market = wj.Market(wj.Prices(*jnp.array(prices, float)[:, None]), **rules)
    true = wj.Prices(*jnp.array(prices, float))
    return draw_forecasts(market, jnp.array(speed), jnp.array(1.0), true, jax.random.key(0), 40_000)


def test_forecast_errors_have_the_stated_deviations_and_are_independent():
    found = draws(10.0, -80, 400, 30, 200, 0.4)
    turn = (found.direction - 1 + 180) % 360 - 180
    columns = np.array([found.speed, turn, found.power_factor, *found.prices])
    np.testing.assert_allclose(columns.std(axis=1), [1.5, 4.2, 0.03, 5.6, 40, 2.1, 20, 0.04], 0.02)
    np.testing.assert_allclose(np.corrcoef(columns), np.eye(8), atol=0.02)
    assert 0 <= found.direction.min() < found.direction.max() <= 360


def test_zeros_take_a_fixed_deviation_and_limits_hold():
    found = draws(29.0, 0, 0, 0, 0, 0)
    assert found.prices.day_ahead_price.std() == pytest.approx(5, rel=0.02)
    assert found.prices.reserve_activation.mean() == pytest.approx(
        0.01 / np.sqrt(2 * np.pi), rel=0.03
    )
    assert found.speed.max() == 30
    assert min(column.min() for column in found.prices[1:]) == 0
    assert (found.prices.imbalance_price >= found.prices.day_ahead_price).all()
    unfloored = draws(29.0, 100, 50, 0, 0, 0, imbalance_floor=False)
    assert unfloored.prices.imbalance_price.mean() == pytest.approx(50, rel=0.01)


@pytest.mark.long
def test_perfect_forecasts_earn_price_times_energy():
    fields = [f.name for f in dataclasses.fields(wj.ForecastErrors) if f.name != "max_wind_speed"]
    climate, market = synthetic_market(errors=wj.ForecastErrors(**dict.fromkeys(fields, 0.0)))
    farm = random_farm()
    outcome = wj.trade(MODEL, farm, climate, market, samples=20)["max_production"]
    power = wj.simulate(MODEL, farm, climate.inflow).power_mw.sum(axis=1)
    for settlement in (outcome.expected, outcome.realised):
        np.testing.assert_allclose(
            settlement.net, power * market.prices.day_ahead_price, 1e-4, 0.01
        )
        np.testing.assert_allclose(settlement.supplied_mwh, power, atol=1e-4)


@pytest.mark.long
def test_freer_modes_earn_more_and_the_standard_error_is_the_spread_over_seeds():
    climate, market = synthetic_market()
    runs = [wj.trade(MODEL, random_farm(), climate, market, samples=20, seed=s) for s in range(60)]
    assert (runs[0]["joint"].expected.net >= runs[0]["day_ahead"].expected.net - 0.01).all()
    totals = [run["joint"].expected.net.sum() for run in runs]
    assert np.std(totals) == pytest.approx(runs[0]["joint"].standard_error, rel=0.25)


@pytest.mark.long
def test_two_layouts_see_the_same_forecasts():
    climate, market = synthetic_market()
    farm = random_farm()
    nudged = farm.moved(farm.x.at[0].add(1), farm.y)
    one, other = (wj.trade(MODEL, f, climate, market, samples=20)["joint"] for f in (farm, nudged))
    assert abs(one.expected.net.sum() - other.expected.net.sum()) < 0.02 * one.standard_error


@pytest.mark.long
@pytest.mark.parametrize("varying_ti", [False, True])
def test_power_table_keeps_the_energy(varying_ti):
    rng = np.random.default_rng(0)
    ti = rng.uniform(0.03, 0.2, 20_000) if varying_ti else 0.07
    inflow = wj.Inflow(
        10 * rng.weibull(2.2, 20_000).clip(0, 2.9), rng.uniform(-90, 450, 20_000), ti
    )
    model, farm = wj.wake_model(), random_farm()
    table = PowerTable(model, farm, inflow, max_speed=30)
    found, direct = (table(inflow), farm_power(model, farm, inflow))
    assert found.sum() == pytest.approx(float(direct.sum()), rel=2e-4)
    assert np.sqrt(np.mean((found - direct) ** 2)) < 0.002 * farm.capacity_mw


def test_wind_and_prices_must_pair_up():
    with pytest.raises(wj.InputError, match="one wind case for each step"):
        wj.trade(MODEL, random_farm(), synthetic_market(48)[0], synthetic_market(96)[1])
