"""A flow model whose power is what reaches the meter."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping, Sequence

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Float, PRNGKeyArray

from wakejax.base import InputError, as_floats, at_least, check_kind, check_range, known_values
from wakejax.control import Curtailment, Rules
from wakejax.flow import Flow, FlowModel, Member, Result, check_follows_control
from wakejax.plant import Control, Farm
from wakejax.solver import Batch, PerTurbine
from wakejax.wind import Inflow


class WithLosses(FlowModel):
    """`model`, with net power: after `curtailment`, each of `fractions`, and the export limit.

    `fractions` are the shares that are lost, under any names. Turbines give up what passes
    `export_limit_mw` in proportion to their power, and keep their wakes. A rule with hours or
    months follows the inflow's `times` or, with none, holds for its share of a year.

    As a flow model it brings net power to `aep_gwh`, to `trade` and to every objective.

    >>> import wakejax as wj
    >>> turbine = wj.Turbine(112, 71, wind_speed=[3, 13, 25], power_mw=[0, 3, 3], ct=[0.8, 0.8, 0])
    >>> farm, wind = wj.Farm(turbine, x=[0, 560], y=[0, 0]), wj.Inflow(8, 270, ti=0.077)
    >>> rule = wj.Curtailment(turbines=[0], sector=(260, 280))
    >>> model = wj.WithLosses(wj.wake_model(), {"electrical": 0.02}, curtailment=[rule])
    >>> [round(float(power), 2) for power in wj.simulate(model, farm, wind).power_mw[0]]
    [0.0, 1.47]
    """

    model: FlowModel
    fractions: Float[np.ndarray | Array, " loss"]
    export_limit_mw: Float[np.ndarray | Array, ""] | None
    rules: Rules | None
    names: tuple[str, ...] = eqx.field(static=True)
    """Of the fractions."""

    def __init__(
        self,
        model: FlowModel,
        fractions: Mapping[str, ArrayLike] | None = None,
        *,
        export_limit_mw: ArrayLike | None = None,
        curtailment: Sequence[Curtailment] = (),
    ) -> None:
        check_kind("model", model, FlowModel, "wj.wake_model(name) gives one.")
        fractions = {} if fractions is None else fractions
        check_kind("fractions", fractions, Mapping, "Name them, like {'electrical': 0.02}.")
        check_kind("curtailment", curtailment, Sequence, "Give a list of rules.")
        for name, share in fractions.items():
            check_range(name, share, 0, 0.99, "Give the share that is lost, like 0.03.")
        if export_limit_mw is not None:
            check_range("export_limit_mw", export_limit_mw, 1e-6, remedy="Give it in MW.")
        limit = 0 if export_limit_mw is None else export_limit_mw
        if any(np.ndim(value) for value in (*fractions.values(), limit)):
            raise InputError("Each loss, and the export limit, is one number for the whole farm.")
        self.model, self.names = model, tuple(fractions)
        self.fractions = _precise(list(fractions.values()))
        self.export_limit_mw = None if export_limit_mw is None else _precise(export_limit_mw)
        self.rules = Rules(curtailment) if curtailment else None
        if self.rules is not None and self.rules.derates:
            check_follows_control(model.unsteered)

    def around(self, model: FlowModel) -> WithLosses:
        """The same losses, after another model's wakes."""
        return self if model is self.model else eqx.tree_at(lambda own: own.model, self, model)

    def after(self, name: str, share: float) -> WithLosses:
        """With one more fraction, which is lost first."""
        fractions = {name: share} | dict(zip(self.names, self.fractions, strict=True))
        more = WithLosses(self.model, fractions, export_limit_mw=self.export_limit_mw)
        return eqx.tree_at(lambda own: own.rules, more, self.rules, is_leaf=_is_none)

    def limited_to(self, export_limit_mw: float | None) -> WithLosses:
        limit = None if export_limit_mw is None else _precise(export_limit_mw)
        return eqx.tree_at(lambda own: own.export_limit_mw, self, limit, is_leaf=_is_none)

    def without_fractions(self, export_limit_mw: float | None) -> FlowModel:
        """The rules alone, and that limit."""
        if export_limit_mw is None and self.rules is None:
            return self.model
        bare = WithLosses(self.model).limited_to(export_limit_mw)
        return eqx.tree_at(lambda own: own.rules, bare, self.rules, is_leaf=_is_none)

    def solve(self, farm: Farm, batch: Batch) -> tuple[PerTurbine, PerTurbine]:
        flow = self.flow(farm, batch)
        return flow.speed, flow.ti

    def flow(self, farm: Farm, batch: Batch) -> Flow:
        if self.model.members:
            # The mean of limited powers is not the limited mean.
            return self.model.mapped(self.around).flow(farm, batch)
        if self.rules is None:
            return self._metered(self.model.flow(farm, batch), farm)

        def at(clock: Array) -> Flow:
            curtailed = batch._replace(control=self._control(farm, batch, clock))
            return self._metered(self.model.flow(farm, curtailed), farm)

        flows, shares = self._by_time(at, batch.clock, batch.speed.ndim)
        mean = jax.tree.map(lambda values: _weighted(values, shares), flows)
        unsettled = None if flows.unsettled is None else flows.unsettled.max(axis=0)
        return dataclasses.replace(mean, unsettled=unsettled)

    def running(self, farm: Farm, batch: Batch) -> PerTurbine:
        if self.rules is None:
            return self.model.running(farm, batch)

        def at(clock: Array) -> PerTurbine:
            return self._control(farm, batch, clock).running

        return self._by_time(at, batch.clock, batch.speed.ndim)[0].any(axis=0)

    @property
    def draws_flow_map(self) -> bool:
        return self.model.draws_flow_map

    def speed_at(
        self, farm: Farm, inflow: Inflow, control: Control, x: Array, y: Array, height: Array
    ) -> Float[Array, "case point"]:
        if (rules := self.rules) is None:
            return self.model.speed_at(farm, inflow, control, x, y, height)
        speed = inflow.speed_at(farm.x, farm.y, farm.hub_height, farm.origin)

        def at(clock: Array) -> Array:
            given = jax.tree.map(jnp.transpose, control)
            ruled = rules.applied(given, farm, inflow.direction[None], speed.T, clock)
            ruled = jax.tree.map(jnp.transpose, ruled)
            return self.model.speed_at(farm, inflow, ruled, x, y, height)

        return _weighted(
            *self._by_time(at, None if inflow.clock is None else inflow.clock[None], 2)
        )

    def power_from_spots(
        self, farm: Farm, inflow: Inflow, turbine: Array, x: Array, y: Array
    ) -> Float[Array, "case spot"] | None:
        """Blind to the rules and the limit. It only proposes spots, which are then scored."""
        power = self.model.power_from_spots(farm, inflow, turbine, x, y)
        return None if power is None else power * self.efficiency

    @property
    def efficiency(self) -> Array:
        return jnp.prod(1 - as_floats(self.fractions)) * self.model.efficiency

    @property
    def timetable(self) -> tuple[int, ...] | None:
        return self.model.timetable if self.rules is None else self.rules.timetable

    @property
    def most_mw(self) -> float | None:
        limit = None if self.export_limit_mw is None else known_values(self.export_limit_mw)
        return self.model.most_mw if limit is None else float(limit)

    @property
    def unwaked(self) -> FlowModel:
        return self.around(self.model.unwaked)

    @property
    def members(self) -> dict[str, Member]:
        own = self.model.members
        return {name: Member(self.around(model), share) for name, (model, share) in own.items()}

    def mean_of(self, function: Callable[[FlowModel], Result]) -> Result:
        return self.model.mean_of(lambda model: function(self.around(model)))

    def drawn(self, function: Callable[[FlowModel], Result], key: PRNGKeyArray) -> Result:
        return self.model.drawn(lambda model: function(self.around(model)), key)

    @property
    def follows_control(self) -> bool:  # type: ignore[override]
        return self.model.follows_control

    @property
    def batch_divisor(self) -> int:  # type: ignore[override]
        return self.model.batch_divisor

    def floats_per_turbine(self, farm: Farm) -> int:
        return self.model.floats_per_turbine(farm) * len(set(self.timetable or [0]))

    def check_range(self, farm: Farm, inflow: Inflow) -> None:
        self.model.check_range(farm, inflow)

    @property
    def taught_by(self) -> str | None:
        return self.model.taught_by

    @property
    def unsteered(self) -> FlowModel:
        return self.around(self.model.unsteered)

    def mapped(self, change: Callable[[FlowModel], FlowModel]) -> FlowModel:
        return self.around(change(self.model))

    def _control(self, farm: Farm, batch: Batch, clock: Array) -> Control:
        assert self.rules is not None
        return self.rules.applied(batch.control, farm, batch.direction, batch.speed, clock)

    def _by_time(
        self, at: Callable[[Array], Result], clock: Array | None, axes: int
    ) -> tuple[Result, Array]:
        """Results along a new first axis, for the clock or for each set of rules, and weights."""
        assert self.rules is not None
        clocks, shares = self.rules.through_the_year()
        clocks = clocks.reshape(-1, *[1] * axes)
        if clock is None and len(clocks) > 1:
            return lax.map(at, clocks), shares
        only = at(clocks[0] if clock is None else clock)
        return jax.tree.map(lambda values: values[None], only), jnp.ones(1)

    def _metered(self, flow: Flow, farm: Farm) -> Flow:
        power = flow.power_mw * jnp.prod(1 - as_floats(self.fractions))
        if self.export_limit_mw is not None:
            total = power[: farm.own_size].sum(axis=0, keepdims=True)
            limit = as_floats(self.export_limit_mw)
            power *= limit / at_least(total, limit)
        return dataclasses.replace(flow, power_mw=power)


def _is_none(node: object) -> bool:
    return node is None


def _precise(values: ArrayLike | Sequence[ArrayLike]) -> np.ndarray | Array:
    known = known_values(values)
    return as_floats(values) if known is None else known


def _weighted(values: Array, shares: Array) -> Array:
    return (values * shares.reshape(-1, *[1] * (values.ndim - 1))).sum(axis=0)
