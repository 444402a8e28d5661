import jax
import numpy as np
import pytest
import shapely

import wakejax as wj
from benchmarks.inputs import random_wind
from surrogates import Features
from tests.support import LARGE, SMALL, random_farm

THESIS_GROUPS = ("wind", "rotor", "jensen")
EXACT = Features(THESIS_GROUPS, smoothing=0, rotor_points=2000)
WEST = wj.Inflow(8, 270, 0.07)
# Turbine 3 is blocked by 0 from the left and by the nearer 1 from the right. 2 is off to one side.
WORKED = wj.Farm(wj.Turbine(*SMALL._replace(diameter=100)), [0, 400, 100, 1000], [60, -70, 130, 0])


def of_turbine(features, farm, turbine, **running):
    return {name: float(v[0, turbine]) for name, v in features(farm, WEST, **running).items()}


def covered(*wakes, radius=50):
    """The share of a rotor at the origin under discs (lateral, vertical, radius)."""
    rotor = shapely.Point(0, 0).buffer(radius, quad_segs=128)
    discs = shapely.union_all([shapely.Point(y, z).buffer(r, quad_segs=128) for y, z, r in wakes])
    return (rotor & discs).area / rotor.area


def test_the_thesis_has_sixteen_features():
    assert len(set(EXACT.names)) == 16


def test_worked_case_with_rotor_diameters():
    found = of_turbine(EXACT, WORKED, 3)
    near, both = covered((-70, 0, 50)), covered((-70, 0, 50), (60, 0, 50))
    expected = {"blockers": 2, "mean_distance": 8, "first_distance": 6, "first_lateral": 0.7}
    expected |= {"first_diameter": 1, "blocking_ratio": both}
    expected |= {"blocking_distance": 6 * near + 10 * (both - near) + 20 * (1 - both)}
    for name, value in expected.items():
        assert found[f"rotor_{name}"] == pytest.approx(value, rel=0.01), name
    assert (found["speed"], found["ti"]) == pytest.approx((8, 0.07))


def test_worked_case_with_jensen_diameters():
    found = of_turbine(EXACT, WORKED, 3)
    wakes = [(-70, 0, 80), (130, 0, 95), (60, 0, 100)]  # nearest first
    shares = np.diff([0, *(covered(*wakes[:count]) for count in (1, 2, 3))])
    expected = {"blockers": 3, "mean_distance": 25 / 3, "first_distance": 6, "first_diameter": 1.6}
    expected |= {"blocking_distance": shares @ [6, 9, 10] + 20 * (1 - shares.sum())}
    for name, value in expected.items():
        assert found[f"jensen_{name}"] == pytest.approx(value, rel=0.01), name


def test_a_stopped_turbine_blocks_nothing():
    found = of_turbine(EXACT, WORKED, 3, running=[True, False, True, True])
    assert [found[f"rotor_{n}"] for n in ("blockers", "first_distance", "first_lateral")] == (
        pytest.approx([1, 10, 0.6])
    )
    front = of_turbine(EXACT, WORKED, 0, running=[True] * 4)
    assert [front[f"rotor_{n}"] for n in ("blockers", "mean_distance", "blocking_ratio")] == [
        0,
        20,
        0,
    ]


def test_mixed_turbines_block_by_their_own_size_and_height():
    farm = wj.Farm([wj.Turbine(*SMALL), wj.Turbine(*LARGE)], [0, 770], [90, 0], types=[1, 0])
    found = of_turbine(EXACT, farm, 1)
    assert found["rotor_first_diameter"] == pytest.approx(160 / 110)
    assert found["rotor_blocking_ratio"] == pytest.approx(
        covered((90, 25, 80), radius=55), abs=0.005
    )


@pytest.mark.long
def test_smooth_features_tend_to_the_exact_ones():
    farm, inflow = random_farm(), wj.Inflow(*random_wind())
    exact, *smooth = (
        np.stack(list(Features(THESIS_GROUPS, width)(farm, inflow).values()))
        for width in (0, 0.5, 1e-4)
    )
    assert np.abs(smooth[0] - exact).mean() > 0.01
    assert np.abs(smooth[1] - exact).max() < 1e-3


@pytest.mark.long
def test_smooth_features_have_the_gradient_of_their_differences(float64):
    farm, inflow = random_farm(5), wj.Inflow(*random_wind())

    def total(x):
        return sum(v.sum() for v in Features()(farm.moved(x, farm.y), inflow).values())

    step = 1e-5 * np.random.default_rng(0).normal(size=5)
    difference = float(total(farm.x + step) - total(farm.x - step)) / 2
    assert jax.grad(total)(farm.x) @ step == pytest.approx(difference, rel=1e-5)


@pytest.mark.long
def test_neighbours_block_as_the_farms_own_turbines_do():
    turbine, wind = wj.Turbine(*SMALL), wj.Inflow(8, 270, 0.07)
    beside = wj.Farm(turbine, [600], [0], neighbours=wj.Farm(turbine, [0], [10]))
    found = Features()(beside, wind, running=True)
    for name, values in Features()(wj.Farm(turbine, [600, 0], [0, 10]), wind).items():
        np.testing.assert_allclose(found[name], values[:, :1], rtol=1e-5)
