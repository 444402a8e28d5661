import jax
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import surrogates
import wakejax as wj
from benchmarks.inputs import random_wind
from tests.support import LARGE, SMALL, star


@given(st.integers(0, 2**32 - 1), st.integers(5, 300), st.floats(0, 60))
def test_distance_with_setbacks_and_exclusions_agrees_with_shapely(seed, vertices, setback):
    rng = np.random.default_rng(seed)
    area = shapely.Polygon(3 * star(rng, vertices, (0, 0)))
    exclusions = [
        (shapely.Polygon(star(rng, 6, (1500, 0)) / 3), rng.uniform(0, 100)),
        (shapely.LineString(rng.uniform(-2000, 2000, (4, 2))), rng.uniform(1, 50)),
        (shapely.multipoints(rng.uniform(-2000, 2000, (3, 2))), rng.uniform(1, 200)),
    ]
    points = rng.uniform(-2500, 2500, (200, 2))

    def clearance(shape):
        edge = shape.boundary if shape.area else shape
        sign = np.where(shapely.contains_xy(shape, *points.T), -1, 1)
        return sign * shapely.distance(edge, shapely.points(points))

    rules = [-clearance(area) - setback, *(clearance(zone) - s for zone, s in exclusions)]
    site = wj.Site(wj.Polygons(area), exclusions, setback)
    distance, inward = site.locate(points)
    np.testing.assert_allclose(distance, np.min(rules, axis=0), atol=1e-6)
    np.testing.assert_allclose(site.locate(points + 1e-5 * inward)[0] - distance, 1e-5, atol=1e-7)
    clear = np.abs(distance) > 2
    assert (shapely.contains_xy(site.outline(), *points.T) == (distance > 0))[clear].all()


def test_a_turbine_on_a_cable_is_shown_a_way_off_it():
    site = wj.Site(wj.Circle(0, 0, 900), [(shapely.LineString([(-500, 0), (500, 0)]), 100)])
    np.testing.assert_allclose(np.abs(site.clip(np.array([[20.0, 0.0]]))), [[20, 100]], atol=1e-6)


@pytest.mark.parametrize(
    ("exclusions", "setback", "message"),
    [
        ([], 901, "site is too small"),
        ([(wj.Circle(0, 0, 800), 150)], 0, "site is too small"),
        ([(shapely.Point(0, 0), 0)], 0, "Give it a setback"),
        ([], -5, "setback"),
    ],
)
def test_an_impossible_site_is_explained(exclusions, setback, message):
    with pytest.raises(wj.InputError, match=message):
        wj.Site(wj.Circle(0, 0, 900), exclusions, setback)


SMALL_AND_LARGE = [wj.Turbine(*SMALL), wj.Turbine(*LARGE)]
X, Y = np.array([0.0, 500, 200, -900, -1500]), np.array([0.0, 60, 500, 30, 400])


def with_neighbours(x):
    theirs = wj.Farm(SMALL_AND_LARGE[1], X[3:], Y[3:])
    return wj.Farm(SMALL_AND_LARGE[0], x, Y[:3], neighbours=theirs)


def as_one_farm(x):
    return wj.Farm(SMALL_AND_LARGE, jax.numpy.append(x, X[3:]), Y, types=[0, 0, 0, 1, 1])


@pytest.mark.long
def test_neighbours_cast_wakes_and_earn_nothing():
    inflow = wj.Inflow(*random_wind(48))

    def own_power(x, build):
        return wj.simulate(wj.wake_model("bastankhah"), build(x), inflow).power_mw[:, :3].sum()

    found, expected = (
        jax.value_and_grad(own_power)(X[:3], b) for b in (with_neighbours, as_one_farm)
    )
    np.testing.assert_allclose(np.hstack(found), np.hstack(expected), rtol=1e-5)
    assert found[0] < own_power(X[:3], lambda x: wj.Farm(SMALL_AND_LARGE[0], x, Y[:3]))
    assert with_neighbours(X[:3]).capacity_mw == pytest.approx(9, rel=1e-4)


def test_a_surrogate_learns_with_the_neighbours_in_sight():
    model, inflow = wj.wake_model("bastankhah"), wj.Inflow(*random_wind(48))
    found, expected = (
        surrogates.Record.taught_by(model, build(X[:3]), inflow)
        for build in (with_neighbours, as_one_farm)
    )
    np.testing.assert_array_equal(found.farm.x, X)
    np.testing.assert_allclose(found.speed[:, :3], expected.speed[:, :3], rtol=1e-6)
    assert found.running.all()
    assert not found.known[:, 3:].any()
