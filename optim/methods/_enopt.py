"""Ensemble optimisation, plain and with an exterior penalty, after Eikrem et al. (2023)."""

from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY
from typing import ClassVar, NamedTuple

import numpy as np
from scipy.spatial.distance import pdist

from optim.core import Problem, StartByStart, State, Step, check_dense_size
from wakejax.base import check_range

Loss = Callable[[np.ndarray], np.ndarray]

# Table 2 of the paper. Lengths are in minimum spacings, and the objective starts at 100.
_SPREAD, _STEP, _COVARIANCE_STEP = 0.8, 1.6, 0.01
_BACKTRACKS, _RESAMPLINGS = 6, 4
_LEAST_GAIN, _MOST_VIOLATION = 0.1, 1e-3
_VARIANCE_SHRINKS, _PENALTY_GROWS = 0.8, 2.0
_FIRST_PENALTY, _FIXED_PENALTY = 100 / 1500, 100 / 60
_MOST_RUNS, _MOST_ITERATIONS = 20, 200


class _Run(NamedTuple):
    """One run of EnOpt, at one weight of the penalty."""

    layout: np.ndarray
    gain: float


class EnOpt(StartByStart):
    """Steps along a gradient that is regressed from `ensemble` random layouts. It needs no other.

    With `growing_penalty` this is EPF-EnOpt: one run with no spacing rule, and then runs whose
    penalty doubles. Otherwise it is one run at a fixed penalty. Layouts are cut back to the
    boundary. An objective of more than `cases` wind cases is simplified.
    """

    _: KW_ONLY
    ensemble: int = 25
    growing_penalty: bool = True
    cases: int = 540

    needs_gradient: ClassVar[bool] = False

    def __check_init__(self) -> None:
        check_range("ensemble", self.ensemble, 2, 1000)
        check_range("cases", self.cases, 1)

    def prepare(self, problem: Problem) -> Problem:
        check_dense_size("enopt", problem)
        return problem.simplified(self.cases)

    def improve(self, problem: Problem, layout: np.ndarray, state: State | None) -> Iterator[Step]:
        spacing, boundary = problem.constraints.min_spacing, problem.constraints.boundary
        weights, rules = [_FIXED_PENALTY], problem.constraints.rules
        if self.growing_penalty:
            weights = [0.0, *(_FIRST_PENALTY * _PENALTY_GROWS ** np.arange(_MOST_RUNS - 1))]
        first = 0 if state is None else int(state["run"])
        unit = state["unit"] if state else abs(problem.objective.values_of(layout[None])[0]) / 100

        def crowding(layout: np.ndarray) -> float:
            outside = np.maximum(-boundary.locate(layout)[0], 0) / spacing
            close = np.maximum(1 - pdist(layout) / spacing, 0)
            short = [np.minimum(rule.slack_at(layout), 0) / spacing for rule in rules]
            return sum(np.sum(each**2) for each in (close, outside, *short))

        for run, weight in enumerate(weights[first:], start=first):
            held = problem.held_at(layout[None])

            def loss(
                layouts: np.ndarray, weight: float = weight, held: Problem = held
            ) -> np.ndarray:
                values = held.objective.values_of(layouts) / (unit or 1)
                return weight * np.array([crowding(layout) for layout in layouts]) - values

            # Half the runs are usually enough, so each may take two even shares of the time.
            part = problem.with_share_of_time(min(1, 2 / (len(weights) - run)))
            spread = _SPREAD * _VARIANCE_SHRINKS ** (run / 2)
            rng = np.random.default_rng([problem.seed, run])
            layout, gain = self._run(part, loss, layout, spread, rng)
            settled = run > 0 and gain < _LEAST_GAIN and crowding(layout) < _MOST_VIOLATION
            done = 1.0 if settled or problem.seconds_left() <= 0 else (run + 1) / len(weights)
            yield Step(done, layout, {"run": np.asarray(run + 1), "unit": np.asarray(unit)})
            if done == 1:
                return

    def _run(
        self,
        problem: Problem,
        loss: Loss,
        layout: np.ndarray,
        spread: float,
        rng: np.random.Generator,
    ) -> _Run:
        spacing, boundary = problem.constraints.min_spacing, problem.constraints.boundary

        def moved(steps: np.ndarray) -> np.ndarray:
            layouts = layout[None] + spacing * steps.reshape(len(steps), -1, 2)
            return np.stack([boundary.clip(each) for each in layouts])

        first = current = loss(layout[None])[0]
        root, failures = spread * np.eye(layout.size), 0
        for _ in range(_MOST_ITERATIONS):
            members = moved(rng.normal(size=(self.ensemble, layout.size)) @ root.T)
            offsets = (members - layout).reshape(self.ensemble, -1) / spacing
            changes = loss(members) - current
            # A member that the objective cannot score says nothing of the slope.
            offsets, changes = offsets[np.isfinite(changes)], changes[np.isfinite(changes)]
            gradient = regression_gradient(offsets, changes)
            descent = -_STEP * gradient / (np.abs(gradient).max() or 1)
            for share in 0.5 ** np.arange(_BACKTRACKS + 1):
                trial = moved(share * descent[None])
                if (value := loss(trial)[0]) < current:
                    layout, current, failures = trial[0], value, 0
                    root = adapted_root(root, offsets, changes, share * _COVARIANCE_STEP)
                    break
            else:
                root, failures = spread / 2**failures * np.eye(layout.size), failures + 1
            if failures > _RESAMPLINGS or problem.seconds_left() <= 0:
                break
        return _Run(layout, first - current)


def regression_gradient(offsets: np.ndarray, changes: np.ndarray) -> np.ndarray:
    """Equation 7: the slope of least norm through the ensemble, with an offset."""
    scale = np.sqrt(np.sum(offsets**2) / max(offsets.size, 1)) or 1.0
    design = np.column_stack([offsets / scale, np.ones(len(offsets))])
    return np.linalg.lstsq(design, changes)[0][:-1] / scale


def adapted_root(
    root: np.ndarray, offsets: np.ndarray, changes: np.ndarray, step: float
) -> np.ndarray:
    """Equation 9, on a square root of the covariance: spread more where the loss fell."""
    covariance = root @ root.T
    pull = (offsets.T * changes) @ offsets / len(changes) - changes.mean() * covariance
    variances, axes = np.linalg.eigh(covariance - step * pull)
    return axes * np.sqrt(np.maximum(variances, 1e-8))
