"""What `optimize` does: one layout, or one for each of several designs."""

from wakejax.app.cases import Case
from wakejax.app.studies._designs import Counts, Sweep
from wakejax.app.studies._optimization import Job, Optimization


def job_for(
    case: Case, objective: str | None, method: str, starts: int, seed: int, count: Counts | None
) -> Job:
    if count is None and not case.candidates:
        return Optimization(case, objective, method, starts, seed)
    return Sweep(case, objective, method, starts, seed, count)
