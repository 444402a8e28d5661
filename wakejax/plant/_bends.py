"""A router bends cables on the very turbine or corner in their way. They must pass beside it."""

import functools
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

_GAPS = (2.0, 0.2, 0.02)  # m; a narrower one serves where a cable passes close by
_SAME = 1e-9  # radians


class _Bend(NamedTuple):
    cable: int
    point: int
    outward: np.ndarray
    ahead: np.ndarray
    behind: np.ndarray
    """The turns from this one on and from it back, positive if they are to its side."""


def spread_at_bends(routes: list[np.ndarray]) -> list[np.ndarray]:
    """Cables that bend round one point lie side by side, in the order that keeps them apart."""
    return min((_spread(routes, gap) for gap in _GAPS), key=count_crossings)


def count_crossings(routes: Sequence[np.ndarray]) -> int:
    lines = [shapely.LineString(route) for route in routes]
    return shapely.STRtree(lines).query(lines, "crosses").shape[1] // 2


def _spread(routes: list[np.ndarray], gap: float) -> list[np.ndarray]:
    at_point = defaultdict(list)
    for cable, route in enumerate(routes):
        legs = np.diff(route, axis=0) @ [1, 1j]
        turns = np.angle(legs[1:] / legs[:-1])
        for index in np.flatnonzero(np.abs(turns) > _SAME).tolist():
            own = turns * np.sign(turns[index])
            sides = (own[index:], own[index::-1])[:: int(np.sign(turns[index]))]
            outward = -1j * np.sign(turns[index]) * legs[index] * np.exp(0.5j * turns[index])
            bend = _Bend(cable, index + 1, outward / abs(outward), *sides)
            at_point[tuple(route[index + 1])].append(bend)
    spread = [route.copy() for route in routes]
    for bends in at_point.values():
        placed: list[np.ndarray] = []
        for bend in sorted(bends, key=functools.cmp_to_key(_inner_first)):
            inner = [other for other in placed if (other / bend.outward).real > 0]
            placed.append(inner[0] if inner else bend.outward)
            shift = gap * (len(inner) + 1) * placed[-1]
            spread[bend.cable][bend.point] += [shift.real, shift.imag]
    return spread


def _inner_first(first: _Bend, second: _Bend) -> int:
    """The tighter turn is inside. Cables that turn alike are told apart where they part."""
    for one, other in ((first.ahead, second.ahead), (first.behind, second.behind)):
        shared = min(len(one), len(other))
        for tighter in one[:shared] - other[:shared]:
            if abs(tighter) > _SAME:
                return -int(np.sign(tighter))
        # A cable that ends at a turbine is inside the one that bends round it.
        if len(one) != len(other):
            return int(np.sign(one[shared] if len(one) > shared else -other[shared]))
    return 0
