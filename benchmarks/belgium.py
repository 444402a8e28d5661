"""Belgium in 2030 after Nguyen's thesis, as a case. docs/operation.md has the assumptions."""

import json

import numpy as np
import pandas as pd
import pyproj

from benchmarks.inputs import REFERENCE, generic_curves

DATA = REFERENCE / "data"
SECOND_ZONE_MW = (1750, 2100, 2800, 3150, 3500)
IMPORTS_MW = 2700
_UTM = pyproj.Transformer.from_crs("EPSG:4326", "EPSG:32631", always_xy=True)
# Each parcel's middle in km of UTM 31N, and its width and length: 280 km² in all.
_PARCELS = [(467.0, 5722.0, 8.0, 7.0), (459.0, 5713.0, 14.0, 8.0), (463.0, 5703.5, 14.0, 8.0)]
_STORES = {"pumped": (1200, 5800, 0.75), "large": (1100, 4400, 0.85), "small": (1020, 2040, 0.85)}


def write_case(folder, second_zone_mw=3500):
    first, *others = [*_built_farms(folder), *_second_zone(folder, second_zone_mw)]
    years = [pd.read_csv(DATA / f"northwind/belgium-{year}.csv") for year in (2023, 2024)]
    wind = pd.concat(years)[["time", "wind_speed", "wind_direction"]]
    wind.to_csv(folder / "wind.csv", index=False)

    def renewable(capacity_mw, column):
        file = str(DATA / "belgium/capacity-factors-2023.csv")
        factor = {"file": file, "columns": {"capacity_factor": column}}
        return {"capacity_mw": capacity_mw, "capacity_factor": factor}

    adequacy = {
        "units": str(DATA / "belgium/units-2030.csv"),
        "load": str(DATA / "belgium/load-2023.csv"),
        "peak_load_mw": 17_720,
        "yearly_load_twh": 112.8,
        "load_noise": {"std": 0.02},
        "firm_mw": 1600 + 567 + 48,
        "renewables": {
            "solar": renewable(14_500, "solar-rooftop"),
            "onshore": renewable(5600, "onwind"),
        },
        "storage": {
            name: {"power_mw": power, "energy_mwh": energy, "efficiency": efficiency}
            for name, (power, energy, efficiency) in _STORES.items()
        },
        "imports": {"power_mw": IMPORTS_MW, "yearly_twh": 30},
        "offshore": {"other_farms": others, "wakes_between_farms": False},
        "years": 600,
    }
    case = {
        "name": f"Belgium in 2030, with {second_zone_mw:,} MW in the second zone",
        "farm": first,
        "wind": {"series": "wind.csv", "height": 100, "shear": 0.12, "ti": 0.077},
        "wake": "niayifar",
        "adequacy": adequacy,
    }
    (folder / "case.yaml").write_text(json.dumps(case, indent=1))
    return folder / "case.yaml"


def _built_farms(folder):
    table = pd.read_csv(DATA / "offshore-turbines/eww-open-database.csv", encoding="latin-1")
    table = table[table.country == "Belgium"].rename(columns={"turbine_type": "type"})
    table["x"], table["y"] = _UTM.transform(table.longitude, table.latitude)
    for name, farm in table.groupby(table.wind_farm.str.replace(r"( -)? phase.*", "", regex=True)):
        sizes = farm.groupby("type")[["rotor_diameter", "hub_height", "rated_power"]].first()
        types = {kind: _turbine(*size) for kind, size in sizes.iterrows()}
        yield {"turbines": types, "layout": _saved(folder, name, farm[["x", "y", "type"]])}


def _second_zone(folder, capacity_mw):
    """Staggered rows fill each rectangle evenly."""
    for index, (east, north, width, length) in enumerate(_PARCELS):
        count = round(capacity_mw * width * length / 280 / 13)
        rows = round(np.sqrt(count * length / width))
        points = [
            ((place + 0.25 + row % 2 / 2) / len(places) - 0.5, (row + 0.5) / rows - 0.5)
            for row, places in enumerate(np.array_split(np.arange(count), rows))
            for place in range(len(places))
        ]
        layout = pd.DataFrame(1000 * (np.array(points) * [width, length] + [east, north]))
        layout = _saved(folder, f"parcel {index + 1}", layout.set_axis(["x", "y"], axis=1))
        yield {"turbine": _turbine(220, 135, 13), "layout": layout}


def _turbine(diameter, hub_height, rated_mw):
    curves = generic_curves(diameter, hub_height, rated_mw)
    keys = ("diameter", "hub_height", "wind_speed", "power_mw", "ct")
    return {key: np.round(value, 5).tolist() for key, value in zip(keys, curves, strict=True)}


def _saved(folder, name, layout):
    layout.to_csv(folder / f"{name}.csv", index=False)
    return f"{name}.csv"
