"""The two loops over pairs, on either kind of device, against brute force."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from surrogates._pair_sums import summed_over_sources
from surrogates._turns import in_turns
from wakejax.solver._backend import CPU, accelerator, as_if_on

RNG = np.random.default_rng(0)
# With 29 turbines, neither the runs nor the tiles come out even.
PLACES, STRENGTHS = RNG.random((29, 1, 3), "f4"), RNG.random((29, 3, 1), "f4")
# In the first direction all reach all, and in the others few do.
REACH = np.float32([2, 0.1, 0.02]).reshape(1, 1, 3)


def effect(source, place):
    return source[1] * jnp.sin(source[0] - 2 * place)


def reaches(source, place):
    return jnp.abs(source[0] - place) < REACH


def act(state, source, place, reached):
    """The order of the sources matters."""
    return state + reached * (effect(source, place) - state / 2)


def sum_by_brute_force(places, strengths):
    return effect((places[:, None], strengths[:, None]), places[None]).sum(axis=0)


def turns_by_brute_force(places, strengths):
    def turn(state, source):
        return act(state, source, places, reaches(source, places)), None

    return jax.lax.scan(turn, jnp.ones((29, 3, 3)), (places[:, None], strengths[:, None]))[0]


def both_modes(function):
    def run(*given):
        value, slope = jax.jvp(function, given, given)
        return value, slope, jax.grad(lambda *g: (function(*g) ** 2).sum(), (0, 1))(*given)

    return jax.tree.leaves(jax.jit(run)(PLACES, STRENGTHS))


@pytest.mark.long
@pytest.mark.parametrize(
    ("loop", "brute_force"),
    [
        (lambda p, s: summed_over_sources(effect, (p, s), p), sum_by_brute_force),
        (lambda p, s: in_turns(act, reaches, jnp.ones(()), (p, s), p), turns_by_brute_force),
    ],
    ids=["sums", "turns"],
)
def test_values_and_derivatives(loop, brute_force):
    expected = both_modes(brute_force)
    for device in (CPU, accelerator()):
        with as_if_on(device):
            for found, true in zip(both_modes(loop), expected, strict=True):
                np.testing.assert_allclose(found, true, atol=1e-5 * np.abs(true).max())
