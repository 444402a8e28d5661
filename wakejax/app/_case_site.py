"""The `site` section of a case."""

import numpy as np
import shapely

from wakejax._errors import InputError
from wakejax.app import _schema as schema
from wakejax.app._case_file import blame, place_of
from wakejax.io._plant import read_paths
from wakejax.plant._boundary import Boundary, Circle, Polygons, valid_polygon
from wakejax.plant._site import Site

_FARTHEST = 200_000.0  # m


def middle_of(source: str, spec: schema.Site) -> np.ndarray:
    """A point amid the site, for a case that has no layout to go by."""
    if spec.boundary is None:
        raise InputError(f"{source}, key farm.count: the turbines need a site.boundary to fill.")
    if isinstance(spec.boundary, schema.Circle):
        return np.array([[spec.boundary.x, spec.boundary.y]])
    return np.concatenate(_paths(spec.boundary)).mean(axis=0, keepdims=True)


def load_site(
    source: str, spec: schema.Site, diameter: float, origin: np.ndarray
) -> Boundary | None:
    if spec.boundary is None:
        if spec.exclusions or spec.setback != "0 m":
            raise InputError(f"{source}, key site.boundary: setbacks and exclusions need it.")
        return None
    with blame(place_of(source, "site.boundary", spec.boundary)):
        area = _area(spec.boundary, origin)
        check_near(shapely.get_coordinates(area.outline()), "the boundary")
    exclusions = []
    for index, exclusion in enumerate(spec.exclusions):
        shape = exclusion.area or exclusion.line or exclusion.points
        with blame(place_of(source, f"site.exclusions.{index}", shape)):
            zone = _zone(exclusion, origin)
            drawn = zone.outline() if isinstance(zone, Boundary) else zone
            check_near(shapely.get_coordinates(shapely.shortest_line(drawn, area.outline())), "it")
        exclusions.append((zone, schema.in_metres(exclusion.setback, diameter)))
    setback = schema.in_metres(spec.setback, diameter)
    with blame(f"{source}, key site"):
        return Site(area, exclusions, setback) if exclusions or setback else area


def check_near(points: np.ndarray, what: str) -> None:
    """Far from the farm, the first of `points` tells of another coordinate system."""
    if (away := np.hypot(*points[0])) > _FARTHEST:
        raise InputError(
            f"{what} lies about {away / 1000:,.0f} km from the layout. Give both in one "
            "coordinate system."
        )


def _paths(shape: schema.File | schema.Points) -> list[np.ndarray]:
    if isinstance(shape, schema.File):
        return read_paths(shape.table())
    return [np.column_stack([shape.x, shape.y])]


def _area(shape: schema.File | schema.Points | schema.Circle, origin: np.ndarray) -> Boundary:
    if isinstance(shape, schema.Circle):
        return Circle(float(shape.x - origin[0]), float(shape.y - origin[1]), shape.radius)
    polygons = [valid_polygon(ring - origin) for ring in _paths(shape)]
    region = shapely.Polygon()
    for polygon in sorted(polygons, key=lambda polygon: -polygon.area):
        is_hole = region.contains_properly(polygon)
        region = region - polygon if is_hole else region | polygon
    return Polygons(region)


def _zone(spec: schema.Exclusion, origin: np.ndarray) -> Boundary | shapely.Geometry:
    if spec.area is not None:
        return _area(spec.area, origin)
    shape = spec.line or spec.points
    assert shape is not None
    paths = [path - origin for path in _paths(shape)]
    if spec.points is not None:
        return shapely.multipoints(np.concatenate(paths))
    if min(len(path) for path in paths) < 2:
        raise InputError("a line needs at least two vertices. For single spots, use `points`.")
    return shapely.MultiLineString(paths)
