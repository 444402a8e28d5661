"""The objectives and methods that the command line offers, built for a case."""

import dataclasses
from collections.abc import Callable
from typing import Any

import optim
from optim._optimizer import Optimizer
from wakejax._errors import InputError, suggest
from wakejax.app._case import Case
from wakejax.app._schema import given
from wakejax.economics._bidding import Mode


@dataclasses.dataclass(frozen=True)
class Goal:
    label: str
    build: Callable[[Case, int], optim.Objective]
    read: Callable[[dict[str, Any]], float]
    """Its value in an evaluation's summary."""


def _energy(case: Case, seed: int) -> optim.Objective:
    settings = given(case.spec.optimize, "batch")
    return optim.AnnualEnergy(case.model, case.farm, case.climate, **settings)


def _revenue(label: str, mode: Mode) -> Goal:
    def build(case: Case, seed: int) -> optim.Objective:
        if case.market is None or case.spec.market is None:
            raise InputError(
                f"{case.source}: {label} needs a `market` section. Add one, or use --objective aep."
            )
        settings = given(case.spec.optimize, "batch", "batch_samples")
        settings |= {"samples": case.spec.market.samples, "seed": seed}
        return optim.Revenue(case.model, case.farm, case.climate, case.market, mode, **settings)

    return Goal(label, build, lambda summary: summary["revenue"][mode]["net"])


GOALS = {
    "aep": Goal("annual energy", _energy, lambda summary: summary["aep_gwh"]),
    "day-ahead": _revenue("day-ahead revenue", "day_ahead"),
    "revenue": _revenue("joint revenue", "joint"),
}

_METHODS: dict[str, Callable[[Case], Optimizer]] = {
    "sgd": lambda case: optim.SGD(
        **given(case.spec.optimize, "steps", "first_step", "last_step", "penalty_weight")
    ),
}


def goal_name(case: Case, chosen: str | None) -> str:
    if chosen is None:
        return "aep" if case.market is None else "revenue"
    if chosen not in GOALS:
        raise InputError(f"--objective {chosen}: there is no such one. {suggest(chosen, GOALS)}")
    return chosen


def build_method(case: Case, name: str) -> Optimizer:
    if name not in _METHODS:
        raise InputError(f"--method {name}: there is no such one. {suggest(name, _METHODS)}")
    return _METHODS[name](case)
