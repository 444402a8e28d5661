"""Layouts on a regular grid that fills the site, with or without a ring of turbines on its edge."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.ndimage import map_coordinates

from optim.core import Constraints, Problem, least_spacing

_PIXELS = 256
_MOST_CELLS_ACROSS = 150
_BATCH, _PARENTS = 32, 4
_GENES = 8


class Grid(NamedTuple):
    """Turbines at `origin + cells @ axes`, and then those on the edge."""

    origin: np.ndarray
    axes: np.ndarray
    cells: np.ndarray
    edge: np.ndarray

    @property
    def layout(self) -> np.ndarray:
        return np.vstack([self.origin + self.cells @ self.axes, self.edge])


class Grids:
    """Makes a grid of exactly `count` turbines from a few genes in 0..1, and evolves the genes.

    With `overhang`, a grid that has no ring may reach past the edge, to be cut back to it.
    """

    def __init__(self, constraints: Constraints, count: int, *, ring: bool, overhang: bool) -> None:
        self.constraints, self.count = constraints, count
        self.ring, self.overhang = ring, overhang
        outline = constraints.boundary.outline()
        self.edge = shapely.multilinestrings(shapely.get_exterior_ring(shapely.get_parts(outline)))
        self.pitch = np.sqrt(outline.area / count)
        low, high = np.reshape(outline.bounds, (2, 2))
        self.centre, self.reach = (low + high) / 2, np.hypot(*(high - low)) / 2 + self.pitch
        # Fitting a grid asks for many depths, and need not have them exactly.
        self.corner, self.pixel = low - self.pitch, (high - low + 2 * self.pitch) / (_PIXELS - 1)
        pixels = self.corner + self.pixel * np.moveaxis(np.mgrid[:_PIXELS, :_PIXELS], 0, -1)
        self.depths = np.stack([constraints.boundary.locate(row)[0] for row in pixels])

    def evolve(self, problem: Problem, rng: np.random.Generator, batches: int) -> Grid | None:
        """The best of random grids and of changes to the best so far; None if none fits."""
        ranked: list[tuple[tuple[float, float], np.ndarray, Grid]] = []
        for batch in range(batches):
            genes = rng.random((_BATCH, _GENES))
            if ranked and batch >= batches / 2:
                parents = np.stack([ranked[i][1] for i in rng.integers(len(ranked), size=_BATCH)])
                reach = 10 ** rng.uniform(-2.3, -0.8, (_BATCH, 1))
                genes = (parents + reach * rng.normal(size=genes.shape)) % 1
            made = [(own, grid) for own in genes if (grid := self.make(own)) is not None]
            if made:
                layouts = np.stack([self.on_site(grid) for _, grid in made])
                # Every batch has one shape, and so one compilation.
                values = problem.objective.values_of(layouts[np.arange(_BATCH) % len(made)])
                for value, layout, entry in zip(values, layouts, made, strict=False):
                    # One that breaks a rule ranks behind all that break it less.
                    if len(ranked) < _PARENTS or (0.0, -value) < ranked[-1][0]:
                        ranked.append(((self.constraints.shortfall(layout), -value), *entry))
                        ranked = sorted(ranked, key=lambda entry: entry[0])[:_PARENTS]
            if ranked and problem.seconds_left() <= 0:
                break
        return ranked[0][2] if ranked else None

    def on_site(self, grid: Grid) -> np.ndarray:
        return self.constraints.boundary.clip(grid.layout)

    def make(self, genes: np.ndarray) -> Grid | None:
        turn, stretch, skew, *offset, ringed, phase, inset = genes
        spacing = self.constraints.min_spacing
        # These shapes, of unit area, are all the lattices up to five times as wide as dense.
        along = np.sqrt(1.16 * 5.8**-stretch)
        cos, sin = np.cos(np.pi * turn), np.sin(np.pi * turn)
        shape = np.array([[along, 0], [(skew - 0.5) * along, 1 / along]]) @ [
            [cos, sin],
            [-sin, cos],
        ]

        most = min(0.75 * self.count, self.edge.length / spacing / 1.1)
        on_edge = int(most * max(0, 1.4 * ringed - 0.4)) if self.ring else 0
        places = (np.arange(on_edge) + phase) * self.edge.length / max(on_edge, 1)
        edge = shapely.get_coordinates(shapely.line_interpolate_point(self.edge, places))
        depth = -inset * self.pitch / 2 if self.overhang else 0.0
        if on_edge:
            depth = spacing + inset * max(0, self.pitch - spacing)
        grid = self._fill(shape, np.array(offset), depth, edge)
        # Crowding flatters a layout whose close pairs never lie along the wind.
        return grid if grid and least_spacing(self.on_site(grid)) > 0.8 * spacing else None

    def _fill(
        self, shape: np.ndarray, offset: np.ndarray, depth: float, edge: np.ndarray
    ) -> Grid | None:
        """About the widest grid of this shape that has enough points `depth` inside the site."""
        wanted = self.count - len(edge)
        low = max(self.constraints.min_spacing / np.hypot(*shape.T).min(), 0.6 * self.pitch)
        high = max(low, 2.4 * self.pitch)
        spans = self.reach / low * np.hypot(*np.linalg.inv(shape))
        rows, columns = np.minimum(spans, _MOST_CELLS_ACROSS).astype(int) + 1
        cells = np.mgrid[-rows : rows + 1, -columns : columns + 1].reshape(2, -1).T
        points = (cells + offset) @ shape

        def depths(scale: float) -> np.ndarray:
            pixels = (self.centre + scale * points - self.corner) / self.pixel
            return map_coordinates(self.depths, pixels.T, order=1, cval=-np.inf)

        if np.sum(depths(low) >= depth) < wanted:
            return None
        for _ in range(8):
            middle = np.sqrt(low * high)
            low, high = (
                (middle, high) if np.sum(depths(middle) >= depth) >= wanted else (low, middle)
            )
        deepest = np.sort(np.argsort(-depths(low))[:wanted])
        return Grid(self.centre + low * offset @ shape, low * shape, cells[deepest], edge)
