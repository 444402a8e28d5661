import jax
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RegularGridInterpolator
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import pdist, squareform

import wakejax as wj
from tests.support import SMALL, random_farm
from wakejax.plant._cables import tree_length

AXES = np.linspace(-1000, 3000, 9), np.linspace(-500, 2500, 7)
DEPTHS = np.random.default_rng(0).uniform(15, 45, (7, 9))
COAST = shapely.LineString([(9000, -4000), (6000, 1000), (8000, 7000)])
PRICES = {
    "turbine_per_kw": 1300,
    "balance_of_plant_per_kw": 2200,
    "soft_per_kw": 800,
    "maintenance_per_kw_year": 130,
    "array_cable_per_km": 1.1e6,
    "export_cable_per_km": 1.3e6,
    "fixed": 2e7,
    "foundation": ([20, 30], [2e6, 3e6]),
    "discount_rate": 0.07,
    "lifetime_years": 20,
}
compiled_length = jax.jit(tree_length)


def scipy_length(points):
    return minimum_spanning_tree(squareform(pdist(points))).sum()


def by_hand(points, aep_gwh):
    """The cash flow of each year, discounted one by one."""
    depth = RegularGridInterpolator(AXES, DEPTHS.T)(points)
    kilowatts = 1000 * SMALL.power_mw.max() * len(points)
    cables = 1100 * (scipy_length(points) + 2 * depth.sum())
    cables += 1300 * shapely.distance(COAST, shapely.points(points)).min()
    investment = 4300 * kilowatts + cables + 2e7 + np.sum(1e5 * np.maximum(depth, 20))
    costs, energy = [investment] + [130 * kilowatts] * 20, [0] + [1000 * aep_gwh] * 20
    discount = 1.07 ** -np.arange(21)
    return (discount @ costs) / (discount @ energy)


@given(st.sampled_from([1, 2, 3, 40]), st.integers(0, 999), st.booleans())
def test_the_tree_is_scipys_even_among_ties(count, seed, on_grid):
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 5000, (count, 2))
    if on_grid:
        points = 500.0 * np.column_stack(np.divmod(rng.permutation(64)[:count], 8))
    assert compiled_length(*points.T) == pytest.approx(scipy_length(points), rel=1e-5)


@pytest.mark.long
@pytest.mark.usefixtures("float64")
def test_the_cost_of_energy_and_its_gradient_match_a_cash_flow():
    farm = random_farm(12, pitch=600)
    points = np.column_stack([farm.x, farm.y])
    costs = wj.Costs(**PRICES, depth=wj.Field(*AXES, DEPTHS), shore=COAST)
    lcoe = jax.jit(jax.value_and_grad(lambda p: costs.budget(farm.moved(*p.T)).lcoe(150.0)))
    value, gradient = lcoe(points)
    assert value == pytest.approx(by_hand(points, 150), rel=1e-12)
    steps = 1e-3 * np.eye(points.size).reshape(-1, *points.shape)
    slopes = [(by_hand(points + step, 150) - by_hand(points - step, 150)) / 2e-3 for step in steps]
    np.testing.assert_allclose(gradient.ravel(), slopes, rtol=1e-5, atol=1e-10)
    budget = costs.budget(farm)
    assert budget.net_present_value(value * 150_000) == pytest.approx(0, abs=1e-3)


def test_depth_and_shore_are_in_the_coordinates_that_the_farm_was_given():
    def budget(east, north):
        farm = wj.Farm(wj.Turbine(*SMALL), east + np.array([0, 700]), north + np.array([0, 900]))
        depth = wj.Field(AXES[0] + east, AXES[1] + north, DEPTHS)
        return wj.Costs(depth=depth, shore=shapely.Point(east, north - 9000)).budget(farm)[-2:]

    np.testing.assert_allclose(budget(503_000, 5_724_000), budget(0, 0), rtol=1e-4)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"lifetime_years": -5}, "lifetime_years must lie in 1"),
        ({"discount_rate": 6}, "0.06"),
        ({"turbine_per_kw": -1}, "turbine_per_kw"),
        ({"export_cable_per_km": 1e6}, "needs a shore"),
        ({"foundation": ([10, 20], [1, 2])}, "needs the depth"),
    ],
)
def test_impossible_costs(settings, message):
    with pytest.raises(wj.InputError, match=message):
        wj.Costs(**settings)
