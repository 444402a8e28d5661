"""Where array cables may lie."""

import numpy as np
import shapely

from wakejax.base import InputError, warn
from wakejax.plant._boundary import Boundary
from wakejax.plant._site import Site

# The router refuses a turbine on the edge, so cables get this much more room.
_ROOM = 0.6  # m
_CORRIDOR = 30.0  # m
_OPEN_SEA = 500.0  # m


def cable_area(site: Boundary, substations: np.ndarray) -> shapely.Polygon:
    """The site with its setback, which is for towers, but less its exclusions and theirs.

    It is one piece: parcels and outlying substations are joined by the hull round them all, and
    cables may cross a zone that cuts the site in two.
    """
    lease, zones = _lease_and_zones(site)
    for x, y in substations:
        if any(zone.buffer(-1e-3).contains(shapely.Point(x, y)) for zone in zones):
            index = np.flatnonzero((substations == (x, y)).all(axis=1))[0]
            raise InputError(
                f"substation number {index + 1} stands in an exclusion zone. Move it out."
            )
    points = shapely.multipoints(substations)
    is_outside = not lease.buffer(_ROOM).contains(points)
    if is_outside:
        warn("A substation stands outside the boundary, so cables may leave the site to reach it.")
    if is_outside or shapely.get_num_geometries(lease) > 1:
        lease = (lease | points.buffer(_CORRIDOR, 2)).convex_hull
    for zone in zones:
        left = _pieces(lease - zone)
        if len(left) == 1:
            lease = left[0]
        else:
            warn("An exclusion cuts the site in two, so cables may cross it, at no extra cost.")
    return lease


def _pieces(region: shapely.Geometry) -> list[shapely.Polygon]:
    """Less the slivers that clipping leaves."""
    return [part for part in shapely.get_parts(region) if part.area > _CORRIDOR**2]


def _lease_and_zones(site: Boundary) -> tuple[shapely.Geometry, list[shapely.Geometry]]:
    if not isinstance(site, Site):
        parcels = shapely.get_parts(site.outline())
        holes = [shapely.Polygon(ring) for parcel in parcels for ring in parcel.interiors]
        lease = shapely.union_all(shapely.polygons(shapely.get_exterior_ring(parcels)))
        return lease, [hole - shapely.union_all(parcels) for hole in holes]
    lease, zones = _lease_and_zones(site.area)
    for zone, setback in zip(site.zones, site.zone_setbacks, strict=True):
        zones += list(shapely.get_parts(zone.outline().buffer(setback)))
    return lease, zones


def with_room_for(area: shapely.Polygon | None, points: np.ndarray) -> shapely.Polygon:
    """A little wider, and with a corridor to each point that lies outside."""
    if area is None:
        return shapely.multipoints(points).buffer(_OPEN_SEA, 2).convex_hull
    room = area.buffer(_ROOM, join_style="mitre").simplify(_ROOM / 3)
    strays = shapely.points(points[shapely.distance(area, shapely.points(points)) > _ROOM / 6])
    ways = shapely.buffer(shapely.shortest_line(strays, area), _CORRIDOR, cap_style="square")
    return shapely.union_all([room, *ways])
