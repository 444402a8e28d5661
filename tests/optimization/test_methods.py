import itertools
from types import SimpleNamespace

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist, pdist

import optim
import wakejax as wj
from optim.methods._enopt import adapted_root, regression_gradient
from optim.methods._local import Rules
from tests.optimization.toys import DISC, L_SHAPE, Attraction, Repulsion

HUDDLE = np.array([[0.0, 10], [250, 0], [20, 260], [-240, 30], [0, -270]])
PENTAGON = -5 * sum(1 / (2 * np.sin(np.pi * k / 5)) for k in (1, 2))
METHODS = {
    "slsqp": optim.SLSQP(),
    "trust-constr": optim.SLSQP(solver="trust-constr"),
    "epf-enopt": optim.EnOpt(),
    "enopt": optim.EnOpt(growing_penalty=False),
    "aligned": optim.Aligned(boundary_turbines=True, grids=3),
    "search": optim.Search(),
}


@pytest.fixture(autouse=True)
def ticking_clock(monkeypatch):
    """Each look at it takes a second, so that a search does the same work on any machine."""
    clock = SimpleNamespace(monotonic=itertools.count().__next__)
    for module in ("_optimize", "core._optimizer", "methods._search", "methods._sgd"):
        monkeypatch.setattr(f"optim.{module}.time", clock)


def run(name, objective, constraints, layout, **options):
    # With more ticks, a turn would seem so short that the search lengthened it without end.
    limit = 190 if name == "search" else None
    return optim.optimize(
        objective, constraints, layout, METHODS[name], time_limit=limit, **options
    )


@pytest.mark.long
@pytest.mark.parametrize("name", ["slsqp", "trust-constr", "epf-enopt", "enopt", "search"])
def test_five_charges_form_a_pentagon(name):
    # From the huddle, the nearest optimum is a square with one charge at its centre.
    start = HUDDLE + np.array([[-300, 300], [0, 0], [0, 0], [0, 0], [0, 0]]) * (name == "slsqp")
    result = run(name, Repulsion(), DISC, start)
    assert DISC.is_feasible(result.layout)
    assert result.value == pytest.approx(PENTAGON, rel=1e-2 if "enopt" in name else 1e-4)


@pytest.mark.parametrize("name", ["slsqp", "trust-constr"])
def test_binding_rules_are_met_exactly_in_a_corner(name):
    constraints = optim.Constraints(wj.Polygons(L_SHAPE), 200)
    objective = Attraction((3000.0, 3000.0))
    result = run(name, objective, constraints, [[1300, 100], [900, 250]])
    expected = [[1300, 400], [1500, 400]]
    np.testing.assert_allclose(sorted(result.layout.tolist()), expected, atol=0.5)


@pytest.mark.long
def test_search_carries_turbines_to_another_parcel():
    parcels = wj.Polygons(shapely.box(0, 0, 600, 600), shapely.box(2600, -400, 3400, 400))
    start = [[100, 100], [500, 100], [300, 500]]
    result = run("search", Attraction(), optim.Constraints(parcels, 200), start)
    # An equilateral triangle round the target.
    assert result.value == pytest.approx(-(200**2) / 1e6, rel=0.02)


@pytest.mark.long
@pytest.mark.parametrize("name", ["slsqp", "epf-enopt", "aligned", "search"])
def test_fixed_turbines_stay_and_are_kept_clear_of(name):
    start = np.vstack([[990.0, 0], [1100, 150], HUDDLE[:3]])
    fixed = np.arange(5) < 2
    result = run(name, Attraction(), DISC, start, fixed=fixed)
    np.testing.assert_array_equal(result.layout[:2], start[:2])
    assert DISC.is_feasible(result.layout[2:])
    assert cdist(result.layout[:2], result.layout[2:]).min() >= 200 - 1e-3
    assert result.layout[2:, 0].min() > 500


