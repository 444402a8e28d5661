"""The first kind of surrogate: one network on fixed features."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from surrogates._features import Features
from surrogates._network import Recipe, layer_names, network_of, new_parameters
from surrogates._records import Record
from surrogates._surrogate import Examples, Surrogate, examples_of
from wakejax.base import as_floats
from wakejax.plant import Farm
from wakejax.solver import Batch, PerTurbine

# Shadows matter from a hundredth upwards, and other features from about one.
_SHADOW_SCALE = 0.01
# Below this the prediction is the free wind whatever the network says.
_LEAST_EXPOSURE = 1e-5


class FeatureSurrogate(Surrogate):
    """The speed is u∞ exp(-exposure × softplus(network)).

    So it lies between zero and the free wind, and a turbine in no wake sees the free wind.
    """

    input_mean: Float[Array, " feature"]
    input_scale: Float[Array, " feature"]

    weights_format: ClassVar[int] = 1
    usual_recipe: ClassVar[Recipe] = Recipe()

    @classmethod
    def examples(cls, features: Features, records: Sequence[Record]) -> Examples:
        """One for each waked turbine in each case."""

        def waked(found: Examples) -> Examples:
            chosen = (found.weight > 0) & (found.inputs["exposure"] > _LEAST_EXPOSURE)
            return jax.tree.map(lambda values: values[chosen], found)

        parts = [waked(examples_of(features, record)) for record in records]
        return jax.tree.map(lambda *columns: np.concatenate(columns), *parts)

    @classmethod
    def untrained(cls, features: Features, examples: Examples, recipe: Recipe, seed: int) -> Self:
        stride = max(1, len(examples.weight) // 100_000)
        some = {name: values[::stride] for name, values in examples.inputs.items()}
        sample = np.asarray(compress(features, some), np.float64)
        spread = sample.std(axis=1)
        return cls(
            features,
            recipe.hidden,
            recipe.activation,
            new_parameters([len(spread), *recipe.hidden, 1], recipe.activation, seed),
            as_floats(sample.mean(axis=1)),
            as_floats(np.where(spread > 1e-6, spread, 1)),
        )

    @classmethod
    def array_names(cls, features: Features, hidden: Sequence[int]) -> dict[str, Any]:
        return {"parameters": layer_names(hidden)} | {n: n for n in ("input_mean", "input_scale")}

    def solve(self, farm: Farm, batch: Batch) -> tuple[PerTurbine, PerTurbine]:
        values = self.features.of_batch(farm, batch)
        return batch.speed * self.speed_share(values), batch.ti

    def speed_share(self, inputs: Mapping[str, Array]) -> Array:
        columns = compress(self.features, inputs)
        rows = columns.reshape(len(columns), -1)
        scaled = (rows - self.input_mean[:, None]) / self.input_scale[:, None]
        output = network_of(self.parameters, self.activation)(scaled)
        return jnp.exp(-inputs["exposure"] * jax.nn.softplus(output.reshape(columns.shape[1:])))

    def floats_per_turbine(self, farm: Farm) -> int:
        return self.features.floats_per_turbine(farm)


def compress(features: Features, values: Mapping[str, Array]) -> Float[Array, "feature ..."]:
    """The features on a logarithmic scale, as distances and sums have long tails."""
    columns = [
        jnp.log1p(values[name] / (_SHADOW_SCALE if name.startswith("shadow") else 1))
        for name in features.names
    ]
    return jnp.stack(jnp.broadcast_arrays(*columns, values["exposure"])[:-1])
