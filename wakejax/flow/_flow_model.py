"""The seam between a farm in the wind and whatever predicts its wakes."""

import abc
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, NamedTuple, TypeVar

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float, PRNGKeyArray

from wakejax.base import InputError
from wakejax.plant import Control, Farm, power_of
from wakejax.solver import Batch, PerTurbine
from wakejax.wind import Inflow

Result = TypeVar("Result")


class Flow(eqx.Module):
    """The wind and power at each turbine. The leading axes are those of the inflow."""

    speed: Float[Array, "*case turbine"]
    ti: Float[Array, "*case turbine"]
    power_mw: Float[Array, "*case turbine"]
    unsettled: Float[Array, "*case turbine"] | None = None
    """With blockage: the m/s by which another pass of the solver would change the speed."""


class Member(NamedTuple):
    """One of the models that another is the mean of."""

    model: "FlowModel"
    share: float | Array


class Inherent(NamedTuple):
    """A setting of the composed models, of which another model has no choice."""

    met: tuple[str, ...]
    """The values that ask for what it does anyway."""
    reason: str


class FlowModel(eqx.Module):
    """Anything that gives the wind at each turbine. `simulate` batches the cases for it.

    Only `solve` must be defined. The rest say what else a model can do, and are not public.
    """

    follows_control: ClassVar[bool] = False
    """Whether `solve` heeds yaw and power limits, and not only which turbines run."""
    batch_divisor: ClassVar[int] = 1
    """A model that holds more for each turbine takes smaller batches, to stay in a CPU's cache."""
    share_of_steps: ClassVar[float] = 1.0
    """Of an optimiser's usual number, for a model whose gradient is dear."""
    choices: ClassVar[Mapping[str, Mapping[str, Any]]] = {}
    """For each field that is set by a name, the names and what they stand for."""
    inherent: ClassVar[Mapping[str, Inherent]] = {}

    @abc.abstractmethod
    def solve(self, farm: Farm, batch: Batch) -> tuple[PerTurbine, PerTurbine]:
        """Each turbine's waked speed and turbulence intensity."""

    def flow(self, farm: Farm, batch: Batch) -> Flow:
        """Those, with the power that follows, in arrays of `(turbine, speed, direction)`."""
        return flow_at(farm, batch, *self.solve(farm, batch))

    def speed_at(
        self, farm: Farm, inflow: Inflow, control: Control, x: Array, y: Array, height: Array
    ) -> Float[Array, "case point"]:
        """The speed at a list of points, in a list of cases."""
        raise InputError("This model predicts the wind at turbines only. Use a `WakeModel`.")

    @property
    def draws_flow_map(self) -> bool:
        """Whether it has a `speed_at`."""
        return type(self).speed_at is not FlowModel.speed_at

    def power_from_spots(
        self, farm: Farm, inflow: Inflow, turbine: Array, x: Array, y: Array
    ) -> Float[Array, "case spot"] | None:
        """About what `turbine` would add to the farm at each spot, if there is a quick way."""
        return None

    def floats_per_turbine(self, farm: Farm) -> int:
        """About how many numbers a gradient keeps for one turbine in one case."""
        return 24

    def check_range(self, farm: Farm, inflow: Inflow) -> None:
        """Warn of input that the model is not fit for. Any of it may be traced."""

    @property
    def members(self) -> dict[str, Member]:
        """By name, the models whose mean this one is: none, as a rule."""
        return {}

    def mean_of(self, function: Callable[["FlowModel"], Result]) -> Result:
        """The mean of `function` over the members, or its value for this very model."""
        return function(self)

    def drawn(self, function: Callable[["FlowModel"], Result], key: PRNGKeyArray) -> Result:
        """An unbiased estimate of that mean, at the cost of one member."""
        return function(self)

    @property
    def taught_by(self) -> str | None:
        """For a model that imitates another: the settings of that one, or the name of a table."""
        return None

    @property
    def unsteered(self) -> "FlowModel":
        """The model that yaws no turbine of its own accord: this very one, as a rule."""
        return self

    @property
    def unwaked(self) -> "FlowModel":
        """The model with no wakes, but with whatever other losses it has."""
        return NoWakes()

    @property
    def efficiency(self) -> float | Array:
        """The share of the turbines' power that it delivers, below any export limit."""
        return 1.0

    @property
    def timetable(self) -> tuple[int, ...] | None:
        """If the time matters: for each reading of an inflow's clock, the first that is alike."""
        return None

    @property
    def most_mw(self) -> float | None:
        """Its export limit, if it has one."""
        return None

    def running(self, farm: Farm, batch: Batch) -> PerTurbine:
        """The turbines that neither the batch nor the model keeps stopped."""
        return batch.control.running

    def mapped(self, change: Callable[["FlowModel"], "FlowModel"]) -> "FlowModel":
        """With `change` made to each model inside this one, or this very one if none changes."""
        return self

    def widened(self, factor: ArrayLike) -> "FlowModel":
        """The model with wakes `factor` times as wide and no shallower, or this very one."""
        return self.mapped(lambda inner: inner.widened(factor))

    def with_soft_edges(self) -> "FlowModel":
        """The nearest model whose wakes have a sideways gradient, or this very one."""
        return self.mapped(lambda inner: inner.with_soft_edges())

    def without_blockage(self) -> "FlowModel":
        """The model with its wakes alone, or this very one."""
        return self.mapped(lambda inner: inner.without_blockage())

    def without_adjoint(self) -> "FlowModel":
        """The same model, fit for forward mode."""
        return self.mapped(lambda inner: inner.without_adjoint())


class NoWakes(FlowModel):
    """The power curve alone."""

    follows_control: ClassVar[bool] = True
    inherent: ClassVar[Mapping[str, Inherent]] = {
        "solver": Inherent(("auto", "sweep"), "it has no wakes to solve"),
        "blockage": Inherent(("none",), "it is the power curve alone"),
    }

    def solve(self, farm: Farm, batch: Batch) -> tuple[PerTurbine, PerTurbine]:
        return batch.speed, batch.ti

    def speed_at(
        self, farm: Farm, inflow: Inflow, control: Control, x: Array, y: Array, height: Array
    ) -> Float[Array, "case point"]:
        free_speed = inflow.speed_at(x, y, height, farm.origin)
        return jnp.broadcast_to(free_speed, (len(free_speed), len(x)))


def flow_at(
    farm: Farm, batch: Batch, speed: PerTurbine, ti: PerTurbine, unsettled: Array | None = None
) -> Flow:
    # The solver's comparisons would pass over a NaN and return the free wind.
    undefined = jnp.isnan(batch.direction + batch.speed + batch.ti + jnp.sum(farm.x + farm.y))
    shape = (farm.size, *batch.speed.shape[1:])
    speed = jnp.broadcast_to(jnp.where(undefined, jnp.nan, speed), shape)
    power = power_of(farm.turbines, farm.types[:, None, None], speed, batch.control)
    return Flow(speed, jnp.broadcast_to(ti, shape), power, unsettled)
