"""What a case's farm makes under a flow model, before its losses and after."""

import dataclasses
import operator
from typing import NamedTuple

import equinox as eqx
import numpy as np
from jaxtyping import Array

from wakejax.app.cases import Case
from wakejax.base import as_floats
from wakejax.flow import FlowModel, simulate
from wakejax.plant import Farm
from wakejax.solver import to_numpy
from wakejax.wind import Inflow, ring_of

# Turbines times cases that come back to the host at once.
SLICE = 4_000_000


class Production(NamedTuple):
    """Summed in float64."""

    power: np.ndarray
    """The farm's in each case, in MW."""
    energy: np.ndarray
    """Each turbine's over the period, in MWh."""
    unsettled: np.ndarray
    """The most that a flow has of it, in each case that was solved."""
    turbulence: np.ndarray
    """Each turbine's mean over the period."""

    def times(self, factor: float) -> "Production":
        return self._replace(power=factor * self.power, energy=factor * self.energy)


@eqx.filter_jit
def _at_turbines(model: FlowModel, farm: Farm, inflow: Inflow) -> tuple[Array, Array, Array | None]:
    flow = simulate(model, farm, inflow)
    return flow.power_mw, flow.ti, None if flow.unsettled is None else flow.unsettled.max(axis=-1)


def production(model: FlowModel, case: Case) -> Production:
    return with_members(model, case)[0] if model.members else _solved(model, case)


def with_members(model: FlowModel, case: Case) -> tuple[Production, dict[str, float]]:
    """And the energy of each member of an ensemble, which is steered for itself if at all."""
    models = {name: member.model for name, member in model.members.items()} or {
        name: _for_member(model, name) for name in model.unsteered.members
    }
    parts = {name: production(each, case) for name, each in models.items()}
    energies = {name: part.energy.sum() for name, part in parts.items()}
    if not model.members:
        return _solved(model, case), energies
    shares = np.array([member.share for member in model.members.values()], np.float64)
    power, energy, unsettled, ti = map(np.stack, zip(*parts.values(), strict=True))
    return Production(shares @ power, shares @ energy, unsettled.max(axis=0), shares @ ti), energies


def _for_member(model: FlowModel, name: str) -> FlowModel:
    """With that member in place of the ensemble that lies somewhere inside."""
    members = model.members
    return members[name].model if members else model.mapped(lambda inner: _for_member(inner, name))


def _solved(model: FlowModel, case: Case) -> Production:
    if (ring := ring_of(case.climate.inflow, case.climate.hours)) is not None:
        folded = _solved(model, dataclasses.replace(case, climate=case.climate.folded()))
        by_case = ring.averaged(as_floats(folded.power.reshape(ring.inflow.shape)))
        return folded._replace(power=to_numpy(by_case).astype(np.float64).ravel())
    inflow, hours = case.climate.inflow, np.asarray(case.climate.hours, np.float64)
    inflow = inflow.mapped(lambda values: np.broadcast_to(values, hours.shape))
    if hours.ndim > 1:
        inflow = inflow.replaced(direction=inflow.direction[..., :1])
    slices = -(-hours.size * case.farm.size // SLICE)
    length = -(-len(hours) // slices)
    farm_power, unsettled = [], np.zeros(hours.shape)
    energy, turbulence = np.zeros((2, case.farm.size))
    for start in range(0, len(hours), length):
        # Slices of one length share one compilation.
        rows = np.minimum(np.arange(start, start + length), len(hours) - 1)
        part = inflow.mapped(operator.itemgetter(rows))
        *by_turbine, open_by = to_numpy(_at_turbines(model, case.farm, part))
        weights = hours[start : start + length].ravel()
        power, ti = (values.reshape(-1, case.farm.size)[: len(weights)] for values in by_turbine)
        farm_power.append(power.sum(axis=1, dtype=np.float64))
        energy += weights @ power
        turbulence += weights @ ti / hours.sum()
        if open_by is not None:
            unsettled[rows] = open_by
    return Production(np.concatenate(farm_power), energy, unsettled.ravel(), turbulence)


def net_production(case: Case) -> Production:
    """`production` after the case's losses."""
    model, efficiency = before_fractions(case)
    return production(model, case).times(efficiency)


def before_fractions(case: Case, scale: float = 1.0) -> tuple[FlowModel, float]:
    """A model, and the factor that makes its power net. Fractions so need no program of their own.

    `scale` multiplies the share of the power that they keep.
    """
    if case.losses is None:
        return case.model, scale
    efficiency = scale * float(np.prod(1 - np.asarray(case.losses.fractions)))
    limit = case.losses.export_limit_mw
    limit_before = None if limit is None else float(limit) / efficiency
    return case.losses.around(case.model).without_fractions(limit_before), efficiency
