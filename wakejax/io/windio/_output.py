"""A farm, its site and its wind, written as a windIO system."""

import dataclasses
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
import xarray as xr
from ruamel.yaml.representer import SafeRepresenter

from wakejax.base import as_floats
from wakejax.io import Positions, atomically, parse_crs
from wakejax.plant import Boundary, Circle, CubicPower, Datasheet
from wakejax.wind import Climate

FARM_FILE, RESOURCE_FILE, SYSTEM_FILE = WINDIO_FILES = [
    "wind_farm.yaml",
    "wind_resource.nc",
    "wind_energy_system.yaml",
]
_CUBIC_POINTS = 300


@dataclasses.dataclass(frozen=True)
class _Include:
    file: str


SafeRepresenter.add_representer(
    _Include, lambda dumper, include: dumper.represent_scalar("!include", include.file)
)


def write_windio(
    folder: Path,
    farm: dict[str, Any],
    site: dict[str, Any],
    resource: xr.Dataset,
    attributes: dict[str, Any] | None,
    ellipse: dict[str, float] | None = None,
) -> None:
    import windIO  # noqa: PLC0415 (slow to import)

    wind: Any = _Include(RESOURCE_FILE)
    if "shear" in resource.attrs:
        # A NetCDF file has no place for it.
        wind = {name: {"data": v.values, "dims": [*v.dims]} for name, v in resource.items()}
        wind |= {name: values.values for name, values in resource.coords.items()}
        wind["shear"] = {"alpha": resource.attrs["shear"], "h_ref": resource.attrs["height"]}
        wind["turbulence_intensity"]["data"] = resource.turbulence_intensity.values.tolist()
    named = {"name": farm["name"]}
    system = named | {
        "site": named | site | {"energy_resource": named | {"wind_resource": wind}},
        "wind_farm": _Include(FARM_FILE),
    }
    if attributes is not None:
        system["attributes"] = attributes
    if ellipse is not None:
        system["optimisation"] = {"constraints": {"minimum_spacing": ellipse}}
    with atomically(folder / RESOURCE_FILE) as draft:
        resource.to_netcdf(draft, engine="netcdf4")
    for name, content in ((FARM_FILE, farm), (SYSTEM_FILE, system)):
        with atomically(folder / name) as draft:
            windIO.write_yaml(content, str(draft))


def farm_keys(
    name: str, positions: Positions, types: Mapping[str, Datasheet], crs: str | None
) -> dict[str, Any]:
    """windIO has no height for each position, so each height makes a type of its own."""
    kinds = [""] * len(positions.points) if "" in types else positions.types or []
    heights = positions.hub_height
    if heights is None:
        heights = np.array([types[kind].hub_height for kind in kinds])
    built = list(zip(kinds, heights.tolist(), strict=True))
    distinct = list(dict.fromkeys(built))
    # foxes tells types apart by their names.
    tall = " at {:g} m" if len(distinct) > len(set(kinds)) else ""
    turbines = [
        _turbine_keys((kind or "Turbine") + tall.format(height), types[kind], height)
        for kind, height in distinct
    ]
    layout: dict[str, Any] = {"coordinates": coordinates_of(positions.points, crs)}
    if positions.names is not None:
        layout["turbine_identifiers"] = positions.names
    if len(turbines) == 1:
        return {"name": name, "layouts": [layout], "turbines": turbines[0]}
    layout["turbine_types"] = [distinct.index(turbine) for turbine in built]
    return {"name": name, "layouts": [layout], "turbine_types": dict(enumerate(turbines))}


def site_keys(boundary: Boundary, origin: np.ndarray, crs: str | None) -> dict[str, Any]:
    """The room for turbines, with the setbacks taken off. Its holes are the exclusions."""
    if isinstance(boundary, Circle):
        east, north = (origin + np.array([boundary.x, boundary.y])).tolist()
        centre = {"x": east, "y": north} | _system(crs)
        return {"boundaries": {"circle": {"center": centre, "radius": boundary.radius}}}
    parcels = shapely.get_parts(boundary.outline())
    rings = {
        "boundaries": [parcel.exterior for parcel in parcels],
        "exclusions": [hole for parcel in parcels for hole in parcel.interiors],
    }
    return {
        key: {"polygons": [coordinates_of(np.array(r.coords)[:-1] + origin, crs) for r in group]}
        for key, group in rings.items()
        if group
    }


