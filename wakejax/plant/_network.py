"""An array network that has been routed, and its cost as the turbines move."""

import abc
import dataclasses
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float, Int

from wakejax.base import as_floats, sqrt
from wakejax.plant._bends import count_crossings
from wakejax.plant._cables import tree_length
from wakejax.plant._farm import Farm


@dataclasses.dataclass(frozen=True)
class Network:
    """Cable i runs from turbine i towards a substation. Points are measured from `farm.origin`."""

    to: Int[np.ndarray, " cable"]
    """A turbine from 0 up, or a substation from -1 down."""
    type: Int[np.ndarray, " cable"]
    turbines: Int[np.ndarray, " cable"]
    """How many it carries."""
    load_mw: Float[np.ndarray, " cable"]
    """Their rated power."""
    routes: tuple[Float[np.ndarray, "point 2"], ...]
    substations: Float[np.ndarray, "substation 2"]
    per_km: Float[np.ndarray, " cable"]
    loss_mw_per_km: Float[np.ndarray, " cable"]
    """At rated power."""

    @property
    def length_km(self) -> Float[np.ndarray, " cable"]:
        return np.array([path_length(route) for route in self.routes]) / 1000

    @property
    def cost(self) -> float:
        return float(self.length_km @ self.per_km)

    @property
    def loss_mw(self) -> float:
        """At rated power."""
        return float(self.length_km @ self.loss_mw_per_km)

    @property
    def crossings(self) -> int:
        return count_crossings(self.routes)

    def cabling(self) -> "Cabling":
        figures = (self.length_km.sum(), self.cost, self.loss_mw, self.substations)
        return Cabling(*map(as_floats, figures))


def path_length(points: np.ndarray) -> float:
    return float(np.hypot(*np.diff(points, axis=0).T).sum())


class Cabling(NamedTuple):
    """What a budget needs to know of a network."""

    length_km: Array
    cost: Array
    loss_mw: Array
    """At rated power."""
    substations: Float[Array, "substation 2"]


class CableModel(eqx.Module):
    """Stands in for the router, which JAX can neither compile nor differentiate."""

    @abc.abstractmethod
    def __call__(self, farm: Farm) -> Cabling: ...


class HeldNetworks(CableModel):
    """Cables keep their ends, types and bends, and stretch as the turbines move.

    Each start of an optimiser has a network, and a layout takes the one that is cheapest for it.
    """

    to: Int[Array, "network cable"]
    per_km: Float[Array, "network cable"]
    loss_mw_per_km: Float[Array, "network cable"]
    is_laid: Bool[Array, "network cable"]
    is_bent: Bool[Array, "network cable"]
    bends: Float[Array, "network cable 2 2"]
    """The first and the last."""
    between_bends: Float[Array, "network cable"]
    substations: Float[Array, "network substation 2"]

    def __init__(self, networks: Sequence[Network], size: int) -> None:
        """Turbines from a network's last up to `size` are spares, and have no cable."""

        def stacked(rows: Sequence[np.ndarray]) -> np.ndarray:
            table = np.zeros((len(rows), size, *rows[0].shape[1:]), rows[0].dtype)
            table[:, : len(rows[0])] = rows
            return table

        def of_routes(figure: Callable[[np.ndarray], Any]) -> np.ndarray:
            return stacked([np.array([figure(route) for route in n.routes]) for n in networks])

        self.to = jnp.asarray(stacked([n.to.astype(np.int32) for n in networks]))
        self.per_km = as_floats(stacked([n.per_km for n in networks]))
        self.loss_mw_per_km = as_floats(stacked([n.loss_mw_per_km for n in networks]))
        self.is_laid = jnp.asarray(of_routes(lambda route: True))
        self.is_bent = jnp.asarray(of_routes(lambda route: len(route) > 2))
        self.bends = as_floats(of_routes(lambda route: route[[1, -2]]))
        self.between_bends = as_floats(of_routes(lambda route: path_length(route[1:-1])))
        self.substations = as_floats(np.stack([n.substations for n in networks]))

    def __call__(self, farm: Farm) -> Cabling:
        starts = farm.layout[None]
        turbines = jnp.broadcast_to(starts, (len(self.to), farm.size, 2))
        nodes = jnp.concatenate([turbines, self.substations[:, ::-1]], axis=1)
        ends = jnp.take_along_axis(nodes, self.to[..., None] % nodes.shape[1], axis=1)
        bent = _apart(starts, self.bends[:, :, 0]) + _apart(ends, self.bends[:, :, 1])
        metres = jnp.where(self.is_bent, bent + self.between_bends, _apart(starts, ends))
        km = jnp.where(self.is_laid, metres, 0) / 1000
        cost, loss = ((km * each).sum(axis=1) for each in (self.per_km, self.loss_mw_per_km))
        best = cost.argmin()
        return Cabling(km[best].sum(), cost[best], loss[best], self.substations[best])


class CableEstimate(CableModel):
    """For a search that moves turbines too far for any network to hold.

    Each turbine's power must reach a substation, at no less than `haul_per_km`. The rest of the
    cost is taken to follow the spanning tree, and both are scaled to one routed network.
    """

    haul_per_km: Array
    tree_per_km: Array
    km_per_cost: Array
    loss_mw_per_km: Array
    substations: Float[Array, "substation 2"]

    def __init__(self, farm: Farm, network: Network) -> None:
        self.substations = as_floats(network.substations)
        haul_km, tree_km = map(float, _haul_and_tree(farm, self.substations))
        haul_per_km = (network.per_km / network.turbines).min()
        self.haul_per_km = as_floats(haul_per_km)
        self.tree_per_km = as_floats((network.cost - haul_per_km * haul_km) / (tree_km or 1))
        self.km_per_cost = as_floats(network.length_km.sum() / network.cost)
        self.loss_mw_per_km = as_floats(network.loss_mw / haul_km)

    def __call__(self, farm: Farm) -> Cabling:
        haul_km, tree_km = _haul_and_tree(farm, self.substations)
        cost = self.haul_per_km * haul_km + self.tree_per_km * tree_km
        loss = self.loss_mw_per_km * haul_km
        return Cabling(self.km_per_cost * cost, cost, loss, self.substations)


@eqx.filter_jit
def _haul_and_tree(farm: Farm, substations: Array) -> tuple[Array, Array]:
    haul = _apart(farm.layout[:, None], substations[None]).min(axis=1)
    built = farm.with_spares_hidden()
    return jnp.where(farm.is_built, haul, 0).sum() / 1000, tree_length(built.x, built.y) / 1000


def _apart(first: Array, second: Array) -> Array:
    return sqrt(jnp.sum((first - second) ** 2, axis=-1))
