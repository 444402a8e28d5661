"""Outages, dispatch and indices, against closed forms, convolution and plain loops."""

import dataclasses
import itertools

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import wakejax as wj
from benchmarks.inputs import random_wind
from benchmarks.reliability import convolved
from tests.support import LARGE, SMALL, random_farm
from wakejax.adequacy import indices
from wakejax.adequacy._dispatch import Imports, Store, unserved_mw
from wakejax.adequacy._monte_carlo import monte_carlo
from wakejax.adequacy._offshore import Fleet, tabulate
from wakejax.adequacy._outages import Units
from wakejax.adequacy._system import System, simulate_years
from wakejax.solver._backend import accelerator, as_if_on
from wakejax.wind._years import Recorded

HOURS = 500
LOAD = 330 + 60 * np.sin(np.arange(HOURS) / 4)


def random_units(seed):
    rng = np.random.default_rng(seed)
    return (
        rng.permutation([20, 30, 40, 50, 60, 70, 80, 120]),
        rng.uniform(200, 900, 8),
        rng.uniform(5, 80, 8),
    )


def system_of(units, **parts):
    return System(Units(*units, HOURS), jnp.asarray(LOAD[None]), **parts)


def fleet_of(*farms, model="niayifar", wind=None):
    speed, direction = wind or random_wind(HOURS)[:2]
    years = Recorded(*(jnp.broadcast_to(v, (1, HOURS)).astype(float) for v in (speed, direction)))
    turbines = Units(np.concatenate([farm.rated_power_mw for farm in farms]), 300, 40, HOURS)
    return Fleet(wj.wake_model(model), farms, wj.Inflow(8, 270, 0.07), years, turbines)


@pytest.mark.long
def test_units_start_in_the_steady_state_and_forget_it_at_the_markov_rate():
    units, keys = Units([10.5, 0.25], 90, 30, 200), jax.random.split(jax.random.key(0), 8000)
    running = np.asarray(jax.vmap(units.running)(keys))
    np.testing.assert_allclose(running.mean(axis=(0, 2)), 0.75, atol=0.015)
    for lag in (1, 10, 40):
        found = np.corrcoef(running[:, :-lag].ravel(), running[:, lag:].ravel())[0, 1]
        assert found == pytest.approx(np.exp(-lag * (1 / 90 + 1 / 30)), abs=0.01)
    np.testing.assert_allclose(jax.vmap(units.available_mw)(keys), running @ [10.5, 0.25], 1e-6)


@pytest.mark.long
@pytest.mark.parametrize("seed", range(4))
def test_without_storage_the_indices_are_those_of_convolution(seed):
    units = random_units(seed)
    (tally,) = monte_carlo(system_of(units), seed, 4000).tallies
    for values, exact in zip(
        (tally.loss_hours, tally.loss_mwh), convolved(*units, LOAD), strict=True
    ):
        value, error = indices.mean(values)
        assert abs(value - exact) < 3 * error < 0.1 * exact


@pytest.mark.long
def test_a_year_does_not_depend_on_its_batch():
    system, key = system_of(random_units(0)), jax.random.key(1)
    many, few = (simulate_years(system, key, jnp.arange(*ends)) for ends in [(0, 40), (33, 36)])
    assert few.unserved_mw.any()
    np.testing.assert_array_equal(many.unserved_mw[33:36], few.unserved_mw)


@pytest.mark.long
@pytest.mark.parametrize("memory", [2**28, 2**30])
def test_an_accelerator_takes_more_years_at_once_and_stops_at_the_same_one(memory):
    system = system_of(random_units(0))
    (expected,) = monte_carlo(system, 0, 3000, target_error=0.05).tallies
    with as_if_on(accelerator(memory)):
        assert system.years_at_once > 128
        (found,) = monte_carlo(system, 0, 3000, target_error=0.05).tallies
    assert 64 < expected.years < 3000
    np.testing.assert_array_equal(found.loss_mwh, expected.loss_mwh)


@pytest.mark.long
def test_years_that_are_solved_hour_by_hour_go_together_on_an_accelerator():
    system = system_of(random_units(0), offshore=fleet_of(random_farm(4), model="bastankhah"))
    expected = monte_carlo(system, 0, 7)
    with as_if_on(accelerator(2**23)):
        assert 1 < system.years_at_once < 7
        found = monte_carlo(system, 0, 7)
    for ours, theirs in zip(found.tallies, expected.tallies, strict=True):
        assert ours.offshore_mwh == pytest.approx(theirs.offshore_mwh, rel=1e-5)
        np.testing.assert_allclose(ours.loss_mwh, theirs.loss_mwh, rtol=1e-4)


def test_it_stops_at_the_target_error():
    outcome = monte_carlo(system_of(random_units(0)), 0, 100_000, target_error=0.05)
    assert outcome.converged
    assert 0.04 < outcome.tallies[0].relative_error() <= 0.05