def resource_of(climate: Climate, times: pd.DatetimeIndex | None, hubs: np.ndarray) -> xr.Dataset:
    """The wind as it was run, at the lowest hub, and with a power law to any higher ones."""
    flat, hours = climate.inflow.flat(), np.asarray(climate.hours, float).ravel()
    speed, direction, ti = (np.asarray(v, float) for v in (flat.speed, flat.direction, flat.ti))
    ends = np.array([hubs.min(), hubs.max()])
    low, high = (np.asarray(flat.shear_factor(as_floats(end)), float) for end in ends)
    shear = {}
    if (low != high).any():
        ratio = np.average(np.broadcast_to(high / low, hours.shape), weights=hours)
        shear = {"shear": math.log(ratio, ends[1] / ends[0]), "height": float(ends[0])}
    air = {"turbulence_intensity": ti}
    if flat.air_density is not None:
        air["density"] = np.asarray(flat.air_density, float)
    cases = pd.DataFrame({"wind_direction": direction % 360, "wind_speed": speed * low} | air)
    if low.ndim and np.ptp(hours):
        cases, hours = _in_common_bins(cases, hours, np.unique(speed), low)
    cases = cases.round(6)
    if times is not None:
        data = cases.set_axis(times.strftime("%Y-%m-%dT%H:%M:%SZ").rename("time")).to_xarray()
        data["time"] = data.time.values.astype(str)
    elif cases.wind_direction.nunique() * cases.wind_speed.nunique() > 2 * len(
        cases
    ) and not np.ptp(hours):
        # A series whose steps are only numbered would make a vast and empty rose.
        data = cases.rename_axis("time").to_xarray()
    else:
        cases["probability"] = hours / float(climate.period_hours)
        totals = {"probability": "sum"} | dict.fromkeys(air, "mean")
        data = cases.groupby(["wind_direction", "wind_speed"]).agg(totals).to_xarray()
        data = data.fillna({"probability": 0} | {name: v.mean() for name, v in air.items()})
    if np.ptp(ti) == 0:
        data["turbulence_intensity"] = round(ti[0], 6)
    return data.assign_attrs(shear)


def _in_common_bins(
    cases: pd.DataFrame, hours: np.ndarray, speeds: np.ndarray, factors: np.ndarray
) -> tuple[pd.DataFrame, np.ndarray]:
    """A shear by sector gives each its own speeds. Their hours go to the two nearest of a few."""
    common = np.union1d(speeds * factors.min(), speeds * factors.max())
    place = np.interp(cases.wind_speed, common, np.arange(len(common)))
    sides = [cases.assign(wind_speed=common[to(place).astype(int)]) for to in (np.floor, np.ceil)]
    return pd.concat(sides), np.concatenate([hours * (1 - place % 1), hours * (place % 1)])


def coordinates_of(points: np.ndarray, crs: str | None) -> dict[str, Any]:
    return dict(zip("xy", points.round(6).T.tolist(), strict=True)) | _system(crs)


def _system(crs: str | None) -> dict[str, str]:
    return {} if crs is None else {"crs": parse_crs(crs).to_string()}


def _turbine_keys(name: str, sheet: Datasheet, hub_height: float) -> dict[str, Any]:
    speeds, power = sheet.wind_speed, sheet.power_mw
    if isinstance(power, CubicPower):
        # foxes takes curves only.
        rising = np.linspace(0, 1, _CUBIC_POINTS)
        speeds = np.append(
            power.cut_in + rising * (power.rated_speed - power.cut_in), power.cut_out
        )
        power = power.rated_power_mw * np.append(rising**3, 1)
    watts = (power * 1e6).round(3).tolist()
    figures = {
        "power_curve": {"power_values": watts, "power_wind_speeds": speeds.tolist()},
        "Ct_curve": {"Ct_values": sheet.ct.tolist(), "Ct_wind_speeds": sheet.wind_speed.tolist()},
    }
    size = {"hub_height": hub_height, "rotor_diameter": sheet.diameter}
    return {"name": name, "performance": figures, **size}
