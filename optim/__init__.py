"""Objectives, constraints and optimisers for wind-farm layouts."""

from optim._constraints import Constraints
from optim._energy import AnnualEnergy
from optim._objective import Objective
from optim._optimize import Progress, Result, optimize
from optim._revenue import Revenue
from optim._sgd import SGD

__all__ = [
    "SGD",
    "AnnualEnergy",
    "Constraints",
    "Objective",
    "Progress",
    "Result",
    "Revenue",
    "optimize",
]
