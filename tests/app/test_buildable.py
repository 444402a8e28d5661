"""Cables, fatigue, sweeps and simple prices, from the case file to the results."""

import importlib.util
import json
import logging

import jax
import numpy as np
import pandas as pd
import pytest
import windIO
import xarray as xr

import wakejax as wj
from benchmarks.buildable import audit_result
from tests.support import assert_refused, command, command_json, load, synthetic_table
from wakejax.app import evaluate, load_case, optimize
from wakejax.app.runs._checkpoint import read_checkpoint, write_checkpoint
from wakejax.app.studies import GOALS, job_for
from wakejax.app.studies._designs import parse_counts

SUBSTATION = "cables.substations=[[500550, 5720350]]"
CABLES = [SUBSTATION, "cables.types=[{turbines: 2, per_km: 5e5}, {turbines: 4, per_km: 8e5}]"]
COSTS = "costs={turbine_per_kw: 2000, foundation: 2e6, fixed: 2e7}"
TARIFF = "market={price: 85}"
ELLIPSE = "site.min_spacing={major_axis: 4D, minor_axis: 2D, orientation: 90}"

routes = pytest.mark.skipif(not importlib.util.find_spec("optiwindnet"), reason="an extra")


def flags(*settings):
    return [part for setting in settings for part in ("--set", setting)]


@pytest.mark.long
def test_a_flat_tariff_works_with_a_rose_and_one_price_of_foundations(case_file):
    rose = "wind={rose: {wind_direction: [0, 270], wind_speed: 9, probability: 0.5}, ti: 0.07}"
    case, warned = load(case_file, TARIFF, COSTS, rose, "losses.availability=0.05")
    summary = evaluate(case).summary
    revenue, annuity = 85_000 * summary["net_aep_gwh"], (1 - 1.06**-25) / 0.06
    assert summary["revenue"]["joint"]["net"] == pytest.approx(revenue, rel=1e-6)
    assert summary["npv"] == pytest.approx(annuity * revenue - 36e6 - 12e6 - 2e7, rel=1e-4)
    objective = GOALS["npv"].build(case, 0)
    assert objective.exact_value(case.layout) == pytest.approx(summary["npv"], rel=1e-4)
    assert not warned


@pytest.mark.parametrize("key", ["series", "day_ahead_price"])
def test_with_day_ahead_prices_alone_the_farm_stops_below_zero(case_file, key):
    prices = synthetic_table()[["time"]].assign(day_ahead_price=np.tile([40, -10, 90], 32))
    prices.to_csv(case_file.parent / "prices.csv", index=False)
    case, warned = load(case_file, f"market={{{key}: prices.csv, samples: 5}}")
    summary, dataset = evaluate(case)
    sales = summary["revenue"]["day_ahead"]
    assert sales["net"] == pytest.approx(dataset.power.values @ np.tile([40, 0, 90], 32))
    assert sales["supplied_gwh"] == pytest.approx(
        dataset.power @ (dataset.day_ahead_price > 0) / 1e3
    )
    assert "have no effect: samples" in warned


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (["market.price=85"], "flat tariff"),
        (["site.turbulence_class=D"], "no class"),
        (["site.turbulence_class=IIC", "wind.ti=0.15"], "ambient turbulence alone breaks class C"),
        ([ELLIPSE.replace("4D", "1D")], "major_axis is shorter"),
        ([SUBSTATION, "cables.types=[{turbines: 3}]"], "no price"),
        pytest.param([*CABLES, "cables.max_feeders=1"], "too few cable slots", marks=routes),
        (
            [*CABLES, "site.exclusions=[{points: [[500560, 5720350]], setback: 30 m}]"],
            "substation number 1 stands in an exclusion zone",
        ),
    ],
)
def test_what_cannot_be_built_is_refused_at_once(case_file, settings, message):
    assert_refused(command("check", case_file, *flags(*settings)), message)


def test_without_the_extra_the_message_names_it(case_file, monkeypatch):
    find = importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util,
        "find_spec",
        lambda name, *a: None if name == "optiwindnet" else find(name, *a),
    )
    assert_refused(command("evaluate", case_file, *flags(*CABLES)), "wakejax[cables]")


def test_check_names_the_turbines_that_break_a_rule(case_file):
    summary = command_json("check", case_file, *flags(ELLIPSE, "farm.fixed=[A, B, C]"))
    assert "440 m along 90° and 220 m across is broken by D, E, F" in str(summary["understood"])
    assert not summary["feasible"]


def test_counts_are_read_or_refused(case_file):
    assert parse_counts("60:70:5") == parse_counts("70, 60,65") == parse_counts(range(60, 71, 5))
    assert parse_counts("3:5") == [3, 4, 5]
    for counts in ("80:60", "0:4", "6-8", "5:9:0", [2.5], "1:9999"):
        with pytest.raises(wj.InputError, match="--count"):
            parse_counts(counts)
    case = load_case(case_file, [COSTS, "farm.fixed=[A, B]"])
    for options, message in [({"objective": "aep"}, "lcoe or npv"), ({}, "2 turbines are fixed")]:
        with pytest.raises(wj.InputError, match=message):
            optimize(case, count="2:4", **options)


