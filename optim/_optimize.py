"""Running an optimiser from several starts to one feasible layout."""

from __future__ import annotations

import contextlib
import dataclasses
import time
from collections.abc import Callable

import jax
import numpy as np
import shapely
from jaxtyping import ArrayLike, Float

from optim.core import (
    Constraints,
    Objective,
    Optimizer,
    PlainFunction,
    Problem,
    Rows,
    State,
    feasible_start,
    random_layout,
    repair,
)
from optim.methods import SGD, EnOpt
from wakejax.base import InputError, check_kind, check_range, warn
from wakejax.plant import Farm, far_off, warn_of_small_site
from wakejax.solver import for_little_work

MAX_STARTS = 1000
_FLOAT32_REACH = 100_000.0  # m; it resolves 8 mm out here


@dataclasses.dataclass(frozen=True)
class Progress:
    """A run so far, for `optimize` to `resume` from. Its layouts leave out fixed turbines."""

    done: Float[np.ndarray, " stage"]
    """The share of the run at each stage. The first is 0, for the starts."""
    history: Float[np.ndarray, "stage start"]
    """Estimates, all on the same draws, of each start's layout made feasible."""
    best_layout: Float[np.ndarray, "turbine 2"]
    """The feasible layout with the highest of those estimates."""
    layouts: Float[np.ndarray, "start turbine 2"]
    """Each start's latest feasible layout."""
    state: State


@dataclasses.dataclass(frozen=True)
class Result:
    """The best feasible layout found, and its exact value."""

    layout: Float[np.ndarray, "turbine 2"]
    value: float
    progress: Progress
    interrupted: bool
    """Whether Ctrl-C ended the run early."""


def optimize(
    objective: Objective | Callable[[np.ndarray], float],
    constraints: Constraints,
    layout: ArrayLike,
    method: Optimizer | None = None,
    *,
    fixed: ArrayLike | None = None,
    starts: int = 1,
    random_start: bool = False,
    seed: int = 0,
    time_limit: float | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    resume: Progress | None = None,
    score: Callable[[np.ndarray], float] | None = None,
    warm: bool = False,
) -> Result:
    """Maximise `objective` over layouts that are feasible to 1 mm. The default method is `SGD()`.

    The first start is `layout`, unless `random_start`; any others are random. If `layout` is
    feasible, the result is no worse. `time_limit` is in seconds and covers compiling and
    searching, but not the exact scoring of the last few layouts.

    `fixed` is a mask of turbines that stay where `layout` has them, even outside the boundary.
    `objective` may be a plain function of a NumPy layout; the method is then `EnOpt`.
    `score` is such a function too. It takes the objective's place in choosing among the last few
    layouts, so that a quick model can search and a dear one decide. `warm` says that `layout` is
    nearly optimal already, so that `SGD` and `SLSQP` leave out their boldest stages.
    """
    deadline = None if time_limit is None else time.monotonic() + time_limit
    check_kind("constraints", constraints, Constraints, "Give optim.Constraints(boundary, metres).")
    whole = _checked_layout(layout, constraints)
    parked = whole[:0]  # the spares that end the objective's farm, and have no row in `layout`
    for farm in jax.tree.leaves(objective, is_leaf=lambda part: isinstance(part, Farm)):
        if isinstance(farm, Farm):
            _check_against(farm, whole, constraints)
            if farm.size > len(whole) and not np.asarray(farm.is_built)[len(whole) :].any():
                parked = np.asarray(farm.layout, np.float64)[len(whole) :]
    mask = _checked_mask(fixed, len(whole))
    objective, method = _paired(objective, method)
    rows = Rows.of(whole, mask, parked)
    objective = rows.objective(objective)
    constraints = constraints.around(whole[mask]).with_rules(map(rows.rule, constraints.rules))
    given = whole[~mask]
    check_range("starts", starts, 1, MAX_STARTS)
    rng = np.random.default_rng(seed)
    fallback = feasible_start(constraints, given, rng)
    origins = np.stack([random_layout(constraints, len(given), rng) for _ in range(starts)])
    if not random_start:
        origins[0] = fallback
    problem = Problem(objective, constraints, origins, seed, deadline, warm)

    progress = resume or Progress(
        np.zeros(0), np.zeros((0, starts)), fallback, np.stack([fallback] * starts), {}
    )
    interrupted = False
    try:
        with for_little_work() if method.is_brief(problem) else contextlib.nullcontext():
            if resume is None:
                progress = _record(problem, progress, 0.0, origins, {})
            for stage in method.run(problem, progress.state or None):
                progress = _record(problem, progress, *stage)
                if on_progress is not None:
                    on_progress(progress)
    except KeyboardInterrupt:
        interrupted = True

    finalists = list(np.unique(progress.layouts, axis=0))
    if method.keeps_start:
        finalists = [fallback, *([progress.best_layout] if interrupted else finalists)]
    values = [
        objective.exact_value(one) if score is None else float(score(rows.built(one)))
        for one in finalists
    ]
    if not np.isfinite(values[0]):
        raise InputError(f"The objective is {values[0]} at the start. Check its inputs.")
    winner = int(np.nanargmax(values))
    return Result(rows.built(finalists[winner]), values[winner], progress, interrupted)


