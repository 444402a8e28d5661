"""Summaries and layouts as files."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wakejax.io._coordinates import Frame, in_degrees
from wakejax.io._files import write_text
from wakejax.io._places import Positions

RESULT_FORMAT = 1

# Either is far finer than the millimetre to which a layout is feasible.
_METRE_DIGITS, _DEGREE_DIGITS = 6, 11


def write_json(path: Path, content: dict[str, Any]) -> None:
    write_text(path, json.dumps(content, indent=2, allow_nan=False) + "\n")


def write_table(path: Path, table: pd.DataFrame) -> None:
    write_text(path, table.to_csv(index=False, lineterminator="\n"))


def write_layout(path: Path, positions: Positions, frame: Frame) -> None:
    """x and y are in the system that the layout came in."""
    crs = positions.crs or frame.default
    digits = _DEGREE_DIGITS if crs and in_degrees(crs) else _METRE_DIGITS
    x, y = frame.from_metres(positions.points, crs).round(digits).T
    attributes = _attributes(positions)
    for label in {"name", "type"} & attributes.keys():
        attributes[label] = [inert(text) for text in attributes[label]]
    table = {"name": attributes.pop("name")} if "name" in attributes else {}
    table |= {"x": x, "y": y}
    if (degrees := frame.on_the_globe(positions.points)) is not None:
        table["longitude"], table["latitude"] = degrees.round(_DEGREE_DIGITS).T
    write_table(path, pd.DataFrame(table | attributes))


def write_geojson(path: Path, positions: Positions, frame: Frame) -> None:
    """In longitude and latitude, or else in plain x and y with a `crs` of null."""
    attributes = _attributes(positions)
    features = [
        _feature("Point", point, {name: values[index] for name, values in attributes.items()})
        for index, point in enumerate(_placed(positions.points, frame))
    ]
    _write_features(path, features, frame)


def write_network_geojson(
    path: Path,
    cables: Sequence[tuple[np.ndarray, dict[str, Any]]],
    substations: np.ndarray,
    frame: Frame,
) -> None:
    """Each cable's route with its properties, and then the substations, numbered from -1 down."""
    features = [_feature("LineString", _placed(route, frame), about) for route, about in cables]
    for index, point in enumerate(_placed(substations, frame)):
        features.append(_feature("Point", point, {"substation": -1 - index}))
    _write_features(path, features, frame)


def _placed(points: np.ndarray, frame: Frame) -> list[list[float]]:
    degrees = frame.on_the_globe(points)
    return (
        (points.round(_METRE_DIGITS) if degrees is None else degrees).round(_DEGREE_DIGITS).tolist()
    )


def _feature(kind: str, coordinates: list[Any], properties: dict[str, Any]) -> dict[str, Any]:
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _write_features(path: Path, features: list[dict[str, Any]], frame: Frame) -> None:
    unplaced = {"crs": None} if frame.plane is None else {}
    write_json(path, {"type": "FeatureCollection", **unplaced, "features": features})


def _attributes(positions: Positions) -> dict[str, Any]:
    arrays = {"hub_height": positions.hub_height, "fixed": positions.fixed}
    arrays |= {"rated_power_mw": positions.rated_power_mw, "rotor_diameter": positions.diameter}
    lists = {"name": positions.names, "type": positions.types}
    lists |= {name: values.tolist() for name, values in arrays.items() if values is not None}
    return {name: values for name, values in lists.items() if values is not None}


def inert(text: str) -> str:
    """A spreadsheet would run a cell that starts like a formula, unless an apostrophe leads."""
    return f"'{text}" if text.lstrip().startswith(tuple("=+-@")) else text
