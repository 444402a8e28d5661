"""The gradient of the sweep: one pass back from downwind to upwind.

A turbine's wakes matter directly, and through its own state to the turbines behind it.
Going upwind, those turbines are already done. Each pair is recomputed, so memory is
linear in the turbines, and JAX differentiates the pair's physics, so no model needs a derivative.

Only the largest added turbulence at a rotor counts. Its gradient therefore takes one pair for
each turbine, not all of them.

Names that start with `d_` hold the derivative of the caller's result by the thing named.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from wakejax.base import computed_once
from wakejax.solver._backend import kept_in_loop
from wakejax.solver._interaction import SolvedTurbine, State, WakePhysics, Wakes
from wakejax.solver._ranking import flat_index, pick_rows
from wakejax.solver._rotors import Discs, Rotors, Tree, join, row, rows
from wakejax.solver._sweep import blocks, sweep


@jax.custom_vjp
def sweep_with_adjoint(physics: WakePhysics, rotors: Rotors) -> Wakes:
    return sweep(physics, rotors)[0]


_Saved = tuple[WakePhysics, Rotors, Wakes, Wakes]


class _Links(NamedTuple):
    """What the backward pass reads of each turbine."""

    turbines: SolvedTurbine
    d_wakes_directly: Wakes
    owners: Wakes
    own_slopes: State
    """Of its turbulence by its added turbulence, and of the rest by its deficit."""
    slopes_by_owner: State
    """Of its added turbulence."""


class _Sums(NamedTuple):
    """What the backward pass adds up as it goes."""

    d_deficit: Array
    d_targets: Discs
    d_physics: WakePhysics
    d_state: State
    """Through added turbulence, and ravelled."""
    latest: Wakes
    """The derivatives by the wakes of the turbine just done, not yet entered above."""


def _forward(physics: WakePhysics, rotors: Rotors) -> tuple[Wakes, _Saved]:
    wakes, owners = sweep(physics, rotors, owners=True)
    return wakes, (physics, rotors, wakes, owners)


# JAX asks for it twice under `platform_dependent`, and this keeps the first trace.
@partial(jax.jit, inline=True)
def _backward(saved: _Saved, d_wakes: Wakes) -> tuple[WakePhysics, Rotors]:
    physics, rotors, wakes, owners = saved
    turbines, through_turbines = eqx.filter_vjp(WakePhysics.in_wakes, physics, rotors, wakes)
    ones = jnp.ones_like(wakes.deficit)
    own = jax.jvp(lambda w: physics.in_wakes(rotors, w).source, (wakes,), (Wakes(ones, ones),))[1]

    def largest_turbulence(physics: WakePhysics, owner: SolvedTurbine, targets: Discs) -> Array:
        if physics.turbulence is None:
            return jnp.zeros_like(ones)
        return jnp.where(wakes.turbulence > 0, physics.added_turbulence(owner, targets), 0)

    owner, through_picking = jax.vjp(
        partial(jax.tree.map, partial(pick_rows, rows=owners.turbulence)), turbines
    )
    _, through_turbulence = eqx.filter_vjp(largest_turbulence, physics, owner, rotors.discs)
    by_owner = through_turbulence(ones)[1].source
    of_turbulence = _read_by(lambda t: largest_turbulence(physics, t, rotors.discs), owner)
    of_deficit = _read_by(lambda t: physics.deficit_term(t, rotors.discs), turbines)

    slopes = {name: getattr(own, name) for name in sorted({*of_turbulence, *of_deficit})}
    by_owner = {name: getattr(by_owner, name) for name in of_turbulence}
    links = _Links(turbines, d_wakes, owners, slopes, by_owner)
    d_physics, d_turbines, d_targets, d_turbulence = _sweep_upwind(physics, links)

    d_physics_added, d_owner, d_targets_added = through_turbulence(d_turbulence)
    d_turbines = _add(d_turbines, through_picking(d_owner)[0])
    d_physics_own, d_rotors, _ = through_turbines(d_turbines)
    d_discs = _add(d_rotors.discs, d_targets, d_targets_added)
    return _add(d_physics, d_physics_added, d_physics_own), d_rotors._replace(discs=d_discs)


def _read_by(function: Callable[[SolvedTurbine], Array], turbine: SolvedTurbine) -> list[str]:
    """Which of a turbine's state the function reads, as each costs a pass over the pairs."""
    traced = jax.make_jaxpr(lambda state: function(turbine.in_state(state)))(turbine.state).jaxpr
    read = {id(value) for equation in traced.eqns for value in equation.invars}
    inputs = zip(sorted(turbine.state), traced.invars, strict=True)
    return [name for name, value in inputs if id(value) in read]


sweep_with_adjoint.defvjp(_forward, _backward)


