import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import windIO
import xarray as xr
from py_wake.superposition_models import LinearSum

import wakejax as wj
from benchmarks.peers import pywake_model
from tests.support import SMALL, assert_refused, command, command_json, load
from wakejax.app import evaluate
from wakejax.app.reports._output import write_system

EXAMPLES = Path(windIO.plant_ex.__file__).parent
SIXTEEN = "wind_energy_system/IEA37_case_study_1_2_wind_energy_system.yaml"
SITE = "../plant_energy_site/IEA37_case_study_1_2_energy_site.yaml"
REFUSED = {
    "WTResource": "a resource for each turbine",
    "WTResource_nc": "a resource for each turbine",
    "timeseries_vertical_variation": r"values over the dims \[3, 2\]",
}


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*/*.yaml")), ids=lambda path: path.stem)
def test_every_plant_example_is_read_or_refused_by_feature(tmp_path, path):
    """A file that is part of a system gets the other parts from an example."""
    files = [str(path), str(EXAMPLES / SIXTEEN)]
    # One series has no turbulence intensity, and another has an impossible 2.6.
    settings = ["wind.ti=0.075"] if "timeseries" in path.stem else []
    if "Gridded" in path.stem:
        settings = ["wind.ti=0.075", "farm.layout={x: [263500, 264000], y: [6505500, 6505500]}"]
        settings += ["site.boundary={x: 263500, y: 6505500, radius: 600}"]
    (tmp_path / "case.yaml").write_text(f"windio: {files}")
    source = path if path.parent.name == "wind_energy_system" else tmp_path
    if path.stem in REFUSED:
        with pytest.raises(wj.InputError, match=f"does not support.*{REFUSED[path.stem]}"):
            load(source, *settings)
        return
    case, _ = load(source, *settings)
    inflow, hours = case.climate.inflow.flat(), np.asarray(case.climate.hours).ravel()
    assert hours.sum() == pytest.approx(float(case.climate.period_hours), rel=0.02)
    assert 3 < np.average(inflow.speed, weights=hours) < 13
    assert 3 < case.farm.capacity_mw / case.farm.size < 17


@pytest.mark.long
@pytest.mark.parametrize(
    ("system", "published"),
    [(SIXTEEN, 366.94157), (SIXTEEN.replace("1_2", "4"), 2851.09641)],
)
def test_the_iea_37_examples_give_the_published_energy(system, published):
    # The case studies hold the thrust coefficient at 8/9, which the files of case 4 do not.
    cubic = "rated_power_mw: 10, cut_in: 4, rated_speed: 11, cut_out: 25, ct: 0.8888889"
    turbine = [f"farm.turbine={{diameter: 198, hub_height: 119, {cubic}}}"] * (system != SIXTEEN)
    case, _ = load(EXAMPLES / system, "wake=iea37", *turbine)
    assert evaluate(case).summary["aep_gwh"] == pytest.approx(published, rel=2e-5)


def test_the_wake_model_of_a_file_is_pywakes(tmp_path):
    system = shutil.copytree(EXAMPLES, tmp_path / "plant") / SIXTEEN
    system.write_text(
        system.read_text().rstrip()
        + "\n      wake_expansion_coefficient: {k_a: 0.05}\n      ceps: 0.25"
        + "\n    superposition_model: {ws_superposition: Linear}\n"
    )
    model, (x, y) = load(system)[0].model, ([0, 500, 1000], [0, 30, -20])
    peer = pywake_model("bastankhah", SMALL, superpositionModel=LinearSum())
    peer.wake_deficitModel = type(peer.wake_deficitModel)(k=0.05, ceps=0.25)
    flow = wj.simulate(model, wj.Farm(wj.Turbine(*SMALL), x, y), wj.Inflow(9, 270, 0.1))
    np.testing.assert_allclose(flow.speed[0], peer(x, y, wd=270, ws=9).WS_eff.squeeze(), rtol=1e-5)


@pytest.mark.long
@pytest.mark.parametrize(("layout", "published"), [("Irregular", 3429.63), ("Regular", 3385.51)])
def test_borssele_in_the_first_dialect(reference, layout, published):
    system = reference / f"data/borssele-740/ROWP_{layout}_System.yaml"
    summary = command_json("evaluate", system, "--set", "wind.interpolation=linear")
    assert summary["aep_gwh"] == pytest.approx(published, rel=0.002)


def test_settings_change_what_the_file_gives():
    settings = ["farm.turbine.hub_height=140", "site.min_spacing=3D", "wake.k=0.06", "wind.ti=0.1"]
    case, warned = load(EXAMPLES / SIXTEEN, *settings)
    assert (case.farm.hub_height.item(), case.min_spacing, case.model.deficit.k) == (140, 390, 0.06)
    assert case.climate.inflow.ti.item() == pytest.approx(0.1)
    assert not warned
    blocked = EXAMPLES / "wind_energy_system/flow_example_timeseries.yaml"
    assert load(blocked, "wake=jensen", "wind.ti=0.1")[0].model == wj.wake_model("jensen")


MIXED = "name,x,y,hub_height\n007,500100,5720200,80\nno,500500,5720300,120\n"


@pytest.mark.long
@pytest.mark.parametrize(
    "settings",
    [
        ["wake=niayifar", "crs=32631", "wind.height=100", "wind.shear=0.12"],
        ["farm.layout=mixed.csv", "wind.height=100", "wind.shear=0.12", "wind.air_density=1.1"],
        ["wind={weibull: sectors.csv, ti: 0.07, direction_step: 10}", "farm.turbine=iea-3.35mw"],
        ["site.exclusions=[{area: {x: 500250, y: 5720800, radius: 90}}]", "site.setback=30 m"],
        ["site.boundary={x: 500400, y: 5720400, radius: 700}", "wake={preset: jensen, k: 0.07}"],
    ],
)
def test_a_written_system_validates_and_gives_the_same_farm(case_file, settings):
    folder = case_file.parent
    (folder / "mixed.csv").write_text(MIXED)
    (folder / "sectors.csv").write_text("wd,frequency,A,k\n90,0.3,8,2\n270,0.7,10,2.3\n")
    case, _ = load(case_file, "market=null", *settings)
    write_system(folder, case)
    windIO.validate(folder / "wind_farm.yaml", "plant/wind_farm")
    windIO.validate(folder / "wind_energy_system.yaml", "plant/wind_energy_system")

    again, warned = load(folder / "wind_energy_system.yaml")
    assert not warned
    assert again.positions.names == case.positions.names
    np.testing.assert_allclose(evaluate(again).dataset.aep, evaluate(case).dataset.aep, rtol=1e-5)
    rooms = [c.constraints.boundary.outline() for c in (case, again)]
    assert rooms[0].symmetric_difference(rooms[1]).area < 1


@pytest.mark.parametrize(
    ("old", "new", "parts"),
    [
        ("Bastankhah2014", "Fuga", ["does not support the deficit model Fuga"]),
        ("../plant_wind_farm/", "gone/", ["gone", "cannot be read"]),
        ("../plant_wind_farm/IEA37_case_study_1_2_wind_farm", Path(SIXTEEN).stem, ["itself"]),
        ("name: IEA", "name: !!python/name:os.getcwd ''\nx: IEA", ["not valid YAML"]),
        (
            "name: IEA",
            f"a: [!include {SITE}, !include {Path(SIXTEEN).name}]\nname: IEA",
            ["itself"],
        ),
        ("site: ", "sight: ", ["key wind", "beside `windio:`"]),
    ],
)
def test_faulty_systems(tmp_path, old, new, parts):
    system = shutil.copytree(EXAMPLES, tmp_path / "plant") / SIXTEEN
    system.write_text(system.read_text().replace(old, new, 1))
    assert_refused(command("check", system), *parts)


def test_a_case_file_has_no_includes_even_after_windio_has_run(case_file):
    load(EXAMPLES / SIXTEEN)
    case_file.write_text(case_file.read_text().replace("bastankhah", "!include wake.yaml"))
    assert_refused(command("check", case_file), "not valid YAML")


@pytest.mark.filterwarnings("ignore::wakejax.InputWarning")
def test_a_series_of_numbered_steps_is_written_as_one(case_file):
    rng, folder = np.random.default_rng(0), case_file.parent
    wind = {"wind_speed": rng.uniform(4, 15, 300), "wind_direction": rng.uniform(0, 360, 300)}
    wind = {"time": list(range(300))} | {name: values.tolist() for name, values in wind.items()}
    (folder / "wind.yaml").write_text(f"wind_resource: {json.dumps(wind)}")
    case, _ = load(case_file, "market=null", "wind={resource: wind.yaml, ti: 0.07}")
    write_system(folder, case)
    assert xr.load_dataset(folder / "wind_resource.nc").sizes == {"time": 300}
    again = load(folder / "wind_energy_system.yaml")[0].climate.inflow
    np.testing.assert_allclose(again.speed, wind["wind_speed"], rtol=1e-6)


@pytest.mark.parametrize(
    ("key", "cause"), [("wind.speed_up", "as a table or as NetCDF"), ("site.depth", "each x and y")]
)
def test_a_ragged_sea_bed_is_no_depth_and_no_speed_up(case_file, key, cause):
    bed = "{x: [0, 1], y: [0, 1], depth: {dims: [x, y], data: [[1, 2], [3]]}}"
    (case_file.parent / "site.yaml").write_text(f"boundaries: {{a: 1}}\nBathymetry: {bed}")
    assert_refused(command("check", case_file, "--set", f"{key}=site.yaml"), cause)


def test_a_steered_case_is_written_with_its_wake_model(case_file):
    write_system(case_file.parent, load(case_file, "market=null")[0].steered())
    assert load(case_file.parent / "wind_energy_system.yaml")[0].spec.wake.preset == "bastankhah"


def test_an_include_may_have_a_hash_in_its_name_and_a_comment_an_include(tmp_path):
    system = shutil.copytree(EXAMPLES, tmp_path / "plant") / SIXTEEN
    site = (system.parent / SITE).rename((system.parent / SITE).with_name("site #2.yaml"))
    quoted = f'"../{site.parent.name}/{site.name}"  # was !include gone.yaml'
    system.write_text(system.read_text().replace(SITE, quoted))
    assert load(system)[0].constraints.boundary.radius == 1300