@given(arrays(float, 40, elements=st.integers(-50, 50)), st.integers(0, 20), st.integers(0, 200))
def test_dispatch_is_that_of_a_plain_loop(surplus, power, quota):
    stores, levels, left, expected = [(10, 30, 0.8), (25, 20, 1.0)], [30, 20], quota, []
    for hour in surplus:
        bought = min(max(-hour, 0), power, left)
        left, spare = left - bought, hour + bought
        for index, (most, size, efficiency) in enumerate(stores):
            if spare > 0:
                taken = min(spare, most, (size - levels[index]) / efficiency)
                levels[index], spare = levels[index] + efficiency * taken, spare - taken
            else:
                given_out = min(-spare, most, levels[index])
                levels[index], spare = levels[index] - given_out, spare + given_out
        expected.append(max(-spare, 0))
    found = DISPATCH(surplus, Imports(power, quota), tuple(Store(*store) for store in stores))
    np.testing.assert_allclose(found, expected, atol=1e-3)


DISPATCH = jax.jit(unserved_mw)


@given(arrays(float, (3, 12), elements=st.sampled_from([0, 0, 1, 2.5, 7])))
def test_events_are_the_runs_of_each_year(unserved):
    runs = [list(run) for year in unserved for lost, run in itertools.groupby(year, bool) if lost]
    found = list(zip(*indices.Events.of(unserved), strict=True))
    assert found == [(len(run), max(run), sum(run)) for run in runs]


def test_events_past_those_kept_still_count():
    tally, unserved = indices.Tally(), np.tile([2.0, 0], (3, indices.KEPT_EVENTS // 2))
    tally.add(unserved, np.zeros(3))
    tally.add(np.array([[5.0, 5]]), np.zeros(1))
    assert len(tally.events.peak_mw) == indices.KEPT_EVENTS < tally.event_count
    assert tally.largest_event == (2, 5, 10)


def test_standard_errors_match_the_scatter_between_studies():
    rng = np.random.default_rng(0)
    true = rng.exponential(10, (400, 1000))
    flattering = true * rng.uniform(0.6, 1, true.shape)
    for estimates in (
        [indices.quantile(study, 0.95) for study in true],
        [indices.understatement(*pair) for pair in zip(true, flattering, strict=True)],
    ):
        values, errors = np.transpose(estimates)
        assert errors.mean() == pytest.approx(values.std(), rel=0.12)


def test_a_stopped_turbine_is_as_good_as_gone():
    turbines, x = [wj.Turbine(*SMALL), wj.Turbine(*LARGE)], np.array([0, 700, 1400.0])
    farm, running = wj.Farm(turbines, x, 0 * x, types=[0, 1, 0]), jnp.array([[True, False, True]])
    output = fleet_of(farm).solve(jnp.array([9.0]), jnp.array([270.0]), running)
    rest = wj.Farm(turbines[0], x[::2], [0, 0])
    power = wj.simulate(wj.wake_model(), rest, wj.Inflow(9, 270, 0.07)).power_mw
    np.testing.assert_allclose(np.ravel(output), [power.sum(), 2 * power[0, 0]], rtol=1e-5)


@pytest.mark.long
def test_the_table_errs_by_what_it_says_and_its_outage_correction_helps():
    fleet = fleet_of(random_farm(16))
    table, error = tabulate(fleet, 30)
    key, weather = jax.random.key(5), jnp.int32(0)
    direct, found = fleet.year(key, weather), table.year(key, weather)
    plain = dataclasses.replace(table, relief=jnp.zeros(())).year(key, weather)
    gaps = np.asarray(found.waked - direct.waked) / 48
    assert np.sqrt(np.mean(gaps**2)) == pytest.approx(error.rms, rel=0.5)
    assert abs(gaps.mean()) < 0.3 * abs(np.mean(plain.waked - direct.waked) / 48)
    assert np.median(np.abs(found.power_curve - direct.power_curve)) < 0.02


@pytest.mark.long
def test_a_fleet_that_never_varies_has_its_own_power_as_capacity_credit():
    fleet = fleet_of(random_farm(16), model="none", wind=(9.0, 270.0))
    fleet = dataclasses.replace(fleet, turbines=Units(np.full(16, 3.0), 1, 0, HOURS))
    outcome = monte_carlo(system_of(random_units(0), offshore=tabulate(fleet, 10)[0]), 0, 640)
    waked = outcome.tallies[0]
    credit = indices.equivalent_firm(
        waked.loss_hours.mean(), np.asarray(fleet.firm_mw), outcome.firm_lole
    )
    assert credit == pytest.approx(16 * np.interp(9, SMALL[2], SMALL[3]), rel=0.02)


def test_a_fleet_that_changes_nothing_has_no_capacity_credit():
    assert indices.equivalent_firm(12.0, np.arange(4.0), np.full(4, 12.0)) == 0
