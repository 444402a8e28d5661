"""Problems whose optima are known."""

import jax.numpy as jnp

import optim
import wakejax as wj

L_SHAPE = [(0, 0), (1500, 0), (1500, 400), (400, 400), (400, 1500), (0, 1500)]
DISC = optim.Constraints(wj.Circle(0, 0, 1000), min_spacing=200)


class Attraction(optim.Objective):
    """Every turbine wants to be at `target`."""

    target: tuple = (3000.0, 0.0)

    def value(self, layout):
        return -jnp.sum((layout - jnp.array([self.target])) ** 2) / 1e6


class Repulsion(optim.Objective):
    """Equal charges. Up to eleven in a disc settle evenly on its edge."""

    def value(self, layout):
        first, second = jnp.triu_indices(len(layout), 1)
        squared = jnp.sum((layout[first] - layout[second]) ** 2, axis=1)
        return -jnp.sum(1000 / jnp.sqrt(squared + 1e-6))
