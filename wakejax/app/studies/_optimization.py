"""A better layout for a case, scored beside the given one."""

import abc
import dataclasses
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
import xarray as xr

import optim
from optim import Progress
from optim.core import Optimizer
from wakejax.app.cases import Case, errors_at
from wakejax.app.studies._dataset import wind_dataset
from wakejax.app.studies._evaluation import Evaluation
from wakejax.app.studies._goals import GOALS, build_method, evaluate_for, goal_name, relative_gain
from wakejax.app.studies._neighbours import with_neighbours_mapped
from wakejax.app.studies._robustness import gains, other_scores
from wakejax.base import InputError

Found = TypeVar("Found")

_UNMOVED = ("hub_height", "fixed", "neighbour_x", "neighbour_y", "depth")
_FINAL_ONLY = {"cable", "substation", "turbulence_speed"}


class Control(NamedTuple):
    """How a search is timed, watched and taken up again."""

    time_limit: float | None
    on_progress: Callable[[Progress], None]
    resume: Progress | None


class Job(abc.ABC):
    """Building one checks it, so a faulty request fails before any file is touched."""

    def __init__(
        self, case: Case, objective: str | None, method: str, starts: int, seed: int
    ) -> None:
        self.began, self.starts, self.seed = time.monotonic(), starts, seed
        self.goal, self.method = goal_name(case, objective), build_method(case, method)
        self.flags = {"objective": self.goal, "method": method, "starts": starts, "seed": seed}

    def run(
        self,
        time_limit: float | None,
        on_progress: Callable[[Progress], None],
        resume: Progress | None = None,
    ) -> tuple[Case, Evaluation]:
        """The case with its new layout, and the scores of both."""
        return self._run(Control(time_limit, on_progress, resume))

    def errands(self) -> list[Callable[[], object]]:
        """Parts of the run that need not wait for the search. It does any that are left undone."""
        return []

    @abc.abstractmethod
    def _run(self, control: Control) -> tuple[Case, Evaluation]: ...

    def search(
        self, case: Case, objective: optim.Objective, warm: bool = False, **options: Any
    ) -> optim.Result:
        assert case.constraints is not None
        options |= {"starts": self.starts, "seed": self.seed, "fixed": case.is_fixed, "warm": warm}
        options["random_start"] = case.spec.optimize.start == "random" and not warm
        return optim.optimize(objective, case.constraints, case.layout, self.method, **options)


class Optimization(Job):
    def __init__(
        self, case: Case, objective: str | None, method: str, starts: int, seed: int
    ) -> None:
        if case.constraints is None:
            raise InputError(f"{case.source}, key site.boundary: optimising needs it. Add one.")
        super().__init__(case, objective, method, starts, seed)
        with errors_at(case.source):
            self._objective = GOALS[self.goal].build(for_searching(case, self.method), seed)
        self._case, self._comparison = case, Comparison(case, self)

    def errands(self) -> list[Callable[[], object]]:
        comparison, given = self._comparison, self._case.layout
        return [partial(comparison.at, given), partial(comparison.otherwise_at, given)]

    def _run(self, control: Control) -> tuple[Case, Evaluation]:
        case, comparison = self._case, self._comparison
        # One start's finalists are the two layouts that have to be evaluated anyway.
        score = comparison.score if self.starts == 1 else None
        with errors_at(case.source):
            result = self.search(case, self._objective, score=score, **control._asdict())
        # What is better under soft edges, or on a map of the neighbours, need not be so in full.
        is_worse = comparison.score(result.layout) < comparison.score(case.layout)
        may_stay = self.method.keeps_start and comparison.at(case.layout).summary["feasible"]
        if is_worse and may_stay:
            result = dataclasses.replace(result, layout=case.layout)
        return comparison.of(result, control.time_limit)


def for_searching(case: Case, method: Optimizer) -> Case:
    """With the models that an optimiser steps on, or else this very case."""
    quick = with_neighbours_mapped(case)
    return _with_soft_edges(quick) if method.needs_gradient else quick


class Comparison:
    """A result beside the case's own layout. No layout is evaluated twice."""

    def __init__(self, case: Case, job: Job) -> None:
        self._case, self._job, self._goal, self._seed = case, job, job.goal, job.seed
        self._found: dict[tuple[Callable[..., Any], bytes], Any] = {}
        self._lock = threading.Lock()

    def at(self, layout: np.ndarray) -> Evaluation:
        return self._once(evaluate_for, layout)

    def otherwise_at(self, layout: np.ndarray) -> dict[str, Any]:
        return self._once(other_scores, layout)

    def _once(self, study: Callable[[str, Case, int], Found], layout: np.ndarray) -> Found:
        with self._lock:
            if (key := (study, layout.tobytes())) not in self._found:
                self._found[key] = study(self._goal, self._moved(layout), self._seed)
            return self._found[key]

    def score(self, layout: np.ndarray) -> float:
        return GOALS[self._goal].read(self.at(layout).summary)

    def of(self, result: optim.Result, time_limit: float | None) -> tuple[Case, Evaluation]:
        case, optimised = self._case, self._moved(result.layout)
        initial, final = self.at(case.layout), self.at(result.layout)
        summary: dict[str, Any] = self._job.flags | {
            "steer": case.is_steered,
            "time_limit": time_limit,
            "initial": initial.summary,
            "final": final.summary,
            "gain": relative_gain(self.score(case.layout), self.score(result.layout)),
            **_kernel_gain(self._goal, initial, final),
            "gain_checks": gains(*map(self.otherwise_at, (case.layout, result.layout))),
            **self._job.method.describe(result.progress.state),
            "interrupted": result.interrupted,
            "seconds": time.monotonic() - self._job.began,
        }
        unmoved = [*map(str, wind_dataset(case)), *_UNMOVED]
        dataset = _combine(initial, final, result.progress, self._goal, unmoved)
        return optimised, Evaluation(summary, dataset)

    def _moved(self, layout: np.ndarray) -> Case:
        case = self._case
        return case if np.array_equal(layout, case.layout) else case.moved(layout)


def _with_soft_edges(case: Case) -> Case:
    soft = case.model.with_soft_edges()
    return case if soft is case.model else dataclasses.replace(case, model=soft)


def _kernel_gain(goal: str, initial: Evaluation, final: Evaluation) -> dict[str, float]:
    if "kernel" not in final.summary:
        return {}
    return {
        "kernel_gain": relative_gain(
            *(GOALS[goal].read(e.summary["kernel"]) for e in (initial, final))
        )
    }


def _combine(
    initial: Evaluation, final: Evaluation, progress: Progress, goal: str, common: list[str]
) -> xr.Dataset:
    # A network has a shape of its own, so only the final one is kept.
    own = [name for name, v in final.dataset.data_vars.items() if set(v.dims) & _FINAL_ONLY]
    both = [each.dataset.drop_vars(own) for each in (initial, final)]
    differing = [name for name in both[1].data_vars if name not in common]
    layouts = xr.DataArray(["initial", "final"], dims="layout")
    dataset = xr.concat(both, layouts, data_vars=differing, join="exact")
    dataset = dataset.assign({name: final.dataset[name] for name in own})
    dataset["estimate"] = (("progress", "start"), progress.history)
    dataset["estimate"].attrs["long_name"] = "objective of the feasible layout, on fixed draws"
    dataset["estimate"].attrs["units"] = GOALS[goal].unit
    return dataset.assign_coords(
        progress=progress.done, start=np.arange(1, progress.history.shape[1] + 1)
    )
