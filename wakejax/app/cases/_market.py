"""The `market` section of a case."""

import dataclasses
from collections.abc import Mapping

import numpy as np

from wakejax._errors import InputError, suggest
from wakejax.app.cases._file import blame
from wakejax.app.schema import _case as schema
from wakejax.app.schema import _fields as fields
from wakejax.economics._market import ForecastErrors, Market, Prices
from wakejax.io.tables import _columns as columns
from wakejax.io.tables._series import Series, read_series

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
    found, shared = [], []
    for column in _ENERGY_PRICES + ([] if spec.max_reserve_mw == 0 else _RESERVE_PRICES):
        if (file := getattr(spec, column.name)) is not None:
            found.append(read_price_file(file, column, spec.max_gap_hours))
        elif spec.series is not None:
            shared.append(column)
        else:
            or_else = ", or set max_reserve_mw to 0" if column in _RESERVE_PRICES else ""
            raise InputError(f"{source}, key market.{column.name}: give its file{or_else}.")
    if shared and spec.series is not None:
        found.append(read_series(spec.series.table(), shared, [], spec.max_gap_hours))
    return found


def read_price_file(file: fields.File, column: columns.Column, max_gap_hours: float) -> Series:
    """A file for one series may just call it the price."""
    plain = ("price", "value") if column.name.endswith("price") else ("value",)
    column = dataclasses.replace(column, aliases=(*column.aliases, *plain))
    return read_series(file.table(), [column], [], max_gap_hours)


def build_market(source: str, spec: schema.Market, values: Mapping[str, np.ndarray]) -> Market:
    unused = np.zeros_like(values["day_ahead_price"])
    prices = Prices(*(values.get(c.name, unused) for c in (*_ENERGY_PRICES, *_RESERVE_PRICES)))  # type: ignore[arg-type]
    known = [field.name for field in dataclasses.fields(ForecastErrors)]
    with blame(f"{source}, key market.errors"):
        for key in spec.errors:
            if key not in known:
                raise InputError(f"there is no key '{key}'. {suggest(key, known)}")
        errors = ForecastErrors(**spec.errors)
    with blame(f"{source}, key market"):
        return Market(prices, errors=errors, **fields.given(spec, *_RULES, *_RULES_OF_BIDS))
