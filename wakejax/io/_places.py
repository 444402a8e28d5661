"""Layouts and boundaries, from tables and from maps."""

from typing import NamedTuple

import numpy as np
import shapely

from wakejax.io._coordinates import LONGITUDE_LATITUDE, in_degrees, name_of
from wakejax.io._features import is_map_file, read_features
from wakejax.io._ledger import understood
from wakejax.io._sizes import SIZES, read_sizes
from wakejax.io.tables import Table, TableFile, columns

_METRES, _DEGREES = PLACES = (columns.X, columns.Y), (columns.LONGITUDE, columns.LATITUDE)


class Positions(NamedTuple):
    """A layout, with whatever else its file says of each turbine."""

    points: np.ndarray
    names: list[str] | None = None
    types: list[str] | None = None
    hub_height: np.ndarray | None = None
    fixed: np.ndarray | None = None
    crs: str | None = None
    """The file's own system, in which results go back."""
    rated_power_mw: np.ndarray | None = None
    diameter: np.ndarray | None = None

    @property
    def is_fixed(self) -> np.ndarray:
        """For each turbine, whether it must stay. `fixed` is the column, if there was one."""
        return np.zeros(len(self.points), bool) if self.fixed is None else self.fixed

    @property
    def labels(self) -> list[str]:
        """The turbines' names, or their numbers from 1 if they have none."""
        return self.names or [str(number + 1) for number in range(len(self.points))]


class Shapes(NamedTuple):
    """What a file draws. A table cannot say whether its paths close, so they count as lines."""

    lines: list[np.ndarray]
    polygons: list[shapely.Polygon]
    points: np.ndarray
    crs: str | None

    @classmethod
    def of_paths(cls, paths: list[np.ndarray], crs: str | None) -> "Shapes":
        return cls(paths, [], np.empty((0, 2)), crs)

    @property
    def vertices(self) -> np.ndarray:
        return np.vstack([*self.lines, shapely.get_coordinates(self.polygons), self.points])


def read_layout(
    source: TableFile, *, prefer_degrees: bool = False, with_sizes: bool = False
) -> Positions:
    """A table that has both takes x and y over longitude and latitude, unless told otherwise.

    `with_sizes` reads ratings and rotors too. These and hub heights are then NaN where unknown.
    """
    sizes = SIZES if with_sizes else [columns.HUB_HEIGHT]
    optional = [columns.NAME, columns.TYPE, *sizes, columns.FIXED]
    if is_map_file(source.file):
        shapes, table, crs = read_features(source, optional, points_only=True)
        points = shapely.get_coordinates(shapes)
    else:
        either = [_DEGREES, _METRES] if prefer_degrees else PLACES
        table = Table(source, [], optional, either)
        points, crs = points_in(table)
    _note_system(source, crs)
    names, types = read_labels(table, columns.NAME), read_labels(table, columns.TYPE)
    fixed = table.flags(columns.FIXED) if columns.FIXED in table else None
    if with_sizes:
        rating, diameter, height = read_sizes(table)
        return Positions(points, names, types, height, fixed, crs, rating, diameter)
    height = table.numbers(columns.HUB_HEIGHT) if columns.HUB_HEIGHT in table else None
    return Positions(points, names, types, height, fixed, crs)


def read_shapes(source: TableFile) -> Shapes:
    """In a table, a `polygon` column tells several paths apart."""
    if is_map_file(source.file):
        shapes, _, crs = read_features(source)
        _note_system(source, crs)
        points, lines, polygons = (shapes[shapely.get_dimensions(shapes) == d] for d in range(3))
        paths = [shapely.get_coordinates(line) for line in lines]
        return Shapes(paths, list(polygons), shapely.get_coordinates(points), crs)
    table = Table(source, [], [columns.POLYGON], PLACES)
    points, crs = points_in(table)
    _note_system(source, crs)
    if columns.POLYGON not in table:
        return Shapes.of_paths([points], crs)
    # A spreadsheet often names a polygon on its first row only.
    labels = table.text(columns.POLYGON)
    labels = labels.where(labels != "").ffill().fillna("").to_numpy()
    return Shapes.of_paths([points[labels == label] for label in dict.fromkeys(labels)], crs)


def read_labels(table: Table, column: columns.Column) -> list[str] | None:
    if column not in table or not any(table.text(column)):
        return None
    return table.text(column).str.replace(r"^'(?=[-=+@])", "", regex=True).tolist()


def points_in(table: Table) -> tuple[np.ndarray, str | None]:
    points = np.column_stack([table.numbers(column) for column in table.chosen[:2]])
    # A result in degrees has them under both pairs of headers.
    twice = all(column in table for column in (*_METRES, *_DEGREES)) and all(
        table.text(one).equals(table.text(other))
        for one, other in zip(_METRES, _DEGREES, strict=True)
    )
    crs = table.source.crs
    if (columns.LONGITUDE in table.chosen or twice) and not (crs and in_degrees(crs)):
        return points, LONGITUDE_LATITUDE
    return points, crs


def _note_system(source: TableFile, crs: str | None) -> None:
    if crs is not None:
        understood(source.file, f"coordinates in {name_of(crs)}")
