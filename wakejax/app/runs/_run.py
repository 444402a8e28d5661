"""What a study found, ready to be shown or written."""

from pathlib import Path
from typing import Any, Self

from wakejax.app.reports import Figures, Summary, footnote
from wakejax.app.runs._kinds import KINDS
from wakejax.app.studies import Evaluation
from wakejax.io import prepare_folder
from wakejax.plant import as_card


class Run(Evaluation):
    """What a study found. It unpacks as `summary, dataset`.

    Attributes:
        summary: The figures that the command prints with `--json`.
        dataset: The xarray dataset of `result.nc`.
        case: The case that was studied; after `optimize`, with the layout that was found.
        warnings: The warnings about the input, from loading the case and from the study.
    """

    case: Any
    warnings: list[str]
    _study: str
    _about: Summary

    @classmethod
    def of(
        cls, study: str, case: Any, found: Evaluation, warnings: list[str], **about: Any
    ) -> Self:
        """`about` holds what `summary.json` says of the run itself."""
        run = cls(*found)
        run.case, run.warnings, run._study, run._about = case, warnings, study, about
        return run

    @property
    def record(self) -> Summary:
        """All that `--json` prints."""
        return self.summary | self._about | {"warnings": self.warnings}

    def tables(self) -> dict[str, Figures]:
        """The command's tables by title, after the main one, which has none."""
        kind, record = KINDS[self._study], self.record
        return {"": kind.figures(record)} | kind.tables(record)

    def write(self, folder: str | Path, overwrite: bool = False) -> None:
        """Write what the command does with `--out`: the report, the summary and the tables.

        After `optimize`, that includes the layout and its windIO system.
        """
        kind = KINDS[self._study]
        prepare_folder(Path(folder), kind.files(self.case), overwrite)
        kind.write(Path(folder), self.case, self.record, self.dataset)

    def __repr__(self) -> str:
        return f"<Run of {self._study} on {self.case.name!r}: {', '.join(self.summary)}>"

    def _repr_html_(self) -> str:
        tables = self.tables()
        notes = [*map(footnote, tables.values()), *(f"Warning: {text}" for text in self.warnings)]
        rows = {title: [table.headings, *table.rows] for title, table in tables.items()}
        return as_card(self.case.name, rows, getattr(self.case, "layout", None), notes=notes)
