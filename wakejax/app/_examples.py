"""Built-in cases. All their data are synthetic, and made here from a seed."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from wakejax._errors import InputError, suggest
from wakejax.economics._synthetic import synthetic_prices
from wakejax.io._files import prepare_folder, write_text
from wakejax.wind._synthetic import synthetic_weather

_NORTH_SEA = """\
# All data here are synthetic. Put your own files in their place; paths start from this file.
format: 1
name: North Sea example (synthetic data)
farm:
  turbine: {curve: turbine.csv, diameter: 110, hub_height: 80}
  layout: layout.csv        # metres east and north; UTM is fine
site:
  boundary: boundary.csv    # or a circle: {x: 0, y: 0, radius: 2500}
  min_spacing: 2D           # rotor diameters; or metres: 220 m
wind:
  series: year.csv          # or rose: FILE, or weibull: FILE
  height: 100               # of the speeds in the series
  shear: 0.12
  ti: 0.075
wake: niayifar              # or bastankhah, iea37, jensen, none
market:                     # leave this section out to optimise for energy
  series: year.csv
  max_reserve_mw: 50
optimize:
  steps: 2000
"""

_LARGE_FARM = """\
# All data here are synthetic. Put your own files in their place; paths start from this file.
format: 1
name: Large farm example (synthetic data)
farm:
  turbine: {curve: turbine.csv, diameter: 110, hub_height: 80}
  layout: layout.csv
site:
  boundary: boundary.csv
  min_spacing: 2D
wind:
  weibull: sectors.csv
  ti: 0.075
wake: niayifar
"""


class Example(NamedTuple):
    description: str
    case: str
    tables: Callable[[], dict[str, pd.DataFrame]]


def _generic_turbine() -> pd.DataFrame:
    """3 MW on a 110 m rotor: a power coefficient of 0.45, easing into rated power."""
    speed = np.arange(3, 25.1, 0.5)
    unlimited = 0.45 * 0.5 * 1.225 * np.pi * 55**2 * speed**3 / 1e6
    power = (unlimited**-12 + 3.0**-12) ** (-1 / 12)
    ct = 0.8 * (power / unlimited) ** 1.12
    return pd.DataFrame({"wind_speed": speed, "power_mw": power, "ct": ct}).round(4)


def _grid_farm(columns: int, rows: int, pitch: float) -> dict[str, pd.DataFrame]:
    basis = pitch * np.array([[0.98, -0.2], [0.45, 0.9]])
    layout = np.mgrid[:columns, :rows].reshape(2, -1).T @ basis
    low, right, top = -0.2, columns - 0.8, rows - 0.8
    corners = [(low, low), (right, low), (right + 0.5, top / 2), (right, top), (low, top)]
    named = pd.DataFrame(layout.round(1), columns=["x", "y"])
    named.insert(0, "name", [f"T{number + 1:02}" for number in range(len(layout))])
    return {
        "turbine.csv": _generic_turbine(),
        "layout.csv": named,
        "boundary.csv": pd.DataFrame((corners @ basis).round(1), columns=["x", "y"]),
    }


def _north_sea() -> dict[str, pd.DataFrame]:
    rng = np.random.default_rng(2)
    weather = synthetic_weather(rng, 8760)
    times = pd.date_range("2030-01-01", periods=8760, freq="h").strftime("%Y-%m-%dT%H:%MZ")
    wind = {"time": times, "wind_speed": weather.speed, "wind_direction": weather.direction}
    year = pd.DataFrame(wind | synthetic_prices(rng, weather.speed)).round(2)
    return _grid_farm(9, 8, pitch=500) | {"year.csv": year}


def _large_farm() -> dict[str, pd.DataFrame]:
    direction = np.arange(0, 360, 30)
    prevailing = np.cos(np.radians(direction - 240))
    sectors = {
        "wind_direction": direction,
        "probability": (1 + 0.6 * prevailing) / 12,
        "weibull_a": 10 + 1.2 * prevailing,
        "weibull_k": 2.2,
    }
    return _grid_farm(40, 25, pitch=700) | {"sectors.csv": pd.DataFrame(sectors).round(5)}


EXAMPLES = {
    "north-sea": Example(
        "72 turbines of 3 MW on day-ahead and reserve markets (synthetic)", _NORTH_SEA, _north_sea
    ),
    "large-farm": Example(
        "1,000 turbines of 3 MW under Weibull sectors (synthetic)", _LARGE_FARM, _large_farm
    ),
}


def write_example(name: str, folder: Path, overwrite: bool = False) -> Path:
    """Write the case and its tables, and return the case file's path."""
    if name not in EXAMPLES:
        raise InputError(f"There is no example '{name}'. {suggest(name, EXAMPLES)}")
    tables = EXAMPLES[name].tables()
    prepare_folder(folder, ["case.yaml", *tables], overwrite)
    for file, table in tables.items():
        write_text(folder / file, table.to_csv(index=False, lineterminator="\n"))
    write_text(folder / "case.yaml", EXAMPLES[name].case)
    return folder / "case.yaml"
