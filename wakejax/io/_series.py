"""Time series on a regular step: their gaps, and their alignment with one another."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from wakejax._errors import InputError, warn
from wakejax.io._columns import TIME, WIND_DIRECTION, Column
from wakejax.io._table import Table, TableFile
from wakejax.io._timestamps import DATE, read_times

MAX_TIME_STEPS = 3_000_000


class Series(NamedTuple):
    """Rows that each stand for one `step` from their time stamp. Long gaps have no rows."""

    frame: pd.DataFrame
    step: pd.Timedelta
    file: Path

    @property
    def period(self) -> str:
        first, last = self.frame.index[[0, -1]]
        return f"{first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M} UTC"


def read_series(
    source: TableFile,
    required: Sequence[Column],
    optional: Sequence[Column],
    max_gap_hours: float,
) -> Series:
    """Gaps of up to `max_gap_hours` are filled, and longer ones left out, with warnings."""
    table = Table(source, [TIME, *required], [DATE, *optional])
    values = {
        column.name: read_directions(table, gaps=True)
        if column is WIND_DIRECTION
        else table.numbers(column, gaps=True)
        for column in (*required, *optional)
        if column in table
    }
    frame = _without_repeats(table, pd.DataFrame(values, index=read_times(table)))
    if empty := [c for c in (*required, *optional) if c in table and frame[c.name].isna().all()]:
        raise table.error(empty[0], None, "it holds no values. Fill it in, or remove it.")
    step = _step(source.file, frame.index)
    frame = frame.reindex(_regular_times(source.file, frame.index[0], frame.index[-1], step))
    return Series(_fill_gaps(source.file, frame, step, max_gap_hours), step, source.file)


def read_directions(table: Table, *, gaps: bool = False) -> np.ndarray:
    directions = table.numbers(WIND_DIRECTION, gaps=gaps)
    distinct = np.unique(directions[np.isfinite(directions)])
    like_radians = len(distinct) >= 8 and np.abs(distinct).max() < 6.3 and np.ptp(distinct) > 1
    if like_radians and not table.unit(WIND_DIRECTION):
        raise table.error(
            WIND_DIRECTION,
            None,
            "all directions lie within 2π, as if in radians. "
            "End the header with [rad] or [deg] to say which.",
        )
    count = len(distinct)
    numbered = count >= 4 and distinct[0] in {0, 1} and (np.diff(distinct) == 1).all()
    if numbered and count <= 72 and not table.unit(WIND_DIRECTION):
        problem = "these look like sector numbers. Give each sector's centre in degrees."
        raise table.error(WIND_DIRECTION, None, problem)
    return directions


def align(wind: Series, prices: Series) -> Series:
    """Both on the finer step, where both have data. Wind is interpolated; a price holds."""
    step = min(wind.step, prices.step)
    times = (prices if prices.step < wind.step else wind).frame.index
    wind_rows, price_rows = _covering_rows(wind, times), _covering_rows(prices, times)
    shared = (wind_rows >= 0) & (price_rows >= 0)
    if not shared.any():
        raise InputError(
            f"The series do not overlap: {wind.file} covers {wind.period}, and {prices.file} "
            f"covers {prices.period}. Give wind and prices for the same period."
        )
    for series in (wind, prices):
        unused = (len(series.frame) * series.step - shared.sum() * step) / pd.Timedelta(hours=1)
        if unused > 0:
            warn(f"{series.file}: {unused:,g} h are left out, as the other series lacks them.")

    times, wind_rows = times[shared], wind_rows[shared]
    starts = wind.frame.index[wind_rows]
    following = np.minimum(wind_rows + 1, len(wind.frame) - 1)
    continues = wind.frame.index[following] - starts == wind.step
    share = np.where(continues, (times - starts) / wind.step, 0)
    columns = {}
    for name, column in wind.frame.items():
        values = column.to_numpy()
        change = values[following] - values[wind_rows]
        if name == WIND_DIRECTION.name:
            change = (change + 180) % 360 - 180
        columns[name] = values[wind_rows] + share * change
    columns |= {name: c.to_numpy()[price_rows[shared]] for name, c in prices.frame.items()}
    return Series(pd.DataFrame(columns, index=times), step, wind.file)


def _covering_rows(series: Series, times: pd.DatetimeIndex) -> np.ndarray:
    """The row whose step holds each time, or -1."""
    rows = series.frame.index.searchsorted(times, side="right") - 1
    return np.where((rows >= 0) & (times - series.frame.index[rows] < series.step), rows, -1)


def _without_repeats(table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    repeated = frame.index.duplicated()
    if repeated.any():
        cells = table.text(TIME)
        differing = repeated & ~frame.reset_index().duplicated().to_numpy()
        if differing.any():
            line = cells.index[differing][0]
            raise table.error(
                TIME,
                line,
                f"'{cells[line]}' comes twice, with different values. Remove one or, if the "
                "clocks went back, set `timezone` beside `file:`.",
            )
        problem = f"{repeated.sum()} rows repeat earlier ones and count once."
        warn(str(table.error(TIME, cells.index[repeated][0], problem)))
    return (
        frame[~repeated].sort_index().set_axis(frame.index[~repeated].sort_values().as_unit("us"))
    )


def _step(file: Path, times: pd.DatetimeIndex) -> pd.Timedelta:
    if len(times) < 2:
        raise InputError(f"{file}: one row does not tell the time step. Give at least two.")
    intervals = pd.Series(times[1:] - times[:-1])
    step = intervals.min()
    uneven = intervals % step != pd.Timedelta(0)
    # One stray stamp must not pass for the step of a series that is mostly gaps.
    if uneven.any() or (intervals == step).mean() < 0.05:
        usual = intervals.mode()[0]
        stray = times[1:][(intervals % usual != pd.Timedelta(0)).to_numpy()][0]
        raise InputError(
            f"{file}: {stray:%Y-%m-%d %H:%M:%S} UTC is off the usual step of "
            f"{usual.total_seconds() / 60:g} minutes. Resample the series to one step."
        )
    return step


def _regular_times(
    file: Path, first: pd.Timestamp, last: pd.Timestamp, step: pd.Timedelta
) -> pd.DatetimeIndex:
    if (last - first) / step >= MAX_TIME_STEPS:
        raise InputError(
            f"{file}: {first:%Y-%m-%d} to {last:%Y-%m-%d} is past the limit of "
            f"{MAX_TIME_STEPS:,} time steps. Shorten the series, or use a longer step."
        )
    return pd.date_range(first, last, freq=step, unit="us")


def _fill_gaps(
    file: Path, frame: pd.DataFrame, step: pd.Timedelta, max_gap_hours: float
) -> pd.DataFrame:
    step_hours = step / pd.Timedelta(hours=1)
    incomplete = frame.isna().any(axis=1)
    rows = np.arange(len(frame))
    for name in frame:
        values = frame[name].to_numpy(copy=True)
        missing = np.isnan(values)
        gap = np.cumsum(~missing)
        short = missing & (np.bincount(gap, missing)[gap] * step_hours <= max_gap_hours)
        circular = name == WIND_DIRECTION.name
        known = np.unwrap(values[~missing], period=360) if circular else values[~missing]
        between = np.interp(rows[short], rows[~missing], known)
        if str(name).endswith("price"):
            # A price holds, so hourly prices may share a file with finer ones.
            between = known[np.maximum(gap[short] - 1, 0)]
        values[short] = between % 360 if circular else between
        frame[name] = values

    dropped = frame.isna().any(axis=1)
    if dropped.all():
        raise InputError(f"{file}: no time step has all its values. Fill in the gaps.")
    for steps, fate in (
        (incomplete & ~dropped, f"were filled in, in gaps of up to {max_gap_hours:g} h"),
        (dropped, f"were left out, in gaps of over {max_gap_hours:g} h"),
    ):
        if steps.any():
            first = f"{steps.idxmax():%Y-%m-%d %H:%M} UTC"
            warn(f"{file}: {steps.sum():,} of {len(frame):,} time steps {fate}; first at {first}.")
    return frame[~dropped]
