"""Time stamps in their usual spellings."""

import re
import warnings
import zoneinfo

import pandas as pd

from wakejax.io._columns import TIME, Column
from wakejax.io._table import Table

DATE = Column("date", ("day",))

_NUMERIC_DATE = r"^(\d{1,2})([./-])(\d{1,2})[./-](\d{4}|\d{2})(?!\d)"
_OFFSET = r"(?:Z|UTC|GMT|:\d\d(?:\.\d+)?\s?[+-]\d\d(?::?\d\d)?)$"
_OTHER_ZONE = r"(UTC|GMT) ?[+-]0?[1-9]|\b(?!GMT)[A-Z]{2,3}T\b|[Ll]ocal|[a-z]/[A-Z]"
_SPREADSHEET_EPOCH = pd.Timestamp("1899-12-30")


def read_times(table: Table) -> pd.DatetimeIndex:
    """The rows' instants in UTC. Stamps without an offset are in the file's `timezone`, or UTC."""
    cells = table.text(TIME)
    if DATE in table and cells.str.fullmatch(r"\d\d?:\d\d(:\d\d)?( ?[AaPp][Mm])?").all():
        cells = table.text(DATE).str.removesuffix("T00:00:00") + " " + cells
    if cells.str.fullmatch(r"\d{5}([.,]\d+)?").all():
        days = pd.to_timedelta(cells.str.replace(",", ".").astype(float), unit="D")
        return _localise(table, pd.DatetimeIndex(_SPREADSHEET_EPOCH + days).round("min"))

    stamps = _year_first(table, cells).str.replace(r"\s?(UTC|GMT)(?=[+-])", "", regex=True)
    has_offset = stamps.str.contains(_OFFSET)
    if has_offset.any() and not has_offset[stamps != ""].all():
        problem = "only some time stamps have a UTC offset. Give all of them one, or none."
        raise table.error(TIME, (has_offset != has_offset.iloc[0]).idxmax(), problem)
    times = pd.to_datetime(stamps, format="ISO8601", utc=True, errors="coerce")
    # Without a year and a day, a general parser would take today's.
    spelt_out = times.isna() & stamps.str.contains(r"\d{4}.*\d|\d.*\d{4}|\d-[A-Za-z]{3}-\d\d")
    if spelt_out.any():
        with warnings.catch_warnings(action="ignore"):
            others = pd.to_datetime(stamps[spelt_out], format="mixed", utc=True, errors="coerce")
        times = times.dt.as_unit("us").fillna(others.dt.as_unit("us"))
    if times.isna().any():
        line = times.isna().idxmax()
        problem = f"'{cells[line]}' is not a time stamp. Write it like 2023-01-31 23:15."
        raise table.error(TIME, line, problem)
    index = pd.DatetimeIndex(times)
    return index if has_offset.any() else _localise(table, index.tz_localize(None))


def _year_first(table: Table, cells: pd.Series) -> pd.Series:
    """Rewrite dates such as 31/01/2023, taking one order for the whole column."""
    parts = cells.str.extract(_NUMERIC_DATE).dropna()
    if parts.empty:
        return cells
    first, second = parts[0].astype(int), parts[2].astype(int)
    day_first = table.source.day_first
    if day_first is None:
        # Nobody writes the month first with dots.
        if (first > 12).any() or (parts[1] == ".").all() or (first == second).all():
            day_first = True
        elif (second > 12).any():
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


def _localise(table: Table, times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    name, stated = table.source.timezone or "UTC", table.unit(TIME)
    if table.source.timezone is None and re.search(_OTHER_ZONE, stated):
        problem = f"the stamps are in '{stated}'. Set `timezone` beside `file:`, like Europe/Paris."
        raise table.error(TIME, None, problem)
    try:
        zone = zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        problem = f"there is no time zone '{name}'. Write it like Europe/Brussels."
        raise table.error(TIME, None, problem) from None
    # When the clocks go back, the first of two equal stamps is still in summer time.
    local = times.tz_localize(zone, ambiguous=~times.duplicated(), nonexistent="NaT")
    if local.hasnans:
        cells = table.text(TIME)[local.isna()]
        problem = f"the clocks skipped '{cells.iloc[0]}' in {name}. Check `timezone`."
        raise table.error(TIME, cells.index[0], problem)
    return local.tz_convert("UTC")
