"""The multilayer perceptron, and how to fit it."""

import dataclasses
import itertools
from collections.abc import Callable, Sequence
from typing import Any

import jax
from flax import nnx
from jaxtyping import Array, Float

from wakejax.base import InputError, check_range, matmul, suggest

Parameters = dict[str, Any]

ACTIVATIONS: dict[str, Callable[[Array], Array]] = {
    "silu": jax.nn.silu,
    "relu": jax.nn.relu,
    "tanh": jax.nn.tanh,
}


def check_layers(hidden: Sequence[int], activation: str) -> None:
    if activation not in ACTIVATIONS:
        remedy = suggest(activation, ACTIVATIONS)
        raise InputError(f"There is no activation '{activation}'. {remedy}")
    if not hidden or not all(1 <= width <= 4096 for width in hidden):
        raise InputError(f"Hidden layers need 1 to 4,096 neurons each, not {list(hidden)}.")


@dataclasses.dataclass(frozen=True, kw_only=True)
class Recipe:
    """A network and how to fit it, by Adam with a cosine decay.

    Training stops once `patience` of its 50 checks in a row have not improved on the validation
    set. The thesis's network is `hidden=(50, 50), activation="relu"`. A step learns from
    `batch` turbines, which for `LearnedFeatures` are rounded up to whole wind cases.
    """

    hidden: tuple[int, ...] = (64, 64, 64)
    activation: str = "silu"
    learning_rate: float = 3e-3
    steps: int = 200_000
    batch: int = 512
    patience: int = 12

    def __post_init__(self) -> None:
        object.__setattr__(self, "hidden", tuple(self.hidden))
        check_layers(self.hidden, self.activation)
        check_range("learning_rate", self.learning_rate, 1e-12, 1)
        for name in ("steps", "batch", "patience"):
            check_range(name, getattr(self, name), 1)


class Network(nnx.Module):
    """Inputs and outputs lie along the first axis, so that the rows fill the SIMD lanes."""

    def __init__(self, widths: Sequence[int], activation: str, rngs: nnx.Rngs) -> None:
        check_layers(widths[1:-1], activation)
        self.activation = activation
        self.layers = nnx.List(nnx.Linear(*ends, rngs=rngs) for ends in itertools.pairwise(widths))

    def __call__(self, inputs: Float[Array, "input ..."]) -> Float[Array, "output ..."]:
        values = inputs.reshape(len(inputs), -1)
        for index, layer in enumerate(self.layers):
            values = ACTIVATIONS[self.activation](values) if index else values
            values = matmul(layer.kernel[...].T, values) + layer.bias[...][:, None]  # type: ignore[index]
        return values.reshape(-1, *inputs.shape[1:])


def new_parameters(widths: Sequence[int], activation: str, seed: int) -> Parameters:
    return nnx.to_pure_dict(nnx.state(Network(widths, activation, nnx.Rngs(seed))))


def network_of(parameters: Parameters, activation: str) -> Network:
    kernels = [layer["kernel"] for layer in parameters["layers"].values()]
    widths = [len(kernels[0]), *(kernel.shape[1] for kernel in kernels)]
    structure, state = nnx.split(nnx.eval_shape(lambda: Network(widths, activation, nnx.Rngs(0))))
    nnx.replace_by_pure_dict(state, parameters)
    return nnx.merge(structure, state)


def layer_names(hidden: Sequence[int], prefix: str = "") -> Parameters:
    """What each of a network's parameters is called in a file."""
    parts, layers = ("kernel", "bias"), range(len(hidden) + 1)
    return {"layers": {i: {part: f"{prefix}{part}{i}" for part in parts} for i in layers}}
