"""Figures from the papers, on their own data."""

import pytest

from tests.support import command_json


@pytest.mark.parametrize(
    ("turbines", "layout", "mwh"),
    [
        (16, "baseline-16", 366_941.57),
        (36, "baseline-36", 737_883.10),
        (64, "baseline-64", 1_294_974.30),
        (81, "baseline-81", 2_851_096.41),
        (81, "debo-81", 2_913_220.60),
    ],
)
def test_iea_task_37(reference, float64, turbines, layout, mwh):
    case, file = reference / f"cases/iea37-{turbines}.yaml", reference / f"data/iea37/{layout}.csv"
    summary = command_json("evaluate", case, "--layout", file)
    assert summary["aep_gwh"] * 1000 == pytest.approx(mwh, abs=0.01)


# Nguyen et al. (2025), table 1: net revenue in M€ and supplied energy in GWh.
@pytest.mark.parametrize(
    ("year", "max_reserve", "energy", "modes"),
    [
        (
            2023,
            50,
            919.78,
            {
                "max_production": (60.6808, 813.48),
                "day_ahead": (64.6285, 777.14),
                "joint": (69.6735, 717.64),
            },
        ),
        (2023, 117, 919.78, {"joint": (74.4216, 663.61)}),
        (2023, 221.4, 919.78, {"joint": (77.9445, 626.44)}),
        (
            2024,
            50,
            507.85,
            {
                "max_production": (18.8916, 446.21),
                "day_ahead": (21.3610, 395.40),
                "joint": (25.8388, 347.78),
            },
        ),
    ],
)
def test_northwind_as_built(reference, year, max_reserve, energy, modes):
    case = reference / f"cases/northwind-{year}.yaml"
    summary = command_json("evaluate", case, "--set", f"market.max_reserve_mw={max_reserve}")
    assert summary["energy_gwh"] == pytest.approx(energy, abs=0.1)
    for mode, (revenue, supplied) in modes.items():
        assert summary["revenue"][mode]["net"] / 1e6 == pytest.approx(revenue, rel=0.004)
        assert summary["revenue"][mode]["supplied_gwh"] == pytest.approx(supplied, rel=0.002)
