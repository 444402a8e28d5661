"""The files of a result."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from wakejax.app.cases import Case
from wakejax.app.reports._layout import render_report
from wakejax.app.reports._network import NETWORK_FILES, windio_network, write_network
from wakejax.app.reports._yield import by_turbine
from wakejax.base import warn
from wakejax.io import (
    RESULT_FORMAT,
    atomically,
    write_geojson,
    write_json,
    write_layout,
    write_table,
    write_text,
)
from wakejax.io.windio import (
    SYSTEM_FILE,
    attributes_of,
    farm_keys,
    resource_of,
    site_keys,
    write_windio,
)
from wakejax.plant import STANDARD_AIR_DENSITY

_ELLIPSE = ("major_axis", "minor_axis", "orientation")
RECORD_FILES = ["summary.json", "result.nc", "report.html"]
RESULT_FILES = ["layout.csv", "layout.geojson", "yield.csv", *RECORD_FILES]


def result_files(case: Case) -> list[str]:
    return [*RESULT_FILES, *(NETWORK_FILES if case.cables else [])]


def write_results(folder: Path, case: Case, summary: dict[str, Any], dataset: xr.Dataset) -> None:
    """The layout goes first: it is the one that took long to find."""
    write_layout(folder / "layout.csv", case.positions, case.frame)
    write_geojson(folder / "layout.geojson", case.positions, case.frame)
    if case.cables is not None:
        write_network(folder, case, dataset)
    write_table(folder / "yield.csv", by_turbine(case, dataset))
    write_record(folder, summary, dataset, lambda: render_report(case, summary, dataset))


def write_record(
    folder: Path, summary: dict[str, Any], dataset: xr.Dataset, render: Callable[[], str]
) -> None:
    """The figures are safe on disk before the report is drawn."""
    write_json(folder / "summary.json", {"format": RESULT_FORMAT} | summary)
    with atomically(folder / "result.nc") as draft:
        dataset.to_netcdf(draft, engine="netcdf4")
    write_text(folder / "report.html", render())


def write_system(folder: Path, case: Case) -> None:
    assert case.site is not None
    types, climate = case.types, case.climate.folded()
    if climate.inflow.direction_std is not None:
        warn(
            f"{SYSTEM_FILE} has no spread of direction, as windIO has no key for one. To get the "
            "same energy from it, set wind.direction_std as in this case."
        )
    if case.climate.inflow.air_density is not None:
        # windIO's curves have no density of their own.
        types = {name: sheet.in_air(STANDARD_AIR_DENSITY) for name, sheet in types.items()}
    write_windio(
        folder,
        farm_keys(case.name, case.positions, types, case.frame.plane) | windio_network(case),
        site_keys(case.site, case.origin, case.frame.plane),
        resource_of(climate, case.times, np.asarray(case.farm.hub_height, float)),
        attributes_of(case.wake_model),
        None if case.ellipse is None else {key: getattr(case.ellipse, key) for key in _ELLIPSE},
    )
