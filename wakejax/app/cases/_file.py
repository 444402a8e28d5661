"""Reading a case file, with `--set` applied, and saying what is wrong with it."""

import contextlib
import json
import re
import typing
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from wakejax.app.cases._projects import PROJECT_KEYS, with_projects
from wakejax.app.schema import CaseFile, SystemFile, turbine_keys
from wakejax.app.schema.fields import File, Section
from wakejax.base import InputError, suggest
from wakejax.io import open_project, parse_yaml, read_yaml

Checked = typing.TypeVar("Checked", bound=BaseModel)
Settings = Sequence[str] | Mapping[str, Any]
"""Changes to a case: texts like `wind.ti=0.08`, or the same as `{"wind.ti": 0.08}`."""

_MOST_FAULTS = 8
# Setting one of these takes the place of the other.
_MODEL_KEYS = {"preset": "ensemble", "ensemble": "preset"}


def read_case_file(
    path: Path, settings: Settings = (), given: dict[str, Any] | None = None
) -> CaseFile:
    """`path` may also be another tool's project, which stands for a case that names only that.

    Keys that are `given` take the place of the file's.
    """
    settings = _as_texts(settings)
    content = _content(path, settings, given)
    if _is_system_alone(content):
        raise InputError(f"{path}: it has no farm, so only `wakejax adequacy` and `check` take it.")
    return _checked(CaseFile, content, path, settings)


def read_system_file(
    path: Path, settings: Settings = (), given: dict[str, Any] | None = None
) -> SystemFile:
    settings = _as_texts(settings)
    content = _content(path, settings, given)
    return _checked(SystemFile if _is_system_alone(content) else CaseFile, content, path, settings)


def _as_texts(settings: Settings) -> Sequence[str]:
    if isinstance(settings, Mapping):
        return [f"{key}={json.dumps(value, default=str)}" for key, value in settings.items()]
    return [settings] if isinstance(settings, str) else settings


def _is_system_alone(content: dict[str, Any]) -> bool:
    return "adequacy" in content and content.keys() <= SystemFile.model_fields.keys()


def _content(path: Path, settings: Sequence[str], content: Any) -> dict[str, Any]:
    if content is None:
        content = {"project": path.name} if open_project(path) else read_yaml(path)
    if not isinstance(content, dict):
        raise InputError(
            f"{path}: a case file holds sections such as `farm:` and `wind:`. "
            "`wakejax example north-sea DIR` writes one to start from."
        )
    for setting in settings:
        _apply(content, setting)
    return with_projects(content, path.parent)


def _checked(
    kind: type[Checked], content: dict[str, Any], path: Path, settings: Sequence[str]
) -> Checked:
    try:
        return kind.model_validate(content, context={"folder": path.parent})
    except ValidationError as invalid:
        # A misspelt key also leaves the right one missing, and the misspelling is the cause.
        errors = invalid.errors()
        unknown = [error for error in errors if error["type"] == "extra_forbidden"]
        errors = sorted(unknown, key=lambda error: len(error["loc"])) or errors
        faults = list(dict.fromkeys(_fault(error, content, path, settings) for error in errors))
        if len(faults) > _MOST_FAULTS:
            faults[_MOST_FAULTS:] = [f"There are {len(faults) - _MOST_FAULTS:,} more."]
        raise InputError("\n".join(faults)) from None


def _fault(
    error: ErrorDetails, content: dict[str, Any], path: Path, settings: Sequence[str]
) -> str:
    keys = [str(key) for key in error["loc"] if not str(key).startswith("<")]
    is_column = "<listed>" in error["loc"] and keys[0] == "wind" and len(keys) > 2
    place = ".".join(keys[:3] if is_column else keys)
    origin = next((f"--set {s}" for s in settings if _sets(s, place)), path)
    problem = "it should be a list of numbers, or one." if is_column else _explain(error, keys)
    if error["type"] == "missing" and len(keys) == 1 and (content.keys() & set(PROJECT_KEYS)):
        problem = (
            "the project does not give it. Add it with --set, or in a case file, beside "
            "`windio:` or `project:`."
        )
    return f"{origin}, key {place}: {problem}"


