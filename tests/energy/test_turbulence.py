"""Effective turbulence, against a sum over fine directions and against PyWake."""

import numpy as np
import pytest

import optim
import wakejax as wj
from benchmarks.buildable import by_pywake
from tests.support import LARGE, SMALL, random_farm

SECTORS = np.arange(0, 360, 30)
ROSE = (1 + 0.7 * np.cos(np.radians(SECTORS - 240))) / 12
FINE = np.arange(0.05, 360, 0.1)
FINE_ROSE = ROSE[np.round(FINE / 30).astype(int) % 12] / 300


def climate(ti=0.08):
    inflow = wj.Inflow(np.arange(3.0, 26), SECTORS[:, None], ti)
    return wj.Climate.from_rose(inflow, np.outer(ROSE, np.full(23, 1 / 23)))


def by_the_standard(points, kinds, speeds, exponent, ambient):
    """For each turbine and direction, the nearest other within 10.8° and 10 diameters."""
    diameters = np.array([kind.diameter for kind in kinds])
    ct = np.array([np.interp(speeds, kind.wind_speed, kind.ct) for kind in kinds])
    result = []
    for point in points:
        east, north = (points - point).T
        apart = np.hypot(east, north) / diameters
        aside = (FINE[:, None] - np.degrees(np.arctan2(east, north)) + 180) % 360 - 180
        seen = np.where((np.abs(aside) < 10.8) & (apart > 0) & (apart < 10), apart, np.inf)
        added = 1 / (1.5 + 0.8 * seen.min(axis=1)[:, None] / np.sqrt(ct[seen.argmin(axis=1)]))
        result.append((FINE_ROSE @ np.hypot(ambient, added) ** exponent) ** (1 / exponent))
    return np.array(result)


@pytest.mark.parametrize(("seed", "exponent"), [(0, 10), (1, 10), (2, 4)])
def test_mixed_turbines_among_neighbours_agree_with_a_plain_sum(seed, exponent):
    points, types = np.array(random_farm(36, seed).layout, float), np.arange(36) % 4 // 3
    turbines = [wj.Turbine(*SMALL), wj.Turbine(*LARGE)]
    neighbours = wj.Farm(turbines, *points[30:].T, types=types[30:])
    farm = wj.Farm(turbines, *points[:30].T, types=types[:30], neighbours=neighbours)
    rule = optim.TurbulenceLimit(farm, climate(), "A", wohler_exponent=exponent, std=0.01)
    kinds = [(SMALL, LARGE)[kind] for kind in types]
    expected = by_the_standard(points, kinds, rule.speeds, exponent, 0.08 + 1.28 * 0.01)[:30]
    np.testing.assert_allclose(rule.effective(farm.layout), expected, rtol=0.01)
    np.testing.assert_allclose(rule.limit[rule.speeds == 15], 0.16 * (0.75 * 15 + 5.6) / 15)


def test_a_class_that_the_ambient_breaks_is_refused():
    with pytest.raises(wj.InputError, match=r"ambient turbulence alone breaks class C: at 25 m/s"):
        optim.TurbulenceLimit(random_farm(), climate(0.12), "C")


@pytest.mark.long
def test_it_agrees_with_pywake():
    pytest.importorskip("py_wake")
    farm = random_farm(16)
    rule = optim.TurbulenceLimit(farm, climate(), "A")
    expected = by_pywake(
        SMALL, np.array(farm.layout, float), rule.speeds, 0.08, 10 * FINE_ROSE[5::10, None]
    )
    np.testing.assert_allclose(rule.effective(farm.layout), expected, rtol=0.01)
