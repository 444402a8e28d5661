"""Routed cables inside an objective."""

import dataclasses

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from wakejax.base import InputError, as_floats, check_kind
from wakejax.energy import load_factor_of_losses
from wakejax.flow import FlowModel, farm_power
from wakejax.plant import CableEstimate, CableModel, Cables, Cabling, Farm, HeldNetworks
from wakejax.solver import to_numpy
from wakejax.wind import Climate


class Wiring(eqx.Module):
    model: CableModel
    load_factor: Float[Array, ""]
    """Of the losses, at the first layout."""
    cables: Cables = eqx.field(static=True)
    holds: bool = eqx.field(static=True, default=True)

    @classmethod
    def of(
        cls, cables: Cables | None, model: FlowModel, farm: Farm, climate: Climate
    ) -> "Wiring | None":
        if cables is None:
            return None
        check_kind("cables", cables, Cables)
        load_factor = 0.0
        if cables.has_losses:
            power = to_numpy(farm_power(model, farm, climate.inflow))
            load_factor = load_factor_of_losses(power, climate.hours, float(farm.capacity_mw))
        held = HeldNetworks([cables.route(farm, quick=True)], farm.size)
        return cls(held, as_floats(np.array(load_factor)), cables)

    def held_at(self, farm: Farm, layouts: np.ndarray) -> "Wiring":
        """A layout on the way that cannot be routed leaves the networks as they are."""
        try:
            networks = [self.cables.route(farm, layout, quick=True) for layout in layouts]
        except InputError:
            return self
        return dataclasses.replace(self, model=HeldNetworks(networks, farm.size))

    def routed_for(self, farm: Farm, layout: np.ndarray) -> "Wiring":
        networks = [self.cables.route(farm, layout)]
        return dataclasses.replace(self, model=HeldNetworks(networks, farm.size))

    def roaming(self, farm: Farm) -> "Wiring":
        estimate = CableEstimate(farm, self.cables.route(farm, quick=True))
        return dataclasses.replace(self, model=estimate, holds=False)

    def __call__(self, farm: Farm) -> tuple[Cabling, Array]:
        """With the share of the energy that reaches the substations."""
        cabling = self.model(farm)
        return cabling, 1 - self.load_factor * cabling.loss_mw / jnp.sum(farm.rated_power_mw)
