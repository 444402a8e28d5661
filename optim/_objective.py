"""The seam between what is wanted of a layout and the optimisers that seek it."""

import abc

import equinox as eqx
from jaxtyping import Array, Float, PRNGKeyArray

Layout = Float[Array, "turbine 2"]


class Objective(eqx.Module):
    """A pure, differentiable function of a layout, to be maximised.

    A layout has one (x, y) row for each turbine, in metres.
    """

    @abc.abstractmethod
    def value(self, layout: Layout) -> Float[Array, ""]:
        """The exact value."""

    def estimate(self, layout: Layout, key: PRNGKeyArray) -> Float[Array, ""]:
        """A cheap random estimate, whose mean gradient is the one to follow."""
        return self.value(layout)
