"""The day-ahead and reserve markets of Nguyen et al. (2025), and what a bidder knows of them."""

import dataclasses
from dataclasses import KW_ONLY
from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, Float, PRNGKeyArray

from wakejax.base import InputError, as_floats, check_range, computed_once


class Prices(NamedTuple):
    """One entry a time step. Prices are per MWh; that of capacity is per MW and hour."""

    day_ahead_price: Array
    imbalance_price: Array
    reserve_capacity_price: Array
    reserve_activation_price: Array
    reserve_activation: Array
    """κ: the share of the reserve bid that the system operator calls for."""


class ForecastErrors(eqx.Module):
    """Standard deviations of independent normal errors, as shares of the true value.

    That of `wind_direction` is in degrees. A true value of exactly zero takes the deviation
    `at_zero_price` or, for speed and activated share, `at_zero`.
    """

    _: KW_ONLY
    wind_speed: float = 0.15
    wind_direction: float = 4.2
    power: float = 0.03
    day_ahead_price: float = 0.07
    imbalance_price: float = 0.10
    reserve_capacity_price: float = 0.07
    reserve_activation_price: float = 0.10
    reserve_activation: float = 0.10
    at_zero_price: float = 5.0
    at_zero: float = 0.01
    max_wind_speed: float = eqx.field(static=True, default=30.0)

    def __check_init__(self) -> None:
        for field in dataclasses.fields(self):
            relative = not field.name.startswith(("wind_direction", "at_zero", "max"))
            remedy = "Give it as a fraction: 0.15 for 15 %." if relative else ""
            check_range(field.name, getattr(self, field.name), 0, 1 if relative else 360, remedy)


class Market(eqx.Module):
    """Prices for each step of a wind series, and the rules of bidding and settlement.

    `imbalance_floor` keeps each forecast imbalance price at or above that forecast's day-ahead
    price. Without it a farm profits from selling power that it does not have.
    """

    prices: Prices = eqx.field(converter=lambda prices: Prices(*map(as_floats, prices)))
    _: KW_ONLY
    max_reserve_mw: float = 50.0
    activation_penalty: float = 1.3
    capacity_penalty: float = 10.0
    errors: ForecastErrors = ForecastErrors()
    bid_step_mw: float = eqx.field(static=True, default=1.0)
    imbalance_floor: bool = eqx.field(static=True, default=True)

    def __check_init__(self) -> None:
        for name, values in self.prices._asdict().items():
            check_range(name, values)
        shapes = {values.shape for values in self.prices}
        if len(shapes) > 1 or self.prices.day_ahead_price.ndim != 1:
            raise InputError(f"Prices must be lists of one length, but have shapes {shapes}.")
        for name in ("max_reserve_mw", "activation_penalty", "capacity_penalty"):
            check_range(name, getattr(self, name), 0)
        check_range("bid_step_mw", self.bid_step_mw, 0.01)


class Forecasts(NamedTuple):
    """Equally likely views of one time step."""

    speed: Float[Array, " sample"]
    direction: Float[Array, " sample"]
    power_factor: Float[Array, " sample"]
    prices: Prices


def draw_forecasts(
    market: Market, speed: Array, direction: Array, prices: Prices, key: PRNGKeyArray, samples: int
) -> Forecasts:
    """Forecasts of one time step, scattered about its true wind and prices."""
    errors = market.errors
    # Drawing in float32 gives both precisions the same forecasts.
    noise = iter(computed_once(jax.random.normal(key, (8, samples), jnp.float32).astype(float)))

    def blur(value: Array, relative: float, at_zero: float = errors.at_zero_price) -> Array:
        return value + jnp.where(value == 0, at_zero, relative * jnp.abs(value)) * next(noise)

    speed = jnp.clip(blur(speed, errors.wind_speed, errors.at_zero), 0, errors.max_wind_speed)
    direction = (direction + errors.wind_direction * next(noise)) % 360
    power_factor = jnp.maximum(1 + errors.power * next(noise), 0)
    day_ahead = blur(prices.day_ahead_price, errors.day_ahead_price)
    imbalance = jnp.maximum(blur(prices.imbalance_price, errors.imbalance_price), 0)
    forecast = Prices(
        day_ahead,
        jnp.maximum(imbalance, day_ahead) if market.imbalance_floor else imbalance,
        jnp.maximum(blur(prices.reserve_capacity_price, errors.reserve_capacity_price), 0),
        jnp.maximum(blur(prices.reserve_activation_price, errors.reserve_activation_price), 0),
        jnp.clip(blur(prices.reserve_activation, errors.reserve_activation, errors.at_zero), 0, 1),
    )
    return Forecasts(speed, direction, power_factor, forecast)
