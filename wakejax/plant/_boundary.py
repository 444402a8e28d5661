"""Where turbines may stand.

Distances are written once for NumPy and JAX: the optimiser differentiates them in JAX, and
feasibility is judged in NumPy's float64.
"""

import abc
from typing import Any, TypeVar

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import shapely
from jaxtyping import Array, Float

from wakejax.base import InputError, check_range, warn

Points = TypeVar("Points", np.ndarray, Array)


class Boundary(eqx.Module):
    """A region of the plane, in metres."""

    @abc.abstractmethod
    def locate(self, points: Points) -> tuple[Points, Points]:
        """For `(n, 2)` points: the distance to the edge, positive inside, and its gradient."""

    @abc.abstractmethod
    def outline(self) -> shapely.Geometry:
        """The region as polygons, for drawing and sampling. Arcs are cut by short chords."""

    def distance(self, points: Float[Array, "n 2"]) -> Float[Array, " n"]:
        """The signed distance, with a gradient that is right on the edge itself too."""
        held = jax.lax.stop_gradient(points)
        distance, inward = self.locate(held)
        return distance + jnp.sum(inward * (points - held), axis=-1)

    def clip(self, points: np.ndarray) -> np.ndarray:
        """The points, with those outside moved to the edge."""
        distance, inward = self.locate(points)
        return points + inward * np.maximum(-distance, 0)[:, None]


class Circle(Boundary):
    """The disc of `radius` around (`x`, `y`)."""

    x: float
    y: float
    radius: float

    def __check_init__(self) -> None:
        check_range("The circle's centre", [self.x, self.y])
        check_range("The circle's radius", self.radius, 1e-3, remedy="Give it in metres.")

    def locate(self, points: Points) -> tuple[Points, Points]:
        xp: Any = points.__array_namespace__()
        towards = xp.stack([self.x - points[:, 0], self.y - points[:, 1]], axis=-1)
        length = xp.hypot(towards[:, 0], towards[:, 1])
        return self.radius - length, towards / xp.maximum(length, 1e-12)[:, None]

    def outline(self) -> shapely.Geometry:
        return shapely.Point(self.x, self.y).buffer(self.radius, quad_segs=256)


class Polygons(Boundary):
    """The union of polygons, each a list of (x, y) vertices in either winding or a shapely shape.

    >>> import numpy as np, wakejax as wj
    >>> site = wj.Polygons([(0, 0), (900, 0), (900, 600), (0, 600)])
    >>> site.locate(np.array([[100.0, 300.0], [1000.0, 300.0]]))[0]
    array([ 100., -100.])
    """

    # Edges run with the inside on their left.
    starts: Float[np.ndarray, "edge 2"]
    ends: Float[np.ndarray, "edge 2"]
    corner_normals: Float[np.ndarray, "edge 2 2"]
    """At each edge's start and end: the mean of the inward normals that meet there."""

    def __init__(self, *polygons: Any) -> None:
        region = shapely.union_all([valid_polygon(polygon) for polygon in polygons])
        if region.is_empty:
            raise InputError("The boundary encloses no area. Give at least one polygon.")
        if (across := breadth(region)) < 1:
            warn(f"The polygon is {across:.2g} m across. Give it in metres, not degrees.")
        region = shapely.orient_polygons(shapely.remove_repeated_points(region))
        rings = [np.array(ring.coords) for ring in shapely.get_rings(shapely.get_parts(region))]
        self.starts = np.concatenate([ring[:-1, :2] for ring in rings])
        self.ends = np.concatenate([ring[1:, :2] for ring in rings])
        self.corner_normals = np.concatenate([_corner_normals(ring[:, :2]) for ring in rings])

    def locate(self, points: Points) -> tuple[Points, Points]:
        xp: Any = points.__array_namespace__()
        nearest, along, away = nearest_on_segments(points, self.starts, self.ends)
        edge = xp.asarray(self.ends - self.starts)[nearest]
        normal = xp.stack([-edge[:, 1], edge[:, 0]], axis=-1) / xp.hypot(edge[:, :1], edge[:, 1:])
        # At a corner, the mean normal tells inside from outside whichever edge came first.
        corner = xp.asarray(self.corner_normals)[nearest, (along[:, 0] > 0.5).astype(int)]
        at_corner = (along == 0) | (along == 1)
        normal = xp.where(at_corner, corner, normal)
        length = xp.hypot(away[:, 0], away[:, 1])[:, None]
        distance = xp.where(xp.sum(away * normal, axis=-1, keepdims=True) < 0, -length, length)
        radial = at_corner & (length > 1e-9)
        return distance[:, 0], xp.where(radial, away / xp.where(radial, distance, 1), normal)

    def outline(self) -> shapely.Geometry:
        edges = shapely.linestrings(np.stack([self.starts, self.ends], axis=1))
        return shapely.build_area(shapely.multilinestrings(edges))


def breadth(shape: shapely.Geometry) -> float:
    """The longer side of the box round a shape."""
    west, south, east, north = shape.bounds
    return max(east - west, north - south)


def as_boundary(region: Any) -> Boundary:
    return region if isinstance(region, Boundary) else Polygons(region)


def nearest_on_segments(points: Points, starts: Any, ends: Any) -> tuple[Points, Points, Points]:
    """Each point's nearest segment, the share of the way along it, and the offset from there."""
    xp: Any = points.__array_namespace__()
    starts, edges = xp.asarray(starts), xp.asarray(ends - starts)
    east, north = (points[:, None, axis] - starts[None, :, axis] for axis in (0, 1))
    along = east * edges[None, :, 0] + north * edges[None, :, 1]
    along = xp.clip(along / (xp.sum(edges**2, axis=1)[None] + 1e-30), 0, 1)
    squared = (east - along * edges[None, :, 0]) ** 2 + (north - along * edges[None, :, 1]) ** 2
    nearest = xp.argmin(squared, axis=1)
    along = xp.take_along_axis(along, nearest[:, None], axis=1)
    return nearest, along, points - starts[nearest] - along * edges[nearest]


def valid_polygon(polygon: Any) -> shapely.Geometry:
    if not isinstance(polygon, shapely.Geometry):
        vertices = np.asarray(polygon, float)
        if vertices.ndim != 2 or vertices.shape[1] != 2 or len(vertices) < 3:
            is_transposed = vertices.ndim == 2 and vertices.shape[0] == 2 < vertices.shape[1]
            remedy = " Try np.column_stack([x, y])." if is_transposed else ""
            raise InputError(
                f"A polygon needs at least three vertices, each an (x, y) pair.{remedy}"
            )
        check_range("The boundary", vertices)
        polygon = shapely.Polygon(vertices)
    if not polygon.is_valid or polygon.area == 0:
        raise InputError(
            f"The boundary is not a simple polygon: {shapely.is_valid_reason(polygon)}. "
            "List its vertices in order round the edge."
        )
    return polygon


def _corner_normals(ring: np.ndarray) -> np.ndarray:
    edges = np.diff(ring, axis=0)
    normals = np.column_stack([-edges[:, 1], edges[:, 0]]) / np.hypot(*edges.T)[:, None]
    at_start = normals + np.roll(normals, 1, axis=0)
    at_start /= np.maximum(np.hypot(*at_start.T), 1e-300)[:, None]
    return np.stack([at_start, np.roll(at_start, -1, axis=0)], axis=1)
