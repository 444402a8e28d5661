"""Several flow models as one."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float, PRNGKeyArray

from wakejax.base import InputError, Numbers, as_floats, check_kind, check_range, known_values
from wakejax.flow._catalogue import wake_model
from wakejax.flow._flow_model import Flow, FlowModel, Member, Result
from wakejax.plant import Control, Farm
from wakejax.solver import Batch, PerTurbine
from wakejax.wind import Inflow

# Folded into a key, it gives a stream apart from those that splitting the key gives.
_STREAM = 0x656E73


class Ensemble(FlowModel):
    """The weighted mean of `models`: flow models or the names of presets, or a dict of them.

    The power is the mean of the members' powers, and not that of their mean speed. `weights` may
    be on any scale, and are equal by default.

    >>> import wakejax as wj
    >>> turbine = wj.Turbine(112, 71, wind_speed=[3, 13, 25], power_mw=[0, 3, 3], ct=[0.8, 0.8, 0])
    >>> farm, wind = wj.Farm(turbine, x=[0, 560], y=[0, 0]), wj.Inflow(8, 270, ti=0.077)
    >>> model = wj.Ensemble(["niayifar", "none"], weights=[3, 1])
    >>> [round(float(power), 2) for power in wj.simulate(model, farm, wind).power_mw[0]]
    [1.5, 0.87]
    """

    models: tuple[FlowModel, ...]
    weights: Float[np.ndarray | Array, " member"]
    names: tuple[str, ...] = eqx.field(static=True)

    def __init__(
        self,
        models: Sequence[FlowModel | str] | Mapping[str, FlowModel | str],
        weights: Numbers | None = None,
    ) -> None:
        if isinstance(models, str) or not isinstance(models, Sequence | Mapping) or not models:
            raise InputError("An ensemble needs a list of models, like [turbopark, zong].")
        listed = list(models.values() if isinstance(models, Mapping) else models)
        self.models = tuple(wake_model(m) if isinstance(m, str) else m for m in listed)
        for model in self.models:
            check_kind("A member", model, FlowModel, "Give a model, or the name of a preset.")
        self.names = distinct([m if isinstance(m, str) else type(m).__name__ for m in models])
        self.weights = _checked(np.ones(len(listed)) if weights is None else weights, len(listed))

    @property
    def members(self) -> dict[str, Member]:
        shares = self.weights / self.weights.sum()
        return dict(zip(self.names, map(Member, self.models, shares), strict=True))

    def mean_of(self, function: Callable[[FlowModel], Result]) -> Result:
        return self._mean([model.mean_of(function) for model in self.models])

    def drawn(self, function: Callable[[FlowModel], Result], key: PRNGKeyArray) -> Result:
        own, inner = jax.random.split(jax.random.fold_in(key, _STREAM))
        index = jax.random.categorical(own, jnp.log(as_floats(self.weights)))
        return lax.switch(index, [functools.partial(m.drawn, function, inner) for m in self.models])

    def solve(self, farm: Farm, batch: Batch) -> tuple[PerTurbine, PerTurbine]:
        return self.mean_of(lambda model: model.solve(farm, batch))

    def flow(self, farm: Farm, batch: Batch) -> Flow:
        flows = [model.flow(farm, batch) for model in self.models]
        speed, ti, power = self._mean([(flow.speed, flow.ti, flow.power_mw) for flow in flows])
        unsettled = [flow.unsettled for flow in flows if flow.unsettled is not None]
        return Flow(
            speed, ti, power, functools.reduce(jnp.maximum, unsettled) if unsettled else None
        )

    def speed_at(
        self, farm: Farm, inflow: Inflow, control: Control, x: Array, y: Array, height: Array
    ) -> Float[Array, "case point"]:
        return self.mean_of(lambda model: model.speed_at(farm, inflow, control, x, y, height))

    def power_from_spots(
        self, farm: Farm, inflow: Inflow, turbine: Array, x: Array, y: Array
    ) -> Float[Array, "case spot"] | None:
        powers = [model.power_from_spots(farm, inflow, turbine, x, y) for model in self.models]
        return None if any(power is None for power in powers) else self._mean(powers)

    @property
    def draws_flow_map(self) -> bool:
        return all(model.draws_flow_map for model in self.models)

    @property
    def follows_control(self) -> bool:  # type: ignore[override]
        return all(model.follows_control for model in self.models)

    @property
    def batch_divisor(self) -> int:  # type: ignore[override]
        return max(model.batch_divisor for model in self.models)

    def floats_per_turbine(self, farm: Farm) -> int:
        return sum(model.floats_per_turbine(farm) for model in self.models)

    def check_range(self, farm: Farm, inflow: Inflow) -> None:
        for model in self.models:
            model.check_range(farm, inflow)

    @property
    def unsteered(self) -> FlowModel:
        return self.mapped(lambda model: model.unsteered)

    def mapped(self, change: Callable[[FlowModel], FlowModel]) -> FlowModel:
        changed = [change(model) for model in self.models]
        if all(new is old for new, old in zip(changed, self.models, strict=True)):
            return self
        return Ensemble(dict(zip(self.names, changed, strict=True)), self.weights)

    def _mean(self, results: list[Result]) -> Result:
        weights = as_floats(self.weights)
        shares = weights / weights.sum()
        return jax.tree.map(
            lambda *leaves: sum(shares[index] * leaf for index, leaf in enumerate(leaves)), *results
        )


def distinct(names: Sequence[str]) -> tuple[str, ...]:
    """A name that comes more than once gets its place in the list."""
    return tuple(
        name if names.count(name) == 1 else f"{name} {place}" for place, name in enumerate(names, 1)
    )


def _checked(weights: Numbers, count: int) -> np.ndarray | Array:
    check_range("weights", weights, 0, remedy="Give each member a weight of zero or more.")
    known = known_values(weights)
    values = as_floats(weights) if known is None else known
    if values.shape != (count,):
        raise InputError(f"weights needs a list of one number for each of the {count} members.")
    if known is not None and not known.any():
        raise InputError("The weights are all zero. Give at least one member a weight.")
    return values
