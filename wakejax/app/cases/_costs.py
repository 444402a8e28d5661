"""The `costs` section of a case, with the site's depth and shore."""

import numpy as np
import shapely

from wakejax.app import schema
from wakejax.app.cases._file import errors_at, place_of
from wakejax.app.cases._grids import Ground, as_field, covering, deeper_than
from wakejax.app.cases._site import from_origin, load_shapes
from wakejax.app.schema import fields
from wakejax.base import Field, InputError
from wakejax.economics import Costs
from wakejax.io import read_depth
from wakejax.plant import Boundary, Site

_FARTHEST_SHORE = 1_000_000.0  # m


def load_depth(spec: fields.File | float | None, ground: Ground) -> Field | None:
    if not isinstance(spec, fields.File):
        return None if spec is None else Field([0, 1], [0, 1], np.full((2, 2), spec))
    grid, crs = read_depth(spec.table())
    with errors_at(str(spec.file)):
        return as_field(covering(grid, crs, ground), crs, ground)


def within_depth(site: Boundary | None, depth: Field | None, limit: float) -> Boundary:
    if site is None or depth is None:
        raise InputError("max_depth needs site.depth and site.boundary. Give both.")
    if depth.values.min() > limit:
        raise InputError(f"all the water is deeper than max_depth, {limit:g} m. Raise it.")
    too_deep = deeper_than(depth, limit)
    return site if too_deep.is_empty else Site(site, [(too_deep, 0.0)])


def load_costs(
    source: str, spec: schema.CaseFile, depth: Field | None, ground: Ground
) -> Costs | None:
    if spec.costs is None:
        return None
    shore = None
    if spec.site.shore is not None:
        shapes = load_shapes(spec.site.shore)
        with errors_at(place_of(source, "site.shore", spec.site.shore)):
            shapes = from_origin(shapes, ground.frame, ground.origin)
            rings = map(shapely.get_coordinates, shapely.get_rings(shapes.polygons))
            shore = _within_reach([*shapes.lines, *rings, *shapes.points[:, None]], ground)
    prices = spec.costs.model_dump(exclude_none=True)
    if isinstance(table := prices.get("foundation"), dict):
        prices["foundation"] = (np.array(table["depth"]), np.array(table["cost"]))
    with errors_at(f"{source}, key costs"):
        return Costs(**prices, depth=depth, shore=shore)


def _within_reach(paths: list[np.ndarray], ground: Ground) -> shapely.Geometry:
    """The stretches of a long coast that can be the nearest to some turbine."""
    closed = [path if len(path) > 1 else path[[0, 0]] for path in paths]
    segments = shapely.linestrings(np.vstack([np.stack([p[:-1], p[1:]], axis=1) for p in closed]))
    hull = ground.region.convex_hull
    apart = shapely.distance(segments, hull)
    if apart.min() > _FARTHEST_SHORE:
        raise InputError(
            f"the shore lies {apart.min() / 1000:,.0f} km from the site. Give both in one "
            "coordinate system, or name each one's as `crs`."
        )
    reach = apart.min() + 2 * shapely.minimum_bounding_radius(hull)
    return shapely.multilinestrings(segments[apart <= reach])
