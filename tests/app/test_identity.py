"""A checkpoint knows its own run, wherever the files lie and however the last bits are rounded."""

import shutil

import numpy as np
import pandas as pd
import pytest

from tests.support import load
from wakejax.app.examples._cases import write_example
from wakejax.app.runs._identity import differences, identify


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


def test_an_empty_section_is_no_section(case_file):
    def edit(folder):
        (folder / "case.yaml").write_text(case_file.read_text() + "schedule:\ncosts:\n")

    assert changes(case_file, edit=edit) == []


def test_a_built_in_example_is_the_same_run_as_its_written_copy(tmp_path):
    """Defaults stay out of it, or a new key in a later release would spoil old checkpoints."""
    copy = write_example("island", tmp_path)
    assert identify(load("island")[0], {}) == identify(load(copy)[0], {})


@pytest.mark.parametrize(
    ("name", "column", "expected"),
    [
        ("series.csv", "wind_speed", "wind speed"),
        ("series.csv", "wind_direction", "wind direction"),
        ("series.csv", "imbalance_price", "prices"),
        ("turbine.csv", "ct", "turbine curves"),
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
        ("site.exclusions=[{points: [[501190, 5720010]], setback: 5 m}]", "site"),
        ("wind={series: series.csv, ti: 0.07, height: 80, shear: 0.1}", "shear"),
        ("schedule={max_yaw: 10, spread: 0}", "schedule.max_yaw"),
        ("site.min_spacing=221 m", "spacing"),
        ("farm.fixed=[B]", "fixed turbines"),
        ("wind.ti=0.071", "turbulence"),
        ("costs={fixed: 1}", "`costs` section"),
    ],
)
def test_a_changed_key_is_named(case_file, setting, expected):
    assert changes(case_file, setting) == [expected]


def test_the_sea_bed_between_the_turbines_counts(case_file):
    x, y = np.mgrid[499_900:501_400:100, 5_719_900:5_721_200:100].reshape(2, -1)
    bed = pd.DataFrame({"x": x, "y": y, "depth": 30.0})
    bed.to_csv(case_file.parent / "bed.csv", index=False)
    text = case_file.read_text().replace("site:\n", "site:\n  depth: bed.csv\n")
    case_file.write_text(text + "costs: {fixed: 1}")
    (far,) = bed.index[(x == 500_100) & (y == 5_720_900)]
    assert changes(case_file, edit=scale("bed.csv", "depth", 1.1, rows=far)) == ["depth"]
