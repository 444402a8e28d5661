"""The branches that an accelerator takes, run on the CPU and held to the CPU's own."""

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import optim
import wakejax as wj
from optim.core import Problem, random_layout
from optim.methods._hopping import Chain, Hops
from optim.methods._search import _Run
from tests.optimization.toys import DISC, Repulsion
from tests.support import equations, random_farm, synthetic_market
from wakejax.solver import device, map_batches
from wakejax.solver._backend import CPU, accelerator, as_if_on

GPU = accelerator()


class Noisy(Repulsion):
    def estimate(self, layout, key):
        return self.value(layout + 5 * jax.random.normal(key, layout.shape))


def scattered(count, turbines=5):
    rng = np.random.default_rng(0)
    return np.stack([random_layout(DISC, turbines, rng) for _ in range(count)])


def on_both(function, other=GPU):
    with as_if_on(other):
        theirs = function()
    return function(), theirs


@pytest.mark.long
@pytest.mark.usefixtures("float64")
@pytest.mark.parametrize("memory", [2**34, 20_000], ids=["all at once", "two at a time"])
def test_starts_in_a_batch_go_where_they_go_in_turn(memory):
    def run():
        # Stages of 25 and 12 steps each end in the middle of a call.
        return optim.optimize(Noisy(), DISC, scattered(1)[0], optim.SGD(steps=37), starts=3)

    in_turn, batched = on_both(run, accelerator(memory))
    assert np.abs(in_turn.progress.layouts[0] - scattered(1)[0]).max() > 100
    np.testing.assert_allclose(batched.progress.layouts, in_turn.progress.layouts, atol=1e-6)
    np.testing.assert_allclose(batched.progress.history, in_turn.progress.history, rtol=1e-9)


@pytest.mark.long
@pytest.mark.usefixtures("float64")
def test_a_run_that_began_on_a_cpu_ends_alike_on_an_accelerator():
    def run(**options):
        method = optim.SGD(steps=37)
        return optim.optimize(Noisy(), DISC, scattered(1)[0], method, starts=3, **options)

    stages = []
    whole = run(on_progress=stages.append)
    with as_if_on(GPU):
        np.testing.assert_allclose(run(resume=stages[0]).layout, whole.layout, atol=1e-6)


@pytest.mark.long
@pytest.mark.usefixtures("float64")
def test_starts_on_revenue_agree_through_the_parallel_solver():
    farm, (climate, market) = random_farm(14), synthetic_market()
    objective = optim.Revenue(wj.wake_model("bastankhah"), farm, climate, market, batch=4)
    site, layout = optim.Constraints(wj.Circle(700, 700, 1500), 220), np.asarray(farm.layout)
    problem = Problem(objective, site, np.stack([layout, layout[::-1] + 40]), 0, None)
    in_turn, batched = on_both(lambda: list(optim.SGD(steps=4).run(problem, None))[-1].layouts)
    assert np.abs(in_turn - problem.starts).max() > 50
    np.testing.assert_allclose(batched, in_turn, atol=1e-3)


def test_a_stage_has_no_loop_that_asks_the_device_and_none_over_the_starts():
    farm, (climate, _) = random_farm(14), synthetic_market()
    objective = optim.AnnualEnergy(wj.wake_model("bastankhah"), farm, climate, batch=8)
    method = optim.SGD()
    walkers = method.begin(scattered(3, 14), jax.random.key(0))
    problem = Problem(objective, DISC, scattered(3, 14), 0, None)
    with as_if_on(GPU):
        found = equations(lambda walkers: method._stage(problem, walkers, 0.0, 0.01, 7), walkers)
    assert "while" not in {equation.primitive.name for equation in found}
    assert 3 not in {each.params["length"] for each in found if each.primitive.name == "scan"}


@pytest.mark.long
@pytest.mark.usefixtures("float64")
def test_chains_in_a_batch_hop_where_they_hop_alone():
    hops, starts, settings = Hops(Repulsion(), DISC), scattered(3), [*map(np.asarray, (2, 0.5, 1))]
    alone = [hops(Chain.at(starts[[i]]), np.array([i]), *settings).best_value[0] for i in range(3)]
    with as_if_on(GPU):
        together = hops(Chain.at(starts), np.arange(3), *settings).best_value
    np.testing.assert_allclose(together, alone, rtol=1e-6)


@pytest.mark.long
def test_a_wide_search_finds_the_even_ring_and_admits_each_start_once():
    sides = 2000 * np.sin(np.pi * np.arange(1, 5) / 5)
    with as_if_on(accelerator(2**30)):
        run = _Run(Problem(Repulsion(), DISC, scattered(3), 0, 0.0), 540, None)
        run._admit(scattered(3))
        result = optim.optimize(Repulsion(), DISC, scattered(1)[0], optim.Search(), time_limit=8)
    assert (run.width, len(run.pool.value)) == (8, 3)
    assert result.value == pytest.approx(-2.5 * np.sum(1000 / sides), rel=1e-4)


@pytest.mark.parametrize(("items", "most"), [(1, 4), (7, 3), (8, 8)])
def test_the_items_of_a_batch_share_the_memory(items, most):
    seen = []

    def doubled(factor, item):
        seen.append(device())
        return factor * item

    with as_if_on(GPU):
        np.testing.assert_array_equal(
            map_batches(doubled, 2, np.arange(items), most), 2 * np.arange(items)
        )
    assert {each.floats for each in seen} == {GPU.floats // min(items, most)}


@given(st.integers(13, 3000), st.integers(8, 200))
def test_an_estimate_grows_with_the_memory_and_stays_with_the_parallel_solver(turbines, gigabytes):
    small, large = accelerator(gigabytes * 2**30), accelerator(gigabytes * 2**31)
    on_cpu, cases, more = (each.cases_in_an_estimate(turbines) for each in (CPU, small, large))
    assert 16 <= on_cpu <= min(256, cases) <= cases <= more
    assert cases == on_cpu or small.solver_for(turbines, cases) == "parallel"
    assert small.cases_in_an_estimate(50) > 256
