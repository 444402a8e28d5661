"""Making layouts that keep the constraints exactly, in float64."""

import numpy as np
import scipy  # its slow submodules load on first use
import shapely
from scipy.spatial import KDTree

from optim.core._constraints import Constraints
from wakejax.base import InputError

# Aiming a little past each limit ends the iteration, and survives rounding in a file.
_MARGIN = 2e-4  # m
_RELAXATIONS = 300
_MAX_SPOTS = 200_000
# The same for further rules, which are judged in JAX's precision.
_RULE_MARGIN = 0.1  # m
_DESCENT_STEPS = 300
_FRESH_STARTS = 4


class TooSmallError(InputError):
    """No feasible layout was found."""


def repair(constraints: Constraints, layout: np.ndarray) -> np.ndarray | None:
    """A feasible layout near the given one, or None if none was found."""
    layout = np.array(layout, np.float64)
    if not np.isfinite(layout).all():
        return None
    if constraints.is_feasible(layout):
        return layout
    if constraints.rules:
        return _descend(constraints, layout)
    layout = _relax(constraints, layout, _RELAXATIONS)
    return layout if constraints.is_feasible(layout) else _reseat(constraints, layout)


def feasible_start(
    constraints: Constraints, layout: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """The repaired layout or, failing that, a tight packing. Raises if there is no room."""
    if constraints.rules:
        return _start_under_rules(constraints, layout, rng)
    count, spacing = len(layout), constraints.min_spacing
    outline = constraints.boundary.outline()
    # Discs of half the spacing cannot overlap, so their area bounds the count.
    if count * np.pi * spacing**2 / 4 <= 1.01 * outline.buffer(spacing / 2).area:
        found = repair(constraints, layout)
        if found is None:
            found = _pack(constraints, count, rng)
        if found is not None:
            return found
    raise TooSmallError(
        f"The site is too small: no way was found to fit {count} turbines {spacing:g} m apart in "
        f"its {outline.area / 1e6:.3g} km². Use fewer turbines, less spacing or a larger boundary."
    )


def random_layout(constraints: Constraints, count: int, rng: np.random.Generator) -> np.ndarray:
    """Positions uniform over the site. They need not keep their distance."""
    triangles = shapely.get_parts(
        shapely.constrained_delaunay_triangles(constraints.boundary.outline())
    )
    areas = shapely.area(triangles)
    corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]
    chosen = corners[rng.choice(len(areas), count, p=areas / areas.sum())]
    return np.einsum("nc,ncd->nd", rng.dirichlet(np.ones(3), count), chosen)


def spread_layout(constraints: Constraints, count: int, standing: np.ndarray) -> np.ndarray:
    """`count` positions that keep the boundary and the spacing, far from `standing`."""
    constraints = constraints.with_rules(()).around(standing)
    layout = emptiest_spots(constraints, count, standing)
    return feasible_start(constraints, layout, np.random.default_rng(0))


def emptiest_spots(
    constraints: Constraints, count: int, standing: np.ndarray, pitch: float | None = None
) -> np.ndarray:
    """Each as far as can be from `standing` and from those before, of spots `pitch` apart."""
    pitch = pitch or np.sqrt(constraints.boundary.outline().area / count) / 6
    spots = np.concatenate(candidate_spots(constraints, pitch))
    room = KDTree(standing).query(spots)[0] if len(standing) else np.full(len(spots), np.inf)
    layout = np.empty((count, 2))
    for turbine in range(count):
        layout[turbine] = spots[room.argmax()]
        room = np.minimum(room, np.hypot(*(spots - layout[turbine]).T))
    return layout


def candidate_spots(constraints: Constraints, pitch: float) -> tuple[np.ndarray, np.ndarray]:
    """Points about `pitch` apart along the site's edge, and over its inside."""
    outline = constraints.boundary.outline()
    west, south, east, north = outline.bounds
    pitch = max(pitch, np.sqrt((east - west) * (north - south) / _MAX_SPOTS))
    grid = np.mgrid[west:east:pitch, south:north:pitch].reshape(2, -1).T
    edge = shapely.get_coordinates(shapely.segmentize(outline, pitch))
    # The outline's chords cut into round exclusions.
    return constraints.boundary.clip(edge), grid[shapely.contains_xy(outline, *grid.T)]


def _relax(constraints: Constraints, layout: np.ndarray, rounds: int) -> np.ndarray:
    """Push close pairs apart and strays back inside, in turn."""
    layout, spacing = layout.copy(), constraints.min_spacing
    for _ in range(rounds):
        distance, inward = constraints.boundary.locate(layout)
        layout += inward * np.maximum(-distance, 0)[:, None]
        first, second = KDTree(layout).query_pairs(spacing, output_type="ndarray").T
        if not first.size and distance.min() > -_MARGIN:
            break
        apart = layout[first] - layout[second]
        # Turbines on one spot part in directions set by their indices.
        apart += 1e-9 * np.column_stack([np.cos(first + 2 * second), np.sin(first + 2 * second)])
        length = np.hypot(*apart.T)[:, None]
        push = apart / length * (0.6 * (spacing - length) + _MARGIN)
        np.add.at(layout, first, push)
        np.add.at(layout, second, -push)
    return layout


