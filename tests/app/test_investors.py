import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
import xarray as xr
from matplotlib.figure import Figure
from scipy.interpolate import RegularGridInterpolator
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist

import wakejax as wj
from tests.support import assert_refused, command, command_json, load, synthetic_table
from wakejax.app import evaluate
from wakejax.app.studies._robustness import is_fragile

COSTS = "costs={turbine_per_kw: 3000, array_cable_per_km: 1000000, lifetime_years: 20}"
CONTRACT = "contract={price: 75, max_mw: 12, alpha: 0.5, period: week}"
EAST, NORTH = np.meshgrid(
    np.arange(499_000, 502_001, 100.0), np.arange(5_719_000, 5_722_001, 100.0)
)


def sea_bed(x, y):
    return 20 + (x - 500_000) / 50 + (y - 5_720_000) / 200


def flags(*settings):
    return [part for setting in settings for part in ("--set", setting)]


def write_sea_bed(folder, form):
    if form == "gebco.nc":
        lon, lat = np.linspace(2.97, 3.04, 30), np.linspace(51.66, 51.61, 40)
        to_utm = pyproj.Transformer.from_crs(4326, 32631, always_xy=True)
        heights = -sea_bed(*to_utm.transform(*np.meshgrid(lon, lat)))
        grid = xr.Dataset({"elevation": (("lat", "lon"), heights)}, {"lon": lon, "lat": lat})
        return grid.to_netcdf(folder / form, engine="netcdf4")
    if form == "feet.nc":
        feet = {"depth_ft": (("y", "x"), sea_bed(EAST, NORTH) / 0.3048)}
        grid = xr.Dataset(feet, {"x": EAST[0], "y": NORTH[:, 0]})
        return grid.to_netcdf(folder / form, engine="netcdf4")
    x, y = EAST.ravel(), NORTH.ravel()
    if form == "soundings.csv":
        x, y = np.random.default_rng(0).normal([x, y], 20)
    return pd.DataFrame({"X": x, "Y": y, "Depth [ft]": sea_bed(x, y) / 0.3048}).to_csv(
        folder / form
    )


@pytest.mark.parametrize("form", ["grid.csv", "soundings.csv", "gebco.nc", "feet.nc"])
def test_depth_from_each_kind_of_file(case_file, form):
    write_sea_bed(case_file.parent, form)
    case, _ = load(case_file, COSTS, f"site.depth={form}", "crs=32631")
    expected = sea_bed(*case.positions.points.T)
    np.testing.assert_allclose(case.costs.depth_at(case.farm), expected, atol=0.01)


@pytest.mark.long
def test_a_depth_limit_holds_and_the_report_draws_the_cables(case_file):
    write_sea_bed(case_file.parent, "grid.csv")
    site = ["site.depth=grid.csv", "site.max_depth=35", "site.shore={x: 520000, y: 5720000}"]
    settings = flags(COSTS, "costs.export_cable_per_km=5e6", "market=null", *site)
    summary = command_json("optimize", case_file, "--out", case_file.parent / "run", *settings)
    layout = pd.read_csv(case_file.parent / "run/layout.csv")
    assert summary["objective"] == "lcoe"
    assert (summary["initial"]["feasible"], summary["final"]["feasible"]) == (False, True)
    assert 34.5 < sea_bed(layout.x, layout.y).max() <= 35
    assert "<h2>Cables" in (case_file.parent / "run/report.html").read_text()
    with xr.open_dataset(case_file.parent / "run/result.nc", engine="netcdf4") as result:
        axes = wj.plot.cables(result, Figure().gca())
    drawn = shapely.MultiLineString(axes.collections[1].get_segments()).length
    risers = 2 * sea_bed(layout.x, layout.y).sum() / 1000
    assert drawn + risers == pytest.approx(summary["final"]["array_cable_km"], rel=1e-4)


@pytest.mark.parametrize(("turned", "fragile"), [(0.0009, False), (0.0002, True)])
def test_turned_energy_is_held_against_the_gain_in_energy_not_in_cost(turned, fragile):
    summary = {"initial": {"net_aep_gwh": 1000}, "final": {"net_aep_gwh": 1001}, "gain": 0.006}
    assert is_fragile(summary | {"gain_checks": {"turned": turned}}) == fragile


@pytest.mark.long
def test_net_present_value_discounts_the_revenue_of_a_year(case_file):
    summary = command_json("evaluate", case_file, *flags(COSTS))
    yearly = summary["revenue"]["joint"]["net"] * 8760 / 96
    expected = sum(yearly / 1.06**year for year in range(1, 21)) - 3000 * 18_000 - 1.5e6
    assert summary["npv"] == pytest.approx(expected, rel=1e-5)


@pytest.mark.long
def test_calendar_scenarios_and_their_frontier(case_file):
    table = synthetic_table(24 * 29)
    table.to_csv(case_file.parent / "series.csv", index=False)
    case, warned = load(case_file, "market=null", CONTRACT, "contract.spot=series.csv")
    summary, result = evaluate(case)
    # 13 January 2030 is a Sunday, so the first week has one day.
    assert "24 time steps in short periods" in warned
    volume = summary["contract"]["volume_mw"]
    hourly = 75 * volume + (result.power.values - volume) * table.day_ahead_price.to_numpy()
    np.testing.assert_allclose(
        result.scenario_revenue, 8760 * hourly[24:].reshape(4, -1).mean(1), 1e-5
    )
    assert (result.frontier_mean.diff("risk_aversion") <= 10).all()
    assert (result.frontier_cvar.diff("risk_aversion") >= -10).all()
    own = result.frontier_objective.sel(contract_price=75, risk_aversion=0.5)
    assert own == pytest.approx(summary["contract"]["objective"])


