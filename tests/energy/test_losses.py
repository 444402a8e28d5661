"""Net power, against farms from which the stopped turbines are taken away."""

import jax
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wakejax as wj
from tests.support import SMALL, random_farm, synthetic_market
from wakejax.flow import PowerTable

TURBINE, FARM, MODEL = wj.Turbine(*SMALL), random_farm(6), wj.wake_model("bastankhah")
TIMES = pd.date_range("2030-01-01", periods=256, freq="35h")
_RNG = np.random.default_rng(0)
SPEED, DIRECTION = _RNG.uniform(4, 16, 256), _RNG.uniform(0, 360, 256)
WIND = wj.Inflow(SPEED, DIRECTION, 0.07)


def power(model, farm=FARM, wind=WIND, **control):
    return np.asarray(wj.simulate(model, farm, wind, **control).power_mw)


@pytest.mark.long
def test_a_stopped_turbine_is_as_if_it_were_not_there():
    rule = wj.Curtailment(turbines=[0, 4], sector=(300, 100), speed=(0, 12))
    holds = ((DIRECTION >= 300) | (DIRECTION < 100)) & (SPEED < 12)
    others = [1, 2, 3, 5]
    without = np.zeros((256, 6))
    without[:, others] = power(MODEL, wj.Farm(TURBINE, *np.asarray(FARM.layout)[others].T))
    expected = np.where(holds[:, None], without, power(MODEL))
    assert (expected > power(MODEL) + 0.1).any()
    found = power(wj.WithLosses(MODEL, curtailment=[rule]))
    np.testing.assert_allclose(found, expected, atol=1e-5)


@settings(max_examples=8)
@given(
    st.integers(0, 359), st.integers(1, 359), st.integers(0, 23), st.integers(1, 23),
    st.sets(st.integers(1, 12), min_size=1), st.floats(0, 0.4), st.floats(1, 20),
)  # fmt: skip
def test_rules_fractions_and_the_limit_come_in_turn(start, width, hour, span, months, lost, limit):
    """Without wakes each turbine stands for itself, so a loop over the cases is the answer."""
    sector, hours = (start, (start + width) % 360), (hour, (hour + span) % 24)
    rules = [
        wj.Curtailment(turbines=[1], sector=sector, months=sorted(months)),
        wj.Curtailment(turbines=[1, 2], hours=hours, limit_mw=1),
    ]
    free, expected = wj.wake_model("none"), []
    for row, direction, time in zip(power(free).tolist(), DIRECTION, TIMES, strict=True):
        if time.hour in [(hour + step) % 24 for step in range(span)]:
            row[1:3] = np.minimum(row[1:3], 1)
        if time.month in months and int(direction) in (start + np.arange(width)) % 360:
            row[1] = 0
        kept = np.array(row) * (1 - lost) * 0.98
        expected.append(kept * min(1, limit / kept.sum()))
    model = wj.WithLosses(free, {"a": lost, "b": 0.02}, export_limit_mw=limit, curtailment=rules)
    np.testing.assert_allclose(power(model, wind=WIND.at_times(TIMES)), expected, atol=1e-4)


def test_with_no_times_a_rule_holds_for_its_share_of_the_year():
    rule = wj.Curtailment(turbines=[0], hours=(22, 6), months=[2, 7])
    share = 8 * (28 + 31) / 8760
    expected = share * power(MODEL, running=np.arange(6) > 0) + (1 - share) * power(MODEL)
    found = power(wj.WithLosses(MODEL, curtailment=[rule]))
    np.testing.assert_allclose(found, expected, atol=1e-5)


def test_neighbours_are_neither_curtailed_nor_counted_against_the_limit():
    farm = wj.Farm(TURBINE, [600], [0], neighbours=wj.Farm(TURBINE, [0], [0]))
    wind = wj.Inflow(9, [270, 90], 0.07)
    waked, free = power(MODEL, farm, wind)[:, 0]
    rules = [wj.Curtailment(limit_mw=float(waked + free) / 2)]
    model = wj.WithLosses(MODEL, export_limit_mw=float(free), curtailment=rules)
    np.testing.assert_allclose(power(model, farm, wind)[:, 0], [waked, (waked + free) / 2], 1e-5)


def test_each_member_of_an_ensemble_meets_the_limit_for_itself():
    members = [MODEL, wj.wake_model("none")]
    expected = np.mean([np.minimum(power(each).sum(axis=1), 10) for each in members], axis=0)
    found = power(wj.WithLosses(wj.Ensemble(members), export_limit_mw=10))
    np.testing.assert_allclose(found.sum(axis=1), expected, rtol=1e-5)


