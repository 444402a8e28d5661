"""The objectives and methods that the command line offers, built for a case."""

import dataclasses

import optim
from optim.core import Optimizer
from wakejax.app import goals
from wakejax.app.cases import Case, errors_at
from wakejax.app.schema import Optimize
from wakejax.app.schema.fields import given
from wakejax.app.studies._evaluation import Evaluation, evaluate
from wakejax.app.studies._teacher import teacher_behind
from wakejax.base import InputError, suggest

GOALS: dict[str, goals.Goal] = {name: getattr(goals, own) for name, own in goals.NAMES.items()}

# Each takes those keys of the case's `optimize` section that are its own fields.
# They are named, so that only the one that is used is imported.
METHODS = {
    "sgd": "SGD",
    "slsqp": "SLSQP",
    "enopt": "EnOpt",
    "search": "Search",
    "aligned": "Aligned",
}


def relative_gain(before: float, after: float) -> float:
    return float((after - before) / abs(before)) if before else 0.0


def goal_name(case: Case, chosen: str | None) -> str:
    if chosen is None:
        possible = (name for name, goal in GOALS.items() if not goal.lacking(case))
        return max(possible, key=lambda name: GOALS[name].precedence)
    if chosen not in GOALS:
        raise InputError(f"--objective {chosen}: there is no such one. {suggest(chosen, GOALS)}")
    if sections := GOALS[chosen].lacking(case):
        raise InputError(
            f"{case.source}: --objective {chosen} needs a `{sections[0]}` section. Add one."
        )
    return chosen


def evaluate_for(goal: str, case: Case, seed: int) -> Evaluation:
    """An evaluation from whose summary the goal can be read."""

    def own_value(case: Case) -> float:
        return GOALS[goal].build(case, seed).exact_value(case.layout)

    evaluation = evaluate(dataclasses.replace(case, measured=None), seed)
    if GOALS[goal].figure is None:
        evaluation.summary[goals.OWN_VALUE] = own_value(case)
        if teacher := teacher_behind(case.model):
            taught = dataclasses.replace(case, model=teacher.model())
            evaluation.summary["kernel"][goals.OWN_VALUE] = own_value(taught)
    return evaluation


def build_method(case: Case, name: str) -> Optimizer:
    if name not in METHODS:
        raise InputError(f"--method {name}: there is no such one. {suggest(name, METHODS)}")
    method: type[Optimizer] = getattr(optim, METHODS[name])
    keys = {field.name for field in dataclasses.fields(method)} & set(Optimize.model_fields)
    with errors_at(f"{case.source}, key optimize"):
        suited = method.settings_for(
            case.farm.size, case.min_spacing, case.wake_model.share_of_steps
        )
        return method(**suited | given(case.spec.optimize, *keys))
