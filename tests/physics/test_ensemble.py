"""An ensemble is its members' mean, wherever a flow model can stand."""

import equinox as eqx
import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import optim
import wakejax as wj
from tests.support import random_farm

NAMES, WEIGHTS = ["bastankhah", "jensen"], [3, 1]
FARM = random_farm(4, pitch=350.0)
ENSEMBLE = wj.Ensemble(NAMES, WEIGHTS)
WIND = wj.Inflow(np.linspace(6, 12, 48), np.arange(48) * 7.5, 0.07)


def mean(function, weights=WEIGHTS):
    return np.average([function(wj.wake_model(name)) for name in NAMES], 0, weights)


@pytest.mark.long
@given(st.tuples(st.floats(0, 10), st.floats(0.01, 10)))
def test_power_and_speed_are_the_members_means(weights):
    def solved(model):
        flow = wj.simulate(model, FARM, WIND)
        return [flow.power_mw, flow.speed]

    np.testing.assert_allclose(solved(wj.Ensemble(NAMES, weights)), mean(solved, weights), 1e-5)


@pytest.mark.long
def test_a_flow_map_is_the_mean_map():
    def mapped(model):
        return wj.speed_at(model, FARM, WIND, [900.0, 40.0], [20.0, 700.0])

    np.testing.assert_allclose(mapped(ENSEMBLE), mean(mapped), 1e-5)


@pytest.mark.long
def test_gradients_reach_the_weights_and_the_members_constants():
    def energy(model):
        return wj.aep_gwh(model, FARM, wj.Climate(WIND))

    slope = eqx.filter_grad(energy)(ENSEMBLE)
    each = np.array([energy(wj.wake_model(name)) for name in NAMES])
    np.testing.assert_allclose(slope.weights, (each - mean(energy)) / sum(WEIGHTS), atol=1e-4)
    up, down = (float(energy(wj.wake_model(NAMES[0], k=0.0324555 + d))) for d in (1e-3, -1e-3))
    assert float(slope.models[0].deficit.k) == pytest.approx(0.75 * (up - down) / 2e-3, 0.01)


@pytest.mark.long
def test_an_estimate_draws_each_member_by_its_weight_on_the_same_cases():
    keys = jax.random.split(jax.random.key(0), 2000)

    def estimates(model):
        objective = optim.AnnualEnergy(model, FARM, wj.Climate(WIND), batch=16)
        return np.asarray(jax.lax.map(lambda key: objective.estimate(FARM.layout, key), keys))

    drawn = estimates(wj.Ensemble([NAMES[0], "none"], WEIGHTS))
    waked, free = (estimates(wj.wake_model(name)) for name in (NAMES[0], "none"))
    is_free, is_waked = (np.isclose(drawn, each, rtol=1e-5) for each in (free, waked))
    assert (is_free | is_waked).all()
    assert is_free[is_free != is_waked].mean() == pytest.approx(0.25, abs=0.03)


def test_widening_and_soft_edges_reach_the_members():
    soft = ENSEMBLE.with_soft_edges()
    assert [type(model.rotor) for model in soft.models] == [wj.HubPoint, wj.AreaOverlap]
    assert all(model.deficit.factor == 2 for model in ENSEMBLE.widened(2.0).models)
    assert ENSEMBLE.unsteered is ENSEMBLE


@pytest.mark.long
def test_a_steered_ensemble_makes_its_members_mean_power_at_one_yaw():
    steered = wj.Steered(ENSEMBLE, starts=1, steps=2)
    plan = steered.plan(FARM, WIND)
    assert (plan.power_mw > plan.unsteered_mw).any()
    wanted = mean(lambda model: wj.simulate(model, FARM, WIND, yaw=plan.yaw).power_mw.sum(axis=1))
    np.testing.assert_allclose(plan.power_mw, wanted, 1e-5)
    np.testing.assert_allclose(wj.simulate(steered, FARM, WIND).power_mw.sum(axis=1), wanted, 1e-4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([],), "needs a list"),
        (("zong",), "needs a list"),
        ((["zung"],), "zong"),
        (([3],), "name of a preset"),
        ((NAMES, [1]), "each of the 2 members"),
        ((NAMES, [1, -1]), "zero or more"),
        ((NAMES, [0, 0]), "all zero"),
    ],
)
def test_a_faulty_ensemble_is_refused(arguments, message):
    with pytest.raises(wj.InputError, match=message):
        wj.Ensemble(*arguments)


def test_a_member_that_takes_no_yaw_is_named():
    with pytest.raises(wj.InputError, match="surrogate takes no yaw"):
        wj.Steered(wj.Ensemble(["park", "surrogate"]))