def _sweep_upwind(
    physics: WakePhysics, links: _Links
) -> tuple[WakePhysics, SolvedTurbine, Discs, Array]:
    """Derivatives through the deficits, and the whole derivative by each added turbulence."""
    nothing = jnp.zeros_like(links.owners.deficit, float)
    # Positions are summed over speeds once, at the end.
    no_targets = _zeros(links.turbines.disc)._replace(along=nothing, across=nothing)
    latest = Wakes(nothing[:1], nothing[:1])
    d_state = dict.fromkeys(links.slopes_by_owner, nothing.ravel())
    sums = _Sums(nothing, no_targets, _zeros(physics), d_state, latest)
    finished: list[tuple[SolvedTurbine, Array]] = []
    for start, stop in reversed(blocks(len(nothing))):
        d_deficit, d_targets = rows((nothing, no_targets), start, None)
        if finished:
            d_deficit, d_targets = jax.tree.map(
                _extend, (sums.d_deficit, sums.d_targets), (d_deficit, d_targets)
            )
        sums, by_turn = lax.scan(
            partial(_return_wake, physics, rows(links, start, None), start),
            sums._replace(d_deficit=d_deficit, d_targets=d_targets),
            jnp.arange(stop - start),
            reverse=True,
        )
        finished.insert(0, jax.tree.map(lambda leaf: leaf[:, 0], by_turn))
    d_turbines, d_turbulence = join(finished)
    d_turbines, d_targets = jax.tree.map(
        _sum_to, (d_turbines, sums.d_targets), (links.turbines, links.turbines.disc)
    )
    return sums.d_physics, d_turbines, d_targets, d_turbulence


def _return_wake(
    physics: WakePhysics, block: _Links, start: int, sums: _Sums, turn: Array
) -> tuple[_Sums, tuple[SolvedTurbine, Array]]:
    # Writing before reading lets XLA update the sums in place.
    sums = _enter_latest(block, sums, turn + 1)
    own = row(block, turn)
    d_terms = sums.d_deficit
    if physics.superposition.keeps_largest:
        d_terms = jnp.where(block.owners.deficit == start + turn, d_terms, 0)
    d_physics, d_turbine, d_targets = _through_pairs(
        physics, kept_in_loop(own.turbines), block.turbines.disc, d_terms, list(own.own_slopes)
    )

    d_inflow = own.d_wakes_directly._asdict()
    for name, slope in own.own_slopes.items():
        d_state = getattr(d_turbine.source, name)
        if name in sums.d_state:
            d_state += row(sums.d_state[name].reshape(-1, *d_state.shape[1:]), start + turn)
        d_inflow["turbulence" if name == "ti" else "deficit"] += slope * d_state
    latest = Wakes(**d_inflow)
    sums = sums._replace(
        d_targets=_add(sums.d_targets, d_targets),
        d_physics=_add(sums.d_physics, d_physics),
        latest=latest,
    )
    return sums, (d_turbine, latest.turbulence)


def _enter_latest(block: _Links, sums: _Sums, turn: Array) -> _Sums:
    d_deficit, d_turbulence = sums.latest
    own = row(block, turn)
    owner = flat_index(own.owners.turbulence, d_turbulence.shape)
    return sums._replace(
        d_deficit=lax.dynamic_update_index_in_dim(sums.d_deficit, d_deficit, turn, 0),
        d_state={
            name: _add_at(sums.d_state[name], owner, slope * d_turbulence)
            for name, slope in own.slopes_by_owner.items()
        },
    )


def _through_pairs(
    physics: WakePhysics, turbine: SolvedTurbine, targets: Discs, d_terms: Array, read: list[str]
) -> tuple[WakePhysics, SolvedTurbine, Discs]:
    """Pull the derivatives by one turbine's deficit terms back to all that they depend on.

    Reverse mode gives them all, but its sums run several times slower on a CPU than `_total`.
    So the few that every layout gradient needs are taken in forward mode instead.
    """
    point = {name: getattr(turbine.source, name) for name in read}
    point |= {"along": targets.along, "across": targets.across}

    def by_pair(name: str) -> Array:
        def terms(value: Array) -> Array:
            moved = point | {name: value}
            places = targets._replace(along=moved.pop("along"), across=moved.pop("across"))
            return physics.deficit_term(turbine.in_state(moved), places)

        return d_terms * jax.jvp(terms, (point[name],), (jnp.ones_like(point[name]),))[1]

    d_state = {name: _total(by_pair(name)) for name in read}
    d_along, d_across = computed_once(by_pair("along")), computed_once(by_pair("across"))
    _, through_all = eqx.filter_vjp(WakePhysics.deficit_term, physics, turbine, targets)
    d_physics, d_turbine, d_targets = through_all(d_terms)
    d_disc = d_turbine.disc._replace(along=-_total(d_along), across=-_total(d_across))
    d_turbine = d_turbine.in_state(d_state)._replace(disc=d_disc)
    return d_physics, d_turbine, d_targets._replace(along=d_along, across=d_across)


def _total(values: Array) -> Array:
    """The sum over turbines, as a matrix product."""
    ones = jnp.ones(len(values), values.dtype)
    return jnp.tensordot(ones, values, 1, precision=lax.Precision.HIGHEST)[None]


def _extend(values: Array, like: Array) -> Array:
    return jnp.pad(values, [(len(like) - len(values), 0), (0, 0), (0, 0)])


def _sum_to(values: Array, like: Array) -> Array:
    return values.sum([axis for axis, size in enumerate(like.shape) if size == 1], keepdims=True)


def _add_at(totals: Array, index: Array, values: Array) -> Array:
    return totals.at[index.ravel()].add(
        values.ravel(), unique_indices=True, mode="promise_in_bounds", wrap_negative_indices=False
    )


def _zeros(tree: Tree) -> Tree:
    return jax.tree.map(jnp.zeros_like, eqx.filter(tree, eqx.is_inexact_array))


def _add(*trees: Tree) -> Tree:
    return jax.tree.map(lambda first, *rest: sum(rest, first), *trees)
