"""Cost of energy, and net present value."""

import optim
from wakejax.app.cases import Case
from wakejax.app.goals._energy import annual_energy
from wakejax.app.goals._goal import Goal
from wakejax.app.goals._revenue import market_revenue


def _cost_of_energy(case: Case, seed: int) -> optim.Objective:
    assert case.costs is not None
    return optim.CostOfEnergy(annual_energy(case, seed), case.costs, case.cables)


def _net_present_value(case: Case, seed: int) -> optim.Objective:
    assert case.costs is not None
    return optim.NetPresentValue(market_revenue("joint", case, seed), case.costs, case.cables)


lcoe = Goal(
    "cost of energy (LCOE)",
    "currency MWh-1",
    _cost_of_energy,
    lambda s: -s["lcoe"],
    needs=("costs",),
    precedence=3,
)
npv = Goal(
    "net present value",
    "currency",
    _net_present_value,
    lambda s: s["npv"],
    needs=("market", "costs"),
)
