"""One round of SciPy's constrained solvers, within a spacing of where the turbines stand.

That limit lets a round leave out all but the near pairs.
"""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse
from scipy.spatial import KDTree

from optim.core import Constraints

Gain = Callable[[np.ndarray], tuple[float, np.ndarray]]

SOLVERS = ("slsqp", "trust-constr")
# In minimum spacings.
_NEAR_PAIR = 2.5
_FIRST_STEP = 0.1
_RULE_MARGIN = 0.05  # m; a solver ends a little on either side of a limit
_ITERATIONS = {"slsqp": 60, "trust-constr": 300}
_PROBES = np.exp(2j * np.pi * np.arange(8) / 8).view(float).reshape(-1, 2)


class Freedom(NamedTuple):
    """How turbines may move: the ravelled layout changes by `basis @ variables`."""

    basis: sparse.csr_array
    on_edge: np.ndarray
    """Which turbines must stay on the site's edge."""

    @classmethod
    def full(cls, turbines: int) -> "Freedom":
        return cls(sparse.eye_array(2 * turbines, format="csr"), np.zeros(turbines, bool))


class _OutOfTimeError(Exception):
    """Carries a solver's last step out of it. SLSQP heeds StopIteration only from SciPy 1.17."""


def climb(
    gain: Gain,
    constraints: Constraints,
    layout: np.ndarray,
    freedom: Freedom,
    *,
    solver: str = "slsqp",
    out_of_time: Callable[[], bool] = lambda: False,
) -> np.ndarray:
    """A better layout nearby. It may end a little infeasible."""
    spacing, basis = constraints.min_spacing, freedom.basis
    rules, (first_value, gradient) = Rules(constraints, layout, freedom.on_edge), gain(layout)
    # A solver's first step is the gradient itself.
    scale = np.sqrt(np.mean((basis.T @ gradient.ravel()) ** 2)) * spacing / _FIRST_STEP or 1.0

    def moved(variables: np.ndarray) -> np.ndarray:
        return layout + spacing * (basis @ variables).reshape(-1, 2)

    def loss(variables: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = gain(moved(variables))
        return (first_value - value) / scale, -spacing / scale * (basis.T @ gradient.ravel())

    def jacobian(variables: np.ndarray) -> np.ndarray | sparse.csr_array:
        matrix = rules.jacobian(moved(variables)) @ basis
        return matrix.toarray() if solver == "slsqp" else matrix

    def stop_in_time(variables: np.ndarray, *_: object) -> None:
        if out_of_time():
            raise _OutOfTimeError(variables)

    size = basis.shape[1]
    upper = np.full(rules.count, np.inf)
    upper[: len(layout)][freedom.on_edge] = 0
    settings = {"ftol": 1e-7} if solver == "slsqp" else {"initial_barrier_parameter": 1e-3}
    curvature = {} if solver == "slsqp" else {"hess": lambda *_: sparse.csr_array((size, size))}
    # SciPy warns of flat steps, of clipping to bounds and of equalities among inequalities.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module=r"scipy\.|optim\.methods\._local")
        try:
            found = optimize.minimize(
                loss,
                np.zeros(size),
                method=solver,
                jac=True,
                bounds=optimize.Bounds(-1, 1),
                constraints=optimize.NonlinearConstraint(
                    lambda variables: rules.slack(moved(variables)) / spacing,
                    np.zeros(rules.count),
                    upper,
                    jacobian,
                    **curvature,
                ),
                callback=stop_in_time,
                options={"maxiter": _ITERATIONS[solver], **settings},
            ).x
        except _OutOfTimeError as stop:
            (found,) = stop.args
    return moved(found) if np.isfinite(found).all() else layout


class Rules:
    """The constraints that could bind near `layout`: the boundary, corners, near pairs, rules."""

    def __init__(self, constraints: Constraints, layout: np.ndarray, on_edge: np.ndarray) -> None:
        self.constraints = constraints
        near = KDTree(layout).query_pairs(_NEAR_PAIR * constraints.min_spacing)
        self.first, self.second = np.array(sorted(near), int).reshape(-1, 2).T
        self.cornered, self.normals, self.levels = _walls(constraints, layout, ~on_edge)
        self.of_rules = [
            (rule, rule.slack_at(layout) < _NEAR_PAIR * constraints.min_spacing)
            for rule in constraints.rules
        ]
        self.count = len(self.slack(layout))

    def slack(self, layout: np.ndarray) -> np.ndarray:
        """By how many metres each rule is kept."""
        walls = np.sum(self.normals * layout[self.cornered], axis=1) - self.levels
        apart = np.hypot(*(layout[self.first] - layout[self.second]).T)
        inside = self.constraints.boundary.locate(layout)[0]
        further = [rule.slack_at(layout)[rows] - _RULE_MARGIN for rule, rows in self.of_rules]
        return np.concatenate([inside, walls, apart - self.constraints.min_spacing, *further])

    def jacobian(self, layout: np.ndarray) -> sparse.csr_array:
        def rows(turbines: np.ndarray, slopes: np.ndarray) -> sparse.csr_array:
            columns = (2 * turbines[:, None] + [0, 1]).ravel()
            entries = (slopes.ravel(), columns, 2 * np.arange(len(turbines) + 1))
            return sparse.csr_array(entries, (len(turbines), layout.size))

        apart = layout[self.first] - layout[self.second]
        apart /= np.maximum(np.hypot(*apart.T), 1e-9)[:, None]
        inside = rows(np.arange(len(layout)), self.constraints.boundary.locate(layout)[1])
        pairs = rows(self.first, apart) - rows(self.second, apart)
        further = [
            sparse.csr_array(rule.jacobian_at(layout)[near].reshape(-1, layout.size))
            for rule, near in self.of_rules
        ]
        walls = rows(self.cornered, self.normals)
        return sparse.vstack([inside, walls, pairs, *further], format="csr")


def _walls(
    constraints: Constraints, layout: np.ndarray, wanted: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Both sides of each corner that holds a turbine, as turbines, normals and levels.

    The distance to the edge has a kink there, across which a solver would zigzag.
    """
    reach = constraints.min_spacing / 4
    probes = layout[:, None] + reach * np.vstack([[0, 0], _PROBES])[None]
    distance, normals = constraints.boundary.locate(probes.reshape(-1, 2))
    normals = normals.reshape(probes.shape)
    levels = np.sum(normals * probes, axis=-1) - distance.reshape(probes.shape[:2])
    room = np.sum(normals * layout[:, None], axis=-1) - levels
    alignment = np.sum(normals * normals[:, :1], axis=-1)
    faces = (alignment < np.cos(np.radians(10))) & (room > -0.01) & (room < reach)
    # A probe beyond a corner sees its tip, so the side is the normal that turns furthest.
    other = np.where(faces, alignment, np.inf).argmin(axis=1)
    cornered = np.flatnonzero(faces.any(axis=1) & wanted)
    turbines, sides = np.tile(cornered, 2), np.concatenate([0 * cornered, other[cornered]])
    return turbines, normals[turbines, sides], levels[turbines, sides]
