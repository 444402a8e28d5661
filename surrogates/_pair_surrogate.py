"""The second kind of surrogate: learned wakes, summed over all pairs in a few rounds.

In each round a network tells every turbine the strength, width and growth of a few bell-shaped
wakes. The next network reads their sums at each rotor, and gives its speed and the next round's
wakes. The last round adds blockage. No turbine waits for another, so nothing is sorted.
"""

import itertools
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple, Self

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from surrogates._network import Recipe, layer_names, network_of, new_parameters
from surrogates._pair_sums import floats_of_pairs, slope_computed_once, summed_over_sources
from surrogates._records import Record
from surrogates._surrogate import Examples, Surrogate, examples_of
from wakejax.base import InputError, at_least, at_most
from wakejax.plant import Farm, thrust_of
from wakejax.solver import ABREAST, Batch, Discs, PerTurbine, rotors_in_wind

# Thrust is read at so many speeds, in steps of this share from the free speed down.
_THRUSTS, _THRUST_STEP = 7, 0.1
_OWN_INPUTS = ("speed", "ti", "hub_height", "ct_at_100", "ct_at_90", "ct_at_80", "ct_at_60")


class Scene(NamedTuple):
    """All that is known of the turbines before any wake is."""

    discs: Discs
    hub_height: Array
    free_speed: Array
    ti: Array
    thrusts: tuple[Array, ...]
    """Zero for a stopped turbine."""


class _Wake(NamedTuple):
    """Its width is `width + growth × distance`, and its depth `strength` over that squared."""

    strength: Array
    width: Array
    growth: Array


class _Sources(NamedTuple):
    discs: Discs
    wakes: list[_Wake]
    blockage: Array | None


class LearnedFeatures(eqx.Module):
    """Features that are sums of learned wakes: so many `wakes` of each turbine, round by round.

    A surrogate on these is several times as fast as one on `Features`, and can learn blockage.
    """

    wakes: tuple[int, ...] = eqx.field(static=True, default=(1, 2), converter=tuple)

    batch_divisor: ClassVar[int] = 1

    def __check_init__(self) -> None:
        if not 1 <= len(self.wakes) <= 8 or not all(count in range(1, 9) for count in self.wakes):
            raise InputError(f"wakes needs 1 to 8 rounds of 1 to 8 each, not {list(self.wakes)}.")

    @property
    def names(self) -> list[str]:
        sums = [
            f"{kind}_{turn}_{wake}"
            for turn, count in enumerate(self.wakes, start=1)
            for kind in ("sum", "root_sum_square")
            for wake in range(1, count + 1)
        ]
        return [*_OWN_INPUTS, *sums, "blockage"]

    def floats_per_turbine(self, farm: Farm) -> int:
        return 400 + floats_of_pairs(farm.size, max(self.wakes))

    def of_batch(self, farm: Farm, batch: Batch) -> Scene:
        rotors = rotors_in_wind(farm, batch)
        thrusts = tuple(
            thrust_of(
                farm.turbines, rotors.types, (1 - i * _THRUST_STEP) * batch.speed, batch.control
            )
            for i in range(_THRUSTS)
        )
        return Scene(rotors.discs, rotors.hub_height, batch.speed, batch.ti, thrusts)


