"""Inputs that benchmarks and tests share."""

import os
from pathlib import Path
from typing import NamedTuple

import numpy as np

REFERENCE = Path(os.environ.get("WAKEJAX_REFERENCE", Path(__file__).parents[2] / "shared"))


class Curves(NamedTuple):
    """The arguments of `wakejax.Turbine`, in a form that every peer can be built from."""

    diameter: float
    hub_height: float
    wind_speed: np.ndarray
    power_mw: np.ndarray
    ct: np.ndarray


def generic_curves(diameter=110.0, hub_height=80.0, rated_mw=3.0):
    """A synthetic turbine, tabulated from calm to past cut-out so that no tool extrapolates."""
    speed = np.r_[0, np.arange(2.5, 25.1, 0.5), 25.5, 40]
    unlimited = 0.45 * 0.5 * 1.225 * np.pi * (diameter / 2) ** 2 * np.maximum(speed, 1) ** 3 / 1e6
    power = (unlimited**-12 + rated_mw**-12) ** (-1 / 12)
    runs = (speed >= 3) & (speed <= 25)
    return Curves(
        diameter, hub_height, speed, power * runs, 0.8 * (power / unlimited) ** 1.12 * runs
    )


def jittered_grid(count, pitch, rng, jitter=0.25):
    """Turbines near the points of a square grid, as x and y."""
    side = int(np.ceil(np.sqrt(count)))
    cells = np.mgrid[:side, :side].reshape(2, -1)[:, rng.permutation(side**2)[:count]]
    return pitch * (cells + rng.uniform(-jitter, jitter, cells.shape))


def random_wind(cases=24, seed=0):
    """Speeds, directions and turbulence intensities."""
    rng = np.random.default_rng(seed)
    return rng.uniform(3.5, 16, cases), rng.uniform(0, 360, cases), rng.uniform(0.04, 0.15, cases)


class Study(NamedTuple):
    """A farm in a year of wind at hub height."""

    name: str
    curves: Curves
    layout: np.ndarray
    boundary: np.ndarray
    speed: np.ndarray
    direction: np.ndarray
    ti: float


def study():
    """Northwind in 2023 where the reference data are present, or else the synthetic example."""
    import pandas as pd

    if (folder := REFERENCE / "data" / "northwind").is_dir():
        names = ("v112", "layout", "boundary", "belgium-2023")
        curve, layout, boundary, wind = (pd.read_csv(folder / f"{name}.csv") for name in names)
        name, size, ti = "Northwind 2023", (112.0, 71.0), 0.077
    else:
        from wakejax.app.examples._cases import EXAMPLES

        curve, layout, boundary, wind = EXAMPLES["north-sea"].build().values()
        calm, stopped = pd.DataFrame({"wind_speed": [0, 2.5]}), pd.DataFrame({"wind_speed": [25.5]})
        curve = pd.concat([calm, curve, stopped]).fillna(0)
        name, size, ti = "synthetic North Sea example", (110.0, 80.0), 0.075
    return Study(
        name,
        Curves(*size, *curve[["wind_speed", "power_mw", "ct"]].to_numpy().T),
        layout[["x", "y"]].to_numpy(),
        boundary[["x", "y"]].to_numpy(),
        wind.wind_speed.to_numpy() * (size[1] / 100) ** 0.12,
        wind.wind_direction.to_numpy(),
        ti,
    )