@pytest.mark.long
@pytest.mark.usefixtures("float64")
def test_gradients_reach_the_layout_the_fractions_and_the_limit():
    climate, layout = wj.Climate(wj.Inflow(SPEED, DIRECTION, 0.07)), np.asarray(FARM.layout, float)
    turbine, rules = wj.Turbine(*SMALL), [wj.Curtailment(turbines=[0], sector=(0, 180))]

    @jax.jit
    def energy(v):
        model = wj.WithLosses(MODEL, {"a": v[0]}, export_limit_mw=v[1], curtailment=rules)
        x = layout[:, 0] + 100 * v[2] * np.arange(6)
        return wj.aep_gwh(model, wj.Farm(turbine, x, layout[:, 1]), climate)

    at = np.array([0.03, 12.0, 0.0])
    differences = [(energy(at + step) - energy(at - step)) / 2e-6 for step in 1e-6 * np.eye(3)]
    np.testing.assert_allclose(jax.grad(energy)(at), differences, rtol=1e-4)


@pytest.mark.long
def test_the_table_of_forecasts_follows_the_clock():
    rules = [wj.Curtailment(turbines=[0, 1], hours=(22, 6)), wj.Curtailment(months=[3], limit_mw=1)]
    model = wj.WithLosses(MODEL, {"a": 0.1}, curtailment=rules)
    wind = wj.Inflow(np.round(4 * SPEED) / 4, DIRECTION.round(), 0.07, times=TIMES)
    found = PowerTable(model, FARM, wind, 20)(wind)
    np.testing.assert_allclose(found, power(model, wind=wind).sum(axis=1), atol=1e-4)


@pytest.mark.long
def test_no_bid_passes_the_export_limit():
    climate, market = synthetic_market()
    traded = wj.trade(wj.WithLosses(MODEL, export_limit_mw=7.5), FARM, climate, market, samples=20)
    assert float(traded["day_ahead"].bid.total_mw.max()) == 7.5
    assert max(float(each.bid.total_mw.max()) for each in traded.values()) <= 7.5 + 1e-5


@pytest.mark.long
def test_steering_yaws_no_stopped_turbine_and_stops_at_the_export_limit():
    farm, wakes = wj.Farm(TURBINE, [0, 550, 1100], [0, 0, 0]), wj.wake_model("yawed_gaussian")
    rules = [wj.Curtailment(turbines=[0], speed=(0, 8.5))]
    model = wj.WithLosses(wakes, {"a": 0.1}, export_limit_mw=5, curtailment=rules)
    plan = wj.Steered(model).plan(farm, wj.Inflow([8, 9, 12], 271, 0.06))
    assert (np.abs(plan.yaw) > 5).tolist() == [[0, 1, 0], [1, 1, 0], [0, 0, 0]]
    assert plan.power_mw[2] == pytest.approx(5)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: wj.WithLosses(MODEL, 0.03), "Name them"),
        (lambda: wj.WithLosses(MODEL, {"availability": 97}), "share that is lost"),
        (lambda: wj.WithLosses(MODEL, {"a": [0.1, 0.2]}), "one number"),
        (lambda: wj.WithLosses(MODEL, export_limit_mw=0), "export_limit_mw"),
        (lambda: wj.WithLosses(MODEL, curtailment=[{"sector": (0, 9)}]), "wj.Curtailment"),
        (lambda: wj.WithLosses("niayifar"), "wake_model"),
        (lambda: wj.Curtailment(sector=(10, 10)), "another end"),
        (lambda: wj.Curtailment(speed=(9, 3)), "Swap"),
        (lambda: wj.Curtailment(hours=(22.5, 6)), "whole numbers"),
        (lambda: wj.Curtailment(months=[0]), "months"),
        (lambda: wj.Curtailment(turbines=["A"]), "turbines"),
        (lambda: wj.Curtailment(limit_mw=1500), "in MW"),
        (lambda: wj.Inflow(8, 270, 0.07, times=[22]), "a date and a time"),
        (lambda: power(wj.WithLosses(MODEL, curtailment=[wj.Curtailment(turbines=[6])])), "0 to 5"),
    ],
)
def test_bad_arguments_are_refused(make, words):
    with pytest.raises(wj.InputError, match=words):
        make()
