"""For each study: the files that it writes, and the figures that it shows."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

from wakejax.app import reports
from wakejax.app.cases import Case
from wakejax.app.reports import Figures, Summary
from wakejax.app.studies import compile_flow_maps
from wakejax.io.windio import WINDIO_FILES


class Kind(NamedTuple):
    activity: str | None
    files: Callable[[Any], list[str]]
    write: Callable[[Path, Any, Summary, xr.Dataset], None]
    figures: Callable[[Summary], Figures]
    tables: Callable[[Summary], dict[str, Figures]] = lambda summary: {}
    has_flow_maps: bool = False
    is_paced: bool = True
    """Whether the share done tells the time left."""

    def errands(self, case: Any, out: str | Path | None) -> list[Callable[[], object]]:
        """What can be done for the report before the study ends."""
        return [partial(compile_flow_maps, case)] if self.has_flow_maps and out is not None else []


def _write_optimised(folder: Path, case: Case, summary: Summary, dataset: xr.Dataset) -> None:
    reports.write_results(folder, case, summary, dataset)
    reports.write_system(folder, case)


KINDS = {
    "evaluate": Kind(
        None,
        reports.result_files,
        reports.write_results,
        reports.headline_figures,
        reports.yield_tables,
        has_flow_maps=True,
    ),
    "optimize": Kind(
        "Optimising",
        lambda case: [*reports.result_files(case), *WINDIO_FILES],
        _write_optimised,
        reports.headline_figures,
        reports.design_tables,
        has_flow_maps=True,
    ),
    "steer": Kind(
        "Steering",
        lambda case: reports.STEERING_FILES,
        reports.write_steering,
        reports.steering_figures,
    ),
    "schedule": Kind(
        "Steering the scenarios",
        lambda case: reports.SCHEDULE_FILES,
        reports.write_schedule,
        reports.schedule_figures,
    ),
    "adequacy": Kind(
        "Simulating years",
        lambda case: reports.ADEQUACY_FILES,
        reports.write_adequacy,
        reports.adequacy_figures,
    ),
    "calibrate": Kind(
        "Calibrating",
        lambda case: reports.CALIBRATION_FILES,
        reports.write_calibration,
        reports.calibration_figures,
        is_paced=False,
    ),
}
