"""Substations and cable types, from which any layout gets its array network."""

import functools
import importlib.util
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from jaxtyping import ArrayLike

from wakejax.base import InputError, check_kind, check_range
from wakejax.plant._boundary import Boundary, as_boundary
from wakejax.plant._cable_area import cable_area
from wakejax.plant._farm import Farm
from wakejax.plant._network import Network
from wakejax.plant._positions import far_off

_THOROUGH = 12  # attempts
_REMEMBERED = 256
_SPOTS_ACROSS = 80
_PLACING_ROUNDS = 4
_COINCIDENT = 1.0  # m


class CableType(NamedTuple):
    """Its capacity is a number of `turbines`, or their rated power in `mw`."""

    per_km: float
    turbines: int | None = None
    mw: float | None = None
    ohm_per_km: float | None = None
    """Of one phase."""


class Cables:
    """Substations and cable types. Points are measured from `farm.origin`, as a layout is.

    Cables stay inside `site`, and out of its exclusions. Each substation takes at most
    `max_feeders` cables. With `move_substations` each layout has them where its cables cost least,
    `clearance` metres from any turbine; `export` is then a shore and the price of a km to it.

    Routing needs the extra `wakejax[cables]`.
    """

    def __init__(
        self,
        substations: ArrayLike | Sequence[Sequence[float]],
        types: Sequence[CableType],
        site: Any = None,
        *,
        max_feeders: int | None = None,
        voltage_kv: float = 66.0,
        move_substations: bool = False,
        clearance: float = 100.0,
        export: tuple[Boundary, float] | None = None,
    ) -> None:
        check_range("substations", substations)  # type: ignore[arg-type]
        self.substations, self.types = np.array(substations, float, ndmin=2), tuple(types)
        if self.substations.ndim != 2 or self.substations.shape[1] != 2:
            raise InputError("substations needs one (x, y) row for each.")
        if len(np.unique(self.substations.round(), axis=0)) < len(self.substations):
            raise InputError("two substations stand on one spot. Remove one.")
        _check_types(self.types)
        check_range("voltage_kv", voltage_kv, 0.1, 1000, "Give it in kV, like 66.")
        check_range("clearance", clearance, _COINCIDENT, remedy="Give it in metres.")
        check_range("max_feeders", 1 if max_feeders is None else max_feeders, 1)
        self.max_feeders, self.voltage_kv, self.export = max_feeders, voltage_kv, export
        self.move_substations, self.clearance = move_substations, clearance
        self.area = None if site is None else cable_area(as_boundary(site), self.substations)
        self._site = None if site is None else as_boundary(site).outline()
        self._remembered = functools.lru_cache(_REMEMBERED)(self._route)

    @property
    def has_losses(self) -> bool:
        return self.types[0].ohm_per_km is not None

    def route(self, farm: Farm, layout: ArrayLike | None = None, *, quick: bool = False) -> Network:
        """The cheapest network that is found for the farm, or for its turbines at `layout`.

        The same layout always gets the same network. `quick` makes one attempt in place of twelve.
        """
        points = np.asarray(farm.layout if layout is None else layout, np.float64)
        rated = np.asarray(farm.rated_power_mw, np.float64)
        self.check(rated[rated > 0], points[rated > 0])
        attempts = 1 if quick else _THOROUGH
        return self._remembered(points[rated > 0].tobytes(), rated[rated > 0].tobytes(), attempts)

    def check(self, rated_mw: np.ndarray, layout: np.ndarray | None = None) -> None:
        """Refuse turbines that no network can serve."""
        if not len(rated_mw):
            raise InputError("the turbines make no power, so they need no cables.")
        weight, capacity = self._loads(rated_mw)
        if weight.max() > capacity.max():
            raise InputError(
                f"no cable carries one turbine of {rated_mw.max():g} MW. Add a larger type."
            )
        feeders = (self.max_feeders or len(weight)) * len(self.substations)
        a_feeder = int(np.searchsorted(np.cumsum(np.sort(weight)), capacity.max(), "right"))
        if feeders * a_feeder < len(weight) or feeders * capacity.max() < weight.sum():
            raise InputError(
                f"there are too few cable slots: {feeders} feeders of at most {a_feeder} turbines "
                f"cannot serve these {len(weight)}. Raise max_feeders, or add a larger cable or "
                "another substation."
            )
        if layout is None:
            return
        places = (shapely.multipoints(points) for points in (self.substations, layout))
        if fault := far_off("The substation", next(places), "the layout", next(places)):
            raise InputError(f"{fault} Measure both from farm.origin.")
        if not self.move_substations:
            apart = np.linalg.norm(layout[:, None] - self.substations[None], axis=-1)
            for turbine, substation in np.argwhere(apart < _COINCIDENT):
                raise InputError(
                    f"substation number {substation + 1} stands on turbine number {turbine + 1}. "
                    "Move it some metres aside."
                )

    @staticmethod
    def check_installed() -> None:
        if importlib.util.find_spec("optiwindnet") is None:
            raise InputError(
                "Routing cables needs optiwindnet. Install it with: pip install 'wakejax[cables]'"
            )

    def _loads(self, rated_mw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each turbine's load and each type's capacity, in turbines or else in kW."""
        if self.types[0].mw is None:
            counts = np.array([kind.turbines for kind in self.types], np.int64)
            return np.ones(len(rated_mw), np.int64), counts
        capacity = np.array([kind.mw for kind in self.types], float)
        return np.rint(1000 * rated_mw).astype(np.int64), np.rint(1000 * capacity).astype(np.int64)

    def _route(self, layout: bytes, rated_mw: bytes, attempts: int) -> Network:
        points, rated = np.frombuffer(layout).reshape(-1, 2), np.frombuffer(rated_mw)
        if not self.move_substations:
            return self._network(points, rated, self.substations, attempts)
        places = [self._placed(points, rated)]
        apart = np.linalg.norm(points[:, None] - self.substations[None], axis=-1)
        if attempts > 1 and apart.min() >= self.clearance:
            places.append(self.substations)
        networks = [self._network(points, rated, each, attempts) for each in places]
        return min(networks, key=lambda n: n.cost + self._export_cost(n.substations).sum())

    def _network(
        self, points: np.ndarray, rated: np.ndarray, substations: np.ndarray, attempts: int
    ) -> Network:
        self.check_installed()
        from wakejax.plant._annealing import Tariffs  # noqa: PLC0415 (an extra, and slow to import)
        from wakejax.plant._router import find_routes  # noqa: PLC0415

        weight, capacity = self._loads(rated)
        per_km = np.array([kind.per_km for kind in self.types], float)
        # A type is of use if it carries more than any cheaper one.
        by_price = np.lexsort((-capacity, per_km))
        useful = by_price[np.unique(np.maximum.accumulate(capacity[by_price]), True)[1]]
        tariffs = Tariffs(weight, capacity[useful], per_km[useful], self.max_feeders or len(points))
        to, routes = find_routes(points, substations, self.area, tariffs, attempts)
        load, turbines, load_mw = (_carried(to, v) for v in (weight, np.ones_like(weight), rated))
        kind = useful[np.searchsorted(tariffs.capacity, load)]
        ohms = np.array([each.ohm_per_km or 0.0 for each in self.types])[kind]
        # Three phases at a power factor of one lose 3 I² R, where I = P / (√3 U).
        loss = ohms * (load_mw / self.voltage_kv) ** 2
        return Network(to, kind, turbines, load_mw, tuple(routes), substations, per_km[kind], loss)

    def _placed(self, points: np.ndarray, rated: np.ndarray) -> np.ndarray:
        """Each substation in turn goes where hauling the power to it and ashore costs least."""
        from scipy.spatial.distance import cdist  # noqa: PLC0415 (slow to import)

        region = self._site or shapely.multipoints(points).convex_hull.buffer(2 * self.clearance)
        west, south, east, north = region.bounds
        shares = np.mgrid[:_SPOTS_ACROSS, :_SPOTS_ACROSS].reshape(2, -1).T / (_SPOTS_ACROSS - 1)
        spots = shares * [east - west, north - south] + [west, south]
        spots = spots[shapely.contains_xy(region, *spots.T)]
        spots = spots[cdist(spots, points).min(axis=1, initial=np.inf) >= self.clearance]
        if len(spots) < len(self.substations):
            raise InputError("the turbines leave no room for a substation. Lower its clearance.")
        weight, capacity = self._loads(rated)
        haul = weight * min(t.per_km / most for t, most in zip(self.types, capacity, strict=True))
        placed, to_spots, ashore = (
            self.substations.copy(),
            cdist(spots, points),
            self._export_cost(spots),
        )
        for index in list(range(len(placed))) * _PLACING_ROUNDS:
            others = np.delete(placed, index, axis=0)
            served = cdist(others, points).min(axis=0, initial=np.inf)
            cost = np.minimum(to_spots, served) @ haul / 1000 + ashore
            is_taken = cdist(spots, others).min(axis=1, initial=np.inf) < self.clearance
            placed[index] = spots[np.where(is_taken, np.inf, cost).argmin()]
        return placed

    def _export_cost(self, points: np.ndarray) -> np.ndarray:
        if self.export is None:
            return np.zeros(len(points))
        shore, per_km = self.export
        return per_km * shapely.distance(shore.outline(), shapely.points(points)) / 1000


def _carried(to: np.ndarray, own: np.ndarray) -> np.ndarray:
    """The sum over the turbines whose power each cable carries."""
    total, at, moving = own.copy(), to, own
    while (goes_on := at >= 0).any():
        at, moving = at[goes_on], moving[goes_on]
        np.add.at(total, at, moving)
        at = to[at]
    return total


def _check_types(types: Sequence[CableType]) -> None:
    if not types:
        raise InputError("there is no cable type. Give at least one, with its capacity and price.")
    for kind in types:
        check_kind("A cable type", kind, CableType)
        check_range("A cable's per_km", kind.per_km, 1e-6, remedy="Give the price of one km.")
        check_range("A cable's ohm_per_km", kind.ohm_per_km or 0, 0, 10, "Give it in Ω per km.")
        check_range("A cable's mw", 1 if kind.mw is None else kind.mw, 1e-3, 5000, "Give it in MW.")
        check_range("A cable's turbines", 1 if kind.turbines is None else kind.turbines, 1)
    units = {(kind.turbines is None, kind.mw is None) for kind in types}
    if units not in ({(True, False)}, {(False, True)}):
        raise InputError("give each type's capacity as `turbines`, or each one's as `mw`.")
    if len({kind.ohm_per_km is None for kind in types}) > 1:
        raise InputError("only some types have an ohm_per_km. Give it for all, or for none.")
