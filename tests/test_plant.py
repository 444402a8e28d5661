import jax
import jax.numpy as jnp
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import wakejax as wj
from tests.support import LARGE, SMALL, star
from wakejax.plant._curve import Curve

seeds = st.integers(0, 2**32 - 1)


@given(seeds, st.sampled_from([0.002, 0.3, 3.0]))
def test_curve_equals_numpy_interpolation(seed, width):
    rng = np.random.default_rng(seed)
    knots = (2 + np.cumsum(rng.uniform(0.1, 1, 30)) * width).astype(np.float32)
    values = rng.uniform(0, 3, 30)
    speeds = np.r_[knots, rng.uniform(knots[0] - width, knots[-1] + width, 98), 0, 99]
    speeds = speeds.astype(np.float32)
    expected = np.interp(speeds, knots, values, left=0, right=0)
    np.testing.assert_allclose(Curve.through(knots, values)(speeds), expected, atol=1e-5)


def test_curve_may_be_built_from_traced_values():
    speeds = jnp.linspace(0, 45, 200)
    found = jax.jit(lambda u, p: Curve.through(u, p)(speeds))(SMALL.wind_speed, SMALL.power_mw)
    np.testing.assert_allclose(
        found, np.interp(speeds, SMALL.wind_speed, SMALL.power_mw), atol=1e-5
    )


def test_a_step_too_narrow_for_float32_stays_a_step():
    curve = Curve.through([3, 25, 25 + 1e-9, 30], [3, 3, 0, 0])
    np.testing.assert_array_equal(curve([24.99, 25.01]), [3, 0])


def test_cubic_turbine_follows_its_closed_form():
    turbine = wj.CubicTurbine(130, 110, 3.35, cut_in=4, rated_speed=9.8, cut_out=25, ct=8 / 9)
    speeds = np.array([0, 3.9, 4, 7, 9.8, 20, 25, 25.1])
    expected = 3.35 * np.clip((speeds - 4) / 5.8, 0, 1) ** 3 * (speeds <= 25)
    np.testing.assert_allclose(turbine.power_mw(speeds), expected, atol=1e-6)
    np.testing.assert_allclose(turbine.ct(speeds), 8 / 9, rtol=1e-6)


def test_mixed_farm_adds_up_its_capacity():
    farm = wj.Farm(
        [wj.Turbine(*SMALL), wj.Turbine(*LARGE)], [0, 900, 1800], [0] * 3, types=[0, 1, 1]
    )
    assert farm.capacity_mw == pytest.approx(19, rel=1e-5)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda t: wj.Farm(t, [0, 500, 0], [0, 0, 0]), "0 and 2 at"),
        (lambda t: wj.Farm(t, [0, 500], [0]), "one length"),
        (lambda t: wj.Farm(t, [0, np.nan], [0, 0]), "finite"),
        (lambda t: wj.Farm([t, t], [0, 500], [0, 0]), "types"),
        (lambda t: wj.Farm([t, t], [0, 500], [0, 0], types=[0, 2]), "0..1"),
        (lambda t: wj.Farm(t, np.arange(5001) * 500, np.zeros(5001)), "5,000"),
        (lambda t: wj.Turbine(110, 80, [3, 12], [0, 3000], [0.8, 0.4]), "MW, not in kW"),
        (lambda t: wj.Turbine(110, 80, [12, 3], [3, 0], [0.4, 0.8]), "must rise"),
        (lambda t: wj.Inflow([8], [270], 7.7), "fraction"),
        (lambda t: wj.Inflow([8, 9], [270, 0, 90], 0.07), "broadcast"),
        (lambda t: wj.Polygons([(0, 0), (1, 1), (1, 0), (0, 1)]), "Self-intersection"),
        (lambda t: wj.wake_model("nyayifar"), "Did you mean 'niayifar'"),
        (lambda t: wj.wake_model("jensen", kk=0.05), "Did you mean 'k'"),
    ],
)
def test_bad_arguments_are_explained(build, message):
    with pytest.raises(wj.InputError, match=message):
        build(wj.Turbine(*SMALL))


@given(seeds, st.integers(4, 300))
def test_distance_to_parcels_with_holes_agrees_with_shapely(seed, vertices):
    rng = np.random.default_rng(seed)
    holed = shapely.Polygon(star(rng, vertices, (0, 0))) - shapely.box(-60, -60, 70, 50)
    other = star(rng, 7, (2000, 300))
    region = holed | shapely.Polygon(other)
    points = np.vstack([rng.uniform(-2000, 4000, (100, 2)), rng.uniform(-150, 150, (20, 2))])
    sign = np.where(shapely.contains_xy(region, *points.T), 1, -1)
    expected = sign * shapely.distance(region.boundary, shapely.points(points))

    site = wj.Polygons(holed, other)
    distance, inward = site.locate(points)
    np.testing.assert_allclose(distance, expected, atol=1e-6)
    on_edge = shapely.points(points - distance[:, None] * inward)
    np.testing.assert_allclose(shapely.distance(region.boundary, on_edge), 0, atol=1e-6)
    assert site.outline().symmetric_difference(region).area < 1e-3


@pytest.mark.parametrize(
    "site", [wj.Circle(0, 100, 100), wj.Polygons([(-50, 0), (50, 0), (50, 200), (-50, 200)])]
)
def test_distance_has_its_gradient_on_the_edge(site):
    gradient = jax.grad(lambda p: site.distance(p).sum())(jnp.zeros((1, 2)))
    np.testing.assert_allclose(gradient, [[0, 1]], atol=1e-6)
