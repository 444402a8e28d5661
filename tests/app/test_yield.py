"""`losses` and `uncertainty` in a case, and the yield table."""

import dataclasses
import json
import re

import numpy as np
import pandas as pd
import pytest

import wakejax as wj
from benchmarks.net_yield import drawn_exceedance
from tests.support import assert_refused, command, command_json, load, write_case
from wakejax.app import evaluate
from wakejax.app.runs._identity import differences, identify
from wakejax.app.studies._goals import GOALS, evaluate_for

RULES = "[{turbines: [A, D], sector: [240, 260]}, {hours: [22, 6], limit_mw: 1.5}]"
LOSSES = f"losses={{availability: 3%, icing: 0.02, export_limit_mw: 12, curtailment: {RULES}}}"
NEIGHBOURS = "neighbours=[{turbine: iea-3.35mw, layout: [[499500, 5720000], [499500, 5720400]]}]"
WEIBULL = (
    "wind={weibull: {wind_direction: [0, 90, 180, 270], probability: [0.2, 0.2, 0.2, 0.4], "
    "weibull_a: 10, weibull_k: 2.2}, direction_step: 15, ti: 0.07}"
)
MONEY = [
    "costs={turbine_per_kw: 3000, array_cable_per_km: 100000}",
    "contract={price: 75, max_mw: 12, alpha: 0.5, period: resampled, block_days: 1, years: 20}",
]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return write_case(tmp_path_factory.mktemp("case"))


def flags(*settings):
    return [word for setting in settings for word in ("--set", setting)]


def scored(path, *settings):
    return evaluate(load(path, "market=null", *settings)[0]).summary


def test_with_no_losses_net_is_what_the_wakes_leave(path):
    summary = scored(path)
    assert summary["net_aep_gwh"] == summary["aep_gwh"]
    lost = summary["gross_aep_gwh"] * summary["wake_loss"]
    assert summary["losses"] == {"own_wakes": pytest.approx(lost)}
    assert summary["capacity_factor"] == pytest.approx(summary["aep_gwh"] / (18 * 8.76))


def test_fractions_and_the_limit_against_the_power_of_each_step(path):
    case, _ = load(path, "market=null", LOSSES, "losses.curtailment=null")
    summary, dataset = evaluate(case)
    power = dataset.power.values
    net = np.minimum(0.97 * 0.98 * power, 12)
    assert 0 < (net == 12).mean() < 1
    np.testing.assert_allclose(dataset.net_power, net, rtol=1e-5)
    assert summary["net_aep_gwh"] == pytest.approx(8.76 * net.mean())
    assert summary["losses"]["icing"] == pytest.approx(0.97 * 0.02 * summary["aep_gwh"])


def test_hours_are_those_of_the_zone_that_is_named(path):
    rule = "losses={timezone: Asia/Tokyo, curtailment: {hours: [22, 6]}}"
    dataset = evaluate(load(path, "market=null", rule)[0]).dataset
    is_night = dataset.time.dt.hour.isin(range(22 - 9, 30 - 9))
    np.testing.assert_allclose(dataset.net_power, dataset.power.where(~is_night, 0), atol=1e-5)


@pytest.mark.long
def test_every_output_holds_the_same_table_and_it_adds_up(path, tmp_path):
    blockage, doubt = "wake.blockage=self_similar", "uncertainty.wind_speed=3%"
    given = flags("market=null", LOSSES, NEIGHBOURS, blockage, doubt)
    printed = command("evaluate", path, "--out", tmp_path, *given).stdout
    summary = json.loads((tmp_path / "summary.json").read_text())
    gross, lost, net = (summary[key] for key in ("gross_aep_gwh", "losses", "net_aep_gwh"))
    stages = {
        "own_wakes": scored(path),
        "neighbour_wakes": scored(path, NEIGHBOURS),
        "blockage": summary,
    }
    assert list(lost) == [*stages, "curtailment", "availability", "icing", "export_limit"]
    left = gross - np.cumsum(list(lost.values()))
    np.testing.assert_allclose(left[:3], [each["aep_gwh"] for each in stages.values()], rtol=1e-6)
    assert left[-1] == pytest.approx(net)
    case, _ = load(path, LOSSES, NEIGHBOURS, blockage)
    assert net == pytest.approx(float(wj.aep_gwh(case.net_model, case.farm, case.climate)), 1e-5)

    table = pd.read_csv(tmp_path / "yield.csv", index_col="turbine")
    items = table.filter(like="loss_")
    np.testing.assert_allclose(items.sum(), list(lost.values()))
    np.testing.assert_allclose(table.gross_aep_gwh - items.sum(axis=1), table.net_aep_gwh)
    np.testing.assert_allclose(table.share, summary["turbine_shares"])
    rows = printed[printed.index("Gross energy") : printed.index("The capacity factor")]
    *terms, total = map(float, re.findall(r"(?m)^[^\d\n]+? (-?\d+\.\d\d)", rows))
    assert len(terms) == 8
    assert sum(terms) == pytest.approx(total)
    page = (tmp_path / "report.html").read_text()
    for text in (f"{net:.2f}", f"{summary['exceedance']['lifetime']['p90']:.2f}", "export limit"):
        assert text in page
        assert text in printed


