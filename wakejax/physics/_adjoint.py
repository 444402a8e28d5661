"""The gradient of the sweep: one pass back from downwind to upwind.

A turbine's wakes matter directly, and through its own thrust and turbulence to the turbines
behind it. Going upwind, those turbines are already done. Each pair is recomputed, so memory is
linear in the turbines, and JAX differentiates the pair's physics, so no model needs a derivative.

Only the largest added turbulence at a rotor counts. Its gradient therefore takes one pair for
each turbine, not all of them.

Names that start with `d_` hold the derivative of the caller's result by the thing named.
"""

from functools import partial
from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from wakejax._numerics import computed_once
from wakejax.physics._ranking import flat_index, pick_rows
from wakejax.physics._sweep import Tree, blocks, join, row, rows, sweep
from wakejax.physics._wake_physics import Caster, Discs, Rotors, WakePhysics, Wakes


@jax.custom_vjp
def sweep_with_adjoint(physics: WakePhysics, rotors: Rotors) -> Wakes:
    return sweep(physics, rotors)[0]


_Saved = tuple[WakePhysics, Rotors, Wakes, Wakes]


class _Links(NamedTuple):
    """What the backward pass reads of each turbine."""

    casters: Caster
    d_wakes_directly: Wakes
    owners: Wakes
    own_slopes: Wakes
    """Its thrust by its deficit, and its turbulence by its added turbulence."""
    slope_by_owner_ct: Array
    slope_by_owner_ti: Array
    """These two are of its added turbulence."""


class _Sums(NamedTuple):
    """What the backward pass adds up as it goes."""

    d_deficit: Array
    d_targets: Discs
    d_physics: WakePhysics
    d_ct: Array
    d_ti: Array
    """These two come through added turbulence, and are ravelled."""
    latest: Wakes
    """The derivatives by the wakes of the turbine just done, not yet entered above."""


def _forward(physics: WakePhysics, rotors: Rotors) -> tuple[Wakes, _Saved]:
    wakes, owners = sweep(physics, rotors, owners=True)
    return wakes, (physics, rotors, wakes, owners)


def _backward(saved: _Saved, d_wakes: Wakes) -> tuple[WakePhysics, Rotors]:
    physics, rotors, wakes, owners = saved
    casters, through_casters = eqx.filter_vjp(WakePhysics.caster, physics, rotors, wakes)
    ones = jnp.ones_like(wakes.deficit)
    own_slopes = through_casters(_with_state(_zeros(casters), ones, ones))[2]

    def roughest_pair(physics: WakePhysics, owner: Caster, targets: Discs) -> Array:
        if physics.turbulence is None:
            return jnp.zeros_like(ones)
        return jnp.where(wakes.turbulence > 0, physics.added_turbulence(owner, targets), 0)

    owner, through_picking = jax.vjp(
        partial(jax.tree.map, partial(pick_rows, rows=owners.turbulence)), casters
    )
    _, through_turbulence = eqx.filter_vjp(roughest_pair, physics, owner, rotors.discs)
    slopes = through_turbulence(ones)[1].source

    links = _Links(casters, d_wakes, owners, own_slopes, slopes.ct, slopes.ti)
    d_physics, d_casters, d_targets, d_turbulence = _sweep_upwind(physics, links)

    d_physics_rough, d_owner, d_targets_rough = through_turbulence(d_turbulence)
    d_casters = _add(d_casters, through_picking(d_owner)[0])
    d_physics_own, d_rotors, _ = through_casters(d_casters)
    d_discs = _add(d_rotors.discs, d_targets, d_targets_rough)
    return _add(d_physics, d_physics_rough, d_physics_own), d_rotors._replace(discs=d_discs)


sweep_with_adjoint.defvjp(_forward, _backward)


def _sweep_upwind(physics: WakePhysics, links: _Links) -> tuple[WakePhysics, Caster, Discs, Array]:
    """Derivatives through the deficits, and the whole derivative by each added turbulence."""
    nothing = jnp.zeros_like(links.owners.deficit, float)
    # Positions are summed over speeds once, at the end.
    no_targets = _zeros(links.casters.disc)._replace(along=nothing, across=nothing)
    latest = Wakes(nothing[:1], nothing[:1])
    sums = _Sums(nothing, no_targets, _zeros(physics), nothing.ravel(), nothing.ravel(), latest)
    finished: list[tuple[Caster, Array]] = []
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
    d_casters, d_turbulence = join(finished)
    d_casters, d_targets = jax.tree.map(
        _sum_to, (d_casters, sums.d_targets), (links.casters, links.casters.disc)
    )
    return sums.d_physics, d_casters, d_targets, d_turbulence