class PairSurrogate(Surrogate):
    """The speed is u∞ (1 - Σ gate × sum), so a lone turbine sees the free wind."""

    share_of_steps: ClassVar[float] = 0.5
    weights_format: ClassVar[int] = 2
    usual_recipe: ClassVar[Recipe] = Recipe(
        hidden=(24, 24), learning_rate=0.01, steps=20_000, batch=2048
    )

    @classmethod
    def examples(cls, features: LearnedFeatures, records: Sequence[Record]) -> Examples:
        """One for each case. Smaller farms are filled up with stopped turbines."""
        most = max(record.farm.size for record in records)

        def filled(record: Record) -> Examples:
            spare = ((0, 0), (0, most - record.farm.size))
            found = jax.tree.map(lambda v: np.pad(v, spare), examples_of(features, record))
            scene = found.inputs
            diameter = np.where(scene.discs.diameter > 0, scene.discs.diameter, 1)
            discs = scene.discs._replace(height=scene.hub_height, diameter=diameter)
            taught = found.weight.any(axis=1)
            return jax.tree.map(
                lambda v: v[taught], found._replace(inputs=scene._replace(discs=discs))
            )

        return jax.tree.map(lambda *parts: np.concatenate(parts), *map(filled, records))

    @classmethod
    def untrained(
        cls, features: LearnedFeatures, examples: Examples, recipe: Recipe, seed: int
    ) -> Self:
        """It starts as a plain sum of Gaussian wakes."""
        sums = [0, *(2 * count for count in features.wakes)]
        shapes = [*(3 * count for count in features.wakes), 0]
        sums[-1], shapes[-2] = sums[-1] + 1, shapes[-2] + 1  # for blockage
        networks = []
        for turn, (gates, told) in enumerate(zip(sums, shapes, strict=True)):
            widths = [len(_OWN_INPUTS) + sum(sums[: turn + 1]), *recipe.hidden, gates + told]
            networks.append(new_parameters(widths, recipe.activation, seed + turn))
            networks[-1]["layers"][len(recipe.hidden)]["kernel"] *= 0.1
        return cls(features, recipe.hidden, recipe.activation, {"networks": networks})

    @classmethod
    def array_names(cls, features: LearnedFeatures, hidden: Sequence[int]) -> dict[str, Any]:
        turns = range(len(features.wakes) + 1)
        return {"parameters": {"networks": [layer_names(hidden, f"network{i}_") for i in turns]}}

    def solve(self, farm: Farm, batch: Batch) -> tuple[PerTurbine, PerTurbine]:
        return batch.speed * self._share(self.features.of_batch(farm, batch)), batch.ti

    def speed_share(self, inputs: Scene) -> Array:
        return self._share(jax.tree.map(lambda values: values.T[:, None], inputs))[:, 0].T

    def floats_per_turbine(self, farm: Farm) -> int:
        return self.features.floats_per_turbine(farm)

    def _share(self, scene: Scene) -> Array:
        inputs = [scene.free_speed / 5 - 2, 20 * scene.ti - 2]
        inputs.append(4 * at_most(scene.hub_height / scene.discs.diameter, 1.2) - 3)
        inputs += [4 * scene.thrusts[index] - 2 for index in (0, 1, 2, 4)]
        outputs, share = self._outputs(0, inputs), jnp.ones((1, 1, 1))
        for turn, count in enumerate(self.features.wakes, start=1):
            sources = _sources(scene, share, outputs, count)
            sums = _sums(scene, sources)
            inputs += [4 * each / (0.15 + jnp.abs(each)) for each in sums]
            outputs = self._outputs(turn, inputs)
            gates, outputs = outputs[: len(sums)], outputs[len(sums) :]
            gates = [gate / 4 + (index < count) for index, gate in enumerate(gates)]
            first, *rest = map(jnp.multiply, gates, sums)
            share = at_least(1 - sum(rest, first), 0.0)
        return share

    def _outputs(self, turn: int, inputs: list[Array]) -> list[Array]:
        network = network_of(self.parameters["networks"][turn], self.activation)
        return list(network(jnp.stack(jnp.broadcast_arrays(*inputs))))


def _sources(scene: Scene, share: Array, outputs: list[Array], count: int) -> _Sources:
    """Each output scales a constant of a usual wake, by at most a factor of e³ either way."""
    factors = [jnp.exp(3 * jnp.tanh(output / 6)) for output in outputs]
    size = scene.discs.diameter
    force = _thrust_at(scene.thrusts, share) * scene.free_speed * size**2
    wakes = [
        _Wake(
            factors[3 * index] * force / (16 * count),
            factors[3 * index + 1] * size / 4,
            factors[3 * index + 2] * (0.01 + 0.3 * scene.ti) * 1.5**index,
        )
        for index in range(count)
    ]
    return _Sources(scene.discs, wakes, factors[-1] * force / 8 if factors[3 * count :] else None)


def _thrust_at(thrusts: tuple[Array, ...], share: Array) -> Array:
    """Straight lines between the thrusts, with no look-up."""
    steps, thrust = (1 - share) / _THRUST_STEP, thrusts[0]
    for index, (faster, slower) in enumerate(itertools.pairwise(thrusts)):
        thrust = thrust + (slower - faster) * at_most(at_least(steps - index, 0.0), 1.0)
    return thrust


def _sums(scene: Scene, sources: _Sources) -> list[Array]:
    """As shares of the free speed: each wake's sum, its root sum of squares, and any blockage."""
    plain, squared, blocked = summed_over_sources(_effect, sources, scene.discs)
    roots = [jnp.sqrt(each + 2.0**-20) - 2.0**-10 for each in squared]
    return [each / at_least(scene.free_speed, 1e-3) for each in (*plain, *roots, *blocked)]


def _effect(source: _Sources, target: Discs) -> tuple[list[Array], list[Array], list[Array]]:
    """For one pair, in m/s: each wake's deficit, their squares, and any blockage."""
    downwind = slope_computed_once(target.along - source.discs.along)
    aside_squared = slope_computed_once(target.across - source.discs.across) ** 2
    if target.height is not None and source.discs.height is not None:
        aside_squared += (target.height - source.discs.height) ** 2

    deficits = []
    for wake in source.wakes:
        width = slope_computed_once(wake.width + wake.growth * at_least(downwind, 0.0))
        precision = 1 / (width**2 + 0.02 * target.diameter**2)
        # Close to a Gaussian, in a third of the operations.
        bell = at_least(1 - aside_squared * precision / 16, 0.0) ** 8
        deficits.append(wake.strength * jnp.where(downwind > ABREAST, precision * bell, 0))

    blocked = []
    if source.blockage is not None:
        # A dipole: it slows the wind ahead of a rotor, and speeds up that behind.
        nearness = 1 / (downwind**2 + aside_squared + 0.5 * target.diameter**2)
        blocked.append(-source.blockage * downwind * jnp.abs(downwind) * nearness**2)
    return deficits, [deficit**2 for deficit in deficits], blocked
