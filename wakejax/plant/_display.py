"""Figures and a small map as HTML, for a notebook. All text is escaped here."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape

import numpy as np
import shapely

_SIDE, _MARGIN = 240, 8  # pixels


def as_card(
    title: str,
    tables: Mapping[str, Sequence[Sequence[str]]],
    layout: np.ndarray | None,
    outline: shapely.Geometry | None = None,
    notes: Iterable[str] = (),
) -> str:
    """`tables` go by caption, and the first row of each holds its headings."""
    parts = [_table(caption, rows) for caption, rows in tables.items()]
    parts += [] if layout is None else [_map(layout, outline)]
    row = "display:flex;flex-wrap:wrap;gap:2em;align-items:flex-start"
    below = "".join(f"<p>{escape(note)}</p>" for note in notes if note)
    # The classes keep a notebook from taking text between dollar signs for mathematics.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><b>{escape(title)}</b>'
        f'<div style="{row}">{"".join(parts)}</div>{below}</div>'
    )


def _table(caption: str, rows: Sequence[Sequence[str]]) -> str:
    def line(cells: Sequence[str], tag: str) -> str:
        styles = ["text-align:left;white-space:pre", *["text-align:right"] * len(cells)]
        pairs = zip(cells, styles, strict=False)
        return f"<tr>{''.join(f'<{tag} style={s!r}>{escape(c)}</{tag}>' for c, s in pairs)}</tr>"

    head = line(rows[0], "th") if any(rows[0]) else ""
    body = "".join(line(cells, "td") for cells in rows[1:])
    return f"<table><caption>{escape(caption)}</caption>{head}{body}</table>"


def _map(layout: np.ndarray, outline: shapely.Geometry | None) -> str:
    rings = [] if outline is None else shapely.get_rings(shapely.get_parts(outline))
    paths = [shapely.get_coordinates(ring) for ring in rings]
    everything = np.vstack([layout, *paths])
    extent = np.ptp(everything, axis=0)
    scale = _SIDE / max(extent.max(), 1)
    north_west = np.array([everything[:, 0].min(), everything[:, 1].max()])

    def placed(points: np.ndarray) -> np.ndarray:
        return (points - north_west) * [scale, -scale] + _MARGIN

    radius = np.clip(40 / np.sqrt(len(layout)), 0.8, 4)
    lines = [" ".join(f"{x:.1f},{y:.1f}" for x, y in placed(path)) for path in paths]
    shapes = [f'<polygon points="{line}" fill="none" stroke="gray"/>' for line in lines]
    shapes += [f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius:.1f}"/>' for x, y in placed(layout)]
    width, height = extent * scale + 2 * _MARGIN
    return (
        f'<svg width="{width:.0f}" height="{height:.0f}" fill="currentColor" role="img">'
        f"<title>The layout, with north up</title>{''.join(shapes)}</svg>"
    )