def section_from_flag(section: type[Checked], flag: str, text: str) -> Checked:
    """A flag that takes a name or path, or the same keys as a section of a case file."""
    try:
        return section.model_validate(parse_yaml(text, flag) if text.startswith("{") else text)
    except ValidationError as invalid:
        error = invalid.errors()[0]
        raise InputError(
            f"{flag}, key {'.'.join(map(str, error['loc']))}: {error['msg']}. "
            f"The keys are {', '.join(section.model_fields)}."
        ) from None


@contextlib.contextmanager
def errors_at(place: str) -> Iterator[None]:
    """Add the file and key to an error from the library, which knows of neither."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def place_of(source: str, key: str, value: object) -> str:
    """Where a value came from: its own file, or a key of the case."""
    return str(value.file) if isinstance(value, File) else f"{source}, key {key}"


def _apply(content: dict[str, Any], setting: str) -> None:
    path, equals, text = setting.partition("=")
    if not equals or not re.fullmatch(r"[^.]+(\.[^.]+)*", path.strip()):
        raise InputError(f"--set {setting}: write it as key.path=value, like wind.ti=0.08.")
    *parents, last = path.strip().split(".")
    section = content
    for key in parents:
        below = section.get(key)
        if key == "turbine" or parents[: parents.index(key)][-1:] == ["turbines"]:
            below = turbine_keys(below)
        if isinstance(below, str):
            below = {"preset" if key == "wake" else "file": below}
        if not isinstance(below, dict | None):
            raise InputError(f"--set {setting}: {key} holds a value, not keys. Set it whole.")
        # A copy, as YAML anchors can share one section between keys.
        section[key] = dict(below or {})
        section = section[key]
    section[last] = _from_here(parse_yaml(text, f"--set {setting}"))
    if section[last] is None:
        del section[last]
    elif parents == ["wake"] and last in _MODEL_KEYS:
        section.pop(_MODEL_KEYS[last], None)


def _from_here(value: Any) -> Any:
    """A path typed in the shell means what it means there, if such a file exists."""
    if isinstance(value, dict):
        return {key: _from_here(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_from_here(inner) for inner in value]
    with contextlib.suppress(OSError):
        if isinstance(value, str) and Path(value).suffix and Path(value).is_file():
            return str(Path(value).resolve())
    return value


def _sets(setting: str, place: str) -> bool:
    path = setting.partition("=")[0].strip()
    return f"{place}.".startswith(f"{path}.") or path.startswith(f"{place}.")


def _explain(error: ErrorDetails, keys: list[str]) -> str:
    if error["type"] == "extra_forbidden":
        # The keys of `uncertainty` only name other things, such as `wake_model`.
        sections = CaseFile.model_fields.keys() - {"uncertainty"}
        homes = [name for name in sections if keys[-1] in _own_keys(name)]
        if len(homes) == len(keys) == 1:
            return f"there is no such key here. Put it under `{homes[0]}:`."
        return f"there is no such key. {suggest(keys[-1], _keys_under(keys[:-1]))}"
    if error["type"] == "missing":
        return "it is missing. Add it."
    if error["type"] == "value_error":
        return str(error["ctx"]["error"]).rstrip(".") + ("" if error["msg"].endswith("?") else ".")
    shown = "a list" if isinstance(error["input"], list) else repr(error["input"])[:60]
    if error["type"] == "model_type":
        return f"it should hold keys, not {shown}. Choose from: {', '.join(_keys_under(keys))}."
    if error["type"] == "path_type":
        return f"it should be a file's path, not {shown}."
    return f"{error['msg'].replace('Input', 'it', 1)}, not {shown}."


def _own_keys(section: str) -> list[str]:
    """Not those of `neighbours`, which repeat the farm's."""
    annotation = CaseFile.model_fields[section].annotation
    kinds = [] if typing.get_origin(annotation) is list else _sections_in(annotation)
    return [key for kind in kinds for key in kind.model_fields]


def _keys_under(keys: list[str]) -> list[str]:
    sections: list[type[BaseModel]] = [CaseFile]
    for key in keys:
        fields = [s.model_fields[key] for s in sections if key in s.model_fields]
        # A key that no section has is a name of the user's own, such as a turbine type's.
        sections = [s for field in fields for s in _sections_in(field.annotation)] or sections
    return list(dict.fromkeys(key for section in sections for key in section.model_fields))


def _sections_in(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return [annotation]
    return [section for inner in typing.get_args(annotation) for section in _sections_in(inner)]
