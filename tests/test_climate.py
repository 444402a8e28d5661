import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import gamma

import wakejax as wj
from wakejax.wind._synthetic import synthetic_weather


def test_weibull_bins_keep_the_mean_speed_and_the_total():
    climate = wj.Climate.from_weibull([0, 120, 240], [0.2, 0.3, 0.5], 9.0, 2.2, 0.07)
    hours = np.asarray(climate.hours).ravel()
    assert hours @ climate.inflow.flat().speed / 8760 == pytest.approx(9 * gamma(1 + 1 / 2.2), 1e-3)
    assert hours.sum() == pytest.approx(8760, rel=1e-5)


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


@pytest.mark.long
@given(
    sectors=st.sampled_from([4, 12, 16, 36]),
    offset=st.sampled_from([0, 5, 7.5]),
    step=st.sampled_from([1, 2.5]),
    seed=st.integers(0, 99),
)
def test_a_refined_rose_is_the_linear_one_and_keeps_each_speeds_total(sectors, offset, step, seed):
    rng = np.random.default_rng(seed)
    centres, speeds = offset + np.arange(sectors) * 360 / sectors, np.array([5.0, 9, 13])
    weights = rng.random((sectors, 3)) * (rng.random((sectors, 3)) < 0.7) + np.eye(sectors, 3)
    weights /= weights.sum()
    order = rng.permutation(np.flatnonzero(weights))
    direction, speed = (a.ravel()[order] for a in np.broadcast_arrays(centres[:, None], speeds))
    inflow = wj.Inflow(speed, direction - 360 * rng.integers(0, 2, len(order)), speed / 100)
    climate = wj.Climate.from_rose(inflow, weights.ravel()[order], direction_step=step)

    shares, fine = np.asarray(climate.hours) / 8760, np.arange(0, 360, step)
    np.testing.assert_allclose(shares.sum(axis=0), weights.sum(axis=0), rtol=1e-5)
    linear = np.array([np.interp(fine, centres, column, period=360) for column in weights.T]).T
    np.testing.assert_allclose(shares, linear * sectors * step / 360, rtol=1e-3, atol=1e-9)
    flat = climate.inflow.flat()
    used = shares.ravel() > 0
    np.testing.assert_allclose(flat.ti[used], flat.speed[used] / 100, rtol=1e-5)


def test_an_empty_sector_needs_no_weibull_parameters():
    with_zeros, without = (
        wj.Climate.from_weibull(
            [0, 90, 180, 270], [0.5, 0, 0.2, 0.3], [8, a, 8, 8], [2, k, 2, 2], 0.1
        )
        for a, k in [(0, np.nan), (8, 2)]
    )
    np.testing.assert_allclose(with_zeros.hours, without.hours)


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


def test_a_transposed_rose_is_refused():
    inflow = wj.Inflow([5, 8, 12], np.arange(0, 360, 90)[:, None], 0.06)
    table = np.random.default_rng(0).dirichlet(np.ones(12)).reshape(3, 4)
    with pytest.raises(wj.InputError, match=r"\(4, 3\), not \(3, 4\). Transpose"):
        wj.Climate.from_rose(inflow, table)
    np.testing.assert_allclose(wj.Climate.from_rose(inflow, table.T).hours, 8760 * table.T, 1e-6)


def test_rounded_sectors_do_not_leak():
    inflow = wj.Inflow(9, [180, 203, 225, 248, 270, 293, 315, 338], 0.06)
    assert not wj.Climate.from_rose(inflow, [0.125] * 8, direction_step=1).hours[1:157].any()
