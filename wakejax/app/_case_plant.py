"""The `farm` and `site` sections of a case."""

import numpy as np
from scipy.spatial import KDTree

from optim import Constraints
from wakejax._errors import InputError, suggest
from wakejax.app import _schema as schema
from wakejax.app._case_file import blame
from wakejax.io._plant import Positions, read_curves, read_layout, read_polygons
from wakejax.plant._boundary import Boundary, Circle, Polygons
from wakejax.plant._farm import Farm, check_distinct, check_size
from wakejax.plant._turbine import CubicTurbine, Turbine

_FARTHEST_BOUNDARY = 200_000.0  # m


def load_positions(layout: schema.File | schema.Points) -> Positions:
    if isinstance(layout, schema.File):
        return read_layout(layout.table())
    return Positions(np.column_stack([layout.x, layout.y]))


def load_farm(source: str, spec: schema.Farm, positions: Positions, origin: np.ndarray) -> Farm:
    if spec.turbine is not None:
        turbines = {"": _load_turbine(f"{source}, key farm.turbine", spec.turbine)}
    else:
        turbines = {
            name: _load_turbine(f"{source}, key farm.turbines.{name}", turbine)
            for name, turbine in (spec.turbines or {}).items()
        }
    x, y = positions.points.T
    with blame(_place(source, "farm.layout", spec.layout)):
        check_size(len(x))
        check_distinct(x, y, positions.names or [f"number {i + 1}" for i in range(len(x))])
        types = None if spec.turbine is not None else _type_indices(list(turbines), positions)
        farm = Farm(
            list(turbines.values()),
            x - origin[0],
            y - origin[1],
            types=types,
            hub_height=positions.hub_height,
        )
        nearest = np.median(KDTree(positions.points).query(positions.points, k=2)[0][:, 1])
        if nearest < np.min(farm.diameter) / 4:
            raise InputError(
                f"neighbouring turbines stand {nearest:.3g} m apart, far less than a rotor. Give "
                "x and y in metres, not degrees, or name the unit in the header, like 'x [km]'."
            )
    return farm


def load_constraints(
    source: str, spec: schema.Site, spacing: float, origin: np.ndarray
) -> Constraints | None:
    shape = spec.boundary
    if shape is None:
        return None
    boundary: Boundary
    if isinstance(shape, schema.Circle):
        boundary = Circle(float(shape.x - origin[0]), float(shape.y - origin[1]), shape.radius)
    else:
        if isinstance(shape, schema.File):
            rings = read_polygons(shape.table())
        else:
            rings = [np.column_stack([shape.x, shape.y])]
        with blame(_place(source, "site.boundary", shape)):
            boundary = Polygons(*(ring - origin for ring in rings))
    away = -boundary.locate(np.zeros((1, 2)))[0][0]
    if away > _FARTHEST_BOUNDARY:
        raise InputError(
            f"{_place(source, 'site.boundary', shape)}: the boundary lies about "
            f"{away / 1000:,.0f} km from the layout. Give both in one coordinate system."
        )
    return Constraints(boundary, spacing)


def _load_turbine(place: str, spec: schema.TurbineSize) -> Turbine:
    if isinstance(spec, schema.CurveTurbine):
        curves = read_curves(spec.curve.table())
        with blame(f"{place} ({spec.curve.file})"):
            return Turbine(spec.diameter, spec.hub_height, *curves)
    with blame(place):
        return (CubicTurbine if isinstance(spec, schema.RatedTurbine) else Turbine)(**dict(spec))


def _type_indices(names: list[str], positions: Positions) -> list[int]:
    if positions.types is None:
        raise InputError("with farm.turbines, the layout needs a column 'type' that names them.")
    for name in positions.types:
        if name not in names:
            raise InputError(f"the type '{name}' is not in farm.turbines. {suggest(name, names)}")
    return [names.index(name) for name in positions.types]


def _place(source: str, key: str, value: schema.Section) -> str:
    return str(value.file) if isinstance(value, schema.File) else f"{source}, key {key}"