def _paired(
    objective: Objective | Callable[[np.ndarray], float], method: Optimizer | None
) -> tuple[Objective, Optimizer]:
    if method is not None:
        check_kind("method", method, Optimizer, "Give one like optim.SGD() or optim.SLSQP().")
    if isinstance(objective, Objective):
        return objective, method or SGD()
    if method is not None and method.needs_gradient:
        raise InputError(
            f"{type(method).__name__} needs gradients, which a plain function has not. Use "
            "optim.EnOpt(), or write the function in JAX as the `value` of an optim.Objective."
        )
    return PlainFunction(objective), method or EnOpt()


def _checked_mask(fixed: ArrayLike | None, count: int) -> np.ndarray:
    mask = np.zeros(count, bool) if fixed is None else np.asarray(fixed)
    if mask.shape != (count,) or mask.dtype != bool:
        raise InputError(f"fixed must hold True or False for each of the {count} turbines.")
    if mask.all():
        raise InputError("Every turbine is fixed, so there is nothing to optimise. Free some.")
    return mask


def _checked_layout(layout: ArrayLike, constraints: Constraints) -> np.ndarray:
    given = np.array(layout, np.float64)
    if given.ndim != 2 or given.shape[1] != 2 or not len(given):
        raise InputError(
            f"A layout has one (x, y) row for each turbine, but this has shape {given.shape}. "
            "Try np.column_stack([x, y])."
        )
    check_range("The layout", given)
    reach = np.abs(constraints.boundary.outline().bounds).max()
    if reach > _FLOAT32_REACH and not jax.config.read("jax_enable_x64"):
        raise InputError(
            f"The site lies {reach / 1000:.0f} km from the origin, where float32 is too coarse. "
            "Subtract one nearby point from the layout and the boundary: farm.origin, with a farm."
        )
    return given


def _check_against(farm: Farm, layout: np.ndarray, constraints: Constraints) -> None:
    middle = layout.mean(axis=0)
    # Neighbours, depth and shore would otherwise be looked for in the wrong place.
    if np.hypot(*(middle - farm.origin)) < np.hypot(*middle) / 2:
        raise InputError(
            f"A layout is measured from farm.origin, {farm.origin}. Subtract that from the "
            "layout and the boundary."
        )
    diameter = min(float(turbine.diameter) for turbine in farm.turbines)
    outline = constraints.boundary.outline()
    warn_of_small_site(outline, diameter)
    if fault := far_off("The boundary", outline, "the layout", shapely.multipoints(layout)):
        warn(fault)
    if constraints.min_spacing < diameter / 4:
        warn(f"min_spacing is in metres, and {constraints.min_spacing:g} m is far below a rotor.")


def _record(
    problem: Problem, before: Progress, done: float, layouts: np.ndarray, state: State
) -> Progress:
    repaired = [repair(problem.constraints, layout) for layout in layouts]
    feasible = np.stack(
        [old if new is None else new for new, old in zip(repaired, before.layouts, strict=True)]
    )
    scores = _scores(problem.objective.held_at(feasible), before, feasible)
    improved = scores.max() > before.history.max(initial=-np.inf)
    return Progress(
        np.append(before.done, done),
        np.vstack([before.history, scores]),
        feasible[scores.argmax()] if improved else before.best_layout,
        feasible,
        state,
    )


def _scores(objective: Objective, before: Progress, layouts: np.ndarray) -> np.ndarray:
    """A layout that has not moved keeps its score."""
    if not len(before.history):
        return objective.rough_values_of(layouts)
    scores, moved = before.history[-1].copy(), (layouts != before.layouts).any(axis=(1, 2))
    if moved.any():
        scores[moved] = objective.rough_values_of(layouts[moved])
    return scores