@pytest.mark.long
def test_evaluate_warns_of_blockage_that_does_not_settle(path):
    wind = {"wind_speed": np.linspace(3, 3.03, 32), "wind_direction": 11.0 * np.arange(32)}
    pd.DataFrame(wind).assign(probability=1 / 32).to_csv(path.parent / "calm.csv", index=False)
    given = flags(
        "market=null",
        "wind={rose: calm.csv, ti: 0.06}",
        "wake.blockage=self_similar",
        "farm.turbine={diameter: 110, hub_height: 80, wind_speed: [3, 12, 25], "
        "power_mw: [0.05, 3, 3], ct: [0.85, 0.75, 0.1]}",
    )
    warnings = command_json("evaluate", path, *given)["warnings"]
    assert sum("no steady state" in warning for warning in warnings) == 1


@pytest.mark.long
@pytest.mark.parametrize("goal", ["aep", "revenue", "lcoe", "npv", "cvar"])
def test_each_objective_is_the_net_figure_that_evaluate_gives(path, goal):
    case, _ = load(path, LOSSES, *MONEY)
    net, plain = (
        GOALS[goal].read(evaluate_for(goal, each, 0).summary)
        for each in (case, dataclasses.replace(case, losses=None))
    )
    assert net < plain - 0.05 * abs(plain)
    assert float(GOALS[goal].build(case, 0).value(case.layout)) == pytest.approx(net, rel=1e-4)


def test_losses_are_part_of_a_run_and_a_checkpoint_from_before_them_had_none(path):
    plain, lossy = (identify(load(path, *given)[0], {}) for given in ([], [LOSSES]))
    other = identify(load(path, LOSSES, "losses.icing=0.01")[0], {})
    earlier = {part: {k: v for k, v in plain[part].items() if "losses" not in k} for part in plain}
    assert not differences(earlier, plain)
    assert "`losses` section" in differences(earlier, lossy)
    assert differences(lossy, other) == ["`losses` section"]


@pytest.mark.long
@pytest.mark.parametrize(
    ("limit", "doubts"),
    [
        ("null", "{wind_speed: 0.01, annual_wind_speed: 0.015, wake_model: 0.1, losses: 0.2}"),
        ("13", "{wind_speed: 0.01, annual_wind_speed: 0.015, wake_model: 0.1, losses: 0.2}"),
        ("13", "{losses: 0.3}"),
        ("13", "{wake_model: 0.2, losses: 0}"),
    ],
)
def test_exceedance_against_monte_carlo(path, limit, doubts):
    """The doubts are small, as energy bends with speed. The manual says what that costs."""
    losses = f"losses={{availability: 0.05, electrical: 0.02, export_limit_mw: {limit}}}"
    case, _ = load(path, "market=null", WEIBULL, losses, f"uncertainty={doubts}")

    def climate_at(factor):
        sectors = [0, 90, 180, 270], [0.2, 0.2, 0.2, 0.4]
        return wj.Climate.from_weibull(*sectors, 10 * factor, 2.2, ti=0.07, direction_step=15)

    found, drawn = evaluate(case).summary["exceedance"], drawn_exceedance(case, climate_at, 20_000)
    for period, levels in drawn.items():
        std = (levels["p50"] - levels["p90"]) / 1.28
        for level, most in {"p50": 0.1, "p75": 0.1, "p90": 0.15, "p99": 0.3}.items():
            assert found[period][level] == pytest.approx(levels[level], abs=most * std)


def test_an_ensembles_spread_is_the_doubt_about_wakes(path):
    lossy = "losses.electrical=0.1"
    summary = scored(path, lossy, "uncertainty={}", "wake={ensemble: [bastankhah, none]}")
    apart = scored(path, lossy, "wake=none")["net_aep_gwh"] - scored(path, lossy)["net_aep_gwh"]
    for levels in summary["exceedance"].values():
        assert levels["p90"] == pytest.approx(summary["net_aep_gwh"] - 1.281552 * apart / 2)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("losses.availability=0.97", "share that is lost"),
        ("losses.availability=3", "losses.availability"),
        ("losses.availability=-0.1", "losses.availability"),
        ("losses.export_limit=200", "export_limit_mw"),
        ("losses.blockage=0.01", "another name"),
        ("losses.curtailment=0.01", "grid_curtailment"),
        ("losses.curtailments=[{hours: [1, 2]}]", "under `curtailment`"),
        ("losses.curtailment={turbines: [Z]}", "no turbine 'Z'"),
        ("losses.curtailment={sectors: [1, 2]}", "sector"),
        ("losses.curtailment={sector: [10]}", "a start and another end"),
        ("losses.curtailment={hours: [22, 30]}", "hours"),
        ("losses.curtailment=[{}]", "stops every turbine"),
        ("losses={timezone: Mars, curtailment: {hours: [1, 2]}}", "losses.timezone"),
        ("uncertainty.wind_speed=3", "uncertainty.wind_speed"),
        ("uncertainty.windspeed=0.03", "wind_speed"),
    ],
)
def test_a_faulty_section_gets_one_message(path, setting, words):
    assert_refused(command("check", path, "--set", setting), words)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (["losses.export_limit_mw=14000"], "far above"),
        (["losses.curtailment={limit_mw: 5}"], "limit_mw has no effect"),
        (["losses={icing: 0.1, timezone: UTC}"], "timezone has no effect"),
        (["uncertainty.losses=0.2"], "names no fraction"),
        (["market=null", WEIBULL, "losses.curtailment={sector: [2, 12]}"], "stand for 0°"),
    ],
)
def test_a_setting_that_does_nothing_is_named(path, settings, words):
    assert words in load(path, *settings)[1]
