"""Writing results, whole or not at all."""

import contextlib
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from wakejax._errors import InputError
from wakejax.io._plant import Positions

RESULT_FORMAT = 1


@contextlib.contextmanager
def atomically(path: Path) -> Iterator[Path]:
    """A draft to write, which replaces `path` only once it is complete and on disk."""
    draft = path.with_name(f".{path.stem}.draft{path.suffix}")
    try:
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        draft.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror or error}).") from None
    finally:
        draft.unlink(missing_ok=True)


def prepare_folder(folder: Path, names: list[str], overwrite: bool, other_remedy: str = "") -> None:
    """Make sure now that the files can be written later, and that none would be lost."""
    existing = [name for name in names if (folder / name).exists()]
    if existing and not overwrite:
        raise InputError(
            f"{folder} already holds {', '.join(existing)}. "
            f"Choose another folder{other_remedy}, or pass --overwrite."
        )
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made ({error.strerror}). Choose another.") from None
    if not os.access(folder, os.W_OK):
        raise InputError(f"{folder}: cannot be written to. Choose another folder.")


def write_text(path: Path, text: str) -> None:
    with atomically(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")


def write_json(path: Path, content: dict[str, Any]) -> None:
    write_text(path, json.dumps(content, indent=2, allow_nan=False) + "\n")


def write_layout(path: Path, positions: Positions) -> None:
    table: dict[str, Any] = {
        "name": _inert(positions.names),
        "x": positions.points[:, 0],
        "y": positions.points[:, 1],
        "type": _inert(positions.types),
        "hub_height": positions.hub_height,
    }
    frame = pd.DataFrame({name: values for name, values in table.items() if values is not None})
    write_text(path, frame.round(6).to_csv(index=False, lineterminator="\n"))


def _inert(names: list[str] | None) -> list[str] | None:
    """A spreadsheet would run a cell that starts like a formula, unless an apostrophe leads."""
    return names and [f"'{name}" if name.startswith(tuple("=+-@")) else name for name in names]
