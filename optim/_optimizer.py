"""What every optimiser offers."""

import abc
import time
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import equinox as eqx
import numpy as np
from jaxtyping import Float

from optim._constraints import Constraints
from optim._objective import Objective

State = Mapping[str, np.ndarray]


class Problem(NamedTuple):
    objective: Objective
    constraints: Constraints
    starts: Float[np.ndarray, "start turbine 2"]
    seed: int
    deadline: float | None
    """When to be done, on the clock of `time.monotonic`."""

    def seconds_left(self) -> float:
        return np.inf if self.deadline is None else self.deadline - time.monotonic()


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

    @abc.abstractmethod
    def run(self, problem: Problem, state: State | None) -> Iterator[Stage]:
        """Work from the starts, or from the state of an earlier stage, and report on the way."""
