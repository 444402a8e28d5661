"""Objectives, constraints and optimisers for wind-farm layouts."""

from optim._constraints import Constraints
from optim._objective import Objective
from optim._optimize import optimize
from optim.methods._aligned import Aligned
from optim.methods._enopt import EnOpt
from optim.methods._search import Search
from optim.methods._sgd import SGD
from optim.methods._slsqp import SLSQP
from optim.objectives._energy import AnnualEnergy
from optim.objectives._hedged import HedgedRevenue
from optim.objectives._investment import CostOfEnergy, NetPresentValue
from optim.objectives._revenue import Revenue

__all__ = [
    "SGD",
    "SLSQP",
    "Aligned",
    "AnnualEnergy",
    "Constraints",
    "CostOfEnergy",
    "EnOpt",
    "HedgedRevenue",
    "NetPresentValue",
    "Objective",
    "Revenue",
    "Search",
    "optimize",
]
