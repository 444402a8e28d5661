"""The height, north, shear, density and turbulence of the wind in a file, and its gaps."""

import json

import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr

import wakejax as wj
from tests.support import command_json, load, synthetic_table
from wakejax.app import evaluate
from wakejax.app.reports._output import write_system
from wakejax.app.runs._identity import differences, identify

WIND = synthetic_table()[["time", "wind_speed", "wind_direction"]]
SPEED, HUB = WIND.wind_speed.to_numpy(), 80
SHEAR = np.linspace(0, 0.3, len(WIND))


def at(height):
    return SPEED * (height / HUB) ** SHEAR


def at_hub(case):
    inflow = case.climate.inflow
    return np.asarray(inflow.speed) * (HUB / float(inflow.height or HUB)) ** np.asarray(
        inflow.shear
    )


def series(case_file, table, *settings):
    table.to_csv(case_file.parent / "wind.csv", index=False)
    return load(case_file, "market=null", "wind.series=wind.csv", *settings)


@pytest.mark.parametrize("header", ["WS{}", "wind_speed_{}m (m/s)", "Spd{}mN"])
@pytest.mark.parametrize("heights", [(10, 60, 100, 200), (20, 40, 60), (10, 100)])
def test_the_heights_nearest_the_hub_give_each_steps_shear(case_file, header, heights):
    speeds = {
        header.format(h): at(h) * (1 if i < 2 else 2) for i, h in enumerate(by_ratio(heights))
    }
    case, warned = series(case_file, WIND.drop(columns="wind_speed").assign(**speeds))
    assert not warned
    np.testing.assert_allclose(at_hub(case), SPEED, rtol=1e-5)


def by_ratio(heights):
    return sorted(heights, key=lambda height: abs(np.log(height / HUB)))


def test_one_stated_height_draws_a_warning_until_there_is_a_shear(case_file):
    table = WIND.assign(wind_speed=at(40)).rename(columns={"wind_speed": "WS40"})
    assert "speeds are for 40 m, but are used as they are" in series(case_file, table)[1]
    case, warned = series(case_file, table.assign(shear=SHEAR))
    assert not warned
    np.testing.assert_allclose(at_hub(case), SPEED, rtol=1e-5)
    assert series(case_file, table.assign(shear=SHEAR), "wind.shear=0")[0].climate.inflow.shear == 0


def test_a_height_that_is_selected_from_a_long_table_is_the_series(case_file):
    table = pd.concat(WIND.assign(height=h, wind_speed=at(h)) for h in (40, 120))
    chosen = "wind.series={file: wind.csv, where: {height: 40}}"
    assert series(case_file, table, chosen, "wind.shear=0.1")[0].climate.inflow.height == 40


@pytest.mark.parametrize("axis", ["height", "heightAboveGround", "level"])
@pytest.mark.parametrize("form", ["%Y-%m-%d_%H:%M:%S", "%Y-%m-%dT%H:%MZ"])
def test_a_netcdf_profile_under_text_times(case_file, axis, form):
    heights, stamps = [120, 10, 50], pd.to_datetime(WIND.time).dt.strftime(form)
    variables = {
        "M": (("t", axis), np.column_stack([at(h) for h in heights])),
        "wd": ("t", WIND.wind_direction),
        "Times": ("t", stamps.to_numpy().astype("S")),
    }
    data = xr.Dataset(variables, {axis: (axis, heights, {"units": "m"})})
    data.to_netcdf(case_file.parent / "a.nc")
    case, warned = load(case_file, "wind.series={file: a.nc, columns: {wind_speed: M}}")
    assert not warned
    np.testing.assert_allclose(at_hub(case), SPEED, rtol=1e-5)
    data.rename(M="ws").sel({axis: 50}).to_netcdf(case_file.parent / "b.nc")
    assert "speeds are for 50 m" in load(case_file, "wind.series=b.nc")[1]


@pytest.mark.parametrize(
    ("setting", "more"), [("wind.shear=0.1", {}), ("wind.ti=0.1", {"shear": 0.1})]
)
def test_shear_with_no_height_warns_once(case_file, setting, more):
    warned = series(case_file, WIND.assign(**more), setting)[1]
    assert warned.count("without") == warned.count("no effect without wind.height") == 1


def test_no_step_is_lost_for_a_minor_column(case_file):
    table = WIND.assign(ti=0.1, air_density=1.2, WS40=at(40), WS100=at(100))
    table.loc[10:40, "ti"] = table.loc[30:60, "air_density"] = table.loc[70:90, "WS40"] = np.nan
    case, warned = series(case_file, table.drop(columns="wind_speed"), "wind.ti=null")
    np.testing.assert_allclose(case.climate.inflow.speed, at(100), rtol=1e-6)
    np.testing.assert_allclose(case.climate.inflow.ti, 0.1, rtol=1e-6)
    for count, name in ((31, "ti"), (31, "air_density"), (21, "shear")):
        assert any(
            f"{count} of 96" in part and f"in {name};" in part for part in warned.split("csv")
        )


def test_a_vane_may_stick_in_a_calm_but_other_gaps_tell_their_bias(case_file):
    table = WIND.assign(wind_speed=13.0)
    table.loc[:23, ["wind_speed", "wind_direction"]] = 1, np.nan
    assert len(series(case_file, table)[0].times) == 96
    table.loc[:23, "wind_speed"], table.loc[24:71, "wind_speed"] = 13, 1
    case, warned = series(case_file, table)
    assert len(case.times) == 72
    # Half of the time is at rated power, but only a third of what is kept.
    assert "in wind_direction;" in warned
    assert "33.3 % too low" in warned


