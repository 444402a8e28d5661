"""The tables of the built-in examples. All are synthetic, and made here from a seed."""

import numpy as np
import pandas as pd

from wakejax.economics import synthetic_prices
from wakejax.flow import simulate, wake_model
from wakejax.plant import STANDARD_AIR_DENSITY, Farm, Turbine, wind_power_mw
from wakejax.solver import to_numpy
from wakejax.wind import Inflow, persistent_noise, synthetic_weather

Tables = dict[str, pd.DataFrame]


def north_sea() -> Tables:
    rng = np.random.default_rng(2)
    weather = synthetic_weather(rng, 8760)
    wind = {"time": _hours(8760), "wind_speed": weather.speed, "wind_direction": weather.direction}
    year = pd.DataFrame(wind | synthetic_prices(rng, weather.speed)).round(2)
    return grid_farm(9, 8, pitch=500) | {"year.csv": year}


def large_farm() -> Tables:
    return grid_farm(40, 25, pitch=700) | {"sectors.csv": _sectors(240, 0.6, 10)}


def island() -> Tables:
    """The sea bed falls away from an island, which shelters the water south-west of it."""
    east, north = np.mgrid[-14:14.1:0.5, -12:12.1:0.5].reshape(2, -1)

    def bump(x: float, y: float, radius: float) -> np.ndarray:
        return np.exp(-((east - x) ** 2 + (north - y) ** 2) / (2 * radius**2))

    offshore = np.maximum(np.hypot(east - 5, north - 11) - 4, 0)
    depth = 15 + 4 * offshore - 35 * bump(-6, -4, 3) + 25 * bump(5, -3, 2.5)
    speed_up = 1 - 0.16 * bump(2, 4, 3.5) + 0.07 * bump(-7, 5, 4) + 0.05 * bump(10, 0, 3)
    sea = {"x": 1000 * east, "y": 1000 * north, "depth": depth, "speed_up": speed_up}
    coast = 1000 * (5 + 11j + 4 * np.exp(2j * np.pi * np.arange(25) / 24))
    corners = [(-11, -6), (-3, -9), (9, -7), (12, 1), (8, 5), (2, 4), (-3, 8), (-10, 5)]
    rows = np.mgrid[-8:8.3:1.8, -5.2:2.1:1.8].reshape(2, -1).T
    return {
        "turbine.csv": _generic_turbine(240, 15),
        "layout.csv": _points(1000 * rows),
        "boundary.csv": _points(1000 * np.array(corners)),
        "coast.csv": _points(np.column_stack([coast.real, coast.imag])),
        "sea.csv": pd.DataFrame(sea).round(4),
        "sectors.csv": _sectors(30, 0.9, 7.4),
    }


def cables() -> Tables:
    return grid_farm(5, 4, pitch=650) | {"sectors.csv": _sectors(240, 0.6, 10)}


def ten_years() -> Tables:
    """Prices drift from year to year, and are higher in the easterly winds of cold spells."""
    rng, hours = np.random.default_rng(5), 24 * 3652
    speed, direction = synthetic_weather(rng, hours)
    spot = synthetic_prices(rng, speed)["day_ahead_price"]
    spot *= np.exp(0.25 * persistent_noise(rng, hours, 6000) + 0.2 * np.sin(np.radians(direction)))
    series = {"wind_speed": speed, "wind_direction": direction, "day_ahead_price": spot}
    table = pd.DataFrame({"time": _hours(hours)} | series).round(2)
    return grid_farm(4, 4, pitch=450) | {"years.csv": table}


def tomorrow() -> Tables:
    """The wind rises from a calm and veers across the rows, and power gets cheap."""
    hour = np.arange(24)
    speed = 2.5 + 11 * np.sin(np.pi * hour / 30) ** 2
    forecast = {
        "time": _hours(24),
        "wind_speed": speed,
        "wind_speed_std": 0.3 + 0.04 * speed,
        "wind_direction": 190 + 4.5 * hour,
        "wind_direction_std": 2 + 15 / speed,
        "ti": 0.04 + 0.1 / speed,
        "day_ahead_price": 75 - 20 * np.cos(4 * np.pi * (hour - 2) / 24) - 0.33 * speed**2,
    }
    minutes = np.arange(1, 31)
    chance = minutes * np.exp(-minutes / 6)
    calls = pd.DataFrame({"minutes": minutes, "probability": chance / chance.sum()})
    farm = grid_farm(5, 5, pitch=600)
    del farm["boundary.csv"]
    return farm | {"forecast.csv": pd.DataFrame(forecast).round(3), "calls.csv": calls.round(5)}


