"""The seam between what is wanted of a layout and the optimisers that seek it."""

import abc
from collections.abc import Callable

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Float, PRNGKeyArray

from wakejax.base import as_floats
from wakejax.solver import device, device_shared_by, map_batches, to_numpy, without_stalls

Layout = Float[Array, "turbine 2"]

_SPOTS_BY_BRUTE_FORCE = 16
_ROUGH_ESTIMATES = 24


class Objective(eqx.Module):
    """A pure, differentiable function of a layout, to be maximised.

    A layout has one (x, y) row for each turbine, in metres from `farm.origin`. Only `value` must
    be defined. The methods after `estimate` are shortcuts for the optimisers, and not public.
    """

    def __hash__(self) -> int:
        # `jax.jit(objective.value)` hashes the objective, and its arrays have no hash.
        return id(self)

    @abc.abstractmethod
    def value(self, layout: Layout) -> Float[Array, ""]:
        """The exact value."""

    def estimate(self, layout: Layout, key: PRNGKeyArray) -> Float[Array, ""]:
        """A cheap random estimate, whose mean gradient is the one to follow."""
        return self.value(layout)

    def simplified(self, layout: np.ndarray, cases: int) -> "Objective":
        """One that costs about `cases` wind cases, and ranks layouts like `layout` much as this."""
        return self

    def widened(self, factor: ArrayLike) -> "Objective":
        """One with fewer local optima the further `factor` is above 1, or this very one."""
        return self

    @property
    def holds(self) -> bool:
        """Whether it holds a discrete choice, such as a network, that suits nearby layouts only."""
        return False

    def held_at(self, layouts: np.ndarray) -> "Objective":
        """With that choice made anew for each of some feasible layouts."""
        return self

    def roaming(self) -> "Objective":
        """One that holds nothing, for layouts anywhere."""
        return self

    def padded(self) -> tuple["Objective", np.ndarray]:
        """One that takes these further rows of spares, and so has one shape for any count."""
        return self, np.zeros((0, 2))

    def shares(self, layout: Layout) -> Float[Array, " turbine"]:
        """How well each turbine does, on any scale."""
        return jnp.zeros(len(layout))

    def best_spot(
        self, layout: Layout, turbine: Array, spots: Float[Array, "spot 2"]
    ) -> Float[Array, " 2"]:
        """Where `turbine` would do about best, of spots that come in random order."""
        spots = spots[:_SPOTS_BY_BRUTE_FORCE]
        return spots[lax.map(lambda spot: self.value(layout.at[turbine].set(spot)), spots).argmax()]

    def exact_value(self, layout: np.ndarray) -> float:
        return float(to_numpy(self.value(as_floats(layout))))

    def value_and_gradient(self, layout: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = to_numpy(_value_and_gradient(self, layout))
        return float(value), gradient.astype(np.float64)

    def values_of(self, layouts: np.ndarray) -> np.ndarray:
        """Of an ensemble of layouts, vmapped and shared among the devices."""
        return to_numpy(_values_of(self, layouts)).astype(np.float64)

    def rough_values_of(self, layouts: np.ndarray) -> np.ndarray:
        """For each, the mean of a few estimates, always on the same draws."""
        most = device().layouts_at_once(layouts.shape[1]) // _ROUGH_ESTIMATES
        if not most:
            return np.array([float(to_numpy(_rough_value(self, layout))) for layout in layouts])
        # A power of two, so that few programs serve any number of them.
        padded = layouts[np.arange(2 ** (len(layouts) - 1).bit_length()) % len(layouts)]
        values = to_numpy(_rough_values_at_once(self, padded, most))
        return values[: len(layouts)].astype(np.float64)


class PlainFunction(Objective):
    """A function of a NumPy layout that JAX can neither compile nor differentiate."""

    function: Callable[[np.ndarray], float]

    def value(self, layout: Layout) -> Float[Array, ""]:
        return jnp.asarray(self.exact_value(np.asarray(layout)))

    def exact_value(self, layout: np.ndarray) -> float:
        return float(self.function(np.array(layout, np.float64)))

    def values_of(self, layouts: np.ndarray) -> np.ndarray:
        return np.array([self.exact_value(layout) for layout in layouts])

    def rough_values_of(self, layouts: np.ndarray) -> np.ndarray:
        return self.values_of(layouts)


@eqx.filter_jit
def _value_and_gradient(objective: Objective, layout: np.ndarray) -> tuple[Array, Array]:
    return jax.value_and_grad(objective.value)(layout)


@eqx.filter_jit
def _values_of(objective: Objective, layouts: np.ndarray) -> Array:
    return map_batches(lambda objective, at: objective.value(at), objective, layouts, len(layouts))


def _rough_keys() -> PRNGKeyArray:
    return jax.random.split(jax.random.key(0), _ROUGH_ESTIMATES)


@eqx.filter_jit
@without_stalls()
def _rough_value(objective: Objective, layout: np.ndarray) -> Array:
    return lax.map(lambda key: objective.estimate(jnp.asarray(layout), key), _rough_keys()).mean()


@eqx.filter_jit
@without_stalls()
def _rough_values_at_once(objective: Objective, layouts: np.ndarray, most: int) -> Array:
    def rough_value(objective: Objective, layout: Layout) -> Array:
        with device_shared_by(_ROUGH_ESTIMATES):
            return jax.vmap(lambda key: objective.estimate(layout, key))(_rough_keys()).mean()

    return map_batches(rough_value, objective, layouts, most)
