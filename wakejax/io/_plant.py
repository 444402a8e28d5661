"""Turbine curves, layouts and boundaries from tables."""

from typing import NamedTuple

import numpy as np

from wakejax.io import _columns as columns
from wakejax.io._table import Table, TableFile

_YES, _NO = ["1", "true", "yes", "y", "x"], ["0", "false", "no", "n", ""]


class Positions(NamedTuple):
    """A layout in the user's coordinates, with whatever else its file says of each turbine."""

    points: np.ndarray
    names: list[str] | None = None
    types: list[str] | None = None
    hub_height: np.ndarray | None = None
    fixed: np.ndarray | None = None


def read_curves(source: TableFile) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Wind speed, power in MW and thrust coefficient, sorted by speed."""
    wanted = [columns.CURVE_SPEED, columns.POWER, columns.CT]
    table = Table(source, wanted)
    if not table.unit(columns.POWER):
        raise table.error(
            columns.POWER,
            None,
            "power may be in W, kW or MW. Write the header like 'power [kW]', or set "
            "`units: {power: kW}` beside `file:`.",
        )
    rows = np.unique(np.column_stack([table.numbers(column) for column in wanted]), axis=0)
    return rows[:, 0], rows[:, 1], rows[:, 2]


def read_layout(source: TableFile) -> Positions:
    optional = [columns.NAME, columns.TYPE, columns.HUB_HEIGHT, columns.FIXED]
    table = Table(source, [columns.X, columns.Y], optional)
    return Positions(
        _points(table),
        read_labels(table, columns.NAME),
        read_labels(table, columns.TYPE),
        table.numbers(columns.HUB_HEIGHT) if columns.HUB_HEIGHT in table else None,
        _flags(table, columns.FIXED) if columns.FIXED in table else None,
    )


def read_paths(source: TableFile) -> list[np.ndarray]:
    """The vertices of each polygon or line. A `polygon` column tells several apart."""
    table = Table(source, [columns.X, columns.Y], [columns.POLYGON])
    points = _points(table)
    if columns.POLYGON not in table:
        return [points]
    # A spreadsheet often names a polygon on its first row only.
    labels = table.text(columns.POLYGON)
    labels = labels.where(labels != "").ffill().fillna("").to_numpy()
    return [points[labels == label] for label in dict.fromkeys(labels)]


def _points(table: Table) -> np.ndarray:
    return np.column_stack([table.numbers(columns.X), table.numbers(columns.Y)])


def _flags(table: Table, column: columns.Column) -> np.ndarray:
    words = table.text(column).str.normalize("NFKC").str.casefold()
    words = words.str.replace(r"[.,]0+$", "", regex=True)
    if len(unclear := words[~words.isin(_YES + _NO)]):
        problem = f"'{unclear.iloc[0]}' is neither yes nor no. Write yes or no, or 1 or 0."
        raise table.error(column, unclear.index[0], problem)
    return words.isin(_YES).to_numpy()


def read_labels(table: Table, column: columns.Column) -> list[str] | None:
    if column not in table:
        return None
    return table.text(column).str.replace(r"^'(?=[-=+@])", "", regex=True).tolist()