def small_grid() -> Tables:
    """Load peaks on winter evenings, when the sun has set."""
    rng, hour = np.random.default_rng(9), np.arange(8760)
    speed, direction = synthetic_weather(rng, 3 * 8760)
    wind = {"time": _hours(len(speed)), "wind_speed": speed, "wind_direction": direction}
    winter, noon = np.cos(2 * np.pi * hour / 8760), -np.cos(2 * np.pi * hour / 24)
    evening, weekend = np.exp(-((hour % 24 - 18.5) ** 2) / 6), hour // 24 % 7 >= 5
    clear = 0.6 + 0.2 * np.tanh(persistent_noise(rng, 8760, 30))
    year = {
        "time": _hours(8760),
        "load_mw": 310 + 45 * winter + 40 * noon + 55 * evening - 35 * weekend,
        "solar": clear * np.maximum(0.35 - 0.3 * winter + 0.65 * noon, 0) / 1.3,
    }
    units = {
        "name": ["combined cycle", "gas turbine", "engine"],
        "count": [3, 4, 5],
        "capacity_mw": [80, 35, 12],
        "mttf_h": [1700, 2200, 900],
        "mttr_h": [100, 200, 60],
    }
    farm = grid_farm(6, 6, pitch=500)
    del farm["boundary.csv"]
    tables = {"wind.csv": wind, "year.csv": year, "units.csv": units}
    return farm | {name: pd.DataFrame(table).round(3) for name, table in tables.items()}


def scada() -> Tables:
    """A mast that reads high and askew, and wakes that recover more slowly than published."""
    rng, hours, tables = np.random.default_rng(4), 24 * 180, grid_farm(4, 4, pitch=550)
    speed, direction = synthetic_weather(rng, hours)
    layout, curves = tables["layout.csv"], tables["turbine.csv"].to_numpy().T
    farm = Farm(Turbine(110, 80, *curves), layout.x.to_numpy(), layout.y.to_numpy())
    inflow = Inflow(
        0.97 * speed * (1 + 0.03 * persistent_noise(rng, hours, 4)), direction + 4, 0.075
    )
    running = np.column_stack([persistent_noise(rng, hours, 200) < 1.9 for _ in layout.name])
    limit = np.full(running.shape, np.inf)
    limit[500:800, 5] = 1.2
    made = simulate(
        wake_model("bastankhah", k=0.024), farm, inflow, running=running, limit_mw=limit
    )
    share = to_numpy(made.power_mw) / 3
    share *= 1 + 0.06 * (1 - share) * (share < limit / 3 - 1e-3) * rng.standard_normal(share.shape)
    share[2000:2100, 9] = 0.42
    power = pd.DataFrame(np.rint(3000 * share).astype(int), columns=layout.name.to_list())
    mast = pd.DataFrame({"time": _hours(hours), "wind_speed": speed, "wind_direction": direction})
    return tables | {"mast.csv": mast.round(2), "scada.csv": mast[["time"]].join(power)}


def _hours(count: int) -> np.ndarray:
    return np.datetime_as_string(np.datetime64("2030-01-01T00") + np.arange(count), "m", "UTC")


def _points(points: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame(points.round(1), columns=["x", "y"])


def _generic_turbine(diameter: float, rated_mw: float) -> pd.DataFrame:
    """A power coefficient of 0.45, easing into rated power."""
    speed = np.arange(3, 25.1, 0.5)
    unlimited = 0.45 * wind_power_mw(diameter, speed, STANDARD_AIR_DENSITY)
    power = (unlimited**-12 + float(rated_mw) ** -12) ** (-1 / 12)
    ct = 0.8 * (power / unlimited) ** 1.12
    return pd.DataFrame({"wind_speed": speed, "power_mw": power, "ct": ct}).round(4)


def grid_farm(columns: int, rows: int, pitch: float) -> Tables:
    basis = pitch * np.array([[0.98, -0.2], [0.45, 0.9]])
    layout = _points(np.mgrid[:columns, :rows].reshape(2, -1).T @ basis)
    layout.insert(0, "name", [f"T{number + 1:02}" for number in range(len(layout))])
    low, right, top = -0.2, columns - 0.8, rows - 0.8
    corners = [(low, low), (right, low), (right + 0.5, top / 2), (right, top), (low, top)]
    return {
        "turbine.csv": _generic_turbine(110, 3),
        "layout.csv": layout,
        "boundary.csv": _points(corners @ basis),
    }


def _sectors(prevailing: float, dominance: float, scale: float) -> pd.DataFrame:
    direction = np.arange(0, 360, 30)
    nearness = np.cos(np.radians(direction - prevailing))
    sectors = {
        "wind_direction": direction,
        "probability": (1 + dominance * nearness) / 12,
        "weibull_a": scale + 1.2 * nearness,
        "weibull_k": 2.2,
    }
    return pd.DataFrame(sectors).round(5)
