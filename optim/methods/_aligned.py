"""Layouts in straight, evenly spaced rows, as permits often demand."""

from collections.abc import Iterator
from dataclasses import KW_ONLY
from typing import Any, ClassVar

import numpy as np
from scipy import sparse

from optim.core import TOLERANCE, Optimizer, Problem, Stage, State, TooSmallError
from optim.methods._grids import Grid, Grids
from optim.methods._local import Freedom, climb
from wakejax.base import check_range

_BATCHES = 24
_ROUNDS = 3


class Aligned(Optimizer):
    """Optimises a grid's two spacings, angle, skew and offset, and which of its points are used.

    Each of `grids` attempts evolves a grid and then follows its exact gradient. With
    `boundary_turbines`, some turbines may leave the grid and slide along the site's edge.
    The starts are not used, and the result may be worse than a start that is not aligned.
    """

    _: KW_ONLY
    boundary_turbines: bool = False
    grids: int = 20
    cases: int = 540

    keeps_start: ClassVar[bool] = False

    def __check_init__(self) -> None:
        check_range("grids", self.grids, 1)
        check_range("cases", self.cases, 1)

    def run(self, problem: Problem, state: State | None) -> Iterator[Stage]:
        problem, count = problem.roaming().simplified(self.cases), problem.starts.shape[1]
        grids = Grids(problem.constraints, count, ring=self.boundary_turbines, overhang=False)
        best = dict(state or {"attempts": np.asarray(0), "value": np.asarray(-np.inf)})
        for attempt in range(int(best["attempts"]), self.grids):
            grid = grids.evolve(problem, np.random.default_rng([problem.seed, attempt]), _BATCHES)
            value, grid = (-np.inf, None) if grid is None else _refined(problem, grid)
            if grid is not None and value > best["value"]:
                best = grid._asdict() | {"value": np.asarray(value)}
            if "cells" in best:
                late = problem.seconds_left() <= 0
                best = best | {"attempts": np.asarray(self.grids if late else attempt + 1)}
                layouts = np.broadcast_to(_grid_in(best).layout, problem.starts.shape)
                yield Stage(float(best["attempts"] / self.grids), layouts, best)
                if late:
                    return
        if "cells" not in best:
            rules = "".join(f" and keep {rule.describe()}" for rule in problem.constraints.rules)
            raise TooSmallError(
                f"The site is too small: no grid of {count} turbines was found to fit{rules}. Use "
                "fewer turbines, less spacing, or a method that does not align them."
            )

    def describe(self, state: State) -> dict[str, Any]:
        if not state:
            return {}
        grid = _grid_in(state)
        (east, north), within_rows = grid.axes[0], float(np.hypot(*grid.axes[0]))
        between_rows = abs(np.linalg.det(grid.axes)) / within_rows
        shift = grid.axes[0] @ grid.axes[1] / within_rows
        described = {
            "spacing_in_rows_m": within_rows,
            "spacing_of_rows_m": float(between_rows),
            "row_bearing": float(np.degrees(np.arctan2(east, north)) % 180),
            "skew": float(np.degrees(np.arctan2(shift, between_rows))),
            "boundary_turbines": len(grid.edge),
        }
        return {"grid": described}


def _grid_in(state: State) -> Grid:
    return Grid(*(state[name] for name in Grid._fields))


def _refined(problem: Problem, grid: Grid) -> tuple[float, Grid | None]:
    """The feasible grid at the end of the climb, and its value."""
    constraints, inner = problem.constraints, len(grid.cells)
    gain = problem.objective.value_and_gradient
    design = np.column_stack([np.ones(inner), grid.cells])
    # Orthogonal columns make the six variables of the grid about equally strong.
    columns = np.linalg.qr(design)[0][:, : np.linalg.matrix_rank(design)] * np.sqrt(inner) / 2
    if columns.shape[1] < 3:
        columns = design / np.maximum(np.abs(design).max(axis=0), 1)
    blocks = [np.kron(columns, np.eye(2)), sparse.eye_array(grid.edge.size)]
    freedom = Freedom(sparse.block_diag(blocks, "csr"), np.arange(len(grid.layout)) >= inner)

    best: tuple[float, Grid | None] = (-np.inf, None)
    for _ in range(_ROUNDS):
        layout = climb(
            gain, constraints, grid.layout, freedom, out_of_time=lambda: problem.seconds_left() <= 0
        )
        # With nothing to gain, the solver takes the shortest way to a feasible layout.
        layout = climb(lambda layout: (0.0, 0 * layout), constraints, layout, freedom)
        change = np.linalg.lstsq(design, (layout - grid.layout)[:inner])[0]
        grid = Grid(grid.origin + change[0], grid.axes + change[1:], grid.cells, layout[inner:])
        off_edge = np.abs(constraints.boundary.locate(layout)[0][inner:]).max(initial=0)
        value = gain(grid.layout)[0]
        if not (constraints.is_feasible(grid.layout) and off_edge <= TOLERANCE and value > best[0]):
            break
        best = (value, grid)
    return best
