"""A case as a file in another folder, from which its paths still lead to its inputs."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from wakejax.app.cases._case import Case
from wakejax.app.cases._projects import PROJECT_KEYS
from wakejax.app.examples import EXAMPLES, write_example
from wakejax.io import atomically, prepare_folder, write_yaml

_EXAMPLE_FOLDER, _TABLE_FOLDER = "example-inputs", "given-inputs"
# Inputs that lie further off are no part of the same project, and will not move with it.
_MOST_LEVELS_UP = 2


def write_case(path: Path, case: Case, settings: Mapping[str, Any], heading: str) -> None:
    """With `settings` in it, and with the keys of any project spelt out."""
    folder, inputs = path.parent.resolve(), Path()
    if case.source in EXAMPLES and not Path(case.source).is_file():
        inputs = write_example(case.source, folder / _EXAMPLE_FOLDER, overwrite=True).parent
    for name, data in case.tables.items():
        prepare_folder(folder / _TABLE_FOLDER, [name], overwrite=True)
        with atomically(folder / _TABLE_FOLDER / name) as draft:
            draft.write_bytes(data)
    content: dict[str, Any] = {"format": case.spec.format, "name": case.name}
    content |= case.spec.model_dump(exclude_unset=True, exclude=set(PROJECT_KEYS))
    for key, value in settings.items():
        section, _, name = key.rpartition(".")
        if section:
            content[section] = (content.get(section) or {}) | {name: value}
        else:
            content[name] = value

    def placed(value: Any, key: str = "") -> Any:
        if isinstance(value, dict):
            return {name: placed(inner, name) for name, inner in value.items()}
        if isinstance(value, list):
            return [placed(inner) for inner in value]
        is_path = isinstance(value, Path) or (key == "weights" and isinstance(value, str))
        if not is_path:
            return value
        home = folder / _TABLE_FOLDER if str(value) in case.tables else inputs
        return _from(folder, (home / value).resolve())

    write_yaml(path, placed(content), heading)


def _from(folder: Path, file: Path) -> str:
    is_near = any(map(file.is_relative_to, [folder, *folder.parents[:-1][:_MOST_LEVELS_UP]]))
    return (Path(os.path.relpath(file, folder)) if is_near else file).as_posix()
