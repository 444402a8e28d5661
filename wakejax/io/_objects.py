"""Tables and datasets in memory as files, so that the same readers check them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pandas as pd
import xarray as xr

from wakejax.base import InputError
from wakejax.io._files import atomically
from wakejax.io._results import write_table


class Spill:
    """Writes them to `folder`, each under the name of its key."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.files: dict[str, bytes] = {}

    def plain(self, value: Any, key: str = "") -> Any:
        """A copy in the terms of a case file, with a path in place of each table or dataset."""
        if _is_data(value):
            return str(self._written(value, key.removesuffix(".file")))
        if isinstance(value, Mapping):
            return {k: self.plain(v, f"{key}.{k}".lstrip(".")) for k, v in value.items()}
        if isinstance(value, list | tuple | range):
            return [self.plain(inner, f"{key}.{index}") for index, inner in enumerate(value)]
        if isinstance(value, xr.DataArray):
            return value.values.tolist()
        if isinstance(value, Path):
            return str(value)
        return value.tolist() if hasattr(value, "tolist") else value

    def _written(self, data: Any, key: str) -> Path:
        # A lone variable without a name is what its key says.
        own = key.rpartition(".")[2]
        if isinstance(data, pd.Series):
            data = data.to_frame(data.name or own)
        if isinstance(data, xr.DataArray):
            data = data.to_dataset(name=data.name or own)
        if isinstance(data, xr.Dataset) and len(data.dims) == 1 and key != "wind.resource":
            data = _as_table(data)
        # A user's names may hold anything, and must still differ.
        is_table, stem = isinstance(data, pd.DataFrame), quote(key, safe=" ")
        path = self._folder / f"{stem}.{'csv' if is_table else 'nc'}"
        if is_table:
            write_table(path, _with_index(data))
        else:
            with atomically(path) as draft:
                try:
                    data.to_netcdf(draft, engine="netcdf4")
                except (TypeError, ValueError) as error:
                    raise InputError(f"{key}: NetCDF cannot hold this dataset ({error}).") from None
        self.files[path.name] = path.read_bytes()
        return path


def _is_data(value: Any) -> bool:
    """One column is a plain list, unless it runs over time."""
    if isinstance(value, xr.DataArray):
        return value.ndim > 1 or any(value[dim].dtype.kind == "M" for dim in value.dims)
    if isinstance(value, pd.Series):
        return isinstance(value.index, pd.DatetimeIndex) or value.index.name == "time"
    return isinstance(value, pd.DataFrame | xr.Dataset)


def _as_table(data: xr.Dataset) -> pd.DataFrame | xr.Dataset:
    """The reader of NetCDF series knows more than a table could say, such as heights."""
    (dim,) = data.dims
    if data[dim].dtype.kind == "M":
        return data
    units = {
        n: f"{n} [{v.attrs['units']}]" for n, v in data.variables.items() if "units" in v.attrs
    }
    return data.to_dataframe().reset_index(drop=dim not in data.coords).rename(columns=units)


def _with_index(table: pd.DataFrame) -> pd.DataFrame:
    """An index is data if it has a name, or holds times."""
    if isinstance(table.index, pd.DatetimeIndex) and table.index.name is None:
        table = table.rename_axis("time")
    names = [name for name in table.index.names if name is not None and name not in table]
    return table.reset_index(names) if names else table
