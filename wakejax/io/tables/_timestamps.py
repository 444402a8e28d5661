"""Time stamps in their usual spellings."""

import functools
import re
import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd

from wakejax.io import understood
from wakejax.io.tables._faults import tolerate
from wakejax.io.tables._local_times import export_zone, localise
from wakejax.io.tables._split_times import SPREADSHEET_EPOCH, mostly, stamps_of
from wakejax.io.tables._table import Table
from wakejax.io.tables._zones import zone_named
from wakejax.io.tables.columns import HOUR, TIME

_ISO = r"\d{4}-\d\d-\d\d[T ](?!24)\d\d:\d\d(?::\d\d)?"
_NUMERIC_DATE = r"^(\d{1,2})([./-])(\d{1,2})[./-](\d{4}|\d{2})(?!\d)"
_OFFSET = r"(?:Z|UTC|GMT|:\d\d(?:\.\d+)?\s?[+-]\d\d(?::?\d\d)?)$"
# Later seconds since 1970 could be a year, month, day and hour.
_UNIX_SECONDS = r"(?:1[0-8]|\d)\d{8}"
_COMPACT = r"^((?:19|20)\d\d)(\d\d)(\d\d)[:_]?(\d\d)(\d\d)?$"

# ENTSO-E labels the stamps near a change of the clocks.
_ZONE_LABEL = r"\s*\(?\b([WCE]ES?T)\)?$"
_LABEL_OFFSETS = {"WET": "+00:00", "WEST": "+01:00", "CET": "+01:00", "CEST": "+02:00"}
_LABEL_OFFSETS |= {"EET": "+02:00", "EEST": "+03:00"}


class _Stamps(NamedTuple):
    cells: pd.Series
    labels: pd.Series
    """Of the zone, where a stamp has one."""
    times: pd.Series
    have_offsets: bool


def read_times(table: Table, valueless: np.ndarray) -> pd.DatetimeIndex:
    """The rows' instants in UTC. The odd row whose stamp cannot be gets none.

    A `valueless` row may stand for an hour that the clocks skipped.
    """
    cells, labels, times, absolute = _as_iso(table) or _in_any_spelling(table)
    if times.isna().any():
        problem = f"'{cells[times.isna()].iloc[0]}' is not a time stamp."
        fault = functools.partial(table.error, TIME)
        tolerate(times.isna(), fault, problem, "Write it like 2023-01-31 23:15.")
    index = pd.DatetimeIndex(times)
    if absolute:
        understood(table.source.file, "time stamps with their own UTC offsets")
        return index
    return localise(table, index.tz_localize(None), labels, valueless)


def in_zone(times: pd.DatetimeIndex, zone: str | None) -> pd.DatetimeIndex:
    """The instants on the clocks of a file's `timezone`."""
    return times.tz_convert(zone_named(zone or "UTC"))


def _as_iso(table: Table) -> _Stamps | None:
    """If all are so written. The search for other spellings takes longer than reading the file."""
    cells = table.text(TIME)
    zone = "Z" if cells.iloc[0].endswith("Z") else ""
    if HOUR in table or not cells.str.fullmatch(_ISO + zone).all():
        return None
    times = pd.to_datetime(cells, format="ISO8601", utc=True, errors="coerce")
    return _Stamps(cells, pd.Series(None, cells.index, object), times, bool(zone))


def _in_any_spelling(table: Table) -> _Stamps:
    cells = stamps_of(table)
    labels = cells.str.extract(_ZONE_LABEL)[0]
    if mostly(cells, r"\d{5}([.,]\d+)?"):
        days = pd.to_timedelta(pd.to_numeric(cells.str.replace(",", "."), errors="coerce"), "D")
        return _Stamps(cells, labels, (SPREADSHEET_EPOCH + days).dt.round("min"), False)
    if mostly(cells, _UNIX_SECONDS):
        seconds = pd.to_numeric(cells.where(cells.str.fullmatch(_UNIX_SECONDS)))
        return _Stamps(cells, labels, pd.to_datetime(seconds, unit="s", utc=True), True)
    return _Stamps(cells, labels, *_from_text(table, cells, labels))


def _from_text(table: Table, cells: pd.Series, labels: pd.Series) -> tuple[pd.Series, bool]:
    """The times, and whether they have offsets."""
    stamps = _year_first(table, cells).str.replace(r"\s?(UTC|GMT)(?=[+-])", "", regex=True)
    stamps = stamps.str.replace(
        _COMPACT, lambda m: f"{m[1]}-{m[2]}-{m[3]} {m[4]}:{m[5] or '00'}", regex=True
    )
    if labels.notna().any():
        offsets = labels.map(_LABEL_OFFSETS) if labels.notna().all() else ""
        stamps = stamps.str.replace(_ZONE_LABEL, "", regex=True) + offsets
    day_ends = stamps.str.contains("[T ]24:00")
    stamps = stamps.mask(day_ends, stamps[day_ends].str.replace("24:00", "00:00", n=1))
    times = pd.to_datetime(stamps, format="ISO8601", utc=True, errors="coerce")
    # Without a year and a day, a general parser would take today's.
    spelt_out = times.isna() & stamps.str.contains(r"\d{4}.*\d|\d.*\d{4}|\d-[A-Za-z]{3}-\d\d")
    if spelt_out.any():
        with warnings.catch_warnings(action="ignore"):
            others = pd.to_datetime(stamps[spelt_out], format="mixed", utc=True, errors="coerce")
        times = times.dt.as_unit("us").fillna(others.dt.as_unit("us"))
    has_offset = stamps[times.notna()].str.contains(_OFFSET)
    if has_offset.any() and not has_offset.all():
        problem = "only some time stamps have a UTC offset. Give all of them one, or none."
        raise table.error(TIME, (has_offset != has_offset.iloc[0]).idxmax(), problem)
    return times + pd.to_timedelta(day_ends.astype(int), unit="D"), bool(has_offset.any())


def _year_first(table: Table, cells: pd.Series) -> pd.Series:
    """Rewrite dates such as 31/01/2023, taking one order for the whole column."""
    parts = cells.str.extract(_NUMERIC_DATE).dropna()
    if parts.empty:
        return cells
    first, second = parts[0].astype(int), parts[2].astype(int)
    day_first = table.source.day_first
    if day_first is None:
        # Nobody writes the month first with dots, and ENTSO-E never does.
        known = (parts[1] == ".").all() or table.header(TIME).upper().startswith(("MTU", "ISP"))
        # One broken date must not turn all the others round.
        days, months = (first > 12).sum(), (second > 12).sum()
        if known or export_zone(table) or days >= max(months, 1) or (first == second).all():
            day_first = True
        elif months:
            day_first = False
        else:
            line = (first != second).idxmax()
            raise table.error(
                TIME,
                line,
                f"'{cells[line]}' may have the day or the month first. "
                "Set `day_first: true` or `false` beside `file:`.",
            )

    def rewrite(date: re.Match[str]) -> str:
        day, month = (date[1], date[3]) if day_first else (date[3], date[1])
        century = "" if len(date[4]) == 4 else "20" if int(date[4]) < 69 else "19"
        return f"{century}{date[4]}-{month:0>2}-{day:0>2}"

    return cells.str.replace(_NUMERIC_DATE, rewrite, regex=True)
