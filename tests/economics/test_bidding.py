import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wakejax as wj
from wakejax.economics._bidding import best_bids, bid_grid
from wakejax.economics._settlement import Bid, settle

CAPACITY, SAMPLES = 14.4, 6


def revenue_as_printed(total, reserve, power, prices, activation_penalty, capacity_penalty):
    """Equation 11 of Nguyen et al., one forecast at a time."""
    revenues = []
    for available, spot, imbalance, capacity, activation, share in zip(power, *prices, strict=True):
        missing_capacity = max(reserve - available, 0)
        missing_activation = max(share * reserve - available, 0)
        missing_day_ahead = max(total - available, 0) - missing_capacity
        revenue = (total - reserve) * spot + reserve * (capacity + activation * share)
        revenue -= missing_day_ahead * imbalance + capacity_penalty * missing_capacity * capacity
        if share > 0:
            rate = capacity + activation * share
            revenue -= activation_penalty * missing_activation / share * rate
        revenues.append(revenue)
    return np.mean(revenues)


def forecasts(*choices):
    return st.lists(st.one_of(*choices), min_size=SAMPLES, max_size=SAMPLES).map(np.array)


any_price = forecasts(st.floats(-300, 300), st.just(0.0))
powers = forecasts(st.floats(0, 16), st.integers(0, 15).map(float), st.just(CAPACITY))
shares = forecasts(st.floats(0.001, 1), st.just(0.0), st.just(1.0))
search = jax.jit(best_bids)


@pytest.mark.long
@pytest.mark.parametrize(("x64", "tolerance"), [(True, 1e-8), (False, 0.05)])
@settings(max_examples=150)
@given(
    power=powers,
    prices=st.builds(wj.Prices, any_price, any_price, any_price, any_price, shares),
    max_reserve=st.sampled_from([0.0, 3.0, 7.5, CAPACITY, 50.0]),
    penalties=st.sampled_from([(1.3, 10.0), (0.0, 0.0), (3.0, 0.75)]),
)
def test_search_equals_brute_force(x64, tolerance, power, prices, max_reserve, penalties):
    grid = [*range(15), CAPACITY]
    table = {
        (total, reserve): revenue_as_printed(total, reserve, power, prices, *penalties)
        for total in grid
        for reserve in grid
        if reserve <= min(total, max_reserve)
    }
    with jax.enable_x64(x64):
        market = wj.Market(
            prices,
            max_reserve_mw=max_reserve,
            activation_penalty=penalties[0],
            capacity_penalty=penalties[1],
        )
        bids = search(market, bid_grid(CAPACITY, 1.0), power, market.prices)
        settled = float(settle(market, bids["joint"], jnp.asarray(power), market.prices).net.mean())
    chosen = {mode: tuple(round(float(mw), 4) for mw in bid) for mode, bid in bids.items()}
    day_ahead_only = max(value for (_, reserve), value in table.items() if reserve == 0)
    assert table[chosen["joint"]] == pytest.approx(max(table.values()), abs=tolerance)
    assert table[chosen["day_ahead"]] == pytest.approx(day_ahead_only, abs=tolerance)
    assert settled == pytest.approx(table[chosen["joint"]], abs=tolerance)
    assert chosen["max_production"] == pytest.approx((power.mean(), 0), abs=1e-3)


@pytest.mark.parametrize(
    ("capacity", "step", "grid"),
    [
        (2.4, 1, [0, 1, 2, 2.4]),
        (3.0000001, 1, [0, 1, 2, 3]),
        (0.6, 1, [0, 0.6]),
        (1, 0.5, [0, 0.5, 1]),
    ],
)
def test_rated_power_is_a_bid_too(capacity, step, grid):
    np.testing.assert_allclose(bid_grid(capacity, step), grid, atol=1e-6)


def test_a_worked_settlement():
    prices = wj.Prices(*jnp.array([[100.0], [150.0], [20.0], [200.0], [0.5]]))
    settled = settle(
        wj.Market(prices), Bid(jnp.array(30.0), jnp.array(10.0)), jnp.array(4.0), prices
    )
    # 6 MW of capacity, 1 MW of activation and all 20 MW sold day-ahead are missing.
    expected = [2000, 200, 1000, 20 * 150, 1.3 * 1 / 0.5 * 120, 10 * 6 * 20, 4]
    np.testing.assert_allclose(np.ravel(settled), expected, rtol=1e-6)
