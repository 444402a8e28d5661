"""Routed cables, against brute force, an audit of the routes, and closed forms."""

import importlib.util
import itertools

import jax
import numpy as np
import pytest
import shapely

import optim
import wakejax as wj
from benchmarks.buildable import audit
from tests.support import LARGE, SMALL
from wakejax.plant import HeldNetworks, Network
from wakejax.plant._bends import count_crossings, spread_at_bends

TYPES = [wj.CableType(8e5, 2), wj.CableType(1e6, 3), wj.CableType(1.4e6, 5)]
SQUARE = [(0, 0), (3000, 0), (3000, 3000), (0, 3000)]
GRID = 600.0 * np.mgrid[:6, :6].reshape(2, -1).T

routes = pytest.mark.skipif(not importlib.util.find_spec("optiwindnet"), reason="an extra")


def farm_at(points):
    return wj.Farm(wj.Turbine(*SMALL), *np.transpose(points))


def audited(points, cables):
    network = cables.route(farm_at(points), points)
    capacities = [kind.turbines for kind in cables.types]
    parts = network.substations, network.to, network.type, network.routes
    assert audit(np.array(points, float), *parts, capacities) == {}
    return network


def test_a_held_network_stretches_and_keeps_its_bends():
    points, substation = np.array([[300.0, 400], [300, 1400]]), np.zeros((1, 2))
    paths = (np.vstack([points[0], substation]), np.array([points[1], [300, 900], points[0]]))
    ones, prices = np.ones(2), np.array([2000.0, 1000])
    network = Network(np.array([-1, 0]), ones, ones, ones, paths, substation, prices, ones)
    held, farm = HeldNetworks([network], 2), farm_at(points)
    cost, slope = jax.jit(jax.value_and_grad(lambda at: held(farm.moved(*at.T)).cost))(points)
    assert cost == pytest.approx(network.cost) == 2000
    np.testing.assert_allclose(slope, [[1.2, 0.6], [0, 1]], atol=1e-6)


def test_cables_round_one_point_do_not_touch():
    for seed in range(20):
        rng = np.random.default_rng(seed)
        corners = [[0, 0], [100, 0]]
        turns = np.sort(rng.uniform(20, 300, (2, 4)))
        paths = [np.array([[-300, -a], *corners, [400, -b]], float) for a, b in turns.T]
        paths = [path[:: rng.choice([1, -1])] for path in rng.permutation(paths)]
        lines = [shapely.LineString(path) for path in spread_at_bends(paths)]
        assert not any(a.intersects(b) for a, b in itertools.combinations(lines, 2))
        assert min(line.distance(shapely.LineString(corners)) for line in lines) > 1
    assert count_crossings([np.array([[0, 0], [2, 2]]), np.array([[0, 2], [2, 0]])]) == 1


@pytest.mark.parametrize(
    ("types", "options", "message"),
    [
        ([], {}, "no cable type"),
        ([wj.CableType(1e6)], {}, "capacity"),
        ([wj.CableType(1e6, 3), wj.CableType(2e6, mw=30)], {}, "capacity"),
        ([wj.CableType(1e6, 3), wj.CableType(2e6, 5, ohm_per_km=0.1)], {}, "for all"),
        ([wj.CableType(1e6, mw=2)], {}, "no cable carries one turbine"),
        (TYPES, {"max_feeders": 7}, "7 feeders of at most 5 turbines cannot serve these 36"),
        (TYPES, {"site": wj.Site(SQUARE, [(wj.Circle(300, 300, 50), 0)])}, "exclusion zone"),
    ],
)
def test_what_no_network_can_serve_is_refused(types, options, message):
    with pytest.raises(wj.InputError, match=message):
        wj.Cables([[300, 300]], types, **options).route(farm_at(GRID))


