import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

import optim
import wakejax as wj
from optim.core import Problem
from optim.core._feasible import feasible_start
from tests.optimization.toys import DISC, L_SHAPE, Attraction
from tests.support import SMALL, random_farm, synthetic_market


class Misleading(Attraction):
    def estimate(self, layout, key):
        return -self.value(layout)


@settings(max_examples=25)
@given(st.integers(0, 2**32 - 1), st.integers(2, 32), st.sampled_from([0, 100, 3000]))
def test_any_layout_is_repaired_to_a_millimetre(seed, count, scatter):
    rng = np.random.default_rng(seed)
    constraints = optim.Constraints(wj.Polygons(L_SHAPE), 200)
    layout = feasible_start(constraints, rng.normal(900, scatter, (count, 2)), rng)
    assert pdist(layout).min() >= 200 - 1e-3
    assert shapely.distance(shapely.Polygon(L_SHAPE), shapely.points(layout)).max() <= 1e-3


def test_a_nearly_feasible_layout_barely_moves():
    layout = np.array([[1001.5, 0], [0, 0], [199, 0]])
    repaired = feasible_start(DISC, layout, np.random.default_rng(0))
    assert DISC.is_feasible(repaired)
    assert np.abs(repaired - layout).max() < 1.6


@pytest.mark.long
@pytest.mark.parametrize("count", [8, 500])  # the densest packing holds 7
def test_a_site_too_small_says_so(count):
    constraints = optim.Constraints(wj.Circle(0, 0, 200), 200)
    with pytest.raises(wj.InputError, match="site is too small"):
        optim.optimize(Attraction(), constraints, np.zeros((count, 2)))


@pytest.mark.long
@pytest.mark.parametrize(
    "transform",
    [None, optax.sgd(0.5), optax.chain(optax.clip(1.0), optax.rmsprop(0.5)), optax.lbfgs()],
)
def test_two_turbines_reach_the_known_optimum(transform):
    method = optim.SGD(steps=1500, **({} if transform is None else {"transform": transform}))
    result = optim.optimize(Attraction(), DISC, [[-300, 150], [-200, -400]], method)
    # Both on the circle, one spacing apart, either side of the target's direction.
    best = np.array([[np.sqrt(1000**2 - 100**2), 100], [np.sqrt(1000**2 - 100**2), -100]])
    assert DISC.is_feasible(result.layout)
    assert result.value == pytest.approx(float(Attraction().value(best)), rel=1e-3)


def test_a_feasible_start_is_never_returned_worse():
    start = np.array([[500.0, 150], [500, -400]])
    result = optim.optimize(Misleading(), DISC, start, optim.SGD(steps=100), starts=2)
    np.testing.assert_array_equal(result.layout, start)


def test_several_starts_differ_are_seeded_and_give_the_best():
    def run(seed):
        start = np.array([[500.0, 150], [500, -400]])
        return optim.optimize(Attraction(), DISC, start, optim.SGD(steps=5), starts=3, seed=seed)

    result = run(1)
    assert len(np.unique(result.progress.history[0])) == 3
    assert result.value == pytest.approx(result.progress.history[-1].max())
    np.testing.assert_array_equal(result.progress.layouts, run(1).progress.layouts)
    assert not np.array_equal(result.progress.layouts, run(2).progress.layouts)


@pytest.mark.long
def test_an_interrupted_run_gives_its_best_and_resumes_to_the_same_end():
    farm, (climate, _) = random_farm(6, pitch=260), synthetic_market()
    objective = optim.AnnualEnergy(wj.wake_model("bastankhah"), farm, climate, batch=16)
    problem = (objective, DISC, np.column_stack([farm.x, farm.y]), optim.SGD(steps=300))

    def interrupt(progress):
        if progress.done[-1] > 0.4:
            raise KeyboardInterrupt

    stopped = optim.optimize(*problem, on_progress=interrupt)
    assert stopped.interrupted
    assert DISC.is_feasible(stopped.layout)
    assert stopped.value > objective.value(jnp.asarray(problem[2]))
    resumed, unbroken = optim.optimize(*problem, resume=stopped.progress), optim.optimize(*problem)
    np.testing.assert_array_equal(resumed.layout, unbroken.layout)
    np.testing.assert_array_equal(resumed.progress.history, unbroken.progress.history)


def test_a_spent_time_limit_still_finishes_the_schedule():
    start = [[-300, 150], [-200, -400]]
    result = optim.optimize(Attraction(), DISC, start, optim.SGD(steps=10**9), time_limit=0)
    assert result.progress.done[-1] == pytest.approx(1)
    assert DISC.is_feasible(result.layout)


def test_coordinates_too_large_for_float32_are_refused():
    far = optim.Constraints(wj.Circle(500_000, 5_700_000, 1000), 200)
    with pytest.raises(wj.InputError, match="Subtract one nearby point"):
        optim.optimize(Attraction(), far, [[500_000, 5_700_000]])


def test_the_whole_loop_lowers_for_cuda_with_no_callback():
    farm, (climate, market) = random_farm(), synthetic_market()
    objective = optim.Revenue(wj.wake_model(), farm, climate, market)
    constraints, method = optim.Constraints(wj.Polygons(L_SHAPE), 200), optim.SGD()
    walkers = method.begin(np.zeros((2, 9, 2)), jax.random.key(0))
    leaves, structure = jax.tree.flatten(walkers)

    def loop(leaves, steps):
        walkers = jax.tree.unflatten(structure, leaves)
        return method.advance(objective, constraints, walkers, 0.0, 0.01, steps).layout

    exported = jax.export.export(jax.jit(loop), platforms=["cuda"])(leaves, 10)
    program = exported.mlir_module()
    assert exported.platforms == ("cuda",)
    assert not any(word in program for word in ("custom_call", ".send", ".recv", "xf64>"))
    products = [line for line in program.splitlines() if "stablehlo.dot_general" in line]
    assert products
    assert all("HIGHEST" in line for line in products)


def test_a_layout_that_is_not_measured_from_the_farms_origin_is_refused():
    layout = np.array([[50_000.0, 0], [50_500, 0]])
    farm, climate = wj.Farm(wj.Turbine(*SMALL), *layout.T), wj.Climate(wj.Inflow(8, 270, 0.07))
    site = optim.Constraints(wj.Circle(50_000, 0, 900), 200)
    with pytest.raises(wj.InputError, match=r"farm\.origin"):
        optim.optimize(optim.AnnualEnergy(wj.wake_model(), farm, climate), site, layout)


@pytest.mark.parametrize(
    ("turbines", "steps", "starts", "is_brief"),
    [(72, 250, 1, True), (72, 250, 8, False), (72, 6000, 1, False), (1000, 250, 1, False)],
)
def test_only_a_brief_run_gives_up_speed_to_compile_sooner(turbines, steps, starts, is_brief):
    problem = Problem(None, None, np.zeros((starts, turbines, 2)), 0, None)
    assert optim.SGD(steps=steps).is_brief(problem) == is_brief
