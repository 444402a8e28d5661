"""Fill values and impossible rows, which must neither count nor cost a series its year."""

from collections.abc import Callable, Sequence

import pandas as pd

from wakejax.base import InputError, warn
from wakejax.io.tables.columns import Column

Fault = Callable[[int | None, str], InputError]
"""Places a problem at a line of one column."""

_FILL_VALUES = [-999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -32768, -32767]
# These are fill values only where the quantity cannot take them.
_LARGE_FILL_VALUES = [-99, -99.9, 99.9, 99.99, 999, 999.9, 9999, 9999.9, 99999, -6999, 7999]


def are_few(count: int, rows: int) -> bool:
    """More faults than this are no mishaps: the file is being misread."""
    return count <= rows / 100


def tolerate(
    faulty: pd.Series, fault: Fault, problem: str, remedy: str, *, allowed: bool = True
) -> None:
    """Warn of a few faulty rows, which the caller then leaves out, and refuse more."""
    if not (allowed and are_few(faulty.sum(), len(faulty))):
        raise fault(faulty.idxmax(), f"{problem} {remedy}")
    warn(str(fault(faulty.idxmax(), f"{problem} {faulty.sum():,} such rows count as gaps.")))


def are_strays(column: Column, values: pd.Series, outside: pd.Series) -> bool:
    """Speeds in km/h pass the limit rarely too, but then others come near it."""
    return not (values > column.high).any() or values[~outside].max() < 0.7 * column.high


def without_fill_values(
    column: Column,
    values: pd.Series,
    given: Sequence[float] | None,
    stated: Sequence[float],
    fault: Fault,
) -> pd.Series:
    """Those `given` by the user, or else the usual ones and those `stated` by the file."""
    if given is not None:
        return values.mask(values.isin(given))
    implausible = (values < column.low) | (values > column.high)
    real = values.isin(column.may_be) & ~values.isin(stated)
    filled = values.isin([*_FILL_VALUES, *stated]) | (values.isin(_LARGE_FILL_VALUES) & implausible)
    if real.any():
        first = values[real].iloc[0]
        problem = (
            f"{real.sum()} values such as {first:g} are taken as real. Beside `file:`, set "
            f"`fill_values: [{first:g}]` if they are gaps, or `fill_values: []` if not."
        )
        warn(str(fault(real.idxmax(), problem)))
    if (filled := filled & ~real).any():
        problem = f"{filled.sum()} fill values such as {values[filled].iloc[0]:g} count as gaps."
        if not implausible[filled].all():
            problem += " If they are real, set `fill_values: []` beside `file:`."
        warn(str(fault(filled.idxmax(), problem)))
    return values.mask(filled)


def note_fill_values(column: Column, values: pd.Series, fault: Fault) -> None:
    """In a table that may have no gaps."""
    if (filled := values.isin(_FILL_VALUES[3:])).any() and column.low < -1e4:
        problem = f"{values[filled].iloc[0]:g} looks like a fill value, but is used as given."
        warn(str(fault(filled.idxmax(), problem)))
