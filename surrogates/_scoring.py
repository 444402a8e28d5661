"""How far a model's predictions are from known speeds."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import equinox as eqx
import jax
import numpy as np
from jaxtyping import Array, ArrayLike

from surrogates._records import Record, power_of_speeds
from wakejax.base import InputError
from wakejax.flow import FlowModel, farm_power, simulate
from wakejax.plant import Farm
from wakejax.wind import Climate, Inflow


class Score(NamedTuple):
    """Errors over the turbines whose speed is known. Power errors are shares of their capacity."""

    farms: int
    cases: int
    speed_rmse: float
    """Of single turbines, in m/s."""
    power_rmse: float
    power_mae: float
    energy_error: float
    """Of the power summed over all cases, as a share of the true sum."""
    worst_energy_error: float
    """The largest such error of one farm, without its sign."""


def score(model: FlowModel, records: Iterable[Record]) -> Score:
    """Compare a model's speeds, and the power that follows from them, with the records'."""
    return score_speeds(lambda r: np.asarray(_speed(model, r.farm, r.inflow, r.running)), records)


def score_speeds(predict: Callable[[Record], np.ndarray], records: Iterable[Record]) -> Score:
    speed_errors, power_errors, energies = [], [], []
    for record in records:
        known, farm = record.known, record.farm
        speeds = np.stack([predict(record), np.nan_to_num(record.speed)])
        predicted, true = np.sum(np.asarray(power_of_speeds(farm, speeds), float) * known, axis=-1)
        capacity = np.sum(np.asarray(farm.rated_power_mw) * known.any(axis=0))
        speed_errors.append((speeds[0] - speeds[1])[known])
        power_errors.append((predicted - true)[known.any(axis=1)] / capacity)
        energies.append((predicted.sum(), true.sum()))
    producing = np.array([pair for pair in energies if pair[1] > 0])
    if not len(producing):
        raise InputError("No turbine with a known speed makes any power. Give more data.")
    by_turbine, by_case = np.concatenate(speed_errors), np.concatenate(power_errors)
    return Score(
        len(energies),
        len(by_case),
        float(np.sqrt(np.mean(by_turbine**2))),
        float(np.sqrt(np.mean(by_case**2))),
        float(np.mean(np.abs(by_case))),
        float(producing[:, 0].sum() / producing[:, 1].sum() - 1),
        float(np.abs(producing[:, 0] / producing[:, 1] - 1).max()),
    )


def gradient_cosine(model: FlowModel, teacher: FlowModel, farm: Farm, climate: Climate) -> float:
    """Of the angle between two models' gradients of energy by the turbines' positions."""
    one, other = (np.ravel(_energy_gradient(m, farm, climate)) for m in (model, teacher))
    return float(one @ other / (np.linalg.norm(one) * np.linalg.norm(other) or 1))


@eqx.filter_jit
def _speed(model: FlowModel, farm: Farm, inflow: Inflow, running: ArrayLike) -> Array:
    return simulate(model, farm, inflow, running=running).speed


@eqx.filter_jit
def _energy_gradient(model: FlowModel, farm: Farm, climate: Climate) -> tuple[Array, Array]:
    def energy(x: Array, y: Array) -> Array:
        return (farm_power(model, farm.moved(x, y), climate.inflow) * climate.hours).sum()

    return jax.grad(energy, argnums=(0, 1))(farm.x, farm.y)
