"""Summaries and layouts as files."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from wakejax.io._files import write_text
from wakejax.io._plant import Positions

RESULT_FORMAT = 1


def write_json(path: Path, content: dict[str, Any]) -> None:
    write_text(path, json.dumps(content, indent=2, allow_nan=False) + "\n")


def write_layout(path: Path, positions: Positions) -> None:
    table: dict[str, Any] = {
        "name": _inert(positions.names),
        "x": positions.points[:, 0],
        "y": positions.points[:, 1],
        "type": _inert(positions.types),
        "hub_height": positions.hub_height,
        "fixed": positions.fixed,
    }
    frame = pd.DataFrame({name: values for name, values in table.items() if values is not None})
    write_text(path, frame.round(6).to_csv(index=False, lineterminator="\n"))


def _inert(names: list[str] | None) -> list[str] | None:
    """A spreadsheet would run a cell that starts like a formula, unless an apostrophe leads."""
    return names and [f"'{name}" if name.startswith(tuple("=+-@")) else name for name in names]
