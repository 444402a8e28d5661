"""The solver for CPUs, and for very many cases: one pass from upwind to downwind.

When a turbine's turn comes, every wake that reaches it is known. Its own wake then goes to all
the turbines behind it at once, in every case of the batch.
"""

from functools import partial

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from wakejax.base import at_least, computed_once, running_maximum
from wakejax.solver._backend import kept_in_loop
from wakejax.solver._gathering import wakes_at
from wakejax.solver._interaction import RotorWind, SolvedTurbine, State, WakePhysics, Wakes
from wakejax.solver._rotors import Discs, Rotors, row
from wakejax.solver._tiling import Tile, Tiling, entered

# The wakes so far, and who cast the largest.
_Received = tuple[Wakes, Wakes]


def sweep(tiling: Tiling, physics: WakePhysics, rotors: Rotors, owners: bool = False) -> _Received:
    """The wakes at `rotors`, which are sorted upwind first and fill the `tiling`.

    With `owners`, the second result says who cast the largest wake at each. Otherwise it is zero.
    """

    def cast_tile(tile: Tile, received: _Received) -> _Received:
        sources, settled = tiling.group((rotors, received[0]), tile.sources)
        targets, pending = tiling.group((rotors.discs, received), tile.targets)

        def cast(turn: Array, pending: _Received) -> _Received:
            choose = partial(lax.select, tile.is_within_a_group)
            wakes = jax.tree.map(choose, *row((pending[0], settled), turn))
            turbine = kept_in_loop(physics.in_wakes(row(sources, turn), wakes))
            name = tile.sources + turn if owners else None
            return _cast_wake(physics, turbine, name, targets, pending)

        return entered(received, lax.fori_loop(0, tiling.size, cast, pending), tile.targets)

    nothing, nobody = jnp.zeros(rotors.shape), jnp.zeros(rotors.shape, jnp.int32)
    return tiling.through(cast_tile, (Wakes(nothing, nothing), Wakes(nobody, nobody)))


def _cast_wake(
    physics: WakePhysics,
    turbine: SolvedTurbine,
    name: Array | None,
    targets: Discs,
    received: _Received,
) -> _Received:
    def keep_largest(best: Array, owner: Array, offer: Array) -> tuple[Array, Array]:
        if name is None:
            return running_maximum(best, offer), owner
        # Two copies of `offer` may round apart, so it is never compared with one of itself.
        lead = computed_once(at_least(offer - best, 0.0))
        # `where` would broadcast the name, and an outer loop's gradient would store every copy.
        return best + lead, jnp.maximum(owner, (lead > 0) * name.astype(owner.dtype))

    (deficit, turbulence), (deficit_owner, turbulence_owner) = received
    term = physics.deficit_term(turbine, targets)
    if physics.superposition.keeps_largest:
        deficit, deficit_owner = keep_largest(deficit, deficit_owner, term)
    else:
        deficit = deficit + term
    if physics.turbulence is not None:
        added = physics.added_turbulence(turbine, targets)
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
