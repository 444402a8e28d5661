"""Routed cables as files."""

from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from wakejax.app.cases import Case
from wakejax.io import write_network_geojson, write_table
from wakejax.io.windio import WindioCable, network_keys
from wakejax.plot import cable_routes

NETWORK_FILES = ["cables.csv", "cables.geojson"]

_COLUMNS = {
    "from": "cable_from",
    "to": "cable_to",
    "type": "cable_type",
    "turbines": "cable_turbines",
    "length_km": "cable_length",
    "cost": "cable_cost",
}


def write_network(folder: Path, case: Case, dataset: xr.Dataset) -> None:
    table = pd.DataFrame({name: dataset[own].values for name, own in _COLUMNS.items()})
    table = table.round({"length_km": 6, "cost": 2})
    write_table(folder / "cables.csv", table)
    substations = dataset[["substation_x", "substation_y"]].to_dataframe().to_numpy()
    cables = zip(cable_routes(dataset), table.to_dict("records"), strict=True)
    write_network_geojson(folder / "cables.geojson", list(cables), substations, case.frame)


def windio_network(case: Case) -> dict[str, Any]:
    """Keys of the wind farm. windIO counts a cable's capacity in turbines."""
    if case.cables is None or case.spec.cables is None:
        return {}
    network, types = case.cables.route(case.farm, case.layout), []
    smallest = float(case.farm.rated_power_mw.min())
    for kind, keys in zip(case.cables.types, case.spec.cables.types, strict=True):
        turbines = kind.turbines or int((kind.mw or 0) / smallest + 1e-4)
        types.append(WindioCable(turbines, kind.per_km, keys.cross_section))
    substations = network.substations + case.origin
    return network_keys(substations, network.to, network.type, types, case.frame.plane)
