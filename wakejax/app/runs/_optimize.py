"""Optimising, with a checkpoint after each stage."""

import dataclasses
from collections.abc import Callable
from pathlib import Path

from optim import Progress
from wakejax.app.cases import Case, noting_warnings
from wakejax.app.runs._checkpoint import CHECKPOINT, read_checkpoint, write_checkpoint
from wakejax.app.runs._identity import Identity, identify
from wakejax.app.runs._kinds import KINDS
from wakejax.app.runs._run import Run
from wakejax.app.runs._surroundings import Surroundings
from wakejax.app.studies import GOALS, Counts, job_for, relative_gain
from wakejax.base import InputError
from wakejax.io import prepare_folder


@dataclasses.dataclass(frozen=True)
class Request:
    """The keywords of `optimize`."""

    objective: str | None
    method: str
    starts: int
    time_limit: float | None
    count: Counts | None
    out: Path | None
    overwrite: bool
    resume: bool


def optimize(
    case: Case,
    seed: int = 0,
    on_progress: Callable[[float], None] | None = None,
    *,
    objective: str | None = None,
    method: str = "sgd",
    starts: int = 1,
    time_limit: float | None = None,
    count: Counts | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    resume: bool = False,
) -> Run:
    """Move the turbines to a better layout that keeps the site's rules.

    The run's `case` has the new layout, and its dataset has both, along `layout`.

    Args:
        case: From `load_case`. For `--steer`, give `case.steered()`.
        seed: Of every random draw.
        on_progress: Called after each stage with the share done.
        objective: A name that `--objective` takes. By default the case's sections decide.
        method: `sgd`, `slsqp`, `enopt`, `search` or `aligned`.
        starts: The case's layout, and then random ones.
        time_limit: Seconds, to which the search is shortened.
        count: Numbers of turbines to compare, like `range(60, 81)` or `"60:80"`.
        out: A folder for the checkpoint, the layout, its windIO system and the report.
        overwrite: Whether files in `out` may be replaced.
        resume: Go on from the checkpoint in `out`, which the command may have written.
    """
    folder = None if out is None else Path(out)
    request = Request(objective, method, starts, time_limit, count, folder, overwrite, resume)
    return run_optimization(case, seed, request, Surroundings(on_progress))


def run_optimization(case: Case, seed: int, request: Request, around: Surroundings) -> Run:
    if request.resume and request.out is None:
        raise InputError("resume needs `out`, the folder that holds the checkpoint.")
    with noting_warnings(case.warnings) as notes:
        job = job_for(case, request.objective, request.method, request.starts, seed, request.count)
        problem = {} if request.out is None else identify(case, job.flags)
        earlier = _prepare(case, problem, request, around)
        activity = f"{KINDS['optimize'].activity} {GOALS[job.goal].label}"
        errands = [*job.errands(), *KINDS["optimize"].errands(case, request.out)]
        with (
            around.working(activity) as show,
            around.interruptible() as stopping,
            # A search against the clock gets the whole machine.
            around.meanwhile(errands if request.time_limit is None else ()),
        ):

            def on_progress(progress: Progress) -> None:
                if request.out is not None:
                    around.once(write_checkpoint, request.out / CHECKPOINT, problem, progress)
                show(progress.done[-1], _remark(progress))
                if stopping():
                    raise KeyboardInterrupt

            optimised, found = job.run(request.time_limit, on_progress, earlier)
        run = Run.of("optimize", optimised, found, notes)
        if request.out is not None:
            around.once(run.write, request.out, True)
    return run


def _prepare(
    case: Case, problem: Identity, request: Request, around: Surroundings
) -> Progress | None:
    """Make sure of the folder, and give the progress to go on from."""
    if request.out is None:
        return None
    checkpoint, earlier = request.out / CHECKPOINT, None
    if request.resume and checkpoint.exists():
        earlier = read_checkpoint(checkpoint, problem)
    elif request.resume:
        around.tell(
            f"There is no checkpoint in {request.out}, so the run starts from the beginning."
        )
    around.check_agreement(f"{problem} {None if earlier is None else earlier.done[-1]}")
    may_replace = request.overwrite or earlier is not None
    remedy = ", pass --resume to go on" if checkpoint.exists() else ""
    files = [*KINDS["optimize"].files(case), CHECKPOINT]
    around.once(prepare_folder, request.out, files, may_replace, remedy)
    return earlier


def _remark(progress: Progress) -> str:
    """The gain is on one small, fixed sample of the wind, whose chance error stays."""
    gain = relative_gain(progress.history[0, 0], progress.history[-1].max())
    # For a large farm, the exact scores take minutes after the last step.
    scoring = ", now scoring" if progress.done[-1] >= 1 else ""
    return f"gain {100 * gain:+.1f} % (a rough estimate){scoring}"
