"""What every kind of surrogate is: a flow model that can be trained and stored."""

import abc
from collections.abc import Sequence
from dataclasses import KW_ONLY
from functools import partial
from typing import Any, ClassVar, NamedTuple, Self

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike

from surrogates._network import Parameters, Recipe
from surrogates._range import Range, warn_outside
from surrogates._records import Record, power_of_speeds
from wakejax.base import as_floats
from wakejax.flow import FlowModel, control_of, in_batches
from wakejax.plant import Farm
from wakejax.wind import Inflow

_LEAST_SPEED = 0.5  # m/s


class Examples(NamedTuple):
    """What a surrogate is fitted to. A step of training draws along the first axis."""

    inputs: Any
    speed_share: Array
    """The waked speed over the free speed."""
    weight: Array
    """Zero where there is nothing to learn."""


class Surrogate(FlowModel):
    """It predicts each turbine's waked speed. Turbulence is passed through as ambient."""

    features: Any
    hidden: tuple[int, ...] = eqx.field(static=True)
    activation: str = eqx.field(static=True)
    parameters: Parameters
    _: KW_ONLY
    trained_on: Range = eqx.field(static=True, default=())
    teacher: str = eqx.field(static=True, default="")

    weights_format: ClassVar[int]
    usual_recipe: ClassVar[Recipe]

    @classmethod
    @abc.abstractmethod
    def examples(cls, features: Any, records: Sequence[Record]) -> Examples: ...

    @classmethod
    @abc.abstractmethod
    def untrained(cls, features: Any, examples: Examples, recipe: Recipe, seed: int) -> Self: ...

    @classmethod
    @abc.abstractmethod
    def array_names(cls, features: Any, hidden: Sequence[int]) -> dict[str, Any]:
        """For each field that holds arrays, what a file calls them."""

    @abc.abstractmethod
    def speed_share(self, inputs: Any) -> Array:
        """Its own answer to the inputs of some examples."""

    @property
    def taught_by(self) -> str:
        return self.teacher

    def check_range(self, farm: Farm, inflow: Inflow) -> None:
        warn_outside(self.trained_on, farm, inflow)


def examples_of(features: Any, record: Record) -> Examples:
    """One for each turbine in each case, in NumPy arrays of `(case, turbine)`."""
    speed = as_floats(np.nan_to_num(record.speed))
    found = _examples(features, record.farm, record.inflow, record.running, speed)
    found = jax.tree.map(lambda leaf: np.broadcast_to(leaf, speed.shape), found)
    return found._replace(weight=found.weight * record.known)


@eqx.filter_jit
def _examples(
    features: Any, farm: Farm, inflow: Inflow, running: ArrayLike, speed: Array
) -> Examples:
    free = inflow.flat().speed_at(farm.x, farm.y, farm.hub_height, farm.origin)
    # An error of speed costs most where the power curve is steep.
    power = partial(power_of_speeds, farm)
    rise = jnp.clip((power(1.1 * speed) - power(0.9 * speed)) * farm.size / farm.capacity_mw, 0, 1)
    return Examples(
        in_batches(
            type(features).of_batch, features, farm, inflow, control_of(farm, inflow, running)
        ),
        speed / jnp.maximum(free, _LEAST_SPEED),
        jnp.where(free > _LEAST_SPEED, 0.1 + 5 * rise, 0),
    )
