"""The `farm` and `neighbours` sections of a case."""

import itertools

import numpy as np
from scipy.spatial import KDTree

from optim import Constraints
from optim._feasible import spread_layout
from wakejax._errors import InputError, suggest
from wakejax.app import _schema as schema
from wakejax.app._case_file import blame, place_of
from wakejax.app._case_site import check_near
from wakejax.io._plant import Positions, read_curves, read_layout
from wakejax.plant._farm import Farm, check_distinct, check_size
from wakejax.plant._turbine import CubicTurbine, Turbine


def load_positions(layout: schema.File | schema.Points) -> Positions:
    if isinstance(layout, schema.File):
        return read_layout(layout.table())
    return Positions(np.column_stack([layout.x, layout.y]))


def load_farm(
    source: str,
    spec: schema.Farm | schema.Neighbour,
    positions: Positions,
    origin: np.ndarray,
    neighbours: Farm | None = None,
    key: str = "farm",
) -> Farm:
    if spec.turbine is not None:
        turbines = {"": _load_turbine(f"{source}, key {key}.turbine", spec.turbine)}
    else:
        turbines = {
            name: _load_turbine(f"{source}, key {key}.turbines.{name}", turbine)
            for name, turbine in (spec.turbines or {}).items()
        }
    x, y = positions.points.T
    with blame(place_of(source, f"{key}.layout", spec.layout)):
        check_size(len(x))
        names = positions.names or [f"number {i + 1}" for i in range(len(x))]
        check_distinct(x, y, names)
        types = None if spec.turbine is not None else _type_indices(list(turbines), positions)
        farm = Farm(
            list(turbines.values()),
            x - origin[0],
            y - origin[1],
            types=types,
            hub_height=positions.hub_height,
            neighbours=neighbours,
        )
        if neighbours is not None:
            whole = farm.with_neighbours()
            theirs = [f"number {i + 1} of the neighbours" for i in range(neighbours.size)]
            east, north = (positions_of(whole) + origin).T
            check_distinct(east, north, names + theirs)
    return farm


def check_in_metres(spec: schema.Turbines, positions: Positions) -> None:
    spots = np.unique(positions.points, axis=0)
    nearest = np.median(KDTree(spots).query(spots, k=2)[0][:, 1])
    if nearest < min(_diameters_in_use(spec, positions), default=0) / 4:
        raise InputError(
            f"neighbouring turbines stand {nearest:.3g} m apart, far less than a rotor. Give "
            "x and y in metres, not degrees, or name the unit in the header, like 'x [km]'."
        )


def positions_of(farm: Farm | None) -> np.ndarray:
    if farm is None:
        return np.empty((0, 2))
    return np.column_stack([farm.x, farm.y]).astype(np.float64) + farm.origin


def load_neighbours(source: str, specs: list[schema.Neighbour], origin: np.ndarray) -> Farm | None:
    neighbours = None
    for index, spec in enumerate(specs):
        key, positions = f"neighbours.{index}", load_positions(spec.layout)
        with blame(place_of(source, f"{key}.layout", spec.layout)):
            check_in_metres(spec, positions)
            check_near(positions.points - origin, "this neighbour")
        neighbours = load_farm(source, spec, positions, origin, neighbours, key)
    return neighbours


def largest_diameter(spec: schema.Farm, positions: Positions | None) -> float:
    return max(_diameters_in_use(spec, positions), default=1.0)


def _diameters_in_use(spec: schema.Turbines, positions: Positions | None) -> list[float]:
    if spec.turbine is not None:
        return [spec.turbine.diameter]
    used = (None if positions is None else positions.types) or []
    return [turbine.diameter for name, turbine in (spec.turbines or {}).items() if name in used]


def with_fixed_marked(source: str, positions: Positions, names: list[str]) -> Positions:
    """`names` are the turbines' own, or their numbers from 1 if they have none, or `all`."""
    if not names:
        return positions
    known = positions.names or [str(number + 1) for number in range(len(positions.points))]
    for name in set(names) - {*known, "all"}:
        raise InputError(
            f"{source}, key farm.fixed: the layout has no turbine '{name}'. {suggest(name, known)}"
        )
    listed = np.isin(known, names) | ("all" in names)
    return positions._replace(fixed=listed if positions.fixed is None else listed | positions.fixed)


def filled_up(
    spec: schema.Farm, positions: Positions, constraints: Constraints | None, origin: np.ndarray
) -> Positions:
    """The layout with turbines added, far from each other, until it has `count`."""
    missing = 0 if spec.count is None else spec.count - len(positions.points)
    if not missing:
        return positions
    check_size(missing + len(positions.points))
    if missing < 0:
        raise InputError(f"the layout has {len(positions.points)} turbines already. Raise it.")
    if constraints is None or spec.turbine is None:
        raise InputError("new turbines need a site.boundary, and one type as farm.turbine.")
    added = spread_layout(constraints, missing, positions.points - origin) + origin
    fresh = (
        name for i in itertools.count(1) if (name := f"new {i}") not in (positions.names or [])
    )
    heights, fixed = positions.hub_height, positions.fixed
    return Positions(
        np.vstack([positions.points, added]),
        positions.names and positions.names + list(itertools.islice(fresh, missing)),
        positions.types and positions.types + [""] * missing,
        None if heights is None else np.append(heights, [spec.turbine.hub_height] * missing),
        None if fixed is None else np.append(fixed, [False] * missing),
    )


def _load_turbine(place: str, spec: schema.TurbineSize) -> Turbine:
    if isinstance(spec, schema.CurveTurbine):
        curves = read_curves(spec.curve.table())
        with blame(f"{place} ({spec.curve.file})"):
            return Turbine(spec.diameter, spec.hub_height, *curves)
    with blame(place):
        return (CubicTurbine if isinstance(spec, schema.RatedTurbine) else Turbine)(**dict(spec))


def _type_indices(names: list[str], positions: Positions) -> list[int]:
    if positions.types is None:
        raise InputError("with `turbines`, the layout needs a column 'type' that names them.")
    for name in positions.types:
        if name not in names:
            raise InputError(f"the type '{name}' is not in `turbines`. {suggest(name, names)}")
    return [names.index(name) for name in positions.types]