@routes
@pytest.mark.long
def test_borssele_is_routed_for_less_than_the_published_network(reference):
    path = reference / "cases/borssele-cables.yaml"
    summary, dataset = evaluate(load(path, "wake=none", "cables.substations=null")[0])
    assert summary["investment"]["array_cable"] == pytest.approx(summary["cables"]["cost"])
    assert summary["cables"]["cost"] <= 152.8e6
    assert audit_result(dataset, [3, 5, 7]) == {}


@routes
@pytest.mark.long
def test_a_run_keeps_every_rule_and_its_files_give_it_back(case_file, tmp_path):
    types = "cables.types=[{turbines: 4, per_km: 8e5, ohm_per_km: 0.5, cross_section: 50}]"
    settings = [SUBSTATION, types, "cables.voltage_kv=20", COSTS, TARIFF, ELLIPSE, "crs=32631"]
    settings += ["site.turbulence_class=B", "farm.fixed=[A]", "losses.availability=0.03"]
    out = tmp_path / "run"
    summary = command_json("optimize", case_file, "--out", out, *flags(*settings))
    final, dataset = summary["final"], xr.load_dataset(out / "result.nc")
    assert (summary["initial"]["feasible"], final["feasible"]) == (False, True)
    assert (dataset.effective_turbulence <= dataset.turbulence_limit).all()
    assert audit_result(dataset, [4]) == {}
    table = pd.read_csv(out / "cables.csv")
    assert table.to.tolist() == dataset.cable_to.values.tolist()
    assert table.cost.sum() == pytest.approx(final["cables"]["cost"])
    shapes = json.loads((out / "cables.geojson").read_text())["features"]
    assert [shape["geometry"]["type"] for shape in shapes] == ["LineString"] * 6 + ["Point"]

    again, _ = load(case_file, *settings, f"farm.layout={out / 'layout.csv'}")
    assert evaluate(again).summary["lcoe"] == pytest.approx(final["lcoe"], rel=1e-6)
    power = np.asarray(wj.simulate(again.model, again.farm, again.climate.inflow).power_mw)
    carried = np.zeros_like(power)
    for turbine in range(6):
        node = turbine
        while node >= 0:
            carried[:, node] += power[:, turbine]
            node = table.to[node]
    lost = ((carried / 20) ** 2 @ (0.5 * table.length_km.values)).sum() / power.sum()
    assert final["losses"]["array_cables"] / final["aep_gwh"] == pytest.approx(lost, rel=0.05)

    windIO.validate(out / "wind_energy_system.yaml", "plant/wind_energy_system")
    read, _ = load(out / "wind_energy_system.yaml", "cables={}")
    assert read.cables.route(read.farm, read.layout).cost == pytest.approx(table.cost.sum())
    assert read.ellipse.describe() == again.ellipse.describe()
    changed = flags(*settings, "site.turbulence_class=A", "cables.max_feeders=3")
    refusal = command("optimize", case_file, "--out", out, "--resume", *changed)
    assert_refused(refusal, "`cables` section", "site.turbulence_class")


@pytest.mark.long
def test_a_sweep_compiles_once_scores_as_evaluate_does_and_resumes(case_file, tmp_path, caplog):
    costs = "costs={turbine_per_kw: 5200, foundation: 2e6, array_cable_per_km: 1e6}"
    case = load_case(case_file, [costs, TARIFF, "farm.fixed=[F]", "site.turbulence_class=A"])
    stages, compiled, checkpoint = [], [], tmp_path / "checkpoint.npz"

    def note(progress):
        stages.append(progress)
        compiled.append(sum("Compiling" in record.message for record in caplog.records))

    def sweep():
        return job_for(case, "npv", "sgd", 1, 0, "4,5,7,8,40")

    with (
        jax.log_compiles(),
        caplog.at_level(logging.WARNING),
        pytest.warns(wj.InputWarning, match="leaves out 40 or more"),
    ):
        best, (summary, _) = sweep().run(None, note)
    after_the_second = [n for n, s in zip(compiled, stages, strict=True) if s.done[-1] > 0.2]
    assert after_the_second[0] == after_the_second[-1] > 0
    assert [design["count"] for design in summary["designs"]] == [4, 5, 7, 8]
    assert summary["best_design"] == max(summary["designs"], key=lambda design: design["value"])
    assert summary["best_design"]["value"] == pytest.approx(summary["final"]["npv"], abs=500)
    assert summary["final"]["feasible"]
    np.testing.assert_array_equal(best.layout[best.is_fixed], case.layout[case.is_fixed])

    unnamed = {"options": {}, "checksums": {}}
    write_checkpoint(checkpoint, unnamed, next(s for s in stages if s.done[-1] > 0.45))
    with pytest.warns(wj.InputWarning, match="leaves out"):
        resumed, (same, _) = sweep().run(None, note, read_checkpoint(checkpoint, unnamed))
    np.testing.assert_array_equal(resumed.layout, best.layout)
    assert same["designs"] == summary["designs"]
