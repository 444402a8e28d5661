"""How the deficits of several wakes combine."""

from typing import ClassVar

import equinox as eqx
from jaxtyping import Array

from wakejax._numerics import running_maximum, sqrt


class Superposition(eqx.Module):
    """Each wake gives a term. The terms are summed, or the largest is kept."""

    keeps_largest: ClassVar[bool] = False

    def term(self, deficit: Array) -> Array:
        return deficit

    def add(self, combined_terms: Array, term: Array) -> Array:
        return (
            running_maximum(combined_terms, term) if self.keeps_largest else combined_terms + term
        )

    def deficit(self, combined_terms: Array) -> Array:
        return combined_terms


class LinearSum(Superposition):
    """The sum of the deficits."""


class SquaredSum(Superposition):
    """The root of the sum of the squared deficits."""

    def term(self, deficit: Array) -> Array:
        return deficit**2

    def deficit(self, combined_terms: Array) -> Array:
        return sqrt(combined_terms)


class LargestDeficit(Superposition):
    """The largest deficit alone."""

    keeps_largest: ClassVar[bool] = True
