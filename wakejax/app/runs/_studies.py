"""The studies that need only a case and a seed."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from wakejax.app import studies
from wakejax.app.cases import Case, SystemCase, noting_warnings
from wakejax.app.runs._kinds import KINDS
from wakejax.app.runs._run import Run
from wakejax.app.runs._surroundings import Surroundings
from wakejax.io import prepare_folder


def run_study(
    name: str, case: Any, seed: int, out: str | Path | None, overwrite: bool, around: Surroundings
) -> Run:
    """The folder is checked first, so that no work is lost to it."""
    kind, study, began = KINDS[name], getattr(studies, name), time.monotonic()
    with noting_warnings(case.warnings) as notes:
        if out is not None:
            around.once(prepare_folder, Path(out), kind.files(case), overwrite)
        with (
            around.working(kind.activity, kind.is_paced) as report,
            around.meanwhile(kind.errands(case, out)),
        ):
            if name == "evaluate":
                run = Run.of(name, case, study(case, seed), notes, steer=case.is_steered)
            else:
                found = study(case, seed, report)
                run = Run.of(name, case, found, notes, seconds=time.monotonic() - began)
        if out is not None:
            around.once(run.write, out, True)
    return run


def evaluate(
    case: Case, seed: int = 0, *, out: str | Path | None = None, overwrite: bool = False
) -> Run:
    """Score a layout: gross and net energy, feasibility, costs and revenue.

    Args:
        case: From `load_case`. For `--steer`, give `case.steered()`.
        seed: Of every random draw.
        out: A folder for the report and the other files of the command. By default none is written.
        overwrite: Whether files in `out` may be replaced.
    """
    return run_study("evaluate", case, seed, out, overwrite, Surroundings())


def steer(
    case: Case,
    seed: int = 0,
    on_progress: Callable[[float], None] | None = None,
    *,
    out: str | Path | None = None,
    overwrite: bool = False,
) -> Run:
    """Find the look-up table of yaw angles, by wind direction and speed.

    The arguments are those of `evaluate`, and `on_progress` is called with the share done.
    """
    return run_study("steer", case, seed, out, overwrite, Surroundings(on_progress))


def schedule(
    case: Case,
    seed: int = 0,
    on_progress: Callable[[float], None] | None = None,
    *,
    out: str | Path | None = None,
    overwrite: bool = False,
) -> Run:
    """Bid tomorrow's energy and reserve, with and without wake steering.

    The arguments are those of `evaluate`, and `on_progress` is called with the share done.
    """
    return run_study("schedule", case, seed, out, overwrite, Surroundings(on_progress))


def adequacy(
    case: SystemCase,
    seed: int = 0,
    on_progress: Callable[[float], None] | None = None,
    *,
    out: str | Path | None = None,
    overwrite: bool = False,
) -> Run:
    """Find how many hours a year load goes unserved, in a system from `load_system`.

    The arguments are those of `evaluate`, and `on_progress` is called with the share done.
    """
    return run_study("adequacy", case, seed, out, overwrite, Surroundings(on_progress))


def calibrate(
    case: Case,
    seed: int = 0,
    on_progress: Callable[[float], None] | None = None,
    *,
    out: str | Path | None = None,
    overwrite: bool = False,
) -> Run:
    """Fit the wind, the wake model and a loss to measured power.

    The calibrated case is `load_case(out)`, or `load_case(source, run.summary["settings"])`.

    The arguments are those of `evaluate`, and `on_progress` is called with the share done.
    """
    return run_study("calibrate", case, seed, out, overwrite, Surroundings(on_progress))
