"""A case with more or fewer turbines."""

import dataclasses

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from scipy.spatial import KDTree

from optim.core import emptiest_spots
from wakejax.app.cases._case import Case
from wakejax.app.cases._plant import build_farm, extended
from wakejax.base import as_floats
from wakejax.io import Positions
from wakejax.plant import Farm

_SPOTS_A_PITCH = 4
# Spares are parked this far from the site, and from each other.
_PARKED = 20  # diameters


def positions_for(case: Case, count: int) -> Positions:
    """The most crowded turbines go, or new ones come at the emptiest spots."""
    positions = case.positions
    if count > len(positions.points):
        added = with_more(case, case.layout, count)[len(positions.points) :]
        return extended(positions, case.types, added + case.origin)
    kept = np.arange(len(positions.points))
    while len(kept) > count:
        room = KDTree(case.layout[kept]).query(case.layout[kept], k=[2, 3, 4])[0]
        crowding = np.where(case.is_fixed[kept], -1, (room**-2.0).sum(axis=1))
        kept = np.delete(kept, crowding.argmax())

    def some(values: object) -> object:
        if isinstance(values, list):
            return [values[row] for row in kept]
        return values[kept] if isinstance(values, np.ndarray) else values

    return Positions(*map(some, positions))  # type: ignore[arg-type]


def with_more(case: Case, layout: np.ndarray, count: int) -> np.ndarray:
    assert case.constraints is not None
    pitch = np.sqrt(case.constraints.boundary.outline().area / count) / _SPOTS_A_PITCH
    added = emptiest_spots(case.constraints, count - len(layout), layout, pitch)
    return np.vstack([layout, added])


def resized(case: Case, positions: Positions) -> Case:
    farm = build_farm(case.types, positions, case.origin, case.farm.neighbours)
    case = with_farm(case, farm, positions)
    if case.contract is None or case.spec.contract is None or case.spec.contract.max_mw:
        return case
    contract = eqx.tree_at(lambda c: c.max_mw, case.contract, float(farm.capacity_mw))
    return dataclasses.replace(case, contract=contract)


def with_spares(case: Case, positions: Positions, size: int) -> Case:
    """A farm of one type, made up to `size` with spares that have no power and no thrust.

    No shape in it tells how many are built, so one compiled program serves every count.
    """
    assert case.constraints is not None
    (turbine,), spares = case.farm.turbines, size - len(positions.points)
    spare = eqx.tree_at(
        lambda t: (t.rated_power_mw, t.power_mw.coefficients, t.ct.coefficients),
        turbine,
        replace_fn=lambda part: jax.tree.map(jnp.zeros_like, part),
    )
    places = np.column_stack(np.divmod(np.arange(spares), 10)) + 1
    corner = case.constraints.boundary.outline().bounds[2:]
    parked = corner + _PARKED * float(turbine.diameter) * places
    x, y = np.vstack([positions.points - case.origin, parked]).T
    types = jnp.asarray((np.arange(size) >= len(positions.points)).astype(np.int32))
    heights = case.farm.hub_height
    if positions.hub_height is not None:
        heights = as_floats(np.pad(positions.hub_height, (0, spares), "mean"))
    farm = eqx.tree_at(
        lambda f: (f.turbines, f.x, f.y, f.types, f.hub_height),
        case.farm,
        ((turbine, spare), as_floats(x), as_floats(y), types, heights),
    )
    return with_farm(case, farm, positions)


def with_farm(case: Case, farm: Farm, positions: Positions) -> Case:
    limit = case.turbulence and eqx.tree_at(lambda rule: rule.farm, case.turbulence, farm)
    changed = dataclasses.replace(
        case, farm=farm, positions=positions, turbulence=limit, measured=None
    )
    return changed.under_its_rules()
