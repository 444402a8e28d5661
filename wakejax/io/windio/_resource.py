"""A windIO wind resource as a dataset, under windIO's own names."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from wakejax._errors import warn
from wakejax.io._keys import Keys
from wakejax.io.windio._system import load_windio, resource_in

_AXES = ("time", "wind_direction", "wind_speed", "height", "x", "y")
_VALUES = ("probability", "sector_probability", "weibull_a", "weibull_k", "turbulence_intensity")
_REFUSED = {
    "wind_turbine": "a resource for each turbine (wind_turbine), which could not follow a move",
    "operating": "turbines that stop by time step (operating)",
}


def windio_resource(path: Path) -> xr.Dataset:
    """The attributes `height`, `shear` and `density` are there if the file gives them."""
    resource = resource_in(load_windio(path))
    given = {entry.name: entry for entry in resource}
    for name in sorted(given.keys() & _REFUSED.keys()):
        raise given[name].unsupported(_REFUSED[name], "Give the wind for the whole site.")
    known = {*_AXES, *_VALUES, "shear", "reference_height", "density"}
    if unused := [name for name in given if name not in known]:
        warn(f"{resource.place}: the wake models do not use {', '.join(unused)}.")

    is_series = "time" in given and "probability" not in given and "weibull_a" not in given
    needed = ["wind_direction", "wind_speed"]
    if "weibull_a" in given:
        needed = ["wind_direction", "weibull_k", "sector_probability"]
    elif not is_series:
        needed.append("probability")
    for name in set(needed) - given.keys():
        raise resource[name].error("it is missing. Add it.")

    variables = {}
    for name in sorted(given.keys() & {*_AXES, *_VALUES}):
        along = "time" if is_series and name not in {"height", "x", "y"} else name
        variables[name] = _variable(given[name], along)
    try:
        data = xr.Dataset(variables)
    except ValueError as error:
        raise resource.error(f"its lists do not fit their dims ({error}).") from None
    if unlisted := sorted(set(map(str, data.dims)) - set(data.coords)):
        raise resource[unlisted[0]].error("it is used in dims, so it needs its list of values.")
    if height := resource["shear"]["h_ref"] or resource["reference_height"]:
        data.attrs["height"] = height.number()
    if resource["shear"]:
        data.attrs["shear"] = resource["shear"]["alpha"].number()
    if resource["density"]:
        density = (resource["density"]["data"] or resource["density"]).numbers()
        if not 0.5 <= density.mean() <= 2:
            raise resource["density"].error("it should be in kg/m³, like 1.225.")
        if np.ptp(density) > 0:
            warn(f"{resource['density'].place}: its mean is used throughout.")
        data.attrs["density"] = float(density.mean())
    return data


def _variable(entry: Keys, along: str) -> xr.Variable:
    values = entry["data"] or entry
    array = _times(values) if entry.name == "time" else _numbers(values)
    if not entry["dims"].value:
        if array.size == 1 and (entry.name != along or along in _VALUES):
            return xr.Variable((), array.item())
        dims = [along]
    else:
        dims = [dim.value for dim in entry["dims"]]
    if any(dim not in _AXES for dim in dims) or len(dims) != array.ndim:
        remedy = f"Name each of its {array.ndim} axes, from: {', '.join(_AXES)}."
        raise entry.unsupported(f"values over the dims {dims}", remedy)
    return xr.Variable(dims, array)


def _numbers(values: Keys) -> np.ndarray:
    """With NaN for gaps in a series, and for cells of a grid that hold no wind."""
    try:
        array = np.atleast_1d(np.asarray(values.value, float))
    except (TypeError, ValueError):
        return values.numbers()
    return array if np.isfinite(array).any() else values.numbers()


def _times(values: Keys) -> np.ndarray:
    """Instants in UTC, or the plain numbers of cases."""
    listed = values.value if isinstance(values.value, list) else [values.value]
    if all(isinstance(value, int | float) for value in listed):
        return values.numbers()
    try:
        return pd.to_datetime(listed, utc=True, format="ISO8601").tz_localize(None).to_numpy()
    except (TypeError, ValueError):
        raise values.error("write each time like 2023-01-31T23:15:00Z.") from None
