"""Synthetic farms to learn from: regular and irregular, dense and sparse, of many turbine types."""

import warnings
from collections.abc import Iterator

import numpy as np

from surrogates._records import Record
from wakejax.flow import FlowModel
from wakejax.plant import Farm, Turbine
from wakejax.wind import Inflow

_SPEEDS = np.arange(0, 32.1, 0.5)


def generated_records(
    teacher: FlowModel, farms: int, *, cases: int = 32, most_turbines: int = 128, seed: int = 0
) -> Iterator[Record]:
    """Farms of 2 to 10 diameters' spacing in random wind, with outages, as `teacher` sees them.

    Each has `most_turbines` positions, so one compilation serves all. Spare ones never run.
    """
    rng = np.random.default_rng(seed)
    for _ in range(farms):
        count = int(rng.integers(max(2, most_turbines // 16), most_turbines + 1))
        farm = _random_farm(rng, count, most_turbines)
        # Most cases fall where wakes cost power, and some anywhere.
        speed = np.where(
            rng.random(cases) < 0.85, rng.uniform(3, 15, cases), rng.uniform(0, 35, cases)
        )
        inflow = Inflow(speed, rng.uniform(0, 360, cases), rng.uniform(0.02, 0.18, cases))
        outage = rng.choice([0, 0.03, 0.2], (cases, 1), p=[0.5, 0.4, 0.1])
        running = (rng.random((cases, most_turbines)) >= outage) & (
            np.arange(most_turbines) < count
        )
        with warnings.catch_warnings():
            # These curves have a step at cut-in, so most farms would warn of a case or two.
            warnings.filterwarnings("ignore", "Blockage has no steady state")
            record = Record.taught_by(teacher, farm, inflow, running)
        yield record


def random_turbine(rng: np.random.Generator, diameter: float) -> Turbine:
    """A pitch-regulated turbine, with the spread of curves found among real ones."""
    rated_speed, knee = rng.uniform(9.5, 13), rng.uniform(6, 30)
    unlimited = (np.maximum(_SPEEDS, 0.1) / rated_speed) ** 3
    power = (unlimited**-knee + 1) ** (-1 / knee)
    rated_mw = 0.45 * 0.5 * 1.225 * np.pi * diameter**2 / 4 * rated_speed**3 / 1e6
    low_wind = rng.uniform(0, 0.15) * np.exp(-np.maximum(_SPEEDS - 3, 0) / 1.5)
    ct = (rng.uniform(0.7, 0.9) + low_wind) * (power / unlimited) ** rng.uniform(0.95, 1.25)
    runs = (rng.choice([3, 3.5, 4]) <= _SPEEDS) & (rng.choice([25, 25, 30]) >= _SPEEDS)
    # Some tables keep their thrust below cut-in, and others drop it.
    thrusts = runs | ((_SPEEDS < 4) & (rng.random() < 0.3))
    hub_height = diameter / 2 + rng.uniform(15, 45)
    return Turbine(diameter, hub_height, _SPEEDS, rated_mw * power * runs, ct * thrusts)


def _random_farm(rng: np.random.Generator, count: int, positions: int) -> Farm:
    diameter = rng.uniform(70, 240)
    turbines = [random_turbine(rng, diameter * size) for size in (1, rng.uniform(0.65, 1))]
    mixed = rng.random() < 0.25
    types = rng.random(positions) < (rng.uniform(0.1, 0.9) if mixed else 0)
    spacing = np.exp(rng.uniform(np.log(2), np.log(10)))
    layout = (_lattice if rng.random() < 0.5 else scatter)(rng, count, spacing)
    spare = layout.max(axis=0) + 10 * np.arange(1, positions - count + 1)[:, None]
    x, y = diameter * np.vstack([layout, spare]).T
    # Built in place, wide farms would each take an origin of their own, and with it a compilation.
    line = 400.0 * (np.arange(positions) - positions / 2)
    farm = Farm(turbines, line, np.zeros(positions), types=types)
    return farm.moved(x - x[:count].mean(), y - y[:count].mean())


def _lattice(rng: np.random.Generator, count: int, spacing: float) -> np.ndarray:
    """Skewed rows, sometimes with gaps, in rotor diameters."""
    between_rows = min(10, spacing * rng.uniform(1, 2))
    cells = round(count / rng.choice([1, 0.85]))
    in_a_row = max(1, round(np.sqrt(cells) * np.exp(rng.uniform(-0.6, 0.6))))
    rows, along = np.divmod(rng.permutation(cells)[:count], in_a_row)
    return np.column_stack([spacing * (along + rng.uniform(-0.5, 0.5) * rows), between_rows * rows])


def scatter(rng: np.random.Generator, count: int, spacing: float) -> np.ndarray:
    """Random spots in a rectangle, often crowding its edge as optimised layouts do."""
    least = max(2, spacing * rng.uniform(0.3, 0.8))
    sides = (
        max(spacing, 1.35 * least)
        * np.sqrt(count)
        * np.exp(rng.uniform(0, 0.5) * np.array([1, -1]))
    )
    overhang = rng.choice([0, 0.3])
    layout = np.empty((0, 2))
    while len(layout) < count:
        for spot in np.clip(rng.uniform(-overhang, 1 + overhang, (4 * count, 2)), 0, 1) * sides:
            if len(layout) < count and np.all(np.hypot(*(layout - spot).T) >= least):
                layout = np.vstack([layout, spot])
        sides = sides * 1.05
    return layout
