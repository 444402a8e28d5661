"""The four files of a result."""

import json
from importlib import metadata
from pathlib import Path
from typing import Any

import jax
import xarray as xr

from wakejax.app._case import Case
from wakejax.app._report import render_report
from wakejax.io._files import atomically, write_text
from wakejax.io._results import RESULT_FORMAT, write_json, write_layout

RESULT_FILES = ["layout.csv", "summary.json", "result.nc", "report.html"]


def write_results(
    folder: Path, case: Case, summary: dict[str, Any], dataset: xr.Dataset, seed: int
) -> None:
    """The layout goes first: it is the one that took long to find."""
    write_layout(folder / "layout.csv", case.positions)
    write_json(folder / "summary.json", {"format": RESULT_FORMAT} | summary)
    dataset = dataset.assign_attrs(
        format=RESULT_FORMAT,
        title=case.name,
        case=case.spec.model_dump_json(exclude_none=True),
        versions=json.dumps({p: metadata.version(p) for p in ("wakejax", "jax", "optax")}),
        precision="float64" if jax.config.read("jax_enable_x64") else "float32",
        seed=seed,
    )
    with atomically(folder / "result.nc") as draft:
        dataset.to_netcdf(draft, engine="h5netcdf")
    write_text(folder / "report.html", render_report(case, summary, dataset))
