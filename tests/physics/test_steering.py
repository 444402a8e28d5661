"""Yaw optimisation, against brute force."""

import itertools

import jax
import numpy as np
import pytest

import optim
import wakejax as wj
from benchmarks.inputs import random_wind
from tests.support import SMALL, random_farm

TURBINE, MODEL = wj.Turbine(*SMALL), wj.wake_model("yawed_gaussian")
ROW = wj.Farm(TURBINE, [0, 660, 1320], [0, 0, 0])


# The power of cumulative curl has small jumps, where a rotor's point leaves a wake.
@pytest.mark.long
@pytest.mark.parametrize(
    ("preset", "share"), [("yawed_gaussian", 0.998), ("gch", 0.995), ("cumulative_curl", 0.995)]
)
def test_a_row_gains_as_much_as_by_brute_force_even_dead_in_line(preset, share):
    model, directions = wj.wake_model(preset), np.array([270, 268, 273, 277])
    plan = wj.Steered(model).plan(ROW, wj.Inflow(8, directions, 0.06))
    trials = np.array([(*pair, 0) for pair in itertools.product(range(-25, 26, 2), repeat=2)])
    wind = wj.Inflow(np.full(len(trials), 8), directions[:, None], 0.06)
    best = wj.simulate(model, ROW, wind, yaw=trials).power_mw.sum(axis=-1).max(axis=-1)
    assert np.all(plan.power_mw > share * best)
    assert plan.power_mw[0] > 1.05 * plan.unsteered_mw[0]


@pytest.mark.long
def test_a_plan_keeps_its_limits_never_loses_and_is_what_the_solver_gives():
    farm, inflow = random_farm(), wj.Inflow(*random_wind(40))
    plan = wj.Steered(MODEL, max_yaw=15, min_yaw=-5).plan(farm, inflow)
    assert (plan.yaw.min(), plan.yaw.max()) == pytest.approx((-5, 15))
    assert np.all(plan.power_mw >= plan.unsteered_mw)
    for yaw, power in [(plan.yaw, plan.power_mw), (0 * plan.yaw, plan.unsteered_mw)]:
        flow = wj.simulate(MODEL, farm, inflow, yaw=yaw)
        np.testing.assert_allclose(flow.power_mw.sum(axis=1), power, atol=1e-4)


@pytest.mark.long
def test_nothing_yaws_in_a_calm_above_rated_or_in_a_storm():
    assert not wj.Steered(MODEL).plan(ROW, wj.Inflow([0, 2, 18, 26], 270, 0.06)).yaw.any()


@pytest.mark.long
def test_neighbours_do_not_yaw_and_are_not_steered_for():
    others = wj.Farm(TURBINE, [-660, 660], [0, 0])
    farm = wj.Farm(TURBINE, [0], [0], neighbours=others)
    plan = wj.Steered(MODEL).plan(farm, wj.Inflow(8, 270, 0.06))
    assert plan.yaw.tolist() == [[0]]
    assert plan.power_mw == plan.unsteered_mw


@pytest.mark.long
def test_a_robust_plan_does_better_under_direction_error():
    nominal = np.array([262, 266, 270, 275])
    errors = np.random.default_rng(0).normal(0, 5, (2000, 1))
    means = []
    for error in (0, 5):
        plan = wj.Steered(MODEL, direction_std=error).plan(ROW, wj.Inflow(8, nominal, 0.06))
        flow = wj.simulate(MODEL, ROW, wj.Inflow([8] * 4, nominal + errors, 0.06), yaw=plan.yaw)
        means.append(np.mean(flow.power_mw.sum(axis=-1), axis=0))
    assert means[1].sum() > 1.002 * means[0].sum()
    np.testing.assert_allclose(plan.power_mw, means[1], rtol=0.02)


@pytest.mark.long
def test_the_layout_gradient_of_a_steered_farm_allows_for_the_yaw(float64):
    climate = wj.Climate(wj.Inflow(8, [266, 272, 95], 0.06))
    objective = optim.AnnualEnergy(wj.Steered(MODEL, steps=60), ROW, climate)
    layout, step = np.array([[0, 0], [660, 20], [1320, -10.0]]), np.array([[0, 1], [2, -1], [0, 2]])
    both = jax.jit(jax.value_and_grad(objective.value))
    difference = (both(layout + 0.01 * step)[0] - both(layout - 0.01 * step)[0]) / 0.02
    assert float(np.sum(both(layout)[1] * step)) == pytest.approx(float(difference), rel=0.01)
