"""Running an optimiser from several starts to one feasible layout."""

import dataclasses
import time
from collections.abc import Callable

import equinox as eqx
import jax
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Float

from optim._constraints import Constraints
from optim._feasible import feasible_start, random_layout, repair
from optim._objective import Layout, Objective
from optim._optimizer import Optimizer, Problem, State
from optim._sgd import SGD
from wakejax._batching import to_numpy
from wakejax._checks import as_floats, check_range
from wakejax._errors import InputError

MAX_STARTS = 1000
_MONITOR_ESTIMATES = 8
_FLOAT32_REACH = 100_000.0  # m; it resolves 8 mm out here


@dataclasses.dataclass(frozen=True)
class Progress:
    """A run so far. Pass one to `optimize` as `resume` to go on from it."""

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
    objective: Objective,
    constraints: Constraints,
    layout: ArrayLike,
    method: Optimizer | None = None,
    *,
    starts: int = 1,
    random_start: bool = False,
    seed: int = 0,
    time_limit: float | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    resume: Progress | None = None,
) -> Result:
    """Maximise `objective` over layouts that are feasible to 1 mm. The default method is `SGD()`.

    The first start is `layout`, unless `random_start`; any others are random. If `layout` is
    feasible, the result is no worse. `time_limit` is in seconds and covers compiling and
    searching, but not the exact scoring of the last few layouts.
    """
    deadline = None if time_limit is None else time.monotonic() + time_limit
    given = _checked_layout(layout, constraints)
    check_range("starts", starts, 1, MAX_STARTS)
    rng = np.random.default_rng(seed)
    fallback = feasible_start(constraints, given, rng)
    origins = np.stack([random_layout(constraints, len(given), rng) for _ in range(starts)])
    if not random_start:
        origins[0] = fallback
    problem = Problem(objective, constraints, origins, seed, deadline)

    progress = resume or Progress(
        np.zeros(0), np.zeros((0, starts)), fallback, np.stack([fallback] * starts), {}
    )
    interrupted = False
    try:
        if resume is None:
            progress = _record(problem, progress, 0.0, origins, {})
        for stage in (method or SGD()).run(problem, progress.state or None):
            progress = _record(problem, progress, *stage)
            if on_progress is not None:
                on_progress(progress)
    except KeyboardInterrupt:
        interrupted = True

    finalists = [fallback, *([progress.best_layout] if interrupted else progress.layouts)]
    values = [float(to_numpy(objective.value(as_floats(finalist)))) for finalist in finalists]
    if not np.isfinite(values[0]):
        raise InputError(f"The objective is {values[0]} at the start. Check its inputs.")
    winner = int(np.nanargmax(values))
    return Result(finalists[winner], values[winner], progress, interrupted)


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
            "Subtract one nearby point from the layout and the boundary, or enable float64."
        )
    return given


def _record(
    problem: Problem, before: Progress, done: float, layouts: np.ndarray, state: State
) -> Progress:
    repaired = [repair(problem.constraints, layout) for layout in layouts]
    feasible = np.stack(
        [old if new is None else new for new, old in zip(repaired, before.layouts, strict=True)]
    )
    scores = np.array([to_numpy(_monitor(problem.objective, layout)) for layout in feasible])
    improved = scores.max() > before.history.max(initial=-np.inf)
    return Progress(
        np.append(before.done, done),
        np.vstack([before.history, scores]),
        feasible[scores.argmax()] if improved else before.best_layout,
        feasible,
        state,
    )


@eqx.filter_jit
def _monitor(objective: Objective, layout: Layout) -> Array:
    keys = jax.random.split(jax.random.key(0), _MONITOR_ESTIMATES)
    return lax.map(lambda key: objective.estimate(layout, key), keys).mean()