@routes
@pytest.mark.long
@pytest.mark.parametrize("seed", range(4))
def test_a_small_network_is_the_cheapest_of_all_trees(seed):
    points = np.random.default_rng(seed).uniform(0, 3000, (5, 2))
    nodes, least = np.vstack([points, [[-500, 1500]]]), np.inf
    for to in itertools.product(range(-1, 5), repeat=5):
        load, at = np.zeros(6, int), np.arange(5)
        for _ in range(5):
            np.add.at(load, at, 1)
            at = np.append(to, -1)[at]
        if (at < 0).all():
            prices = np.array([0, 8e5, 8e5, 1e6, 1.4e6, 1.4e6])[load[:5]]
            least = min(least, prices @ np.hypot(*(points - nodes[list(to)]).T) / 1000)
    assert least * (1 - 1e-9) <= audited(points, wj.Cables(nodes[5:], TYPES)).cost <= 1.01 * least


@routes
@pytest.mark.long
def test_cables_stay_in_the_site_and_go_round_exclusions():
    pipeline = shapely.LineString([(2100, -100), (2100, 2000)])
    site = wj.Site(SQUARE, [(wj.Circle(900, 900, 424), 0), (pipeline, 100)])
    network = audited(GRID, wj.Cables([[2700, 300], [300, 2700]], TYPES, site, max_feeders=4))
    lines = shapely.MultiLineString(list(network.routes))
    assert (lines - site.outline().buffer(0.7)).is_empty
    assert np.bincount(-network.to[network.to < 0]).max() == 4


@routes
@pytest.mark.long
@pytest.mark.parametrize("points", [[[0, 0]], [[0, 0], [1000, 0]], GRID[:6], GRID])
def test_rows_parcels_and_tiny_farms_are_routed(points):
    parcels = wj.Polygons(shapely.box(0, 0, 1200, 3000), shapely.box(1800, 0, 3000, 3000))
    audited(points, wj.Cables([[0, 300]], TYPES, parcels))


@routes
@pytest.mark.long
def test_a_full_substation_sends_feeders_on_to_a_far_one():
    network = audited(GRID, wj.Cables([[1500, 1500], [2900, 2900]], TYPES, SQUARE, max_feeders=4))
    assert np.bincount(-network.to[network.to < 0]).tolist() == [0, 4, 4]


@routes
@pytest.mark.long
def test_mixed_ratings_fill_cables_by_their_power():
    turbines, large = [wj.Turbine(*SMALL), wj.Turbine(*LARGE)], np.arange(36) % 3 == 0
    farm = wj.Farm(turbines, *GRID.T, types=large.astype(int))
    network = wj.Cables([[1500, 1500]], [wj.CableType(1e6, mw=20)]).route(farm)
    carried = np.zeros(36)
    for node, rating in enumerate(np.where(large, 8, 3)):
        while node >= 0:
            carried[node] += rating
            node = network.to[node]
    assert carried.max() <= 20
    assert network.turbines.max() > 2


@routes
@pytest.mark.long
def test_a_free_substation_moves_in_and_the_estimate_follows_the_routes():
    fixed, free = (
        wj.Cables([[100, 100]], TYPES, SQUARE, move_substations=moves) for moves in (False, True)
    )
    moved = audited(GRID, free)
    assert moved.cost < audited(GRID, fixed).cost
    assert np.hypot(*(moved.substations[0] - 1500)) < 100
    assert np.hypot(*(GRID - moved.substations).T).min() >= 100

    climate = wj.Climate(wj.Inflow(9, 270, 0.07))
    energy = optim.AnnualEnergy(wj.wake_model("none"), farm_at(GRID), climate)
    lcoe = optim.CostOfEnergy(energy, wj.Costs(), fixed)
    other = np.random.default_rng(0).permutation(0.8 * GRID + 200)
    assert lcoe.roaming().exact_value(other) == pytest.approx(lcoe.exact_value(other), rel=0.05)
    assert lcoe.held_at(other[None]).value(other) == pytest.approx(lcoe.exact_value(other), 0.02)
