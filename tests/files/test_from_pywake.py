import numpy as np
import pytest
import xarray as xr

import wakejax as wj

pytest.importorskip("py_wake")
from py_wake import NOJ
from py_wake.examples.data.dtu10mw import DTU10MW
from py_wake.examples.data.hornsrev1 import V80, Hornsrev1Site, wt_x, wt_y
from py_wake.examples.data.iea37 import IEA37_WindTurbines, IEA37Site
from py_wake.examples.data.ParqueFicticio import ParqueFicticioSite
from py_wake.site import UniformSite, UniformWeibullSite, XRSite
from py_wake.site.shear import LogShear, MOSTShear, PowerShear
from py_wake.wind_turbines import WindTurbine, WindTurbines
from py_wake.wind_turbines.power_ct_functions import PowerCtFunctionList

pytestmark = pytest.mark.filterwarnings("ignore")  # PyWake's own

X, Y = np.array([0.0, 700, 1500, 300]), np.array([0.0, 100, -50, 900])
BINS = {"wd": np.arange(0, 360, 10), "ws": np.arange(4, 26)}
SECTORS = ([0.1, 0.2, 0.4, 0.3], [7, 8, 10, 9], [2, 2.2, 2.4, 1.9])


def grid_site(**variables):
    coords = {"x": [-500, 750, 2000], "y": [-500, 1500], "wd": [0, 90, 180, 270], "h": [40, 150]}
    names = ("Sector_frequency", "Weibull_A", "Weibull_k")
    data = {name: ("wd", v) for name, v in zip(names, SECTORS, strict=True)} | {"TI": 0.08}
    data = xr.Dataset(data | variables)
    return XRSite(data.assign_coords({dim: coords[dim] for dim in data.dims}))


def speed_up(*dims):
    shape = [{"x": 3, "y": 2, "wd": 4, "h": 2}[dim] for dim in dims]
    return dims, np.random.default_rng(0).uniform(0.85, 1.15, shape)


def assert_same_aep(site, turbines, x, y, types=None, height=None, **bins):
    theirs = NOJ(site, turbines, k=0.04)(x, y, type=types or 0, **bins).aep().sum()
    farm = wj.Farm(wj.from_pywake(turbines), x, y, types=types)
    ours = wj.aep_gwh(wj.wake_model("park"), farm, wj.from_pywake(site, height=height, **bins))
    assert float(ours) == pytest.approx(float(theirs), rel=2e-4)


@pytest.mark.long
def test_horns_rev_has_pywakes_aep():
    assert_same_aep(Hornsrev1Site(), V80(), wt_x, wt_y)


@pytest.mark.long
def test_the_cubic_turbine_in_a_rose_of_one_speed_has_pywakes_aep():
    assert_same_aep(IEA37Site(16), IEA37_WindTurbines(), *IEA37Site(16).initial_position.T)


@pytest.mark.long
def test_several_types_in_shear_have_pywakes_aep():
    site = UniformWeibullSite(*SECTORS, ti=0.1, shear=PowerShear(90, 0.14))
    both = WindTurbines.from_WindTurbine_lst([V80(), DTU10MW()])
    assert_same_aep(site, both, 2 * X, 2 * Y, [0, 1, 1, 0], **BINS)


@pytest.mark.parametrize(
    ("site", "height"),
    [
        (lambda: UniformWeibullSite(*SECTORS, ti=0.1, shear=LogShear(100, 0.01)), None),
        pytest.param(lambda: UniformSite([0.3, 0.7], ws=9), None, marks=pytest.mark.long),
        pytest.param(lambda: grid_site(Speedup=speed_up("wd")), None, marks=pytest.mark.long),
        pytest.param(
            lambda: grid_site(Speedup=speed_up("x", "y", "h", "wd")), 70, marks=pytest.mark.long
        ),
    ],
    ids=["log law", "uniform", "speed-up by sector", "grid of speed-ups"],
)
def test_other_sites_have_pywakes_aep(site, height):
    site = site()
    bins = BINS if len(site.default_ws) > 1 else {}
    assert_same_aep(site, V80(), X, Y, height=height, **bins)


@pytest.mark.parametrize("kind", [V80, DTU10MW, IEA37_WindTurbines])
def test_curves_are_pywakes_at_any_speed_with_few_points(kind):
    theirs, ours = kind(), wj.from_pywake(kind())
    speeds = np.r_[np.random.default_rng(0).uniform(0, 30, 50), 4, 25]
    rated = float(ours.rated_power_mw)
    np.testing.assert_allclose(ours.power_mw(speeds), theirs.power(speeds) / 1e6, atol=2e-4 * rated)
    np.testing.assert_allclose(ours.ct(speeds), theirs.ct(speeds), atol=2e-4)
    assert len(ours.power_mw.knots) < 150


def with_modes():
    curves = [V80().powerCtFunction, DTU10MW().powerCtFunction]
    return WindTurbine("modes", 80, 70, PowerCtFunctionList("mode", curves))


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (lambda: V80, r"Write V80\(\)"),
        (lambda: NOJ(Hornsrev1Site(), V80()), "its `windTurbines` and its `site`"),
        (with_modes, "depend on mode"),
        (ParqueFicticioSite, "varies by place"),
        (lambda: UniformWeibullSite(*SECTORS), "like ti=0.08"),
        (lambda: grid_site(Speedup=speed_up("h")), "as `height`"),
        (lambda: UniformSite(shear=MOSTShear(100, 0.01, h_zeta=0.5)), "neither a power law"),
    ],
)
def test_what_cannot_carry_over_is_refused(source, message):
    with pytest.raises(wj.InputError, match=message):
        wj.from_pywake(source())
