"""Turbines at positions."""

from __future__ import annotations

import copy
from collections.abc import Sequence

import equinox as eqx
import jax.numpy as jnp
import numpy as np
import shapely
from jaxtyping import Array, Bool, Float, Int

from wakejax.base import InputError, Numbers, as_floats, check_kind, check_range, known_values, warn
from wakejax.plant._display import as_card
from wakejax.plant._positions import check_spread, far_off, warn_of_north_first
from wakejax.plant._turbine import Turbine
from wakejax.plant._types import figure_at, together

MAX_TURBINES = 5000
_MOST_ROWS = 10
_COINCIDENT = 1e-3  # m
_ORIGIN_GRID = 10_000.0  # m
_NEAR_ZERO = 30_000.0  # m; float32 resolves 2 mm out to here


class Farm(eqx.Module):
    """Turbines at `x` metres east and `y` metres north.

    For a mixed farm, pass a list of turbines and each position's index into it as `types`.
    `hub_height` overrides the types' own heights, position by position. `neighbours` is a farm
    that casts wakes, but whose power is left out of all results.

    Far-off coordinates such as UTM, given as lists or NumPy arrays, keep their precision: the
    attributes `x` and `y` are then measured from `origin`, which is otherwise (0, 0).
    """

    turbines: Sequence[Turbine]
    x: Float[Array, " turbine"]
    y: Float[Array, " turbine"]
    # These two hold one entry when it is the same for all, which spares the solver work.
    types: Int[Array, " #turbine"]
    hub_height: Float[Array, " #turbine"]
    neighbours: "Farm | None"
    origin: tuple[float, float] = eqx.field(static=True)
    _neighbour_count: int = eqx.field(static=True)

    def __init__(
        self,
        turbine: Turbine | Sequence[Turbine],
        x: Numbers,
        y: Numbers,
        *,
        types: Numbers | None = None,
        hub_height: Numbers | None = None,
        neighbours: "Farm | None" = None,
    ) -> None:
        listed = tuple(turbine) if isinstance(turbine, Sequence) else (turbine,)
        for each in listed:
            check_kind("turbine", each, Turbine, "The order is Farm(turbine, x, y).")
        self.turbines = together(listed)
        count = _count_positions(x, y)
        known_x, known_y = known_values(x), known_values(y)
        self.origin = (0.0, 0.0)
        if known_x is not None and known_y is not None:
            _check_places(np.column_stack([known_x, known_y]), listed, neighbours)
            self.origin = local_origin(known_x, known_y)
            x, y = known_x - self.origin[0], known_y - self.origin[1]
        self.x, self.y = as_floats(x), as_floats(y)

        if types is None and len(self.turbines) > 1:
            raise InputError("With several turbine types, give each position's index as `types`.")
        self.types = jnp.zeros(1, jnp.int32)
        if types is not None:
            check_range("types", types, 0, len(self.turbines) - 1)
            self.types = _per_turbine("types", types, count).astype(jnp.int32)
        if hub_height is None:
            self.hub_height = figure_at(self.turbines, self.types, lambda t: t.hub_height)
        else:
            check_range("hub_height", hub_height, 0.01, 1000, "Give it in metres.")
            self.hub_height = _per_turbine("hub_height", hub_height, count)
        self.neighbours = None if neighbours is None else neighbours.with_neighbours()
        self._neighbour_count = 0 if self.neighbours is None else self.neighbours.size
        check_size(count + self._neighbour_count)

    @property
    def size(self) -> int:
        return self.x.shape[-1]

    @property
    def layout(self) -> Float[Array, "turbine 2"]:
        """`x` and `y` side by side, as objectives and optimisers take them."""
        return jnp.stack([self.x, self.y], axis=-1)

    @property
    def own_size(self) -> int:
        """How many of the turbines earn: fewer than all, once `with_neighbours` has joined them."""
        return self.size - (self._neighbour_count if self.neighbours is None else 0)

    @property
    def diameter(self) -> Float[Array, " #turbine"]:
        return figure_at(self.turbines, self.types, lambda t: t.diameter)

    @property
    def rated_power_mw(self) -> Float[Array, " turbine"]:
        rated = figure_at(self.turbines, self.types, lambda t: t.rated_power_mw)
        return jnp.broadcast_to(rated, self.size)

    @property
    def capacity_mw(self) -> Float[Array, ""]:
        return self.rated_power_mw.sum()

    @property
    def is_built(self) -> Bool[Array, " turbine"]:
        """Spares have no power and no thrust, and let one program serve farms of any size."""
        return self.rated_power_mw > 0

    def _repr_html_(self) -> str | None:
        if self.x.ndim != 1:  # a stack of farms, from `jax.vmap`
            return None
        columns = (self.rated_power_mw, self.diameter, self.hub_height)
        figures = np.column_stack([np.broadcast_to(each, self.size) for each in columns])
        kinds, counts = np.unique(figures, axis=0, return_counts=True)
        rows = [
            [f"{n:,}", *(f"{v:.4g}" for v in kind)] for n, kind in zip(counts, kinds, strict=True)
        ]
        hidden = len(rows) - _MOST_ROWS
        notes = [f"{hidden:,} more kinds of turbine are not listed."] if hidden > 0 else []
        if self.neighbours is not None:
            notes.append(f"{self.neighbours.size:,} neighbouring turbines are not drawn.")
        title = f"Farm of {self.size:,} turbines, {float(self.capacity_mw):,g} MW"
        table = [["Turbines", "MW", "Rotor, m", "Hub, m"], *rows[:_MOST_ROWS]]
        return as_card(title, {"": table}, np.asarray(self.layout, float), notes=notes)

    def with_spares_hidden(self) -> "Farm":
        """With each spare on the first turbine's spot, where it adds nothing to a distance."""
        return self.moved(*(jnp.where(self.is_built, v, v[0]) for v in (self.x, self.y)))

    def moved(self, x: Numbers, y: Numbers) -> "Farm":
        """The same turbines at other positions, measured from `origin`."""
        return eqx.tree_at(lambda farm: (farm.x, farm.y), self, (as_floats(x), as_floats(y)))

    def with_neighbours(self) -> "Farm":
        """One farm of all that casts wakes: these turbines, and then the neighbours."""
        if self.neighbours is None:
            return self
        return eqx.tree_at(lambda farm: farm.neighbours, self.joined(self.neighbours), None)

    def without_neighbours(self) -> "Farm":
        alone = copy.copy(self)
        # The count is static, and so out of `tree_at`'s reach.
        object.__setattr__(alone, "neighbours", None)
        object.__setattr__(alone, "_neighbour_count", 0)
        return alone

    def among(self, chosen: np.ndarray) -> "Farm":
        """With only some of its neighbours, by their indices."""
        theirs, farm = self.neighbours, copy.copy(self)
        assert theirs is not None
        arrays = (theirs.x, theirs.y, theirs.types, theirs.hub_height)
        some = tuple(np.broadcast_to(np.asarray(each), theirs.size)[chosen] for each in arrays)
        theirs = eqx.tree_at(lambda f: (f.x, f.y, f.types, f.hub_height), theirs, some)
        object.__setattr__(farm, "neighbours", theirs)
        object.__setattr__(farm, "_neighbour_count", len(chosen))
        return farm

    def joined(self, other: "Farm") -> "Farm":
        """These turbines and then the other's, with this farm's neighbours."""

        def both(own: Array, theirs: Array) -> Array:
            parts = (jnp.broadcast_to(own, self.size), jnp.broadcast_to(theirs, other.size))
            return jnp.concatenate(parts)

        east, north = (theirs - own for theirs, own in zip(other.origin, self.origin, strict=True))
        return eqx.tree_at(
            lambda f: (f.turbines, f.x, f.y, f.types, f.hub_height),
            self,
            (
                together(self.turbines, other.turbines),
                both(self.x, other.x + east),
                both(self.y, other.y + north),
                both(self.types, other.types + len(self.turbines)),
                both(self.hub_height, other.hub_height),
            ),
        )


