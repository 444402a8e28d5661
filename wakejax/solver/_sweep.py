"""The solver for CPUs, and for very many cases: one pass from upwind to downwind.

When a turbine's turn comes, every wake that reaches it is known. Its own wake then goes to all
the turbines behind it at once, in every case of the batch.
"""

import itertools
from functools import partial

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from wakejax.base import at_least, computed_once, running_maximum
from wakejax.solver._backend import LEAST_BLOCK, is_worth_tuning, kept_in_loop
from wakejax.solver._gathering import wakes_at
from wakejax.solver._interaction import RotorWind, State, WakePhysics, Wakes
from wakejax.solver._rotors import Rotors, join, row, rows

# Finished turbines are dropped between blocks. Each block is compiled, so there are few.
_MAX_BLOCKS = 4


def sweep(physics: WakePhysics, rotors: Rotors, *, owners: bool = False) -> tuple[Wakes, Wakes]:
    """The wakes at `rotors`, which are sorted upwind first.

    With `owners`, the second result says who cast the largest wake at each. Otherwise it is zero.
    """
    shape = rotors.shape
    nothing, nobody = jnp.zeros(shape), jnp.zeros(shape, jnp.int32)
    pending = (Wakes(nothing, nothing), Wakes(nobody, nobody))
    finished = []
    for start, stop in blocks(shape[0]):
        step = partial(_cast_wake, physics, rows(rotors, start, None), start if owners else None)
        pending = lax.fori_loop(0, stop - start, step, pending)
        finished.append(rows(pending, 0, stop - start))
        pending = rows(pending, stop - start, None)
    return join(finished)


def _cast_wake(
    physics: WakePhysics, rotors: Rotors, start: int | None, turn: Array, state: tuple[Wakes, Wakes]
) -> tuple[Wakes, Wakes]:
    def keep_largest(best: Array, owner: Array, offer: Array) -> tuple[Array, Array]:
        if start is None:
            return running_maximum(best, offer), owner
        # Two copies of `offer` may round apart, so it is never compared with one of itself.
        lead = computed_once(at_least(offer - best, 0.0))
        # `where` would broadcast the turn, and an outer loop's gradient would store every copy.
        return best + lead, jnp.maximum(owner, (lead > 0) * (start + turn).astype(owner.dtype))

    (deficit, turbulence), (deficit_owner, turbulence_owner) = state
    turbine = kept_in_loop(physics.in_wakes(row(rotors, turn), row(state[0], turn)))
    term = physics.deficit_term(turbine, rotors.discs)
    if physics.superposition.keeps_largest:
        deficit, deficit_owner = keep_largest(deficit, deficit_owner, term)
    else:
        deficit = deficit + term
    if physics.turbulence is not None:
        added = physics.added_turbulence(turbine, rotors.discs)
        turbulence, turbulence_owner = keep_largest(turbulence, turbulence_owner, added)
    return Wakes(deficit, turbulence), Wakes(deficit_owner, turbulence_owner)


def gathering_sweep(physics: WakePhysics, rotors: Rotors) -> RotorWind:
    """For wakes that cannot be entered one by one: each rotor in turn gathers all that reach it."""

    # Those whose turn is yet to come stand downwind, so what is assumed of them does not matter.
    free = physics.solved(rotors, RotorWind(rotors.free_speed, None))

    def enter(all_: Array, own: Array, turn: Array) -> Array:
        return lax.dynamic_update_index_in_dim(all_, jnp.broadcast_to(own, all_[:1].shape), turn, 0)

    @partial(jax.checkpoint, prevent_cse=False)
    def settle(state: State, turn: Array) -> tuple[State, RotorWind]:
        own = row(rotors, turn)
        wind = physics.wind(
            own, wakes_at(physics, free.in_state(state), own.discs, own.free_speed, 0)
        )
        state = jax.tree.map(partial(enter, turn=turn), state, physics.solved(own, wind).state)
        return state, jax.tree.map(lambda leaf: leaf[0], wind)

    state = rotors.in_full(free.state)
    return lax.scan(settle, state, jnp.arange(rotors.shape[0]))[1]


def blocks(turbines: int) -> list[tuple[int, int]]:
    count = max(1, min(_MAX_BLOCKS if is_worth_tuning() else 1, turbines // LEAST_BLOCK))
    return list(itertools.pairwise(turbines * block // count for block in range(count + 1)))
