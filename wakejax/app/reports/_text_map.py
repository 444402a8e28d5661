"""A first look at a site, in the terminal."""

import numpy as np
import shapely

from wakejax.app.cases import Case, positions_of

_MAP_COLUMNS, _MAP_ROWS = 72, 22


def text_map(case: Case) -> str:
    """The site in characters, each of which is about twice as tall as wide."""
    outline = shapely.Polygon() if case.constraints is None else case.constraints.boundary.outline()
    neighbours = positions_of(case.farm.neighbours)
    substations = case.layout[:0] if case.cables is None else case.cables.substations
    drawn = np.vstack([case.layout, neighbours, substations, shapely.get_coordinates(outline)])
    (west, _), (_, north), size = drawn.min(axis=0), drawn.max(axis=0), np.ptp(drawn, axis=0)
    width = max(size[0] / (_MAP_COLUMNS - 1), size[1] / (_MAP_ROWS - 1) / 2, 1)
    cell = np.array([width, -2 * width])
    columns, rows = np.indices(np.round(size / np.abs(cell)).astype(int) + 1)
    inside = shapely.contains_xy(outline, west + columns * cell[0], north + rows * cell[1])
    marks, key = np.where(inside, ".", " "), [". site"] if case.constraints else []
    groups = {
        "x neighbour": neighbours,
        "o turbine": case.layout,
        "# fixed": case.layout[case.is_fixed],
        "S substation": substations,
    }
    for label, points in groups.items():
        marks[tuple(np.round((points - [west, north]) / cell).astype(int).T)] = label[0]
        key += [label] if len(points) else []
    extent = f"{size[0] / 1000:,.1f} by {size[1] / 1000:,.1f} km, north up"
    return "\n".join([*("".join(row).rstrip() for row in marks.T), f"{extent}: {', '.join(key)}"])
