"""Sequential quadratic programming, with the wake-expansion continuation of Thomas and Ning."""

from collections.abc import Iterator
from dataclasses import KW_ONLY

import numpy as np

from optim.core import Problem, StartByStart, State, Step, check_dense_size, feasible_start, repair
from optim.methods._local import SOLVERS, Freedom, climb
from wakejax.base import InputError, check_range, suggest

_WIDE_LEVELS = 5
_ROUNDS_WHILE_WIDE, _ROUNDS_AT_LAST = 3, 15
_LEAST_GAIN = 2e-6


class SLSQP(StartByStart):
    """SciPy's SLSQP, or its `trust-constr`, on exact gradients and constraint Jacobians.

    Wakes start `widening` times as wide as they are, which merges local optima, and narrow to
    their true width in five stages. An objective of more than `cases` wind cases is simplified.
    """

    _: KW_ONLY
    widening: float = 3.0
    solver: str = "slsqp"
    cases: int = 1800

    def __check_init__(self) -> None:
        check_range("widening", self.widening, 1, 20)
        check_range("cases", self.cases, 1)
        if self.solver not in SOLVERS:
            raise InputError(f"There is no solver '{self.solver}'. {suggest(self.solver, SOLVERS)}")

    def prepare(self, problem: Problem) -> Problem:
        check_dense_size("slsqp", problem)
        return problem.simplified(self.cases)

    def improve(self, problem: Problem, layout: np.ndarray, state: State | None) -> Iterator[Step]:
        objective, constraints = problem.objective, problem.constraints
        widths = [1.0]
        widens = self.widening > 1 and objective.widened(self.widening) is not objective
        if widens and not problem.warm:
            widths = np.linspace(self.widening, 1, _WIDE_LEVELS + 1).tolist()
        plan = np.repeat(widths, [_ROUNDS_WHILE_WIDE] * (len(widths) - 1) + [_ROUNDS_AT_LAST])
        layout = feasible_start(constraints, layout, np.random.default_rng(problem.seed))
        turn, seconds = int(state["turn"]) if state else 0, problem.seconds_left()
        while turn < len(plan):
            width = plan[turn]
            held = problem.held_at(layout[None]).objective
            # One program serves all widths, the true one included.
            gain = (held.widened(np.asarray(width)) if widens else held).value_and_gradient
            # Each width leaves the later ones their share of the time.
            reserve = np.mean(plan < width) * seconds if np.isfinite(seconds) else 0.0

            def out_of_time(reserve: float = reserve) -> bool:
                return problem.seconds_left() <= reserve

            freedom, before = Freedom.full(len(layout)), gain(layout)[0]
            ended = climb(
                gain, constraints, layout, freedom, solver=self.solver, out_of_time=out_of_time
            )
            found = repair(constraints, ended)
            improvement = 0.0 if found is None else gain(found)[0] - before
            if found is not None and improvement > 0:
                layout = found
            goes_on = improvement > _LEAST_GAIN * abs(before) and not out_of_time()
            turn = turn + 1 if goes_on else int(np.sum(plan >= width))
            yield Step(turn / len(plan), layout, {"turn": np.asarray(turn)})
