"""Annual energy production."""

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, PRNGKeyArray

from optim._objective import Layout, Objective
from optim._sampling import CaseSampler, default_cases, wake_sensitivity
from wakejax.physics._flow_model import FlowModel
from wakejax.physics._simulate import farm_power
from wakejax.plant._farm import Farm
from wakejax.wind._climate import Climate


class AnnualEnergy(Objective):
    """The energy of `farm` at a layout, in GWh a year.

    An estimate simulates `batch` wind cases, or all of them if there are no more. The
    default is 256, and fewer on farms of over 270 turbines.
    """

    model: FlowModel
    farm: Farm
    climate: Climate
    sampler: CaseSampler

    def __init__(
        self, model: FlowModel, farm: Farm, climate: Climate, batch: int | None = None
    ) -> None:
        self.model, self.farm, self.climate = model, farm, climate
        model.check_range(farm, climate.inflow)
        importance = np.ravel(climate.hours) * wake_sensitivity(farm, climate.inflow)
        self.sampler = CaseSampler(climate.inflow, importance, batch or default_cases(farm))

    def value(self, layout: Layout) -> Float[Array, ""]:
        power = farm_power(self.model, self.farm.moved(*layout.T), self.climate.inflow)
        return self._gwh_a_year(power * self.climate.hours)

    def estimate(self, layout: Layout, key: PRNGKeyArray) -> Float[Array, ""]:
        if self.climate.hours.size <= self.sampler.size:
            return self.value(layout)
        cases, weights = self.sampler(key)
        power = farm_power(
            self.model, self.farm.moved(*layout.T), self.climate.inflow.select(cases)
        )
        return self._gwh_a_year(power * self.climate.hours.ravel()[cases] * weights)

    def _gwh_a_year(self, energy_mwh: Array) -> Array:
        return jnp.sum(energy_mwh) * self.climate.per_year / 1000
