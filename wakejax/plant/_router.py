"""From positions to routes: optiwindnet finds the links and lays them, and annealing picks them.

Both are slow to import, so nothing imports this before a network is wanted.
"""

import contextlib
import logging
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from optiwindnet.api import EWRouter, WindFarmNetwork
from optiwindnet.converting import G_from_S
from optiwindnet.pathfinding import PathFinder
from scipy import sparse

from wakejax.base import InputError
from wakejax.plant._annealing import Links, Tariffs, anneal
from wakejax.plant._bends import spread_at_bends
from wakejax.plant._cable_area import with_room_for

_MOVES_A_TURBINE = 12_000
_MOST_MOVES = 30_000_000
_GRAZE = 10.0  # m
# Its mesh can fail on points that lie exactly in line, and then holds if they are shaken so far.
_SHAKES = (0.0, 0.02, 0.1, 0.2)  # m

Routes = tuple[np.ndarray, list[np.ndarray]]
"""The node that each turbine's cable runs to, and its points."""


def find_routes(
    turbines: np.ndarray,
    substations: np.ndarray,
    area: shapely.Geometry | None,
    tariffs: Tariffs,
    attempts: int,
) -> Routes:
    """The best of some attempts, laid out. The same input gives the same routes."""
    if len(turbines) == 1:  # no mesh can be made of that
        nearest = np.hypot(*(substations - turbines).T).argmin()
        return np.array([-1 - nearest]), [np.vstack([turbines, substations[nearest]])]
    # A negative index then finds a substation.
    nodes, rng = np.vstack([turbines, substations[::-1]]), np.random.default_rng(0)
    room, failure = with_room_for(area, nodes), None
    for shake in _SHAKES:
        shaken = nodes + rng.uniform(-shake, shake, nodes.shape)
        try:
            with _quiet():
                return _routed(nodes, shaken, room, tariffs, attempts)
        except InputError:
            raise
        except Exception as error:  # it has no kind of its own for a mesh that it cannot make
            failure = error
    raise InputError(
        f"optiwindnet could not route this layout ({type(failure).__name__}: {failure}). "
        "Simplify the boundary and the exclusions, or move the substations."
    ) from failure


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    logger = logging.getLogger("optiwindnet")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


def _routed(
    nodes: np.ndarray, shaken: np.ndarray, room: shapely.Polygon, tariffs: Tariffs, attempts: int
) -> Routes:
    count = len(tariffs.weight)
    border, *holes = (np.array(ring.coords)[:-1] for ring in shapely.get_rings(room))
    sure = int(min(tariffs.capacity[-1] // tariffs.weight.max(), count))
    site = WindFarmNetwork(sure, shaken[:count], shaken[count:], border, holes)
    site.optimize(router=EWRouter())
    links, index = _links(site.A, nodes, count)
    first = _walked(site.S, count)[0]
    start = np.array([index[frozenset(pair)] for pair in enumerate(first % len(nodes))])
    moves = min(_MOVES_A_TURBINE * count, _MOST_MOVES)
    tries = range(max(1, min(attempts, _MOST_MOVES // moves)))
    score, via = min((anneal(links, tariffs, start, moves, s) for s in tries), key=lambda t: t[0])
    if np.isinf(score):
        raise InputError(
            f"no network was found with at most {tariffs.most_feeders} feeders at each "
            "substation. Raise max_feeders, or add a larger cable."
        )
    to = links.ends[via].sum(axis=1) - np.arange(count)
    # Turbines of unequal ratings may fill a cable with more than `sure` of them.
    site.cables = [(count, 1.0)]
    site.update_from_terse_links(np.where(to < count, to, to - len(nodes)), topology="branched")
    laid = site.G
    if len(nodes) - count > 1 and tariffs.most_feeders < count:
        # Left to itself, it leads a feeder to whichever substation is nearest, full or not.
        unled = G_from_S(site.S, site.A)
        laid = PathFinder(unled, site.P, site.A, allow_root_change=False).create_detours()
    return _routes(laid, nodes, count)


def _links(mesh: Any, nodes: np.ndarray, count: int) -> tuple[Links, dict[frozenset, int]]:
    """Those of the mesh between turbines, and a feeder from each turbine to each substation."""
    corners, to_roots = mesh.graph["VertexC"], mesh.graph["d2roots"]
    inner = sorted((min(u, v), max(u, v)) for u, v in mesh.edges if min(u, v) >= 0)
    feeders = [(t, root) for t in range(count) for root in range(count, len(nodes))]
    ends = np.array(inner + feeders, np.int64)
    length = [mesh.edges[pair]["length"] for pair in inner]
    length += [to_roots[t, root - count] for t, root in feeders]
    chords = shapely.linestrings(nodes[ends])
    paths = chords.copy()
    for link, (first, second) in enumerate(inner):
        if bends := mesh.edges[first, second].get("midpath"):
            paths[link] = shapely.LineString([nodes[first], *corners[bends], nodes[second]])

    pairs = np.hstack([shapely.STRtree(s).query(s, "intersects") for s in (chords, paths)])
    share_an_end = (ends[pairs[0], :, None] == ends[pairs[1], None, :]).any(axis=(1, 2))
    pairs = pairs[:, ~share_an_end]
    crossed = sparse.csr_array((np.ones(pairs.shape[1]), tuple(pairs)), (len(ends),) * 2)
    near, node = shapely.STRtree(shapely.points(nodes)).query(paths, "dwithin", _GRAZE)
    grazes = np.bincount(near[(ends[near] != node[:, None]).all(axis=1)], minlength=len(ends))
    places = np.flatnonzero(ends.ravel() < count)
    rows = (crossed.indptr.astype(np.int64), crossed.indices.astype(np.int64))
    links = Links(ends, np.array(length, float), grazes, places, *rows)
    return links, {frozenset(pair): link for link, pair in enumerate(ends.tolist())}


def _walked(tree: Any, count: int) -> tuple[np.ndarray, list[list[int]]]:
    """The node that each turbine's cable runs to, and the bends on its way."""
    to, bends = np.zeros(count, int), [[] for _ in range(count)]  # type: ignore[var-annotated]
    ahead = [(node, root, root, []) for root in tree if root < 0 for node in tree[root]]  # type: ignore[var-annotated]
    while ahead:
        node, before, end, passed = ahead.pop()
        if node < count:
            to[node], bends[node] = end, passed
            end, passed = node, []
        else:
            passed = [node, *passed]
        ahead += [(further, node, end, passed) for further in tree[node] if further != before]
    return to, bends


def _routes(laid: Any, nodes: np.ndarray, count: int) -> Routes:
    to, bends = _walked(laid, count)
    corners = laid.graph["VertexC"].copy()
    corners[:count] = nodes[:count]
    pivots = [[int(laid.graph["fnT"][bend]) for bend in own] for own in bends]
    routes = [np.vstack([nodes[t], corners[pivots[t]], nodes[to[t]]]) for t in range(count)]
    return to, spread_at_bends(routes)