def local_origin(x: np.ndarray, y: np.ndarray) -> tuple[float, float]:
    """A round point near the positions, from which float32 resolves them."""
    if max(np.abs(x).max(), np.abs(y).max()) < _NEAR_ZERO:
        return (0.0, 0.0)
    east, north = (np.round(v.mean() / _ORIGIN_GRID) * _ORIGIN_GRID for v in (x, y))
    return (float(east), float(north))


def check_distinct(x: np.ndarray, y: np.ndarray, names: Sequence[str] | None = None) -> None:
    """Refuse turbines that stand on the same spot, by name or else by index."""
    from scipy.spatial import KDTree  # noqa: PLC0415 (slow to import)

    pairs = sorted(KDTree(np.column_stack([x, y])).query_pairs(_COINCIDENT))
    if pairs:
        names = names or [str(index) for index in range(len(x))]
        listed = "; ".join(
            f"{names[i]} and {names[j]} at ({x[i]:.10g}, {y[i]:.10g})" for i, j in pairs[:5]
        )
        more = f"; and {len(pairs) - 5} more pairs" if len(pairs) > 5 else ""
        raise InputError(f"Turbines coincide: {listed}{more}. Remove or move one of each pair.")


def check_size(count: int) -> None:
    if not 1 <= count <= MAX_TURBINES:
        raise InputError(f"A farm holds 1 to {MAX_TURBINES:,} turbines, not {count:,}.")


def _check_places(points: np.ndarray, turbines: Sequence[Turbine], neighbours: Farm | None) -> None:
    diameters = known_values([turbine.diameter for turbine in turbines])
    if diameters is not None and diameters.size:
        remedy = "pyproj projects longitude and latitude."
        check_spread(points, diameters.min(), remedy, may_overlap=True)
    check_distinct(*points.T)
    warn_of_north_first(points, "Swap them or, if they are right, measure them from the site.")
    if (
        neighbours is not None
        and (theirs := known_values([neighbours.x, neighbours.y])) is not None
    ):
        spots = shapely.multipoints(theirs.T + neighbours.origin)
        if fault := far_off("The neighbour", spots, "the farm", shapely.multipoints(points)):
            warn(fault)


def _count_positions(x: Numbers, y: Numbers) -> int:
    shape_x, shape_y = as_floats(x).shape, as_floats(y).shape
    if shape_x != shape_y or len(shape_x) != 1:
        raise InputError(
            f"x and y must be lists of one length, but their shapes are {shape_x} and {shape_y}. "
            "Use jax.vmap for several layouts."
        )
    check_size(shape_x[0])
    check_range("x", x)
    check_range("y", y)
    return shape_x[0]


def _per_turbine(name: str, values: Numbers, count: int) -> Array:
    array = jnp.atleast_1d(as_floats(values))
    if array.shape not in {(1,), (count,)}:
        raise InputError(f"{name} needs one entry or {count}, but has shape {array.shape}.")
    return array
