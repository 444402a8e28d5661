"""Time stamps in their usual spellings."""

import re
import warnings
import zoneinfo

import numpy as np
import pandas as pd

from wakejax._errors import InputError, warn
from wakejax.io._ledger import understood
from wakejax.io.tables._columns import DATE, TIME
from wakejax.io.tables._table import Table

_NUMERIC_DATE = r"^(\d{1,2})([./-])(\d{1,2})[./-](\d{4}|\d{2})(?!\d)"
_OFFSET = r"(?:Z|UTC|GMT|:\d\d(?:\.\d+)?\s?[+-]\d\d(?::?\d\d)?)$"
_OTHER_ZONE = r"(UTC|GMT) ?[+-]0?[1-9]|\b(?!GMT|TEXT)[A-Z]{2,3}T\b|LOCAL|[A-Z]{5}/[A-Z]{3}"
_SPREADSHEET_EPOCH = pd.Timestamp("1899-12-30")
_ANY_DAY = "2000-01-01"

# ENTSO-E writes each period as 'start - end', and labels the stamps near a change of the clocks.
_INTERVAL = r"^(.*?\d:\d\d.*?)\s[-–]\s.*"
_ZONE_LABEL = r"\s*\(?\b([WCE]ES?T)\)?$"
_EUROPEAN_ZONES = {"WET": "Europe/Lisbon", "CET": "Europe/Brussels", "EET": "Europe/Athens"}
_LABEL_OFFSETS = {"WET": "+00:00", "WEST": "+01:00", "CET": "+01:00", "CEST": "+02:00"}
_LABEL_OFFSETS |= {"EET": "+02:00", "EEST": "+03:00"}


def read_times(table: Table, valueless: np.ndarray) -> pd.DatetimeIndex:
    """The rows' instants in UTC. Stamps without an offset are in the file's `timezone`, or UTC.

    A `valueless` row may stand for an hour that the clocks skipped, and then gets no instant.
    """
    cells = _dated(table, table.text(TIME).str.replace(_INTERVAL, r"\1", regex=True))
    labels = cells.str.extract(_ZONE_LABEL)[0]
    if cells.str.fullmatch(r"\d{5}([.,]\d+)?").all():
        days = pd.to_timedelta(cells.str.replace(",", ".").astype(float), unit="D")
        naive = pd.DatetimeIndex(_SPREADSHEET_EPOCH + days).round("min")
        return _localise(table, naive, labels, valueless)

    stamps = _year_first(table, cells).str.replace(r"\s?(UTC|GMT)(?=[+-])", "", regex=True)
    if labels.notna().any():
        offsets = labels.map(_LABEL_OFFSETS) if labels.notna().all() else ""
        stamps = stamps.str.replace(_ZONE_LABEL, "", regex=True) + offsets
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
    if has_offset.any():
        understood(table.source.file, "time stamps with their own UTC offsets")
        return index
    return _localise(table, index.tz_localize(None), labels, valueless)


def in_zone(times: pd.DatetimeIndex, zone: str | None) -> pd.DatetimeIndex:
    """The instants on the clocks of a file's `timezone`."""
    return times.tz_convert(_zone(zone or "UTC"))


def _zone(name: str) -> zoneinfo.ZoneInfo:
    try:
        return zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f"there is no time zone '{name}'. Write it like Europe/Brussels."
        ) from None


def _dated(table: Table, cells: pd.Series) -> pd.Series:
    """Times of day take their date from another column, or from the key `date`."""
    if not cells.str.fullmatch(r"\d\d?:\d\d(:\d\d)?( ?[AaPp][Mm])?").all():
        return cells
    cells = cells.str.replace(r"^(?=\d:)", "0", regex=True)
    if DATE in table:
        return table.text(DATE).str.removesuffix("T00:00:00") + " " + cells
    if table.source.date is None:
        problem = f"the times have no date, so they are put on {_ANY_DAY}."
        warn(str(table.error(TIME, None, f"{problem} Set `date` beside `file:`.")))
    return f"{table.source.date or _ANY_DAY} " + cells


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
        if (first > 12).any() or known or (first == second).all():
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


def _localise(
    table: Table, times: pd.DatetimeIndex, labels: pd.Series, valueless: np.ndarray
) -> pd.DatetimeIndex:
    name = _zone_name(table, labels)
    try:
        zone = _zone(name)
    except InputError as error:
        raise table.error(TIME, None, str(error)) from None
    understood(table.source.file, f"time stamps in {name}")
    # When the clocks go back, the earlier of two equal stamps is still in summer time.
    newest_first = times[0] > times[-1]
    summer = ~times.duplicated("last" if newest_first else "first")
    summer = np.where(labels.notna(), labels.str.endswith("ST", na=False), summer).astype(bool)
    local = times.tz_localize(zone, ambiguous=summer, nonexistent="NaT")
    if (skipped := local.isna() & ~valueless).any():
        cells = table.text(TIME)[skipped]
        problem = f"the clocks skipped '{cells.iloc[0]}' in {name}. Check `timezone`."
        raise table.error(TIME, cells.index[0], problem)
    twice = local.notna() & times.tz_localize(zone, ambiguous="NaT", nonexistent="NaT").isna()
    others = times[~twice]
    in_order = others.is_monotonic_increasing or others.is_monotonic_decreasing
    if (guessed := twice & labels.isna().to_numpy()).any() and not in_order:
        problem = "the rows are unsorted, so the hour that the clocks repeat may be swapped."
        warn(str(table.error(TIME, labels.index[guessed][0], problem)))
    return local.tz_convert("UTC")


def _zone_name(table: Table, labels: pd.Series) -> str:
    if table.source.timezone is not None:
        return table.source.timezone
    stated = f"{table.header(TIME)} {table.unit(TIME)} {table.text(TIME).iloc[0]}".upper()
    for winter, zone in _EUROPEAN_ZONES.items():
        summer = f"{winter[:2]}ST"
        if f"{winter}/{summer}" in stated or labels.isin([winter, summer]).any():
            return zone
    if re.search(_OTHER_ZONE, stated := table.unit(TIME), re.IGNORECASE):
        problem = f"the stamps are in '{stated}'. Set `timezone` beside `file:`, like Europe/Paris."
        raise table.error(TIME, None, problem)
    return "UTC"
