"""Drawn wind, against the record that it stems from and against statsmodels."""

import jax
import numpy as np
import pytest
from statsmodels.tsa.arima_process import arma_acf

import wakejax as wj
from benchmarks.reliability import BOUNDS, LAGS, memory, wind_gaps
from wakejax.wind._synthetic import synthetic_weather
from wakejax.wind._varma import Varma, fit_varma
from wakejax.wind._years import Fitted, History, Resampled

YEAR, KEYS = np.arange(8760), jax.random.split(jax.random.key(0), 60)


def history(turned=0):
    """Three years with a sea breeze, and a gap."""
    speed, direction = synthetic_weather(np.random.default_rng(0), 3 * 8760)
    speed *= 1 + 0.1 * np.sin(2 * np.pi * np.arange(len(speed)) / 24)
    speed[5000:5100] = direction[5000:5100] = np.nan
    return History(speed, (direction + turned) % 360, np.tile(YEAR, 3))


def draw(years):
    return [np.asarray(values) for values in jax.vmap(years.draw, (0, None))(KEYS, 0)]


def test_an_arma_process_has_its_autocorrelation_and_starts_stationary():
    process = Varma.scalar([1.2, -0.3], [0.4], std=0.02)
    keys = jax.random.split(jax.random.key(0), 3000)
    values = np.asarray(jax.vmap(lambda key: process.draw(key, 200))(keys))[..., 0]
    np.testing.assert_allclose(values.std(axis=0), 0.02, rtol=0.06)
    np.testing.assert_allclose(
        memory(values), arma_acf([1, -1.2, 0.3], [1, 0.4], 49)[[*LAGS]], atol=0.02
    )


def test_a_fit_finds_the_terms_of_a_known_process():
    ar, ma = np.array([[0.8, 0.15], [-0.1, 0.6]]), np.array([[0.5, 0.0], [0.2, 0.4]])
    shocks, series = np.random.default_rng(0).normal(size=(30_000, 2)), np.zeros((30_000, 2))
    for hour in range(1, len(series)):
        series[hour] = ar @ series[hour - 1] + shocks[hour] + ma @ shocks[hour - 1]
    series[1000:1200] = np.nan
    process = fit_varma(series, ((1, 1),))
    np.testing.assert_allclose(process.transition[:2], np.hstack([ar, ma]), atol=0.03)


def test_a_drifting_process_is_refused():
    with pytest.raises(wj.InputError, match="not stationary"):
        Varma.scalar([0.7, 0.4], [], std=1)


@pytest.mark.long
@pytest.mark.parametrize("turned", [0, 125], ids=["south-west", "about north"])
@pytest.mark.parametrize("kind", ["fitted", "resampled"])
def test_drawn_wind_keeps_distribution_rose_memory_season_and_hour(kind, turned):
    record = history(turned)
    speed, direction = draw(
        Fitted(record, YEAR) if kind == "fitted" else Resampled(record, YEAR, 7)
    )
    for name, gap in wind_gaps(record[:2], (speed, direction)).items():
        assert gap < BOUNDS[name], name
    for period in (24, 8760):
        cycle = np.exp(2j * np.pi * YEAR / period)
        found, wanted = (np.nanmean(v.reshape(-1, 8760) * cycle) for v in (speed, record.speed))
        assert abs(found - wanted) < 0.25 * abs(wanted)
    assert len(np.unique(speed[:, 100])) > 30
