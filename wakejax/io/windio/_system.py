"""Opening windIO plant files, of version 2 or the dialect of 1.0."""

import functools
import re
from pathlib import Path
from typing import Any

from wakejax._errors import InputError
from wakejax.io._keys import Keys
from wakejax.io._netcdf import check_values, open_netcdf
from wakejax.io._text import read_bytes
from wakejax.io._yaml import MAX_YAML_BYTES, check_aliases, read_yaml_text, yaml_errors

MAX_INCLUDES = 100

_TOP_KEY = r"(?m)^[\"']?(wind_farm|layouts|boundaries|wind_resource|performance)[\"']?\s*:"
# A quoted name is passed over, as it may hold a #.
_COMMENT = r"""(?m)(!include\s+(?:"[^"]+"|'[^']+'))|(?<!\S)#.*"""
_INCLUDE = r"""!include\s+("[^"]+"|'[^']+'|[^#,}\]\n]+)"""


def is_windio(path: Path) -> bool:
    is_yaml = path.suffix.lower() in {".yaml", ".yml"}
    return is_yaml and re.search(_TOP_KEY, read_yaml_text(path)) is not None


def load_windio(path: Path) -> Keys:
    """A system, or one part of one, with its includes in place."""
    files: list[Path] = []
    _check_includes(path, (), files)
    return Keys(path, _load(path, tuple(file.stat().st_mtime_ns for file in files)))


def farm_in(content: Keys) -> Keys:
    return content if content["layouts"] else content["wind_farm"]


def site_in(content: Keys) -> Keys:
    return content if content["boundaries"] else content["site"]


def bathymetry_in(content: Keys) -> Keys:
    """Version 1.0 writes it with a capital."""
    return site_in(content)["bathymetry"] or site_in(content)["Bathymetry"]


def resource_in(content: Keys) -> Keys:
    return content["wind_resource"] or site_in(content)["energy_resource"]["wind_resource"]


@functools.lru_cache(maxsize=4)
def _load(path: Path, _changed: tuple[int, ...]) -> Any:
    """Farm, turbines and wind come from one file, which is parsed once."""
    import windIO  # noqa: PLC0415 (slow to import)

    try:
        with yaml_errors(str(path)):
            return windIO.load_yaml(path)
    except OSError as error:
        raise InputError(f"{path}: an include cannot be read ({error}). Check its path.") from None


def _check_includes(path: Path, above: tuple[Path, ...], files: list[Path]) -> None:
    """windIO's loader follows includes with no limits, so they are walked first."""
    if path.resolve() in above:
        raise InputError(f"{path}: it includes itself. Remove the loop.")
    files.append(path)
    if len(files) > MAX_INCLUDES:
        raise InputError(f"{files[0]}: it is past the limit of {MAX_INCLUDES} includes.")
    if path.suffix.lower() == ".nc":
        with open_netcdf(path) as arrays:
            check_values(path, arrays)
        return
    if path.suffix.lower() not in {".yaml", ".yml"}:
        raise InputError(f"{path}: windIO takes .yaml and .nc files only. Convert it.")
    text, data = read_yaml_text(path), read_bytes(path, MAX_YAML_BYTES)
    if not data.startswith((b"\xff\xfe", b"\xfe\xff")) and "\ufffd" in data.decode(
        errors="replace"
    ):
        raise InputError(f"{path}: windIO reads Unicode only. Save the file as UTF-8.")
    check_aliases(text, str(path))
    for name in re.findall(_INCLUDE, re.sub(_COMMENT, r"\1", text)):
        _check_includes(path.parent / name.strip("\"' \t"), (*above, path.resolve()), files)
