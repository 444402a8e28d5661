import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wakejax as wj
from wakejax.io._wind_series import read_wind_series
from wakejax.io.tables import _timestamps, columns
from wakejax.io.tables._alignment import align
from wakejax.io.tables._series import read_series
from wakejax.io.tables._table_file import TableFile

HOURS = pd.date_range("2023-03-12 21:00", periods=12, freq="h", tz="UTC")
ISO = "%Y-%m-%dT%H:%MZ"


def wind(folder, stamps, speed=8.0, direction=270.0, **options):
    table = pd.DataFrame({"time": stamps, "wind_speed": speed, "wind_direction": direction})
    table.to_csv(folder / "wind.csv", index=False)
    return read_wind_series(TableFile(folder / "wind.csv", **options), [], max_gap_hours=3)[0]


def prices(folder, times, values):
    pd.DataFrame({"day_ahead_price": values}, index=times).to_csv(folder / "prices.csv")
    return read_series(TableFile(folder / "prices.csv"), [columns.DAY_AHEAD_PRICE], [], 3)


@pytest.mark.parametrize(
    "form",
    [
        ISO,
        "%Y/%m/%d %H:%M:%S",
        "%d.%m.%Y %H:%M",
        "%d/%m/%y %H:%M",
        "%m/%d/%Y %I:%M %p",
        "%d %b %Y %H:%M",
    ],
)
def test_date_spellings_and_unsorted_rows(tmp_path, form):
    series = wind(tmp_path, HOURS.strftime(form)[::-1], np.arange(12.0)[::-1])
    assert list(series.frame.index) == list(HOURS)
    assert list(series.frame.wind_speed) == list(range(12))


def test_day_or_month_first_is_never_guessed(tmp_path):
    stamps = ["01/02/2023 00:00", "01/02/2023 01:00"]
    with pytest.raises(wj.InputError, match="day_first"):
        wind(tmp_path, stamps)
    assert wind(tmp_path, stamps, day_first=False).frame.index[0].month == 1


@pytest.mark.parametrize("start", ["2023-03-25 22:00", "2023-10-28 22:00"])
def test_local_time_through_a_change_of_the_clocks(tmp_path, start):
    hours = pd.date_range(start, periods=8, freq="h", tz="UTC")
    local = hours.tz_convert("Europe/Brussels")
    with_offsets = wind(tmp_path, local, np.arange(8.0))
    named = wind(tmp_path, local.tz_localize(None), np.arange(8.0), timezone="Europe/Brussels")
    assert list(with_offsets.frame.index) == list(named.frame.index) == list(hours)
    backwards = local.tz_localize(None)[::-1], np.arange(8.0)[::-1]
    assert wind(tmp_path, *backwards, timezone="Europe/Brussels").frame.equals(named.frame)


def test_short_gaps_are_filled_round_north_and_long_ones_left_out(tmp_path):
    speed = [4, -9999, 8, 8, np.nan, np.nan, np.nan, np.nan, 9, 9, 9, 9]
    direction = [350, np.nan, 20, *[20] * 9]
    with pytest.warns(wj.InputWarning) as caught:
        frame = wind(tmp_path, HOURS.strftime(ISO), speed, direction).frame
    assert list(frame.iloc[1]) == [6, 5]
    assert list(frame.index) == [*HOURS[:4], *HOURS[8:]]
    messages = " ".join(str(warning.message) for warning in caught)
    for part in ("1 fill values", "1 of 12 time steps were filled", "4 of 12 time steps were left"):
        assert part in messages


def test_missing_rows_are_gaps_too(tmp_path):
    with pytest.warns(wj.InputWarning, match="2 of 12 time steps were filled"):
        assert len(wind(tmp_path, HOURS.delete([3, 4]).strftime(ISO)).frame) == 12


def test_repeated_stamps_are_reported(tmp_path):
    stamps = HOURS[[0, 1, 1, 2]].strftime(ISO)
    with pytest.warns(wj.InputWarning, match="1 rows repeat"):
        assert len(wind(tmp_path, stamps).frame) == 3
    with pytest.raises(wj.InputError, match=r"line 4.*comes twice"):
        wind(tmp_path, stamps, [8, 8, 9, 8])


@pytest.mark.parametrize(
    ("stamps", "values", "message"),
    [
        (HOURS.strftime(ISO), {"direction": np.linspace(0, 6, 12)}, "radians"),
        (HOURS.strftime(ISO), {"speed": np.linspace(20, 110, 12)}, "km/h"),
        (HOURS.strftime(ISO), {"direction": np.arange(1, 13)}, "sector numbers"),
        (["2023-01-01 00:00", "noon"], {}, "line 3.*not a time stamp"),
        ([*HOURS.strftime(ISO), "2023-03-13T08:07Z"], {}, "08:07:00 UTC is off the usual step"),
        (["2023-01-01 00:00"], {}, "one row"),
    ],
)
def test_faults_in_a_series(tmp_path, stamps, values, message):
    with pytest.raises(wj.InputError, match=message):
        wind(tmp_path, stamps, **values)