def _return_wake(
    physics: WakePhysics, block: _Links, start: int, sums: _Sums, turn: Array
) -> tuple[_Sums, tuple[Caster, Array]]:
    # Writing before reading lets XLA update the sums in place.
    sums = _enter_latest(physics, block, sums, turn + 1)
    own = row(block, turn)
    d_terms = sums.d_deficit
    if physics.superposition.keeps_largest:
        d_terms = jnp.where(block.owners.deficit == start + turn, d_terms, 0)
    d_physics, d_caster, d_targets = _through_pairs(
        physics, own.casters, block.casters.disc, d_terms
    )

    d_ct, d_ti = d_caster.source.ct, d_caster.source.ti
    if physics.turbulence is not None:
        d_ct = d_ct + row(sums.d_ct.reshape(-1, *d_ct.shape[1:]), start + turn)
        d_ti = d_ti + row(sums.d_ti.reshape(-1, *d_ti.shape[1:]), start + turn)
    latest = Wakes(
        own.d_wakes_directly.deficit + own.own_slopes.deficit * d_ct,
        own.d_wakes_directly.turbulence + own.own_slopes.turbulence * d_ti,
    )
    sums = sums._replace(
        d_targets=_add(sums.d_targets, d_targets),
        d_physics=_add(sums.d_physics, d_physics),
        latest=latest,
    )
    return sums, (d_caster, latest.turbulence)


def _enter_latest(physics: WakePhysics, block: _Links, sums: _Sums, turn: Array) -> _Sums:
    d_deficit, d_turbulence = sums.latest
    sums = sums._replace(
        d_deficit=lax.dynamic_update_index_in_dim(sums.d_deficit, d_deficit, turn, 0)
    )
    if physics.turbulence is None:
        return sums
    own = row(block, turn)
    owner = flat_index(own.owners.turbulence, d_turbulence.shape)
    return sums._replace(
        d_ct=_add_at(sums.d_ct, owner, own.slope_by_owner_ct * d_turbulence),
        d_ti=_add_at(sums.d_ti, owner, own.slope_by_owner_ti * d_turbulence),
    )


def _through_pairs(
    physics: WakePhysics, caster: Caster, targets: Discs, d_terms: Array
) -> tuple[WakePhysics, Caster, Discs]:
    """Pull the derivatives by one turbine's deficit terms back to all that they depend on.

    Reverse mode gives them all, but its sums run several times slower on a CPU than `_total`.
    So the four that every layout gradient needs are taken in forward mode instead.
    """

    def terms(ct: Array, ti: Array, along: Array, across: Array) -> Array:
        moved = targets._replace(along=along, across=across)
        return physics.deficit_term(_with_state(caster, ct, ti), moved)

    point = (caster.source.ct, caster.source.ti, targets.along, targets.across)

    def by_pair(index: int) -> Array:
        def along_one(value: Array) -> Array:
            return terms(*(value if i == index else fixed for i, fixed in enumerate(point)))

        return d_terms * jax.jvp(along_one, (point[index],), (jnp.ones_like(point[index]),))[1]

    d_ct, d_ti, d_along, d_across = (by_pair(index) for index in range(len(point)))
    d_along, d_across = computed_once(d_along), computed_once(d_across)
    _, through_all = eqx.filter_vjp(WakePhysics.deficit_term, physics, caster, targets)
    d_physics, d_caster, d_targets = through_all(d_terms)
    d_disc = d_caster.disc._replace(along=-_total(d_along), across=-_total(d_across))
    d_caster = _with_state(d_caster, _total(d_ct), _total(d_ti))._replace(disc=d_disc)
    return d_physics, d_caster, d_targets._replace(along=d_along, across=d_across)


def _total(values: Array) -> Array:
    """The sum over turbines, as a matrix product."""
    ones = jnp.ones(len(values), values.dtype)
    return jnp.tensordot(ones, values, 1, precision=lax.Precision.HIGHEST)[None]


def _extend(values: Array, like: Array) -> Array:
    return jnp.pad(values, [(len(like) - len(values), 0), (0, 0), (0, 0)])


def _sum_to(values: Array, like: Array) -> Array:
    return values.sum([axis for axis, size in enumerate(like.shape) if size == 1], keepdims=True)


def _with_state(caster: Caster, ct: Array, ti: Array) -> Caster:
    return caster._replace(source=caster.source._replace(ct=ct, ti=ti))


def _add_at(totals: Array, index: Array, values: Array) -> Array:
    return totals.at[index.ravel()].add(
        values.ravel(), unique_indices=True, mode="promise_in_bounds", wrap_negative_indices=False
    )


def _zeros(tree: Tree) -> Tree:
    return jax.tree.map(jnp.zeros_like, eqx.filter(tree, eqx.is_inexact_array))


def _add(*trees: Tree) -> Tree:
    return jax.tree.map(lambda first, *rest: sum(rest, first), *trees)
