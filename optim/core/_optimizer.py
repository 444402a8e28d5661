"""What every optimiser offers."""

import abc
import time
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, NamedTuple

import equinox as eqx
import numpy as np
from jaxtyping import Float

from optim.core._constraints import Constraints
from optim.core._feasible import repair
from optim.core._objective import Objective
from wakejax.base import InputError
from wakejax.solver import largest_of_hosts

State = Mapping[str, np.ndarray]

# Past this, factorising a matrix over all coordinates takes longer than the wakes do.
MOST_DENSE_TURBINES = 400


class Problem(NamedTuple):
    objective: Objective
    constraints: Constraints
    starts: Float[np.ndarray, "start turbine 2"]
    seed: int
    deadline: float | None
    """When to be done, on the clock of `time.monotonic`."""
    warm: bool = False
    """Whether the starts are nearly optimal already."""

    def seconds_left(self) -> float:
        """The same on every host, so that all take the same turns."""
        if self.deadline is None:
            return np.inf
        return -largest_of_hosts(time.monotonic() - self.deadline)

    def with_share_of_time(self, share: float) -> "Problem":
        if self.deadline is None:
            return self
        return self._replace(deadline=self.deadline - (1 - share) * max(self.seconds_left(), 0))

    def simplified(self, cases: int) -> "Problem":
        return self._replace(objective=self.objective.simplified(self.starts[0], cases))

    def roaming(self) -> "Problem":
        return self._replace(objective=self.objective.roaming())

    def held_at(self, layouts: np.ndarray) -> "Problem":
        """With the objective's discrete choices made for these, which need not be feasible."""
        if not self.objective.holds:
            return self
        geometry = self.constraints.with_rules(())
        repaired = [(repair(geometry, layout), layout) for layout in layouts]
        near = np.stack([layout if found is None else found for found, layout in repaired])
        return self._replace(objective=self.objective.held_at(near))


class Stage(NamedTuple):
    """Where an optimiser has got to."""

    done: float
    """The share of its work, up to 1."""
    layouts: Float[np.ndarray, "start turbine 2"]
    """These need not be feasible."""
    state: State
    """All that it needs to go on from here."""


class Optimizer(eqx.Module):
    """A method that sees an objective and constraints, and nothing of wind or money."""

    needs_gradient: ClassVar[bool] = True
    keeps_start: ClassVar[bool] = True
    """Whether the start is a valid answer, should nothing better be found."""

    @classmethod
    def settings_for(
        cls, turbines: int, min_spacing: float, share_of_steps: float
    ) -> dict[str, Any]:
        """Those that suit such a farm better than the defaults."""
        return {}

    def is_brief(self, problem: Problem) -> bool:
        """Whether compiling will take longer than the run itself."""
        return False

    def describe(self, state: State) -> dict[str, Any]:
        """What there is to say of a result besides its layout."""
        return {}

    @abc.abstractmethod
    def run(self, problem: Problem, state: State | None) -> Iterator[Stage]:
        """Work from the starts, or from the state of an earlier stage, and report on the way."""


class Step(NamedTuple):
    """As a `Stage`, for one start. Its last step has `done` at 1."""

    done: float
    layout: Float[np.ndarray, "turbine 2"]
    state: State


class StartByStart(Optimizer):
    """A method that takes the starts in turn, each with an even share of the time."""

    @abc.abstractmethod
    def prepare(self, problem: Problem) -> Problem:
        """The work that all starts share."""

    @abc.abstractmethod
    def improve(self, problem: Problem, layout: np.ndarray, state: State | None) -> Iterator[Step]:
        """Work from a start, or from the layout and state of an earlier step."""

    def run(self, problem: Problem, state: State | None) -> Iterator[Stage]:
        problem, own = self.prepare(problem), dict(state or {})
        layouts, first = own.pop("layouts", problem.starts), int(own.pop("start", 0))
        for start in range(first, count := len(layouts)):
            part = problem.with_share_of_time(1 / (count - start))
            part = part._replace(seed=problem.seed * count + start)
            for step in self.improve(part, layouts[start], own or None):
                layouts = layouts.copy()
                layouts[start], own = step.layout, dict(step.state if step.done < 1 else {})
                place = {"layouts": layouts, "start": np.asarray(start + (step.done >= 1))}
                yield Stage((start + step.done) / count, layouts, own | place)


def check_dense_size(method: str, problem: Problem) -> None:
    if (count := problem.starts.shape[1]) > MOST_DENSE_TURBINES:
        raise InputError(
            f"{method} moves at most {MOST_DENSE_TURBINES} turbines, not {count:,}. Use sgd."
        )
