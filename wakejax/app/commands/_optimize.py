"""`wakejax optimize`: from a case to a folder of results."""

import contextlib
import dataclasses
import signal
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from optim import Progress
from wakejax.app.cases import Case
from wakejax.app.commands._checkpoint import read_checkpoint, stored_problem, write_checkpoint
from wakejax.app.commands._earlier_wind import Loader, as_it_began
from wakejax.app.commands._identity import Identity, identify
from wakejax.app.commands._runtime import all_devices, check_hosts_agree, on_first_host
from wakejax.app.commands._terminal import notify, progress_bar
from wakejax.app.reports import result_files, write_results, write_system
from wakejax.app.studies import GOALS, job_for, relative_gain
from wakejax.io import prepare_folder
from wakejax.io.windio import WINDIO_FILES
from wakejax.solver import largest_of_hosts

CHECKPOINT = "checkpoint.npz"


@dataclasses.dataclass(frozen=True)
class Request:
    out: Path
    objective: str | None
    method: str
    starts: int
    time_limit: float | None
    resume: bool
    overwrite: bool
    seed: int
    count: str | None = None


def case_to_run(load: Loader, request: Request) -> Case:
    case, checkpoint = load(()), request.out / CHECKPOINT
    if request.resume and checkpoint.exists() and case.constraints is not None:
        return as_it_began(case, load, stored_problem(checkpoint))
    return case


def run_optimization(case: Case, request: Request, notes: list[str]) -> dict[str, Any]:
    """Optimise, write the results, and return their summary. `notes` are the warnings so far."""
    job = job_for(
        case, request.objective, request.method, request.starts, request.seed, request.count
    )
    problem = identify(case, job.flags)
    checkpoint = request.out / CHECKPOINT
    resume = _resume_from(checkpoint, problem) if request.resume else None
    check_hosts_agree(f"{problem} {None if resume is None else resume.done[-1]}")
    may_replace = request.overwrite or resume is not None
    remedy = ", pass --resume to go on" if checkpoint.exists() else ""
    files = [*result_files(case), *WINDIO_FILES, CHECKPOINT]
    on_first_host(prepare_folder, request.out, files, may_replace, remedy)

    title = f"Optimising {GOALS[job.goal].label}"
    with all_devices(), progress_bar(title) as show, _patient_interrupt() as stopping:

        def on_progress(progress: Progress) -> None:
            on_first_host(write_checkpoint, checkpoint, problem, progress)
            gain = relative_gain(progress.history[0, 0], progress.history[-1].max())
            # For a large farm, the exact scores take minutes after the last step.
            scoring = ", now scoring" if progress.done[-1] >= 1 else ""
            show(progress.done[-1], f"gain about {100 * gain:+.1f} %{scoring}")
            if stopping():
                raise KeyboardInterrupt

        optimised, (summary, dataset) = job.run(request.time_limit, on_progress, resume)

    summary["warnings"] = notes
    on_first_host(write_results, request.out, optimised, summary, dataset)
    on_first_host(write_system, request.out, optimised)
    return summary


def _resume_from(checkpoint: Path, problem: Identity) -> Progress | None:
    if checkpoint.exists():
        return read_checkpoint(checkpoint, problem)
    notify(f"There is no checkpoint in {checkpoint.parent}, so the run starts from the beginning.")
    return None


@contextlib.contextmanager
def _patient_interrupt() -> Iterator[Callable[[], bool]]:
    """Hold Ctrl-C until the stage ends, so that all hosts stop together. A second one aborts."""
    asked = threading.Event()

    def ask(*_: object) -> None:
        asked.set()
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        notify("Stopping to write the best layout so far. Press Ctrl-C again to abort.")

    previous = signal.signal(signal.SIGINT, ask)
    try:
        yield lambda: bool(largest_of_hosts(asked.is_set()))
    finally:
        signal.signal(signal.SIGINT, previous)
