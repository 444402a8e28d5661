"""`wakejax optimize`: from a case to a folder of results."""

import contextlib
import dataclasses
import signal
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import jax
import numpy as np
import xarray as xr

import optim
from wakejax._batching import largest_of_hosts
from wakejax._errors import InputError
from wakejax.app.cases._case import Case
from wakejax.app.cases._file import blame
from wakejax.app.commands._checkpoint import fingerprint, read_checkpoint, write_checkpoint
from wakejax.app.commands._runtime import all_devices, check_hosts_agree, on_first_host
from wakejax.app.commands._terminal import notify, progress_bar
from wakejax.app.reports._output import RESULT_FILES, write_results, write_system
from wakejax.app.schema._case import PRICE_KEYS
from wakejax.app.studies._dataset import wind_dataset
from wakejax.app.studies._evaluation import Evaluation, evaluate
from wakejax.app.studies._goals import GOALS, build_method, goal_name, relative_gain
from wakejax.app.studies._robustness import check_gain
from wakejax.io._files import prepare_folder
from wakejax.io._windio_output import WINDIO_FILES
from wakejax.physics._deficit import JensenDeficit
from wakejax.physics._rotor import AreaOverlap
from wakejax.physics._wake_model import WakeModel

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


def run_optimization(case: Case, request: Request, notes: list[str]) -> dict[str, Any]:
    """Optimise, write the results, and return their summary. `notes` are the warnings so far."""
    began = time.monotonic()
    if case.constraints is None:
        raise InputError(f"{case.source}, key site.boundary: optimising needs it. Add one.")
    goal = goal_name(case, request.objective)
    method = build_method(case, request.method)
    smooth = _with_soft_edges(case) if method.needs_gradient else case
    with blame(case.source):
        objective = GOALS[goal].build(smooth, request.seed)
    settings: dict[str, Any] = {"objective": goal, "method": request.method}
    settings |= {"starts": request.starts, "seed": request.seed}
    problem = _identify(case, settings)
    checkpoint = request.out / CHECKPOINT
    resume = _resume_from(checkpoint, problem) if request.resume else None
    check_hosts_agree(f"{problem} {None if resume is None else resume.done[-1]}")
    may_replace = request.overwrite or resume is not None
    remedy = ", pass --resume to go on" if checkpoint.exists() else ""
    files = [*RESULT_FILES, *WINDIO_FILES, CHECKPOINT]
    on_first_host(prepare_folder, request.out, files, may_replace, remedy)

    title = f"Optimising {GOALS[goal].label}"
    with all_devices(), progress_bar(title) as show, _patient_interrupt() as stopping:

        def on_progress(progress: optim.Progress) -> None:
            on_first_host(write_checkpoint, checkpoint, problem, progress)
            gain = relative_gain(progress.history[0, 0], progress.history[-1].max())
            show(progress.done[-1], f"gain about {100 * gain:+.1f} %")
            if stopping():
                raise KeyboardInterrupt

        with blame(case.source):
            result = optim.optimize(
                objective,
                case.constraints,
                case.layout,
                method,
                fixed=case.fixed,
                starts=request.starts,
                random_start=case.spec.optimize.start == "random",
                seed=request.seed,
                time_limit=request.time_limit,
                on_progress=on_progress,
                resume=resume,
            )
        optimised = case.moved(result.layout)
        initial, final = evaluate(case, request.seed), evaluate(optimised, request.seed)
        is_worse = GOALS[goal].read(final.summary) < GOALS[goal].read(initial.summary)
        if smooth is not case and is_worse and method.keeps_start and initial.summary["feasible"]:
            optimised, final = case, initial
        checks = check_gain(case, optimised, goal, request.seed)

    summary = settings | {
        "steer": case.is_steered,
        "time_limit": request.time_limit,
        "initial": initial.summary,
        "final": final.summary,
        "gain": relative_gain(*(GOALS[goal].read(e.summary) for e in (initial, final))),
        **_kernel_gain(goal, initial, final),
        "gain_checks": checks,
        **method.describe(result.progress.state),
        "interrupted": result.interrupted,
        "seconds": time.monotonic() - began,
        "warnings": notes,
    }
    unmoved = [
        *map(str, wind_dataset(case)),
        "hub_height",
        "fixed",
        "neighbour_x",
        "neighbour_y",
        "depth",
    ]
    dataset = _combine(initial, final, result.progress, goal, unmoved)
    on_first_host(write_results, request.out, optimised, summary, dataset)
    on_first_host(write_system, request.out, optimised)
    return summary


def _with_soft_edges(case: Case) -> Case:
    """A top-hat wake at a point has no sideways gradient, but its overlap with a rotor has."""
    model = case.wake_model
    if isinstance(model, WakeModel) and isinstance(model.deficit, JensenDeficit):
        soft = dataclasses.replace(case, model=dataclasses.replace(model, rotor=AreaOverlap()))
        return soft.steered() if case.is_steered else soft
    return case


def _identify(case: Case, settings: dict[str, Any]) -> str:
    chosen = case.spec.model_dump(
        include={"wake", "optimize", "market", "steering"},
        exclude={"market": {"series", *PRICE_KEYS}, "wake": {"weights"}},
        exclude_unset=True,
    )
    precision = {"float64": jax.config.read("jax_enable_x64")}
    data = (case.layout, case.farm, case.model, case.climate, case.market, case.constraints)
    return fingerprint(
        settings | chosen | precision, (*data, case.fixed, case.costs, case.contract)
    )


def _resume_from(checkpoint: Path, problem: str) -> optim.Progress | None:
    if checkpoint.exists():
        return read_checkpoint(checkpoint, problem)
    notify(f"There is no checkpoint in {checkpoint.parent}, so the run starts from the beginning.")
    return None


def _kernel_gain(goal: str, initial: Evaluation, final: Evaluation) -> dict[str, float]:
    if "kernel" not in final.summary:
        return {}
    return {
        "kernel_gain": relative_gain(
            *(GOALS[goal].read(e.summary["kernel"]) for e in (initial, final))
        )
    }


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


def _combine(
    initial: Evaluation, final: Evaluation, progress: optim.Progress, goal: str, common: list[str]
) -> xr.Dataset:
    differing = [name for name in final.dataset.data_vars if name not in common]
    layouts = xr.DataArray(["initial", "final"], dims="layout")
    dataset = xr.concat(
        [initial.dataset, final.dataset], layouts, data_vars=differing, join="exact"
    )
    dataset["estimate"] = (("progress", "start"), progress.history)
    dataset["estimate"].attrs["long_name"] = "objective of the feasible layout, on fixed draws"
    dataset["estimate"].attrs["units"] = GOALS[goal].unit
    return dataset.assign_coords(
        progress=progress.done, start=np.arange(1, progress.history.shape[1] + 1)
    )
