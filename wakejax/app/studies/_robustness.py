"""Whether a layout's gain survives other wind and other models than it was optimised for."""

import dataclasses
from typing import Any

import equinox as eqx
import numpy as np

from wakejax.app.cases import Case
from wakejax.app.studies._goals import GOALS, evaluate_for, relative_gain
from wakejax.app.studies._other_models import energies_by_model, quick_energy
from wakejax.app.studies._production import net_production
from wakejax.base import as_floats
from wakejax.wind import Climate

TURN = 5.0  # degrees
_FINE = 1.5  # degrees
# Times wind cases. More would take over ten seconds a layout.
_MOST_PAIRS = 4e9


def other_scores(goal: str, case: Case, seed: int) -> dict[str, Any]:
    """The energy in turned and refined wind and by other models, and the goal held out."""
    pairs = case.climate.hours.size * case.farm.with_neighbours().size ** 2

    def energy(turns: np.ndarray, weights: np.ndarray) -> float:
        if pairs * len(turns) > _MOST_PAIRS:
            climate = _in_all_turns(case.climate, turns, weights)
            return quick_energy(dataclasses.replace(case, climate=climate))(case.model)
        return np.dot(weights, [_energy(case, turn) for turn in turns])

    scores: dict[str, Any] = {"turned": energy(np.array([-TURN, TURN]), np.ones(2))}
    if (width := _bin_width(case)) > _FINE:
        # Spreading each direction over a triangle interpolates the rose linearly.
        steps = min(round(width), 45)
        shares = np.arange(1 - steps, steps) / steps
        scores["refined"] = energy(width * shares, 1 - np.abs(shares))
    if case.held_out is not None:
        unseen = dataclasses.replace(case, **case.held_out._asdict())
        scores["held_out"] = GOALS[goal].read(evaluate_for(goal, unseen, seed).summary)
    return scores | {"models": energies_by_model(case)}


def gains(before: dict[str, Any], after: dict[str, Any]) -> dict[str, Any]:
    """Of each of those scores."""
    return {
        name: (gains if name == "models" else relative_gain)(score, after[name])
        for name, score in before.items()
    }


def is_fragile(summary: dict[str, Any]) -> bool:
    """Whether any other wind keeps less than half of the gain that it is a check of."""
    in_energy = relative_gain(summary["initial"]["net_aep_gwh"], summary["final"]["net_aep_gwh"])
    return any(
        kept < gain / 2
        for name, kept in summary["gain_checks"].items()
        if name != "models"
        if (gain := summary["gain"] if name == "held_out" else in_energy) > 0
    )


def _energy(case: Case, turn: float) -> float:
    direction = np.asarray(case.climate.inflow.direction)
    turned = direction + direction.dtype.type(turn)
    climate = eqx.tree_at(lambda climate: climate.inflow.direction, case.climate, turned)
    return net_production(dataclasses.replace(case, climate=climate)).energy.sum()


def _in_all_turns(climate: Climate, turns: np.ndarray, weights: np.ndarray) -> Climate:
    flat = climate.inflow.flat()
    inflow = flat.mapped(lambda values: as_floats(np.tile(np.asarray(values), len(turns))))
    direction = np.add.outer(turns, np.asarray(flat.direction)).ravel()
    hours = np.outer(weights / weights.sum(), np.asarray(climate.hours)).ravel()
    return Climate(inflow.replaced(direction=as_floats(direction)), hours, climate.period_hours)


def _bin_width(case: Case) -> float:
    """The usual gap between directions, if the wind is binned; a lone direction has none."""
    directions = np.unique(np.asarray(case.climate.inflow.direction) % 360)
    is_binned = case.times is None or len(directions) < len(case.times) / 4
    return float(np.median(np.diff(directions))) if is_binned and len(directions) > 1 else 0.0
