"""The `farm` and `neighbours` sections of a case."""

import itertools

import numpy as np
import shapely

from optim import Constraints
from optim.core import spread_layout
from wakejax.app.cases._file import errors_at, place_of
from wakejax.app.cases._site import check_near
from wakejax.app.cases._turbines import Types, load_types
from wakejax.app.schema import OtherFarm, Turbines, fields
from wakejax.base import InputError, suggest
from wakejax.io import Frame, Positions, open_project, read_layout
from wakejax.plant import Farm, check_distinct, check_size, check_spread, warn_of_north_first


def load_positions(layout: fields.Layout, prefer_degrees: bool, turbines: Turbines) -> Positions:
    """In the file's own coordinates."""
    if not isinstance(layout, fields.File):
        return Positions(np.column_stack([layout.x, layout.y]), crs=layout.crs)
    if (project := open_project(layout.file)) is not None:
        positions = project.layout()
        return positions._replace(crs=layout.crs or positions.crs)
    with_sizes = turbines.sized_by_layout is not None
    return read_layout(layout.table(), prefer_degrees=prefer_degrees, with_sizes=with_sizes)


def in_plane(positions: Positions, frame: Frame, types: Types) -> Positions:
    """In metres, and checked against the size of the rotors."""
    frame.warn_of_place(positions.points, positions.crs)
    points = frame.to_metres(positions.points, positions.crs)
    check_size(len(points))
    check_spread(
        points,
        min(_diameters_in_use(types, positions), default=0),
        "Or name their unit in the header, like 'x [km]', or call them longitude and latitude.",
    )
    if (positions.crs or frame.default) is None:
        warn_of_north_first(points, "Swap them or, if they are right, name their system as `crs`.")
    return positions._replace(points=points)


def build_farm(
    types: Types, positions: Positions, origin: np.ndarray, neighbours: Farm | None
) -> Farm:
    x, y = positions.points.T
    names = positions.names or [f"number {i + 1}" for i in range(len(x))]
    check_distinct(x, y, names)
    farm = Farm(
        [sheet.turbine() for sheet in types.values()],
        x - origin[0],
        y - origin[1],
        types=None if "" in types else _type_indices(list(types), positions),
        hub_height=positions.hub_height,
        neighbours=neighbours,
    )
    if neighbours is not None:
        theirs = [f"number {i + 1} of the neighbours" for i in range(neighbours.size)]
        east, north = (positions_of(farm.with_neighbours()) + origin).T
        check_distinct(east, north, names + theirs)
    return farm


def positions_of(farm: Farm | None) -> np.ndarray:
    if farm is None:
        return np.empty((0, 2))
    return np.column_stack([farm.x, farm.y]).astype(np.float64) + farm.origin


def load_neighbours(
    source: str,
    specs: list[OtherFarm],
    frame: Frame,
    origin: np.ndarray,
    density: float | None,
) -> Farm | None:
    neighbours = None
    for index, spec in enumerate(specs):
        key = f"neighbours.{index}"
        neighbours = load_other_farm(source, key, spec, frame, origin, density, neighbours)
    return neighbours


def load_other_farm(
    source: str,
    key: str,
    spec: OtherFarm,
    frame: Frame,
    origin: np.ndarray,
    density: float | None,
    neighbours: Farm | None,
) -> Farm:
    in_globe = frame.plane is not None and frame.default is None
    positions = load_positions(spec.layout, in_globe, spec)
    types, positions = load_types(source, key, spec, density, positions)
    with errors_at(place_of(source, f"{key}.layout", spec.layout)):
        positions = in_plane(positions, frame, types)
        check_near(shapely.multipoints(positions.points - origin), origin, "this neighbour")
        return build_farm(types, positions, origin, neighbours)


def largest_diameter(types: Types, positions: Positions) -> float:
    return max(_diameters_in_use(types, positions), default=1.0)


def _diameters_in_use(types: Types, positions: Positions) -> list[float]:
    used = {"", *(positions.types or [])}
    return [sheet.diameter for name, sheet in types.items() if name in used]


def with_fixed_marked(source: str, positions: Positions, names: list[str]) -> Positions:
    if not names:
        return positions
    with errors_at(f"{source}, key farm.fixed"):
        listed = named_turbines(positions, names)
    return positions._replace(fixed=listed if positions.fixed is None else listed | positions.fixed)


def named_turbines(positions: Positions, names: list[str]) -> np.ndarray:
    """`names` are the turbines' own, or their numbers from 1 if they have none, or `all`."""
    known = positions.labels
    for name in set(names) - {*known, "all"}:
        raise InputError(f"the layout has no turbine '{name}'. {suggest(name, known)}")
    return np.isin(known, names) | ("all" in names)


def filled_up(
    count: int | None,
    types: Types,
    positions: Positions,
    constraints: Constraints | None,
    origin: np.ndarray,
) -> Positions:
    """The layout with turbines added, far from each other, until it has `count`."""
    missing = 0 if count is None else count - len(positions.points)
    if not missing:
        return positions
    check_size(missing + len(positions.points))
    if missing < 0:
        raise InputError(f"the layout has {len(positions.points)} turbines already. Raise it.")
    if constraints is None or "" not in types:
        raise InputError("new turbines need a site.boundary, and one type as farm.turbine.")
    added = spread_layout(constraints, missing, positions.points - origin) + origin
    return extended(positions, types, added)


def extended(positions: Positions, types: Types, added: np.ndarray) -> Positions:
    """With new turbines of the one type."""
    missing = len(added)
    fresh = (
        name for i in itertools.count(1) if (name := f"new {i}") not in (positions.names or [])
    )

    def longer(values: np.ndarray | None, new: float) -> np.ndarray | None:
        return None if values is None else np.append(values, [new] * missing)

    sheet = types[""]
    return Positions(
        np.vstack([positions.points, added]),
        positions.names and positions.names + list(itertools.islice(fresh, missing)),
        positions.types and positions.types + [""] * missing,
        longer(positions.hub_height, sheet.hub_height),
        longer(positions.fixed, False),
        positions.crs,
        longer(positions.rated_power_mw, sheet.power_curve()[1].max()),
        longer(positions.diameter, sheet.diameter),
    )


def _type_indices(names: list[str], positions: Positions) -> list[int]:
    if positions.types is None:
        raise InputError("with `turbines`, the layout needs a column 'type' that names them.")
    for name in positions.types:
        if name not in names:
            raise InputError(f"the type '{name}' is not in `turbines`. {suggest(name, names)}")
    return [names.index(name) for name in positions.types]
