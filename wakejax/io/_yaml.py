"""YAML, loaded without running anything."""

from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, YAMLError

from wakejax._errors import InputError
from wakejax.io._text import decode, read_bytes

MAX_YAML_BYTES = 10 * 2**20


def parse_yaml(text: str, source: str) -> Any:
    try:
        return YAML(typ="safe", pure=True).load(text.replace("\xa0", " "))
    except (YAMLError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f", line {mark.line + 1}" if mark else ""
        problem = getattr(error, "problem", None) or str(error)
        raise InputError(
            f"{source}{place}: this is not valid YAML: {problem}. Indent with spaces, put a space "
            "after each colon, and write each key once."
        ) from None


def read_yaml(path: Path) -> Any:
    return parse_yaml(decode(read_bytes(path, MAX_YAML_BYTES), path), str(path))
