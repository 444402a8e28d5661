"""A case's inputs as labelled arrays, and the record of how a result was made."""

import json
from importlib import metadata
from typing import Any, Protocol

import jax
import numpy as np
import shapely
import xarray as xr

from wakejax.app.cases import Case, positions_of
from wakejax.app.schema.fields import File, Section
from wakejax.base import Field
from wakejax.io import RESULT_FORMAT

_PRICE_UNITS = {
    "day_ahead_price": "currency MWh-1",
    "imbalance_price": "currency MWh-1",
    "reserve_capacity_price": "currency MW-1 h-1",
    "reserve_activation_price": "currency MWh-1",
    "reserve_activation": "1",
}


def site_dataset(case: Case) -> xr.Dataset:
    def located(dim: str, points: np.ndarray, names: list[str], units: list[str]) -> dict[str, Any]:
        return {names[i]: (dim, points[:, i], {"units": units[i]}) for i in range(2)}

    points, farm = case.positions.points, case.farm
    variables = located("turbine", points, ["x", "y"], ["m", "m"])
    heights = np.broadcast_to(np.asarray(farm.hub_height), farm.size)
    variables["hub_height"] = ("turbine", heights, {"units": "m"})
    variables["fixed"] = ("turbine", case.is_fixed.astype(np.int8), {"units": "1"})
    attrs = {}
    if (degrees := case.frame.on_the_globe(points)) is not None:
        units = ["degrees_east", "degrees_north"]
        variables |= located("turbine", degrees, ["longitude", "latitude"], units)
        attrs["crs"] = case.frame.plane
    if farm.neighbours is not None:
        others = positions_of(farm.neighbours) + case.origin
        variables |= located("neighbour", others, ["neighbour_x", "neighbour_y"], ["m", "m"])
    if case.site is not None:
        outline = shapely.transform(case.site.outline(), lambda p: p + case.origin)
        attrs["boundary"] = shapely.to_wkt(outline, rounding_precision=3)
    if case.cables is not None:
        given = case.cables.substations + case.origin
        variables |= located("substation", given, ["substation_x", "substation_y"], ["m", "m"])
    if case.costs is not None and isinstance(case.spec.site.depth, File):
        assert case.costs.depth is not None
        variables["depth"] = _depth(case.costs.depth, case.origin)
    names = case.positions.names or np.arange(1, farm.size + 1)
    return xr.Dataset(variables, {"turbine": names}, attrs)


def _depth(field: Field, origin: np.ndarray) -> xr.DataArray:
    x, y = (axis + start for axis, start in zip(field.axes(), origin, strict=True))
    axes = [("depth_y", y, {"units": "m"}), ("depth_x", x, {"units": "m"})]
    return xr.DataArray(np.asarray(field.values[0]), axes, attrs={"units": "m"})


def wind_dataset(case: Case) -> xr.Dataset:
    """Along `time` for a series, or else along `case`, with the prices if there are any."""
    inflow = case.climate.inflow.flat()
    columns = {
        "wind_speed": (np.asarray(inflow.speed), "m s-1"),
        "wind_direction": (np.asarray(inflow.direction) % 360, "degree"),
        "duration": (np.asarray(case.climate.hours, np.float64).ravel(), "h"),
    }
    if case.market is not None:
        for name, unit in _PRICE_UNITS.items():
            columns[name] = (np.asarray(getattr(case.market.prices, name)), unit)
    elif case.tariff is not None:
        columns["day_ahead_price"] = (case.tariff.ravel(), _PRICE_UNITS["day_ahead_price"])
    elif case.contract is not None:
        columns["day_ahead_price"] = (
            np.asarray(case.contract.spot),
            _PRICE_UNITS["day_ahead_price"],
        )
    step = "case" if case.times is None else "time"
    dataset = xr.Dataset({name: (step, v, {"units": unit}) for name, (v, unit) in columns.items()})
    if case.times is not None:
        dataset.coords["time"] = case.times.tz_localize(None).as_unit("ns")
    return dataset


class _Recorded(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def spec(self) -> Section: ...


def record(case: _Recorded, seed: int) -> dict[str, Any]:
    packages = ("wakejax", "jax", "optax", "numpy")
    return {
        "format": RESULT_FORMAT,
        "title": case.name,
        "case": case.spec.model_dump_json(exclude_none=True),
        "versions": json.dumps({package: metadata.version(package) for package in packages}),
        "precision": "float64" if jax.config.read("jax_enable_x64") else "float32",
        "seed": seed,
    }
