import jax
import numpy as np
import pytest
import xarray as xr
from py_wake.site import XRSite
from scipy.interpolate import RegularGridInterpolator

import wakejax as wj
from benchmarks.peers import pywake_model
from tests.support import SMALL, random_farm

X, Y, SECTORS = np.linspace(-600, 1800, 7), np.linspace(-600, 1800, 5), [0, 120, 240]
FACTORS = np.random.default_rng(0).uniform(0.85, 1.15, (3, 5, 7))
FARM = random_farm()


def test_a_field_is_trilinear_and_closes_round_north():
    x, y, direction = (
        np.random.default_rng(1).uniform([-600, -600, -360], [1800, 1800, 720], (50, 3)).T
    )
    closed = RegularGridInterpolator(([*SECTORS, 360], Y, X), FACTORS[[0, 1, 2, 0]])
    field = wj.Field(X, Y[::-1], FACTORS[::-1, ::-1], direction=[240, 120, 360])
    np.testing.assert_allclose(
        field.at(x, y, direction), closed((direction % 360, y, x)), rtol=1e-5
    )


@pytest.mark.parametrize("preset", ["niayifar", "bastankhah"])
def test_speed_ups_act_as_in_pywake(preset):
    grid = {"Speedup": (("x", "y", "wd"), FACTORS.T), "P": ("wd", [1 / 3] * 3), "TI": 0.07}
    site = XRSite(xr.Dataset(grid, {"x": X, "y": Y, "wd": SECTORS}), interp_method="linear")
    directions, speeds = np.array([10.0, 135, 290]), np.array([7.0, 11])
    peer = pywake_model(preset, SMALL, site)(
        *map(np.float64, (FARM.x, FARM.y)), wd=directions, ws=speeds
    )
    field = wj.Field(X, Y, FACTORS, direction=SECTORS)
    inflow = wj.Inflow(speeds, directions[:, None], 0.07, speed_up=field)
    flow = wj.simulate(wj.wake_model(preset), FARM, inflow)
    np.testing.assert_allclose(flow.speed, peer.WS_eff.transpose("wd", "ws", "wt"), rtol=2e-5)


@pytest.mark.long
@pytest.mark.usefixtures("float64")
def test_the_gradient_follows_the_speed_up():
    farm = random_farm()
    inflow = wj.Inflow(
        [7, 9], [100, 250], 0.07, speed_up=wj.Field(X, Y, FACTORS, direction=SECTORS)
    )

    @jax.jit
    def power(x):
        return wj.simulate(wj.wake_model(), farm.moved(x, farm.y), inflow).power_mw.sum()

    slopes = [(power(farm.x + step) - power(farm.x - step)) / 2e-3 for step in 1e-3 * np.eye(9)]
    np.testing.assert_allclose(jax.grad(power)(farm.x), slopes, rtol=1e-5, atol=1e-10)


def test_the_log_law():
    inflow = wj.Inflow(8, 270, 0.07, height=10, roughness=0.002)
    flow = wj.simulate(wj.wake_model("none"), FARM, inflow)
    np.testing.assert_allclose(flow.speed, 8 * np.log(80 / 0.002) / np.log(10 / 0.002), rtol=1e-6)
    with pytest.raises(wj.InputError, match="either it or a roughness"):
        wj.Inflow(8, 270, 0.07, height=10, roughness=0.002, shear=0.1)
