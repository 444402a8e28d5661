"""The best bid for one time step, exact on the whole grid of bids.

Expected revenue is f(total) + g(reserve) with reserve <= total. So the running maximum of g
solves the two-dimensional search, and each penalty is a cumulative sum over a histogram.
"""

import math
from typing import Literal, get_args

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float

from wakejax.economics._market import Market, Prices
from wakejax.economics._settlement import Bid, backed_reserve, reserve_price

Mode = Literal["max_production", "day_ahead", "joint"]
MODES: tuple[Mode, ...] = get_args(Mode)


def bid_grid(capacity_mw: float, step_mw: float) -> np.ndarray:
    """Whole steps up to the capacity, which is a bid too."""
    steps = math.ceil(capacity_mw / step_mw * (1 - 1e-6))
    return np.append(np.arange(steps) * step_mw, capacity_mw)


def best_bids(
    market: Market, grid: Float[Array, " bid"], power_mw: Float[Array, " sample"], prices: Prices
) -> dict[Mode, Bid]:
    """Each mode's bid, given equally likely forecasts of power and prices."""
    mean_power = power_mw.mean()
    # A bid on the grid does not move with a small change of power.
    power_mw = lax.stop_gradient(power_mw)

    def shortfall_cost(limit: Array, price: Array) -> Array:
        return _mean_hinge(grid, market.bid_step_mw, limit, price)

    by_total = grid * prices.day_ahead_price.mean() - shortfall_cost(
        power_mw, prices.imbalance_price
    )
    earned, backed = reserve_price(prices), backed_reserve(power_mw, prices.reserve_activation)
    by_reserve = (
        grid * earned.mean()
        - market.capacity_penalty * shortfall_cost(power_mw, prices.reserve_capacity_price)
        - market.activation_penalty * shortfall_cost(backed, earned)
        - by_total
    )
    by_reserve = jnp.where(grid <= market.max_reserve_mw * (1 + 1e-6), by_reserve, -jnp.inf)
    total = jnp.argmax(by_total + lax.cummax(by_reserve))
    reserve = jnp.argmax(jnp.where(jnp.arange(len(grid)) <= total, by_reserve, -jnp.inf))
    nothing = jnp.zeros_like(mean_power)
    return {
        "max_production": Bid(mean_power, nothing),
        "day_ahead": Bid(grid[jnp.argmax(by_total)], nothing),
        "joint": Bid(grid[total], grid[reserve]),
    }


def _mean_hinge(grid: Array, step: float, limit: Array, price: Array) -> Array:
    """The mean over samples of price × (bid - limit)⁺, for each bid of the grid."""
    first_bid_above = jnp.clip(jnp.ceil(limit / step), 0, len(grid) - 1).astype(jnp.int32)
    price = jnp.where(limit < grid[-1], price, 0)
    histogram = jnp.zeros((len(grid), 2)).at[first_bid_above]
    sums = jnp.cumsum(histogram.add(jnp.stack([price, price * limit], axis=-1)), axis=0)
    return (grid * sums[:, 0] - sums[:, 1]) / len(limit)
