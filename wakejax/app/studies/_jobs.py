"""What `optimize` does: one layout, or one for each of several designs."""

from collections.abc import Callable

from optim import Progress
from wakejax.app.cases import Case
from wakejax.app.studies._designs import Counts, Sweep
from wakejax.app.studies._evaluation import Evaluation
from wakejax.app.studies._optimization import Optimization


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
) -> Evaluation:
    """The `summary` that `wakejax optimize --json` prints, and the `dataset` of its `result.nc`.

    The keywords are flags of the command; for `--steer`, give `case.steered()`. `count` may also be
    a `range`. The new positions are in `dataset.sel(layout="final")`.
    """

    def report(progress: Progress) -> None:
        if on_progress is not None:
            on_progress(float(progress.done[-1]))

    return job_for(case, objective, method, starts, seed, count).run(time_limit, report)[1]


def job_for(
    case: Case, objective: str | None, method: str, starts: int, seed: int, count: Counts | None
) -> Optimization | Sweep:
    if count is None and not case.candidates:
        return Optimization(case, objective, method, starts, seed)
    return Sweep(case, objective, method, starts, seed, count)
