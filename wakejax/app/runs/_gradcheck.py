"""`wakejax gradcheck`: the gradient check for a case, as a summary and a plot."""

from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from optim.core import STEPS, check_gradient
from wakejax.app.cases import Case
from wakejax.app.reports import Figures, Summary, plot_step_errors
from wakejax.app.studies import GOALS, goal_name
from wakejax.io import RESULT_FORMAT, atomically, prepare_folder, write_json
from wakejax.plot import STYLE

_LABELS = {
    "adjoint": "adjoint",
    "reverse": "plain reverse mode",
    "forward": "forward mode",
    "finite_differences": "finite differences",
}


def gradcheck(
    case: Case,
    seed: int = 0,
    *,
    objective: str | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
) -> Summary:
    """Compare the adjoint, reverse mode, forward mode and finite differences on a case.

    It gives what `wakejax gradcheck --json` prints, and writes that and a plot to any `out`.
    """
    out = None if out is None else Path(out)
    goal = goal_name(case, objective)
    built = GOALS[goal].build(case, seed)
    if out is not None:
        prepare_folder(out, ["gradcheck.json", "gradcheck.png"], overwrite)
    check = check_gradient(built, case.layout, seed)
    summary = {
        "objective": goal,
        "methods": {name: trial._asdict() for name, trial in check.trials.items()},
        "value_seconds": check.value_seconds,
        "coordinates": check.coordinates,
        "steps_m": STEPS.tolist(),
        "step_errors": check.step_errors,
    }
    if out is not None:
        write_json(out / "gradcheck.json", {"format": RESULT_FORMAT} | summary)
        with mpl.rc_context(STYLE), atomically(out / "gradcheck.png") as draft:
            figure = Figure(figsize=(6.5, 4))
            levels = {_LABELS[name]: check.trials[name].error for name in ("adjoint", "forward")}
            plot_step_errors(figure.subplots(), STEPS.tolist(), check.step_errors, levels)
            figure.savefig(draft, dpi=150)
    return summary


def gradient_figures(summary: Summary) -> Figures:
    best_step = summary["steps_m"][np.argmin(summary["step_errors"])]
    rows = [
        [
            _LABELS[name] + (f", {best_step:g} m" if name == "finite_differences" else ""),
            "reference" if name == "reverse" else f"{trial['error']:.1e}",
            f"{1000 * trial['seconds']:,.1f}",
            f"{trial['seconds'] / summary['value_seconds']:,.1f}",
            f"{trial['compile_seconds']:.1f}",
            f"{trial['memory_mb']:,.1f}",
        ]
        for name, trial in summary["methods"].items()
    ]
    return Figures(["", "Error", "ms", "Passes", "Compile, s", "MB"], rows)
