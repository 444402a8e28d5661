"""The gain under other wake models, against those models in the whole climate."""

import dataclasses
import json
from pathlib import Path

import numpy as np
import pytest

import wakejax as wj
from tests.support import LARGE, SMALL, command, load
from wakejax.app.studies import _robustness
from wakejax.app.studies._other_models import _thinned, energies_by_model
from wakejax.wind import synthetic_weather

pytestmark = pytest.mark.long


def gains_by_model(before, after):
    return _robustness.gains(energies_by_model(before), energies_by_model(after))


def test_northwinds_best_layout_gains_what_pywake_finds(reference):
    best = Path(__file__).parents[2] / "benchmarks/best/northwind-2023.csv"
    case = reference / "cases/northwind-2023.yaml"
    before, after = (load(case, "market=null", *s)[0] for s in ([], [f"farm.layout={best}"]))
    wanted = {"turbopark": 0.0171, "super_gaussian": 0.0375, "park": 0.0184}
    assert gains_by_model(before, after) == pytest.approx(wanted, abs=6e-4)


@pytest.mark.parametrize("std", [None, 5])
def test_a_few_speeds_lose_what_a_series_does_among_neighbours_of_two_types(std):
    rng = np.random.default_rng(0)
    turbines = [wj.Turbine(*SMALL), wj.Turbine(*LARGE)]
    others = wj.Farm(turbines[1], [-1200.0, -1100.0], [0.0, -700.0])
    x, y = [0.0, 500.0, 0.0, 500.0], [0.0, 0.0, 500.0, 500.0]
    farm = wj.Farm(turbines, x, y, types=[0, 1, 1, 0], neighbours=others)
    air = {"ti": rng.uniform(0.04, 0.12, 8760), "shear": rng.uniform(0.05, 0.2, 8760)}
    wind = wj.Inflow(*synthetic_weather(rng, 8760), height=100, direction_std=std, **air)

    def loss(climate):
        free, waked = (wj.aep_gwh(wj.wake_model(n), farm, climate) for n in ("none", "niayifar"))
        return float(free - waked)

    rose = _thinned(farm, wj.Climate(wind))
    assert rose.hours.size * rose.inflow.direction_nodes <= 2880
    assert loss(rose) == pytest.approx(loss(wj.Climate(wind)), 0.02)


def test_the_models_are_others_than_the_cases_and_a_short_series_is_solved_whole(case_file):
    before = load(case_file, "market=null", "wake.ensemble=[turbopark, super_gaussian]")[0]
    after = before.moved(before.layout * 1.2)

    def gain(name):
        old, new = (wj.aep_gwh(wj.wake_model(name), c.farm, c.climate) for c in (before, after))
        return pytest.approx(float(new / old - 1), abs=1e-5)

    steered = dataclasses.replace(before, model=wj.Steered(before.model))
    assert gains_by_model(steered, after) == {
        n: gain(n) for n in ("park", "bastankhah", "niayifar")
    }


def test_an_ensemble_under_a_spread_is_optimised_and_reported_with_the_range(case_file, tmp_path):
    keys = ["market=null", "wake.ensemble=[bastankhah, jensen]", "wind.direction_std=3"]
    run = tmp_path / "run"
    result = command("optimize", case_file, "--out", run, *(f"--set={key}" for key in keys))
    assert result.exit_code == 0, result.stderr
    summary, page = json.loads((run / "summary.json").read_text()), run / "report.html"
    gains = summary["gain_checks"]["models"].values()
    assert min(*gains, summary["gain"]) > 0
    span = f"{100 * min(gains):+.2f} to {100 * max(gains):+.2f} %"
    assert span in result.stdout
    assert span in page.read_text()
    assert "by jensen" in result.stdout
    warnings = " ".join(result.stderr.split())
    assert warnings.count("names no wake model") == warnings.count("no spread of direction") == 1


def test_a_large_farms_checks_on_a_thinned_rose_are_near_the_exact_ones(case_file, monkeypatch):
    sectors = "wind_direction: [0, 90, 180, 270], probability: [0.1, 0.2, 0.3, 0.4]"
    wind = f"wind={{weibull: {{{sectors}, A: 9, k: 2}}, direction_step: 10, ti: 0.07}}"
    before = load(case_file, "market=null", wind)[0]
    after = before.moved(before.layout * [1.5, 1.1])
    monkeypatch.setattr(_robustness, "energies_by_model", lambda case: {})

    def checks():
        return _robustness.gains(*(_robustness.other_scores("aep", c, 0) for c in (before, after)))

    exact = checks()
    monkeypatch.setattr(_robustness, "_MOST_PAIRS", 0)
    quick = checks()
    for name in ("turned", "refined"):
        assert quick[name] == pytest.approx(exact[name], rel=0.03)
        assert quick[name] != exact[name]
