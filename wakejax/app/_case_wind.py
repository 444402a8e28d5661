"""The `wind` and `market` sections of a case."""

import dataclasses
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from wakejax._errors import InputError, suggest, warn
from wakejax.app import _schema as schema
from wakejax.app._case_file import blame
from wakejax.economics._market import ForecastErrors, Market, Prices
from wakejax.io import _columns as columns
from wakejax.io._series import align, read_directions, read_series
from wakejax.io._table import Table
from wakejax.wind._climate import Climate
from wakejax.wind._inflow import Inflow

_ENERGY_PRICES = [columns.DAY_AHEAD_PRICE, columns.IMBALANCE_PRICE]
_RESERVE_PRICES = [
    columns.RESERVE_CAPACITY_PRICE,
    columns.RESERVE_ACTIVATION_PRICE,
    columns.RESERVE_ACTIVATION,
]


class Conditions(NamedTuple):
    climate: Climate
    times: pd.DatetimeIndex | None = None
    market: Market | None = None


def load_conditions(source: str, wind: schema.Wind, market: schema.Market | None) -> Conditions:
    if (wind.height is None) != (wind.shear is None):
        if wind.height is not None:
            raise InputError(
                f"{source}, key wind.shear: it is needed to scale speeds from wind.height to the "
                "hubs. Give the power law's exponent, such as 0.12, or 0 for no shear."
            )
        warn(f"{source}: wind.shear has no effect without wind.height, the speeds' own height.")
    if wind.series is not None:
        return _from_series(source, wind, wind.series, market)
    if market is not None:
        raise InputError(f"{source}, key market: bidding needs wind.series, with time stamps.")

    bins = [columns.WIND_SPEED] if wind.rose else [columns.WEIBULL_A, columns.WEIBULL_K]
    file = wind.rose or wind.weibull
    assert file is not None
    table = Table(file.table(), [columns.WIND_DIRECTION, *bins, columns.PROBABILITY], _ti(wind))
    values = {c.name: table.numbers(c) for c in (*bins, *_ti(wind)) if c in table}
    direction, probability = read_directions(table), table.numbers(columns.PROBABILITY)
    with blame(f"{source}, key wind ({file.file})"):
        if wind.rose:
            inflow = Inflow(values["wind_speed"], direction, **air_settings(wind, values))
            return Conditions(Climate.from_rose(inflow, probability))
        sectors = (direction, probability, values["weibull_a"], values["weibull_k"])
        return Conditions(Climate.from_weibull(*sectors, **air_settings(wind, values)))


def load_held_out(source: str, spec: schema.CaseFile) -> Conditions | None:
    """Another period, under the case's own shear, turbulence and market rules."""
    if spec.held_out is None:
        return None
    series, market = spec.held_out.wind, spec.market
    if market is not None:
        market = market.model_copy(update={"series": spec.held_out.market or series})
    return _from_series(source, spec.wind, series, market)


def _from_series(
    source: str, wind: schema.Wind, file: schema.File, market: schema.Market | None
) -> Conditions:
    wanted = [columns.WIND_SPEED, columns.WIND_DIRECTION]
    series = read_series(file.table(), wanted, _ti(wind), wind.max_gap_hours)
    if market is not None:
        wanted = _ENERGY_PRICES + ([] if market.max_reserve_mw == 0 else _RESERVE_PRICES)
        series = align(series, read_series(market.series.table(), wanted, [], market.max_gap_hours))
    values = {str(name): column.to_numpy() for name, column in series.frame.items()}
    with blame(f"{source}, key wind"):
        inflow = Inflow(
            values["wind_speed"], values["wind_direction"], **air_settings(wind, values)
        )
    step_hours = series.step / pd.Timedelta(hours=1)
    climate = Climate(inflow, step_hours, step_hours * len(series.frame))
    traded = None if market is None else _market(source, market, values)
    return Conditions(climate, series.frame.index, traded)


def _ti(wind: schema.Wind) -> list[columns.Column]:
    """The key `ti` wins over a column of that name."""
    return [columns.TI] if wind.ti is None else []


def air_settings(wind: schema.Wind, values: Mapping[str, np.ndarray]) -> dict[str, Any]:
    ti = values.get("ti", wind.ti)
    if ti is None:
        raise InputError("no turbulence intensity is given. Add `ti: 0.08`, or a column 'ti'.")
    return {"ti": ti, **schema.given(wind, "height", "shear")}


def _market(source: str, spec: schema.Market, values: Mapping[str, np.ndarray]) -> Market:
    unused = np.zeros_like(values["day_ahead_price"])
    prices = Prices(*(values.get(c.name, unused) for c in (*_ENERGY_PRICES, *_RESERVE_PRICES)))  # type: ignore[arg-type]
    known = [field.name for field in dataclasses.fields(ForecastErrors)]
    with blame(f"{source}, key market.errors"):
        for key in spec.errors:
            if key not in known:
                raise InputError(f"there is no key '{key}'. {suggest(key, known)}")
        errors = ForecastErrors(**spec.errors)
    rules = ["max_reserve_mw", "activation_penalty", "capacity_penalty"]
    rules += ["bid_step_mw", "imbalance_floor"]
    with blame(f"{source}, key market"):
        return Market(prices, errors=errors, **schema.given(spec, *rules))
