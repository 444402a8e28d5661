"""Objectives, constraints and optimisers for wind-farm layouts."""

from optim._aligned import Aligned
from optim._constraints import Constraints
from optim._energy import AnnualEnergy
from optim._enopt import EnOpt
from optim._objective import Objective
from optim._optimize import Progress, Result, optimize
from optim._revenue import Revenue
from optim._search import Search
from optim._sgd import SGD
from optim._slsqp import SLSQP

__all__ = [
    "SGD",
    "SLSQP",
    "Aligned",
    "AnnualEnergy",
    "Constraints",
    "EnOpt",
    "Objective",
    "Progress",
    "Result",
    "Revenue",
    "Search",
    "optimize",
]
