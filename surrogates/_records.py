"""What a surrogate learns from and is scored on: farms with their turbines' known speeds."""

from collections.abc import Sequence
from typing import NamedTuple

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Bool, Float

from surrogates._range import Range, conditions
from wakejax.base import InputError, warn
from wakejax.flow import FlowModel, simulate
from wakejax.plant import Farm, power_at
from wakejax.wind import Inflow

_HELD_OUT = 0.1


class Record(NamedTuple):
    """One farm in a list of wind cases. A speed that is not known is NaN."""

    farm: Farm
    inflow: Inflow
    running: Bool[np.ndarray, "case turbine"]
    speed: Float[np.ndarray, "case turbine"]

    @classmethod
    def taught_by(
        cls, teacher: FlowModel, farm: Farm, inflow: Inflow, running: np.ndarray | None = None
    ) -> "Record":
        """An ensemble teaches the speed that gives its mean power, as its mean speed does not."""
        inflow = inflow.flat()
        if running is None:
            running = np.ones((*inflow.shape, farm.size), bool)

        def speed_and_power(model: FlowModel) -> tuple[Array, Array]:
            speed = simulate(model, farm, inflow, running=running).speed
            return speed, power_of_speeds(farm, speed)

        speed, power = teacher.mean_of(speed_and_power)
        if teacher.members:
            speed = _speed_that_gives(power, farm, speed)
        return cls(farm, inflow, running, np.asarray(speed)).with_neighbours()

    def with_neighbours(self) -> "Record":
        """The farm's neighbours as turbines that always run, at speeds that are not known."""
        whole = self.farm.with_neighbours()
        added = ((0, 0), (0, whole.size - self.farm.size))
        running = np.pad(self.running, added, constant_values=True)
        return Record(
            whole, self.inflow, running, np.pad(self.speed, added, constant_values=np.nan)
        )

    @property
    def known(self) -> Bool[np.ndarray, "case turbine"]:
        return self.running & np.isfinite(self.speed)

    def conditions(self) -> Range:
        return conditions(self.farm, self.inflow, np.asarray(self.running.any(axis=0)))

    def part(self, cases: np.ndarray) -> "Record":
        return Record(self.farm, self.inflow.select(cases), self.running[cases], self.speed[cases])


@eqx.filter_jit
def power_of_speeds(farm: Farm, speed: ArrayLike) -> Array:
    """For speeds whose last axis is the turbines."""
    speed = jnp.asarray(speed)
    return power_at(farm.turbines, lax.expand_dims(farm.types, range(speed.ndim - 1)), speed)


@eqx.filter_jit
def _speed_that_gives(power: Array, farm: Farm, near: Array) -> Array:
    """By bisection within a quarter of `near`, which stays where none there fits better."""

    def halve(turn: Array, speed: Array) -> Array:
        return speed + jnp.sign(power - power_of_speeds(farm, speed)) * near * 0.125 * 0.5**turn

    found = lax.fori_loop(0, 16, halve, near)
    before, after = (jnp.abs(power - power_of_speeds(farm, speed)) for speed in (near, found))
    return jnp.where(after < before - 1e-5 * power, found, near)


class Split(NamedTuple):
    training: list[Record]
    validation: list[Record]
    test: list[Record]


def split_by_farm(records: Sequence[Record], seed: int = 0) -> Split:
    """A tenth of the farms, and at least one, each to validate and to test."""
    if len(records) >= 3:
        shuffled = [records[i] for i in np.random.default_rng(seed).permutation(len(records))]
        held = max(1, round(_HELD_OUT * len(records)))
        return Split(shuffled[2 * held :], shuffled[:held], shuffled[held : 2 * held])

    warn(
        "With fewer than three farms, the last cases of each are held out instead of whole farms. "
        "The scores then say nothing about other layouts."
    )
    split = Split([], [], [])
    for record in records:
        cases = len(record.speed)
        if cases < 10:
            raise InputError(f"{cases} wind cases are too few to train on. Give at least 10.")
        held = round(_HELD_OUT * cases)
        parts = np.split(np.arange(cases), [cases - 2 * held, cases - held])
        for records_of_set, part in zip(split, parts, strict=True):
            records_of_set.append(record.part(part))
    return split
