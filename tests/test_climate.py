import numpy as np
import pytest
from scipy.special import gamma

import wakejax as wj
from wakejax.wind._synthetic import synthetic_weather


def test_weibull_bins_keep_the_mean_speed_and_the_total():
    climate = wj.Climate.from_weibull([0, 120, 240], [0.2, 0.3, 0.5], 9.0, 2.2, 0.07)
    hours = np.asarray(climate.hours).ravel()
    assert hours @ climate.inflow.flat().speed / 8760 == pytest.approx(9 * gamma(1 + 1 / 2.2), 1e-3)
    assert hours.sum() / 8760 == pytest.approx(np.exp(-((0.5 / 9) ** 2.2)), rel=1e-5)


def test_a_sector_at_north_spreads_evenly_to_both_sides():
    climate = wj.Climate.from_weibull([270, 360, 90, 180], [0, 1, 0, 0], 9.0, 2.0, 0.07)
    by_direction = np.asarray(climate.hours).sum(axis=1)
    np.testing.assert_allclose(by_direction[1:90], by_direction[:270:-1], rtol=1e-5)
    assert by_direction[90:271].sum() == 0


def test_each_weight_of_a_shuffled_rose_stays_with_its_bin():
    rng = np.random.default_rng(0)
    direction, speed = rng.permutation([(d, u) for d in (0, 90, 200) for u in (5, 8, 11, 14)]).T
    weights = (direction + 1) * speed / np.sum((direction + 1) * speed)
    climate = wj.Climate.from_rose(wj.Inflow(speed, direction, speed / 100), weights)
    assert climate.inflow.shape == (3, 4)
    flat = climate.inflow.flat()
    expected = (flat.direction + 1) * flat.speed
    np.testing.assert_allclose(climate.hours.ravel() / 8760, expected / expected.sum(), rtol=1e-5)
    np.testing.assert_allclose(flat.ti, flat.speed / 100, rtol=1e-6)


def test_probabilities_near_one_are_kept_and_others_rescaled():
    inflow = wj.Inflow(8, [0, 180], 0.07)
    assert wj.Climate.from_rose(inflow, [0.5, 0.495]).hours.sum() == pytest.approx(0.995 * 8760)
    with pytest.warns(wj.InputWarning, match="sum to 100"):
        assert wj.Climate.from_rose(inflow, [60, 40]).hours.sum() == pytest.approx(8760)


def test_synthetic_wind_is_seeded_persistent_and_south_westerly():
    speed, direction = synthetic_weather(np.random.default_rng(1), 8760)
    np.testing.assert_array_equal(speed, synthetic_weather(np.random.default_rng(1), 8760).speed)
    assert np.corrcoef(speed[1:], speed[:-1])[0, 1] > 0.9
    assert 200 < np.angle(np.exp(1j * np.radians(direction)).mean(), deg=True) % 360 < 270