def _start_under_rules(
    constraints: Constraints, layout: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    count, geometry = len(layout), constraints.with_rules(())
    start = feasible_start(geometry, layout, rng)
    if (found := repair(constraints, start)) is not None:
        return found
    scattered = [random_layout(geometry, count, rng) for _ in range(_FRESH_STARTS)]
    for origin in (emptiest_spots(geometry, count, layout[:0]), *scattered):
        if (found := repair(constraints, origin)) is not None:
            return found
    broken = [rule for rule in constraints.rules if rule.slack_at(start).min() < 0]
    asked = " and ".join(rule.describe() for rule in broken or constraints.rules)
    raise TooSmallError(
        f"No way was found for {count} turbines to keep {asked} on this site. Use fewer "
        "turbines, a milder rule or a larger boundary."
    )


def _descend(constraints: Constraints, layout: np.ndarray) -> np.ndarray | None:
    """Minimise the squares of all violations, aiming a little past each limit."""
    spacing, margin = constraints.min_spacing, _RULE_MARGIN

    def penalty(flat: np.ndarray) -> tuple[float, np.ndarray]:
        at = flat.reshape(-1, 2)
        distance, inward = constraints.boundary.locate(at)
        outside = np.maximum(margin / 10 - distance, 0)
        first, second = KDTree(at).query_pairs(spacing + margin / 10, output_type="ndarray").T
        apart = at[first] - at[second]
        length = np.hypot(*apart.T)[:, None] + 1e-9
        overlap = spacing + margin / 10 - length
        value, gradient = np.sum(outside**2) + np.sum(overlap**2), -2 * outside[:, None] * inward
        np.add.at(gradient, first, -2 * overlap * apart / length)
        np.add.at(gradient, second, 2 * overlap * apart / length)
        for own, slope in (rule.penalty_at(at, margin) for rule in constraints.rules):
            value, gradient = value + own, gradient + slope
        # This near, all is kept, and a flat gradient ends the descent.
        return (0.0, 0 * flat) if value < (margin / 20) ** 2 else (value, gradient.ravel())

    geometry, options = constraints.with_rules(()), {"maxfun": _DESCENT_STEPS, "ftol": 1e-7}
    for _ in range(2):
        layout = _relax(geometry, layout, _RELAXATIONS)
        ended = scipy.optimize.minimize(
            penalty, layout.ravel(), jac=True, method="L-BFGS-B", options=options
        ).x
        if (found := repair(geometry, ended.reshape(-1, 2))) is None:
            return None
        if constraints.is_feasible(layout := found):
            return layout
    return None


def _reseat(constraints: Constraints, layout: np.ndarray) -> np.ndarray | None:
    """Move each turbine that still breaks a rule to the nearest free spot."""
    layout, spacing = layout.copy(), constraints.min_spacing
    seated = constraints.boundary.locate(layout)[0] > -_MARGIN
    for first, second in sorted(KDTree(layout).query_pairs(spacing - _MARGIN)):
        if seated[first]:
            seated[second] = False
    spots = np.concatenate(candidate_spots(constraints, spacing / 6))
    depths = [constraints.boundary.locate(some)[0] for some in np.array_split(spots, 100)]
    spots = spots[np.concatenate(depths) > -_MARGIN]
    if seated.any():
        spots = spots[KDTree(layout[seated]).query(spots)[0] >= spacing]
    for turbine in np.flatnonzero(~seated):
        if not len(spots):
            return None
        layout[turbine] = spots[np.hypot(*(spots - layout[turbine]).T).argmin()]
        spots = spots[np.hypot(*(spots - layout[turbine]).T) >= spacing]
    return layout if constraints.is_feasible(layout) else None


def _pack(constraints: Constraints, count: int, rng: np.random.Generator) -> np.ndarray | None:
    """Try lattices at random angles, keeping the points deepest inside and relaxing the rest."""
    outline, spacing = constraints.boundary.outline(), constraints.min_spacing
    west, south, east, north = outline.bounds
    reach = int(np.hypot(east - west, north - south) / spacing / 1.7) + 3
    cells = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1).T
    for attempt in range(40):
        angle = rng.uniform(0, np.pi) if attempt > 1 else 0.0
        angles = angle + np.array([0, np.pi / 3 if attempt % 2 else np.pi / 2])
        basis = spacing * np.column_stack([np.cos(angles), np.sin(angles)])
        lattice = (cells + rng.uniform(size=2)) @ basis + [(west + east) / 2, (south + north) / 2]
        if len(lattice) < count:
            continue
        deepest = np.argsort(-constraints.boundary.locate(lattice)[0])[:count]
        found = repair(constraints, lattice[deepest])
        if found is not None:
            return found
    return None
