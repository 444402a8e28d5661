"""Shear and air density that differ from case to case."""

import numpy as np
import pytest

import optim
import wakejax as wj
from tests.support import SMALL, random_farm, synthetic_market
from wakejax.plant._datasheet import Datasheet

SHEET = Datasheet(*SMALL)


@pytest.mark.parametrize("shear", [[0.0, 0.2, 0.4], [0.0, 0.2, 0.4, 0.1]])
def test_a_shear_for_each_case_goes_by_case_and_not_by_turbine(shear):
    farm = wj.Farm(SHEET.turbine(), [0, 560, 1120], [0, 0, 0], hub_height=[84, 84, 120])
    inflow = wj.Inflow(8, 270, 0.06, height=50, shear=shear)
    speed = wj.simulate(wj.wake_model("none"), farm, inflow).speed
    by_hand = 8 * (np.array([84, 84, 120]) / 50) ** np.array(shear)[:, None]
    np.testing.assert_allclose(speed, by_hand, rtol=1e-5)


@pytest.mark.long
@pytest.mark.parametrize("name", ["niayifar", "cumulative_curl"])
def test_cases_in_their_own_air_equal_each_alone_on_curves_brought_to_that_air(name):
    model, speeds = wj.wake_model(name), np.array([4.0, 8.0, 11.5, 24.9, 25.5])
    air = [(262.0, 0.05, 1.0), (270.0, 0.3, 1.3)]
    direction, shear, density = np.transpose(air)[..., None]

    def power(sheet, *wind, **air):
        farm = wj.Farm(sheet.turbine(), [0, 500, 1000], [0, 20, 0])
        return wj.simulate(model, farm, wj.Inflow(speeds, *wind, height=80, **air)).power_mw

    together = power(SHEET, direction, 0.07, shear=shear, air_density=density)
    alone = [power(SHEET.in_air(rho), wind, 0.07, shear=alpha) for wind, alpha, rho in air]
    np.testing.assert_allclose(together, alone, atol=1e-4)
    assert together[0, 1, 0] < 0.8 * together[1, 1, 0]


@pytest.mark.long
def test_revenue_in_changing_air_is_that_of_the_speeds_that_stand_for_it():
    climate, market = synthetic_market(48, errors=wj.ForecastErrors(wind_speed=0.0))
    rng, wind, farm = np.random.default_rng(0), climate.inflow, random_farm(4)
    shear, density = rng.uniform(0, 0.3, 48), rng.uniform(1.1, 1.3, 48)
    changing = wj.Inflow(
        wind.speed * 0.7, wind.direction, 0.07, height=40, shear=shear, air_density=density
    )
    speed = wind.speed * 0.7 * (SMALL.hub_height / 40) ** shear * np.cbrt(density / 1.225)
    values = [
        optim.Revenue(wj.wake_model("iea37"), farm, wj.Climate(inflow), market, samples=8).value(
            farm.layout
        )
        for inflow in (changing, wj.Inflow(speed, wind.direction, 0.07))
    ]
    np.testing.assert_allclose(*values, rtol=1e-4)


@pytest.mark.long
def test_the_mean_air_keeps_each_cases_power():
    wind = wj.Inflow([6, 8, 10], 270, 0.07, height=40, shear=[0, 0.1, 0.4], air_density=[1, 1, 1.3])
    farm = wj.Farm(SHEET.turbine(), [0, 500], [0, 0])
    mean = wind.in_mean_air(farm.hub_height.mean())
    assert mean.shear.shape == mean.air_density.shape == ()
    given, pooled = (wj.simulate(wj.wake_model(), farm, each).power_mw for each in (wind, mean))
    np.testing.assert_allclose(given, pooled, rtol=1e-4)


def test_shear_with_no_height_draws_a_warning():
    with pytest.warns(wj.InputWarning, match="Give height"):
        wj.Inflow(8, 270, 0.06, shear=0.2)


def test_masked_values_are_refused():
    with pytest.raises(wj.InputError, match="speed has 1 masked values"):
        wj.Inflow(np.ma.masked_array([8, 9, 99.0], [0, 0, 1]), 270, 0.06)
    assert wj.Inflow(np.ma.masked_array([8, 9.0], [0, 0]), 270, 0.06).shape == (2,)
