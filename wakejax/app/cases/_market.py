"""The `market` section of a case."""

import dataclasses
import warnings
from collections.abc import Mapping

import numpy as np

from wakejax.app import schema
from wakejax.app.cases._file import errors_at
from wakejax.app.schema import fields
from wakejax.base import InputError, suggest, warn
from wakejax.economics import ForecastErrors, Market, Prices, paid_for
from wakejax.io import keeping_ledger, read_activation
from wakejax.io.tables import Series, Table, columns, read_series
from wakejax.wind import Climate

_ENERGY_PRICES = [columns.DAY_AHEAD_PRICE, columns.IMBALANCE_PRICE]
_RESERVE_PRICES = [
    columns.RESERVE_CAPACITY_PRICE,
    columns.RESERVE_ACTIVATION_PRICE,
    columns.RESERVE_ACTIVATION,
]
_RULES = ("max_reserve_mw", "activation_penalty", "capacity_penalty")
_RULES_OF_BIDS = ("bid_step_mw", "imbalance_floor")


def read_prices(source: str, spec: schema.Market) -> list[Series]:
    """Each series from its own file if it has one, and the rest from `series`."""
    if spec.price is not None:
        return []
    if spec.series is None and spec.day_ahead_price is None:
        raise InputError(
            f"{source}, key market.day_ahead_price: give its file, or a flat tariff as `price`."
        )
    if not _is_for_bidding(spec):
        file = spec.day_ahead_price or spec.series
        assert file is not None
        return [read_price_file(file, columns.DAY_AHEAD_PRICE, spec.max_gap_hours)]
    found, shared = [], []
    for column in _ENERGY_PRICES + ([] if spec.max_reserve_mw == 0 else _RESERVE_PRICES):
        if (file := getattr(spec, column.name)) is not None:
            found.append(_read(file, [_alone(column)], spec))
        elif spec.series is not None:
            shared.append(column)
        else:
            or_else = ", or set max_reserve_mw to 0" if column in _RESERVE_PRICES else ""
            raise InputError(f"{source}, key market.{column.name}: give its file{or_else}.")
    if shared and spec.series is not None:
        found.append(_read(spec.series, shared, spec))
    return found


def _is_for_bidding(spec: schema.Market) -> bool:
    """Whether the case has any price beside the day-ahead one, or asks for reserve."""
    others = [columns.IMBALANCE_PRICE, *_RESERVE_PRICES]
    if spec.max_reserve_mw or any(getattr(spec, column.name) for column in others):
        return True
    if spec.series is None:
        return False
    # Reading it for its prices will say all that there is to say.
    with warnings.catch_warnings(action="ignore"), keeping_ledger():
        try:
            table = Table(spec.series.table(), [columns.TIME], [columns.DATE, *others])
        except InputError:
            return True
    return any(column in table for column in others)


def tariff_of(
    source: str, spec: schema.Market | None, values: Mapping[str, np.ndarray], climate: Climate
) -> np.ndarray | None:
    """The price in each wind case, for a farm that sells what it makes and does not bid."""
    if spec is None or columns.IMBALANCE_PRICE.name in values:
        return None
    of_bids = {*_RULES, *_RULES_OF_BIDS, "errors", "samples", "reserve_procured_mw"}
    if unused := sorted(key for key in of_bids & spec.model_fields_set if getattr(spec, key)):
        warn(
            f"{source}, key market: with no imbalance prices the farm makes no bids, so these "
            f"have no effect: {', '.join(unused)}."
        )
    price = np.broadcast_to(spec.price or values["day_ahead_price"], climate.inflow.shape)
    with errors_at(f"{source}, key market"):
        paid_for(price, climate)
    return price


def read_price_file(file: fields.File, column: columns.Column, max_gap_hours: float) -> Series:
    return read_series(file.table(), [_alone(column)], [], max_gap_hours)


def _alone(column: columns.Column) -> columns.Column:
    """A file for one series may just call it the price."""
    plain = ("price", "value", "price_eur") if column.name.endswith("price") else ("value",)
    return dataclasses.replace(column, aliases=(*column.aliases, *plain))


def _read(file: fields.File, wanted: list[columns.Column], spec: schema.Market) -> Series:
    *prices, last = wanted
    if last.name != columns.RESERVE_ACTIVATION.name:
        return read_series(file.table(), wanted, [], spec.max_gap_hours)
    given = spec.reserve_procured_mw
    procured = given.table() if isinstance(given, fields.File) else given
    return read_activation(file.table(), last, prices, procured, spec.max_gap_hours)


def build_market(source: str, spec: schema.Market, values: Mapping[str, np.ndarray]) -> Market:
    unused = np.zeros_like(values["day_ahead_price"])
    prices = Prices(*(values.get(c.name, unused) for c in (*_ENERGY_PRICES, *_RESERVE_PRICES)))  # type: ignore[arg-type]
    known = [field.name for field in dataclasses.fields(ForecastErrors)]
    with errors_at(f"{source}, key market.errors"):
        for key in spec.errors:
            if key not in known:
                raise InputError(f"there is no key '{key}'. {suggest(key, known)}")
        errors = ForecastErrors(**spec.errors)
    with errors_at(f"{source}, key market"):
        return Market(prices, errors=errors, **fields.given(spec, *_RULES, *_RULES_OF_BIDS))