def test_a_column_that_only_sounds_like_density_is_named_and_left(case_file):
    case, warned = series(case_file, WIND.assign(density=1025))
    assert case.climate.inflow.air_density is None
    assert "column 'density'" in warned


def test_a_mean_speed_that_is_implausible_draws_a_warning_with_a_remedy(case_file):
    table = WIND.assign(wind_speed=(3.6 * SPEED).clip(max=70))
    assert "implausible in m/s" in series(case_file, table)[1]
    unit = "wind.series={file: wind.csv, units: {wind_speed: km/h}}"
    assert not series(case_file, table, unit)[1]


@pytest.mark.parametrize(
    ("wind", "north"), [({"u": 8, "v": 0.7}, "null"), ({"ws": 8, "wd": 265}, "geographic")]
)
def test_true_north_wind_gives_the_same_power_in_degrees_and_in_utm(case_file, wind, north):
    degrees = np.array([[6.4, 54], [6.409, 54]])
    utm = np.transpose(
        pyproj.Transformer.from_crs(4326, 32632, always_xy=True).transform(*degrees.T)
    )
    folder, table = case_file.parent, WIND[["time"]].assign(**wind)
    pd.DataFrame(degrees, columns=["lon", "lat"]).to_csv(folder / "degrees.csv", index=False)
    pd.DataFrame(utm, columns=["x", "y"]).to_csv(folder / "utm.csv", index=False)

    def power(*settings):
        case = series(case_file, table, "site=null", f"wind.north={north}", *settings)[0]
        return float(wj.aep_gwh(case.model, case.farm, case.climate))

    in_utm = ("farm.layout=utm.csv", "crs=32632")
    assert power(*in_utm) == pytest.approx(power("farm.layout=degrees.csv"), rel=3e-4)
    assert power(*in_utm) != pytest.approx(power(*in_utm, "wind.north=grid"), rel=0.02)
    settings = [*in_utm, "site=null", "wind.series=wind.csv", f"wind.north={north}"]
    summary = command_json("check", case_file, *(f"--set={setting}" for setting in settings))
    # The convergence is about the longitude from the zone's meridian times the latitude's sine.
    turn = (9 - 6.4045) * np.sin(np.radians(54))
    assert f"true north, turned by {turn:+.2f}°" in summary["understood"]["Wind"][-1]


def test_true_north_needs_a_named_system(case_file):
    assert "wind.north has no effect" in load(case_file, "wind.north=geographic")[1]


def windio_series(folder, **more):
    wind = WIND.assign(wind_speed=at(40)).to_dict("list") | more
    (folder / "wind.yaml").write_text(f"wind_resource: {json.dumps(wind)}")
    return "market=null", "wind={resource: wind.yaml, ti: 0.07}"


def test_a_windio_series_has_shear_and_density_by_step(case_file):
    density = np.linspace(1.1, 1.3, len(WIND))
    shear = {"h_ref": 40, "alpha": {"data": SHEAR.tolist(), "dims": ["time"]}}
    settings = windio_series(case_file.parent, shear=shear, density=density.tolist())
    case, warned = load(case_file, *settings)
    assert not warned
    np.testing.assert_allclose(at_hub(case), SPEED, rtol=1e-5)
    np.testing.assert_allclose(case.climate.inflow.air_density, density, rtol=1e-6)
    facts = command_json("check", case_file, *(f"--set={s}" for s in settings))["understood"]
    assert "shear of 0.15 on average (0 to 0.3)" in " ".join(facts["Wind"])
    settings = windio_series(case_file.parent, shear=shear, density=density[::-1].tolist())
    other = load(case_file, *settings)[0]
    assert differences(identify(case, {}), identify(other, {})) == ["air density"]


def test_a_windio_profile_that_ends_below_the_hubs_is_taken_on_by_its_shear(case_file):
    profile = {"data": np.outer(SPEED, [0.25**0.2, 0.5**0.2]).tolist(), "dims": ["time", "height"]}
    case, warned = load(
        case_file, *windio_series(case_file.parent, height=[20, 40], wind_speed=profile)
    )
    assert "ends at 40 m" in warned
    np.testing.assert_allclose(at_hub(case), SPEED, rtol=1e-5)


@pytest.mark.long
@pytest.mark.parametrize("source", ["series: wind.csv", "weibull: sectors.csv, direction_step: 30"])
def test_air_by_case_is_written_to_windio(case_file, source):
    folder = case_file.parent
    air = {"shear": SHEAR, "rho": np.linspace(1.0, 1.2, len(WIND))}
    (folder / "sectors.csv").write_text(
        "wd,freq,A,k,shear,rho\n90,0.3,8,2,0,1\n270,0.7,9,2,0.3,1.2"
    )
    wind = f"wind={{{source}, ti: 0.07, height: 40}}"
    case = series(case_file, WIND.assign(**air), wind, "farm.turbine.air_density=1.15")[0]
    write_system(folder, case)
    again = load(folder / "wind_energy_system.yaml")[0]
    tolerance = 1e-4 if case.times is not None else 1e-3
    np.testing.assert_allclose(*(evaluate(c).dataset.aep for c in (case, again)), rtol=tolerance)
