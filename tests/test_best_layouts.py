"""The kept layouts are feasible, and as good as the manual says."""

from pathlib import Path

import numpy as np
import pytest
from py_wake.literature.iea37_case_study1 import IEA37CaseStudy1
from scipy.spatial.distance import pdist

from tests.support import command_json

BEST = Path(__file__).parents[1] / "benchmarks" / "best"


@pytest.mark.parametrize(
    ("turbines", "radius", "mwh"), [(16, 1300, 424_132), (36, 2000, 885_183), (64, 3000, 1_560_165)]
)
def test_circular_farms_by_pywake(turbines, radius, mwh):
    layout = np.loadtxt(BEST / f"iea37-{turbines}.csv", delimiter=",", skiprows=1)
    assert np.hypot(*layout.T).max() <= radius + 1e-3
    assert pdist(layout).min() >= 260 - 1e-3
    assert 1000 * IEA37CaseStudy1(turbines).aep(*layout.T) == pytest.approx(mwh, abs=1)


@pytest.mark.long
@pytest.mark.parametrize(("name", "gwh"), [("iea37-81", 2914.765), ("northwind-2023", 943.907)])
def test_farms_on_real_sites(reference, name, gwh):
    case, layout = reference / "cases" / f"{name}.yaml", BEST / f"{name}.csv"
    summary = command_json("evaluate", case, "--layout", layout, "--set", "market=null")
    assert summary["feasible"]
    assert summary["aep_gwh"] == pytest.approx(gwh, abs=0.005)
