"""Objectives, constraints and optimisers for wind-farm layouts."""

from optim._optimize import Progress as Progress
from optim._optimize import Result as Result
from optim._optimize import optimize
from optim.core import Constraints, EllipticalSpacing, Objective
from optim.methods import SGD, SLSQP, Aligned, EnOpt, Search
from optim.objectives import (
    AnnualEnergy,
    CostOfEnergy,
    HedgedRevenue,
    NetPresentValue,
    Revenue,
    Sales,
    TurbulenceLimit,
)

# These are public. The other names above are for `wakejax.app`.
__all__ = [
    "SGD",
    "SLSQP",
    "Aligned",
    "AnnualEnergy",
    "Constraints",
    "CostOfEnergy",
    "EllipticalSpacing",
    "EnOpt",
    "HedgedRevenue",
    "NetPresentValue",
    "Objective",
    "Revenue",
    "Sales",
    "Search",
    "TurbulenceLimit",
    "optimize",
]
