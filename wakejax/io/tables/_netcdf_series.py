"""The time series at one point of a NetCDF file, as rows of cells."""

import contextlib
import itertools
import math

import numpy as np
import xarray as xr

from wakejax._errors import InputError, warn
from wakejax.io._ledger import understood
from wakejax.io._netcdf import check_values, open_netcdf
from wakejax.io.tables._columns import LATITUDE, LONGITUDE
from wakejax.io.tables._table_file import Reading, TableFile

_LONGITUDES, _LATITUDES = ((c.name, *c.aliases) for c in (LONGITUDE, LATITUDE))


def series_reading(source: TableFile) -> Reading:
    with open_netcdf(source.file) as data:
        time = next((dim for dim in data.dims if data[dim].dtype.kind == "M"), None)
        if time is None:
            raise InputError(f"{source.file}: no dimension holds dates. Give a time series.")
        numeric = [n for n, v in data.items() if time in v.dims and v.dtype.kind in "fiu"]
        data = data[[name for name in numeric if not str(name).endswith(("bnds", "bounds"))]]
        axes = [str(dim) for dim in data.dims if dim not in {time, "expver"}]
        data = data.isel({axis: _index_on(source, data[axis]) for axis in axes})
        check_values(source.file, data)
        data = data.load()
    if "expver" in data.dims:
        # ERA5 keeps its latest months apart from the final ones, each NaN where the other is not.
        data = data.mean("expver", keep_attrs=True)
    headers = [f"{name} [{variable.attrs.get('units', '')}]" for name, variable in data.items()]
    stamps = np.datetime_as_string(data[time].dt.round("s").values, "s")
    cells = zip(stamps, *(variable.values.astype(str) for variable in data.values()), strict=True)
    rows = itertools.chain([["time", *headers]], ([str(cell) for cell in row] for row in cells))
    return Reading(enumerate(rows), filtered=frozenset(axes))


def _index_on(source: TableFile, axis: xr.DataArray) -> int:
    name, values = str(axis.name), axis.values
    wanted = None
    if name in source.where:
        with contextlib.suppress(ValueError):
            (wanted,) = map(float, source.where[name])
    elif source.near is not None and name in (*_LONGITUDES, *_LATITUDES):
        wanted = source.near[name in _LATITUDES]
    if wanted is None or not math.isfinite(wanted) or values.dtype.kind not in "fiu":
        if len(values) == 1:
            return 0
        raise InputError(
            f"{source.file}: it has {len(values)} values of {name}, from {values[0]} to "
            f"{values[-1]}. Choose one with `where: {{{name}: VALUE}}` beside `file:`."
        )
    apart = values.astype(float) - wanted
    apart = np.abs((apart + 180) % 360 - 180 if name in _LONGITUDES else apart)
    index = int(apart.argmin())
    cell = np.abs(np.diff(values.astype(float))).min(initial=np.ptp(values))
    # A place lies between the nodes, but a height that is asked for should be there.
    is_place = name in (*_LONGITUDES, *_LATITUDES, "x", "y")
    if apart[index] > max(0.5, cell * is_place):
        warn(f"{source.file}: its nearest {name}, {values[index]:g}, is far from {wanted:g}.")
    understood(source.file, f"the point at {name} {values[index]:g}")
    return index
