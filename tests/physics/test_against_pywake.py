import numpy as np
import pytest

import wakejax as wj
from benchmarks.inputs import jittered_grid
from benchmarks.peers import pywake_model
from benchmarks.validation import (
    PUBLISHED_PRESETS,
    WAKE_PRESETS,
    difference_from_pywake,
    energy_difference,
    preset_difference,
)
from tests.support import LARGE, SMALL

pytestmark = pytest.mark.filterwarnings("ignore")  # PyWake's own


@pytest.mark.parametrize(("x64", "tolerance"), [(False, 1e-5), (True, 1e-9)])
@pytest.mark.parametrize("preset", WAKE_PRESETS)
def test_presets_on_random_farms(preset, x64, tolerance):
    assert preset_difference(preset, x64) < tolerance


@pytest.fixture
def overlap_for_narrow_wakes(monkeypatch):
    """PyWake's overlap holds only if the wake is the larger disc, so hand it the larger first."""
    from py_wake.rotor_avg_models import AreaOverlapAvgModel  # noqa: PLC0415

    share_of_smaller = AreaOverlapAvgModel._cal_overlapping_area_factor

    def share_of_rotor(self, wake, rotor, distance):
        larger, smaller = np.maximum(wake, rotor), np.minimum(wake, rotor)
        return share_of_smaller(self, larger, smaller, distance) * (smaller / rotor) ** 2

    monkeypatch.setattr(AreaOverlapAvgModel, "_cal_overlapping_area_factor", share_of_rotor)


@pytest.mark.parametrize("preset", WAKE_PRESETS)
def test_mixed_turbines_with_shear(preset, float64, overlap_for_narrow_wakes):
    from py_wake.site import UniformSite  # noqa: PLC0415
    from py_wake.site.shear import PowerShear  # noqa: PLC0415

    types = np.random.default_rng(1).integers(0, 2, 12)
    site = UniformSite(shear=PowerShear(h_ref=100, alpha=0.14))
    peer = pywake_model(preset, [SMALL, LARGE], site)
    arguments = (wj.wake_model(preset), peer, [SMALL, LARGE], 12, 5, types)
    assert difference_from_pywake(*arguments, height=100, shear=0.14) < 1e-9


@pytest.mark.long
@pytest.mark.parametrize("preset", PUBLISHED_PRESETS)
def test_published_models_on_mixed_farms(preset, overlap_for_narrow_wakes):
    assert energy_difference(preset, seeds=2) < 3e-5


@pytest.mark.long
@pytest.mark.parametrize(
    "preset", ["niayifar", *(pytest.param(p, marks=pytest.mark.long) for p in PUBLISHED_PRESETS)]
)
def test_blockage_on_mixed_farms(preset, overlap_for_narrow_wakes):
    assert energy_difference(preset, blockage=True, seeds=1) < 3e-5


def test_frandsens_turbulence(float64):
    from py_wake.turbulence_models import STF2017TurbulenceModel  # noqa: PLC0415

    peer = pywake_model("niayifar", SMALL, turbulenceModel=STF2017TurbulenceModel())
    assert difference_from_pywake(wj.wake_model(turbulence="frandsen"), peer, [SMALL], 12, 2) < 1e-9


@pytest.mark.parametrize(
    ("preset", "change", "keyword", "name", "arguments"),
    [
        ("niayifar", {"superposition": "max"}, "superpositionModel", "MaxSum", ()),
        ("niayifar", {"superposition": "squared"}, "superpositionModel", "SquaredSum", ()),
        ("jensen", {"superposition": "linear"}, "superpositionModel", "LinearSum", ()),
        ("niayifar", {"rotor": "grid"}, "rotorAvgModel", "EqGridRotorAvg", (3,)),
        ("jensen", {"rotor": "overlap"}, "rotorAvgModel", "AreaOverlapAvgModel", ()),
    ],
)
def test_other_parts(preset, change, keyword, name, arguments, float64):
    from py_wake import rotor_avg_models, superposition_models  # noqa: PLC0415

    module = rotor_avg_models if "rotor" in change else superposition_models
    peer = pywake_model(preset, SMALL, **{keyword: getattr(module, name)(*arguments)})
    assert difference_from_pywake(wj.wake_model(preset, **change), peer, [SMALL], 12, 2) < 1e-9


@pytest.mark.long
@pytest.mark.parametrize(
    ("preset", "blockage", "tolerance"),
    [
        ("niayifar", None, 1e-7),
        ("jensen", None, 1e-7),
        ("turbopark", None, 1e-4),  # PyWake reads its table of overlaps at points too
        ("zong", None, 5e-3),
        ("niayifar", "self_similar", 1e-5),
    ],
)
def test_speed_at_points(preset, blockage, tolerance, float64):
    from py_wake.flow_map import Points  # noqa: PLC0415

    rng = np.random.default_rng(0)
    x, y = jittered_grid(9, 500, rng) + np.array([[500_000], [5_700_000]])
    east, north, up = rng.uniform([499_500, 5_699_500, 30], [502_000, 5_702_000, 150], (300, 3)).T
    peer = pywake_model(preset, SMALL, blockage=blockage)(x, y, wd=250, ws=9, TI=0.07)
    expected = peer.flow_map(Points(east, north, up)).WS_eff.values.ravel()
    farm, model = wj.Farm(wj.Turbine(*SMALL), x, y), wj.wake_model(preset, blockage=blockage)
    found = wj.speed_at(model, farm, wj.Inflow(9, 250, 0.07), east, north, up)
    assert expected.min() < 7
    np.testing.assert_allclose(found[0], np.maximum(expected, 0), atol=tolerance)
