"""The Gaussian wake."""

import abc
from collections.abc import Mapping
from typing import ClassVar

from jaxtyping import Array

from wakejax.base import at_most, gaussian
from wakejax.physics import (
    INDUCTIONS,
    Offset,
    Source,
    constant,
    induction_option,
    root_beta,
)
from wakejax.physics.deficits._deficit import CrossSection, Deficit


class RoundGaussian(Deficit):
    """C exp(-r² / 2σ²). A model gives the width, and the depth that goes with it."""

    cross_section: ClassVar[CrossSection] = "gaussian"

    @abc.abstractmethod
    def sigma(self, source: Source, downwind: Array) -> Array:
        """In metres."""

    @abc.abstractmethod
    def depth(self, loading: Array) -> Array:
        """C, from the `loading` alone, with no constant of the model."""

    def loading(self, source: Source, downwind: Array, precision: Array) -> Array:
        """Ct D² / 8σ², the thrust over the wake's own section. `precision` is 1 / σ²."""
        return source.ct * (source.diameter**2 / 8) * precision

    def __call__(self, source: Source, offset: Offset) -> Array:
        precision = 1 / self.sigma(source, offset.downwind) ** 2
        loading = self.loading(source, offset.downwind, precision)
        return self.depth(loading) * gaussian(offset.radial_squared * precision)

    def on_axis(self, source: Source, downwind: Array) -> Array:
        return self.depth(self.loading(source, downwind, 1 / self.sigma(source, downwind) ** 2))

    def radius(self, source: Source, downwind: Array) -> Array:
        return 2 * self.sigma(source, downwind)


class GaussianDeficit(RoundGaussian):
    """Bastankhah and Porté-Agel (2014), with the growth rate of Niayifar and Porté-Agel (2016).

    σ = (k + k_ti TI) x + epsilon √β D, where β = (1 + √(1 - Ct)) / (2 √(1 - Ct)), and the
    deficit is min(1, 2 a(Ct D² / 8σ²)) exp(-r² / 2σ²).
    """

    k: float = constant(0.0324555)
    k_ti: float = constant(0.0)
    epsilon: float = constant(0.2)
    ct_limit: float = constant(0.899)
    """β diverges at Ct = 1, so it takes Ct no higher than this."""
    induction: str = induction_option()

    windio_name: ClassVar[str | None] = "Bastankhah2014"
    windio_keys: ClassVar[Mapping[str, tuple[str, int]]] = {"ceps": ("epsilon", 1)}
    growth_constants: ClassVar[tuple[str, ...]] = ("k", "k_ti")

    def sigma(self, source: Source, downwind: Array) -> Array:
        at_rotor = self.epsilon * source.diameter * root_beta(at_most(source.ct, self.ct_limit))
        return (self.k + self.k_ti * source.ti) * downwind + at_rotor

    def depth(self, loading: Array) -> Array:
        return at_most(2 * INDUCTIONS[self.induction](loading), 1.0)