@pytest.mark.long
@pytest.mark.parametrize("name", ["slsqp", "epf-enopt", "aligned"])
def test_a_resumed_run_ends_where_the_unbroken_one_does(name):
    stages = itertools.count()

    def interrupt(_):
        if next(stages) == 1:
            raise KeyboardInterrupt

    problem = (name, Repulsion(), DISC, HUDDLE)
    stopped = run(*problem, starts=2, on_progress=interrupt)
    assert stopped.interrupted
    resumed, unbroken = run(*problem, starts=2, resume=stopped.progress), run(*problem, starts=2)
    np.testing.assert_array_equal(resumed.layout, unbroken.layout)


@pytest.mark.long
def test_a_resumed_search_keeps_what_it_had_found():
    def interrupt(_):
        raise KeyboardInterrupt

    stopped = run("search", Repulsion(), DISC, HUDDLE, on_progress=interrupt)
    resumed = run("search", Repulsion(), DISC, HUDDLE, resume=stopped.progress)
    assert resumed.value >= stopped.value - 1e-5 > float(Repulsion().value(HUDDLE))


def test_a_plain_function_is_optimised_without_gradients():
    def energy(layout):
        assert type(layout) is np.ndarray
        return -np.sum(1000 / pdist(layout))

    assert optim.optimize(energy, DISC, HUDDLE).value == pytest.approx(PENTAGON, rel=1e-2)
    with pytest.raises(wj.InputError, match="SLSQP needs gradients"):
        optim.optimize(energy, DISC, HUDDLE, optim.SLSQP())


@pytest.mark.long
def test_aligned_turbines_fill_a_square_with_its_own_grid():
    square = optim.Constraints(wj.Polygons(shapely.box(0, 0, 1000, 1000)), 200)
    method, start = optim.Aligned(grids=3), np.random.default_rng(0).uniform(0, 1000, (9, 2))
    result = optim.optimize(Repulsion(), square, start, method)
    expected = 500.0 * np.mgrid[:3, :3].reshape(2, -1).T
    assert cdist(result.layout, expected).min(axis=0).max() < 0.5
    grid = method.describe(result.progress.state)["grid"]
    assert grid["spacing_in_rows_m"] * grid["spacing_of_rows_m"] == pytest.approx(500**2, rel=1e-3)


@settings(max_examples=20)
@given(st.integers(0, 2**32 - 1))
def test_constraint_jacobian_matches_differences_and_leaves_out_far_pairs(seed):
    rng = np.random.default_rng(seed)
    layout, step = rng.uniform(0, 1500, (20, 2)), 1e-6 * rng.normal(size=(20, 2))
    rules = Rules(optim.Constraints(wj.Polygons(L_SHAPE), 200), layout, np.zeros(20, bool))
    change = (rules.slack(layout + step) - rules.slack(layout - step)) / 2
    np.testing.assert_allclose(rules.jacobian(layout) @ step.ravel(), change, atol=1e-10)
    assert len(rules.first) == np.sum(pdist(layout) <= 500) < 190


@given(st.integers(0, 2**32 - 1))
def test_regression_recovers_the_slope_of_a_plane(seed):
    rng = np.random.default_rng(seed)
    offsets, slope = rng.normal(size=(25, 8)), rng.normal(size=8)
    np.testing.assert_allclose(regression_gradient(offsets, offsets @ slope + 3), slope, atol=1e-9)


def test_the_ensemble_narrows_along_the_steep_axis_of_a_bowl():
    offsets = np.random.default_rng(0).normal(size=(200_000, 2))
    root = adapted_root(np.eye(2), offsets, offsets**2 @ [3.0, 0.5], step=0.1)
    # For unit normal offsets and a loss x·Ax, the pull is 2A.
    np.testing.assert_allclose(root @ root.T, np.diag([0.4, 0.9]), atol=0.02)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: optim.SLSQP(solver="trust"), "trust-constr"),
        (lambda: optim.EnOpt(ensemble=1), "ensemble"),
        (lambda: optim.optimize(Repulsion(), DISC, HUDDLE, fixed=[0, 1]), "True or False"),
        (lambda: optim.optimize(Repulsion(), DISC, HUDDLE, fixed=[True] * 5), "Every turbine"),
    ],
)
def test_bad_settings_are_explained(attempt, message):
    with pytest.raises(wj.InputError, match=message):
        attempt()
