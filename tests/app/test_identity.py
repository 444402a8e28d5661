"""A checkpoint knows its own run, wherever the files lie and however the last bits are rounded."""

import shutil

import pandas as pd
import pytest

from tests.support import load
from wakejax.app.commands._identity import differences, identify


def changes(case_file, *settings, edit=lambda folder: None):
    before = identify(load(case_file)[0], {"seed": 0})
    folder = shutil.copytree(case_file.parent, case_file.parent / "moved")
    edit(folder)
    return differences(before, identify(load(folder, *settings)[0], {"seed": 0}))


def scale(name, column, factor, rows=slice(None)):
    def edit(folder):
        table = pd.read_csv(folder / name)
        table.loc[rows, column] *= factor
        table.to_csv(folder / name, index=False)

    return edit


def test_moved_files_and_rounding_change_nothing(case_file):
    assert changes(case_file, edit=scale("series.csv", "wind_speed", 1 + 2e-7)) == []


@pytest.mark.parametrize(
    ("name", "column", "expected"),
    [
        ("series.csv", "wind_speed", "wind speed"),
        ("series.csv", "wind_direction", "wind direction"),
        ("series.csv", "imbalance_price", "prices"),
        ("turbine.csv", "ct", "turbines"),
    ],
)
def test_one_entry_that_is_a_little_off_is_named(case_file, name, column, expected):
    assert changes(case_file, edit=scale(name, column, 1.01, rows=9)) == [expected]


@pytest.mark.parametrize(
    ("setting", "expected"),
    [
        ("wake.k=0.04", "`wake` section"),
        ("optimize.steps=201", "`optimize` section"),
        ("site.setback=1 m", "site"),
        ("site.min_spacing=221 m", "spacing"),
        ("farm.fixed=[B]", "fixed turbines"),
        ("wind.ti=0.071", "turbulence"),
        ("costs={fixed: 1}", "`costs` section"),
    ],
)
def test_a_changed_key_is_named(case_file, setting, expected):
    assert changes(case_file, setting) == [expected]