def test_wind_is_interpolated_to_finer_prices_round_north(tmp_path):
    halves = pd.date_range(HOURS[0], periods=4, freq="30min")
    hourly_wind = wind(tmp_path, HOURS[:2], [6, 8], [350, 10])
    frame = align(hourly_wind, prices(tmp_path, halves, [1, 2, 3, 4])).frame
    assert list(frame.wind_speed) == [6, 7, 8, 8]
    assert list(frame.wind_direction % 360) == [350, 0, 10, 10]


@pytest.mark.long
@given(st.sampled_from([(10, 15), (10, 60), (15, 60), (5, 30)]), st.integers(0, 99))
def test_finer_wind_is_averaged_round_the_circle(tmp_path_factory, steps, seed):
    folder, rng = tmp_path_factory.mktemp("series"), np.random.default_rng(seed)
    fine, coarse = (pd.date_range(HOURS[0], periods=120 // s, freq=f"{s}min") for s in steps)
    speed, direction = rng.uniform(3, 20, len(fine)), rng.normal(0, 25, len(fine)) % 360
    frame = align(wind(folder, fine, speed, direction), prices(folder, coarse, 50)).frame

    def by_minute(values):
        return np.repeat(values, steps[0]).reshape(-1, steps[1]).mean(axis=1)

    assert list(frame.index) == list(coarse)
    np.testing.assert_allclose(frame.wind_speed, by_minute(speed))
    arrows = by_minute(np.exp(1j * np.radians(direction)))
    np.testing.assert_allclose(np.exp(1j * np.radians(frame.wind_direction)), arrows / abs(arrows))


def test_times_of_day_take_the_date_that_is_given(tmp_path):
    with pytest.warns(wj.InputWarning, match="no date"):
        assert len(wind(tmp_path, ["9:00", "10:00"]).frame) == 2
    first = wind(tmp_path, ["9:00", "10:00"], date="2015-04-11").frame.index[0]
    assert first == pd.Timestamp("2015-04-11 09:00Z")


def test_hourly_prices_hold_in_a_file_that_turns_finer(tmp_path):
    times = HOURS[0] + pd.to_timedelta([0, 60, 90, 120], unit="min")
    with pytest.warns(wj.InputWarning, match="filled"):
        frame = prices(tmp_path, times, [10, 50, 60, 70]).frame
    assert list(frame.day_ahead_price) == [10, 10, 50, 60, 70]


def test_a_zone_beside_the_stamps_is_never_dropped(tmp_path):
    stamps = ["2023-01-13 12:00 GMT+01:00", "2023-01-13 13:00 GMT+01:00"]
    assert wind(tmp_path, stamps).frame.index[0].hour == 11
    (tmp_path / "cet.csv").write_text("Time (CET),ws\n2023-01-13 12:00,8\n2023-01-13 13:00,9")
    with pytest.raises(wj.InputError, match="Set `timezone`"):
        read_series(TableFile(tmp_path / "cet.csv"), [columns.WIND_SPEED], [], 3)


def test_series_that_overlap_in_part_or_not_at_all(tmp_path):
    with pytest.warns(wj.InputWarning, match="wind.csv: 8 h are left out"):
        assert len(align(wind(tmp_path, HOURS), prices(tmp_path, HOURS[8:], 50)).frame) == 4
    with pytest.raises(wj.InputError, match="do not overlap"):
        align(wind(tmp_path, HOURS[:4]), prices(tmp_path, HOURS[8:], 50))


def test_a_row_of_units_is_no_data_even_if_only_other_columns_have_any(tmp_path):
    rows = "".join(f"{time},8,270,50\n" for time in HOURS.strftime(ISO))
    (tmp_path / "wind.csv").write_text(f"time,wind_speed,wind_direction,price\n,-,-,$\n{rows}")
    series, _ = read_wind_series(TableFile(tmp_path / "wind.csv"), [], max_gap_hours=3)
    assert list(series.frame.index) == list(HOURS)


@pytest.mark.parametrize("zone", [None, "Europe/Paris"])
@pytest.mark.parametrize("form", [ISO, "%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%S"])
def test_plain_stamps_are_read_as_the_search_for_any_spelling_reads_them(
    tmp_path, monkeypatch, form, zone
):
    autumn = pd.date_range("2023-10-28 20:00", periods=30, freq="30min", tz="UTC")
    stamps = autumn.tz_convert("UTC" if form == ISO else zone or "UTC").strftime(form)
    with monkeypatch.context() as patch:
        patch.delattr(_timestamps, "_in_any_spelling")
        quick = wind(tmp_path, stamps, timezone=zone).frame
    monkeypatch.setattr(_timestamps, "_as_iso", lambda table: None)
    pd.testing.assert_frame_equal(quick, wind(tmp_path, stamps, timezone=zone).frame)
    assert list(quick.index) == list(autumn)
