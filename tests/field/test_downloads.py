"""From files as they were downloaded to an optimised layout and its report."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.spatial.distance import pdist

from tests.support import command_json, load


@pytest.mark.long
def test_optimize_runs_to_a_report(reference, tmp_path):
    """A register's farm in Texas, a year of the WIND Toolkit from that state, and NREL's curve."""
    files, out = reference / "field/files", tmp_path / "out"
    register = files / "uswtdb" / "TX_turbines_raw.csv"
    built = pd.read_csv(register).query("p_name == 'Big Spring I'")
    lease = shapely.MultiPoint(built[["xlong", "ylat"]].to_numpy()).convex_hull.buffer(0.002, 2)
    pd.DataFrame(lease.exterior.coords, columns=["longitude", "latitude"]).to_csv(
        tmp_path / "lease.csv", index=False
    )
    curve = files / "curve-without-ct" / "DOE_GE_1.5MW_77.csv"
    keys = {
        "farm": {
            "turbine": {"curve": curve, "diameter": 77, "hub_height": 80},
            "layout": {"file": register, "where": {"p_name": "Big Spring I"}},
        },
        "site": {"boundary": "lease.csv"},
        "wind": {"series": next((files / "wtk-srw").glob("*.srw")), "shear": 0.14, "ti": 0.1},
        "optimize": {"steps": 200, "batch": 64},
    }
    (tmp_path / "case.yaml").write_text(json.dumps(keys, default=str))

    summary = command_json("optimize", tmp_path, "--out", out)
    assert summary["final"]["feasible"]
    assert summary["gain"] > 0.02
    assert "<h2>The site" in (out / "report.html").read_text(encoding="utf-8")

    moved = f"farm.layout={out / 'layout.csv'}"
    after = command_json("evaluate", tmp_path, "--set", moved)
    assert after["aep_gwh"] == pytest.approx(summary["final"]["aep_gwh"], rel=1e-4)
    layout = pd.read_csv(out / "layout.csv")
    assert len(layout) == 43
    assert lease.buffer(1e-5).contains(
        shapely.MultiPoint(layout[["longitude", "latitude"]].to_numpy())
    )
    assert pdist(np.asarray(load(tmp_path, moved)[0].layout)).min() > 2 * 77 - 0.1