def test_a_hole_in_a_grid_is_filled_with_a_warning(case_file):
    table = pd.DataFrame({"x": EAST.ravel(), "y": NORTH.ravel(), "depth": 30.0})
    table.loc[(table.x == 500_400) & (table.y == 5_720_200), "depth"] = np.nan
    table.to_csv(case_file.parent / "sea.csv", index=False)
    case, warned = load(case_file, COSTS, "site.depth=sea.csv")
    assert "1 empty nodes" in warned
    np.testing.assert_allclose(case.costs.depth.values, 30)


def test_a_grid_of_sectors_gives_each_turbine_its_own_mean_speed(case_file):
    scale = 9 + (EAST[..., None] - 500_000) / [1000, -2000]
    dims = ("y", "x", "wind_direction")
    variables = {"weibull_a": (dims, scale), "weibull_k": (dims[2], [2, 2])}
    variables["sector_probability"] = (dims[2], [0.5, 0.5])
    axes = {"x": EAST[0], "y": NORTH[:, 0], "wind_direction": [0.0, 180]}
    xr.Dataset(variables, axes).to_netcdf(case_file.parent / "grid.nc", engine="netcdf4")
    (case_file.parent / "grid.yaml").write_text("wind_resource: !include grid.nc")
    case, _ = load(case_file, "market=null", "wind={resource: grid.yaml, ti: 0.07}")
    speed = wj.simulate(wj.wake_model("none"), case.farm, case.climate.inflow).speed
    for row, slope in ((0, 1000), (180, -2000)):
        mean = np.average(speed[row], axis=0, weights=case.climate.hours[row])
        expected = (9 + (case.positions.points[:, 0] - 500_000) / slope) * np.sqrt(np.pi) / 2
        np.testing.assert_allclose(mean, expected, rtol=0.005)


@pytest.mark.parametrize(
    ("settings", "parts"),
    [
        ([COSTS, "costs.lifetime_years=-5"], ["key costs", "lifetime_years must lie in 1"]),
        ([COSTS, "costs.export_cable_per_km=1"], ["needs a shore"]),
        ([COSTS, "site.shore={x: 3.1, y: 51.3}"], ["site.shore", "one coordinate system"]),
        ([CONTRACT, "contract.alpha=1.5"], ["key contract", "alpha must lie in 0"]),
        ([CONTRACT, "contract.risk_aversion=-1"], ["risk_aversion"]),
        ([CONTRACT, "market=null"], ["contract.spot"]),
        (["site.max_depth=30"], ["needs site.depth"]),
        (["site.depth=grid.csv", "site.max_depth=5"], ["deeper than max_depth"]),
        (
            ["site.depth=grid.csv", "site.boundary={x: 500000, y: 5720000, radius: 1500}"],
            ["grid.csv", "does not cover"],
        ),
        (["wind.height=10", "wind.shear=0.1", "wind.roughness=0.01"], ["not both"]),
    ],
)
def test_impossible_settings(case_file, settings, parts):
    write_sea_bed(case_file.parent, "grid.csv")
    assert_refused(command("check", case_file, *flags(*settings)), *parts)


@pytest.mark.long
def test_the_examples_are_of_the_stated_shape():
    island, years = load("island")[0], load("ten-years", "contract.period=resampled")[0]
    assert (island.farm.size, island.min_spacing) == (50, 1200)
    assert island.constraints.is_feasible(island.layout)
    assert len(set(years.times.year)) == 10
    assert years.contract.draws.shape[0] == 200
    assert all("synthetic" in case.name for case in (island, years))


@pytest.mark.long
def test_borssele_against_scipy(reference):
    case = load(reference / "cases/borssele-lcoe.yaml")[0]
    summary, points = evaluate(case).summary, case.positions.points
    with xr.open_dataset(reference / "data/borssele-740/Bathymetry.nc") as grid:
        depth = RegularGridInterpolator((grid.x.values, grid.y.values), grid.depth.values.T)(points)
    array = (minimum_spanning_tree(cdist(points, points)).sum() + 2 * depth.sum()) / 1000
    export = cdist(points, [(530_500, 5_709_500)]).min() / 1000
    investment = 740_000 * (1301 + 2258 + 790) + 1.15e6 * array + 1.265e6 * export + 115e6
    annuity = (1 - 1.06**-25) / 0.06
    lcoe = (investment / annuity + 130 * 740_000) / (1000 * summary["aep_gwh"])
    read = [summary[key] for key in ("array_cable_km", "export_cable_km", "lcoe")]
    assert read == pytest.approx([array, export, lcoe], rel=1e-5)


@pytest.mark.long
def test_northwinds_contract_gives_the_checked_values(reference):
    path = reference / "cases/northwind-contract.yaml"
    checked = {"volume_mw": 85.55, "objective": 49.2157e6, "cvar": 46.7529e6, "mean": 71.3804e6}
    summary, result = evaluate(load(path)[0])
    assert {key: summary["contract"][key] for key in checked} == pytest.approx(checked, rel=5e-4)
    milder = result.sel(contract_price=90, risk_aversion=0.5)
    assert milder.frontier_volume_mw == 0
    assert milder.frontier_objective == pytest.approx(61.4909e6, rel=5e-4)
