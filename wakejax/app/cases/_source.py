"""Where a case comes from: a file, a folder, a built-in example, or a dict."""

import contextlib
import dataclasses
import os
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from wakejax.app.cases._file import Checked, Settings
from wakejax.app.cases._notes import noting_warnings
from wakejax.app.examples import EXAMPLES, write_example
from wakejax.base import InputError
from wakejax.io import Spill

CaseSource = str | Path | Mapping[str, Any]

# It stands for a file in the working folder, from which a dict's paths start.
_GIVEN_CASE = "the case"


@dataclasses.dataclass
class Opened:
    path: Path
    label: str
    """Its name in messages."""
    content: dict[str, Any] | None
    """The keys, if they are in no file."""
    settings: Settings
    tables: dict[str, bytes]
    """What was given in memory, as files."""
    passing: list[Path]
    """Folders that are gone afterwards."""
    warnings: list[str] = dataclasses.field(default_factory=list)

    def shortened(self, text: str) -> str:
        for folder in self.passing:
            text = text.replace(f"{folder}{os.sep}", "")
        return text

    def lasting(self, spec: Checked) -> Checked:
        for folder in self.passing:
            spec = _without_folder(spec, folder)
        return spec


@contextlib.contextmanager
def opened(source: CaseSource, settings: Settings) -> Iterator[Opened]:
    """Every input is a file for as long as this lasts."""
    with contextlib.ExitStack() as stack:
        content, tables, passing = None, {}, []
        if isinstance(source, Mapping) or isinstance(settings, Mapping):
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory())).resolve()
            spill = Spill(folder)
            content = spill.plain(source) if isinstance(source, Mapping) else None
            settings = spill.plain(settings) if isinstance(settings, Mapping) else settings
            tables, passing = spill.files, [folder] if spill.files else []
        if isinstance(source, Mapping):
            path, label = Path(_GIVEN_CASE), _GIVEN_CASE
        else:
            path, label = stack.enter_context(case_path(source))
            passing += [path.parent] if label != str(path) else []
        given = Opened(path, label, content, settings, tables, passing)
        try:
            with noting_warnings(reword=given.shortened) as given.warnings:
                yield given
        except InputError as error:
            error.args = (given.shortened(str(error)),)
            raise


@contextlib.contextmanager
def case_path(source: str | Path) -> Iterator[tuple[Path, str]]:
    """The case file, and its name in messages. An example's files are gone afterwards."""
    path, source = Path(source), str(source)
    if (path / "case.yaml").is_file():
        path /= "case.yaml"
    if path.is_file():
        yield path, str(path)
    elif source in EXAMPLES:
        with tempfile.TemporaryDirectory() as folder:
            yield write_example(source, Path(folder)), source
    elif (path / "layout.csv").is_file():
        raise InputError(
            f"{source}: it holds no case.yaml. To score its layout, give the case with "
            f"--layout {path / 'layout.csv'}."
        )
    else:
        raise InputError(
            f"{source}: there is no such case file. Check the path, or try a built-in example: "
            f"{', '.join(EXAMPLES)}."
        )


def _without_folder(spec: Checked, folder: Path) -> Checked:
    """The record of a case should not point into a folder that is gone."""
    given = spec.model_dump_json(exclude_unset=True)
    return spec.model_validate_json(given.replace(f"{folder.as_posix()}/", ""))
