"""The one reader of tables: it finds the columns, and turns their cells into checked numbers."""

import copy
import dataclasses
import functools
import itertools
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from wakejax.base import InputError, warn
from wakejax.io import understood
from wakejax.io.tables._cells import readings_of
from wakejax.io.tables._faults import are_strays, note_fill_values, tolerate, without_fill_values
from wakejax.io.tables._header import find_header
from wakejax.io.tables._headings import Heading
from wakejax.io.tables._numbers import BLANKS, parse_numbers
from wakejax.io.tables._preamble import Preamble
from wakejax.io.tables._rows import cells_below, filtered, take_units_row
from wakejax.io.tables._table_file import Reading, TableFile
from wakejax.io.tables.columns import TIME, TIME_PARTS, Column, simplify

_YES, _NO = ["1", "true", "yes", "y", "x"], ["0", "false", "no", "n", ""]


def headers_of(
    source: TableFile, required: Sequence[Column], optional: Sequence[Column]
) -> list[str]:
    """For a reader whose columns depend on them."""
    return find_header(source, readings_of(source), required, optional, ()).cells


class Table:
    """The wanted columns of a file, as text until they are asked for.

    Of the groups of columns in `either`, the first that the file has in full is `chosen`.
    """

    def __init__(
        self,
        source: TableFile,
        required: Sequence[Column],
        optional: Sequence[Column] = (),
        either: Sequence[Sequence[Column]] = (),
        *,
        readings: Iterable[Reading] | None = None,
    ) -> None:
        parts = TIME_PARTS if TIME in required else ()
        readings = readings or readings_of(source)
        header = find_header(source, readings, required, [*optional, *parts], either)
        self.source, self.headers, self.chosen = header.source, header.cells, header.chosen
        self.preamble = Preamble(header.above)
        self._separator, self._headings = header.reading.separator, header.headings
        if source.cells is not None:
            self._refuse_unused(self.headers, [*required, *optional])
        needed = [*required, *self.chosen]
        self.cells, self._headings = take_units_row(cells_below(header), self._headings, needed)
        if self.cells.empty:
            raise InputError(f"{source.file}: there are no rows below the header. Add the data.")
        self.cells = filtered(self.cells, header)
        self._drop_rows_without(needed)
        for column in itertools.chain(required, optional, *either):
            if column in self:
                self._take_stated_height(column)
                self._drop_if_patchy(column)
        sheet = "" if header.reading.sheet is None else f" of the sheet '{header.reading.sheet}'"
        understood(source.file, f"{len(self):,} rows{sheet}")

    def __contains__(self, column: Column) -> bool:
        return column.name in self._headings

    def __len__(self) -> int:
        return len(self.cells)

    def only(self, rows: np.ndarray) -> "Table":
        """With the rows at these places."""
        table = copy.copy(self)
        table.cells = self.cells.iloc[rows]
        return table

    def is_blank(self, column: Column) -> bool:
        return all(cell.casefold() in BLANKS for cell in self.text(column))

    def levels(self, column: Column) -> dict[float | None, Column]:
        """The column at each height in m that the file states, and under None without one."""
        found: dict[float | None, Column] = {}
        for heading in self._headings.get(column.name, []):
            found.setdefault(heading.height, dataclasses.replace(column, position=heading.position))
        return found

    def text(self, column: Column) -> pd.Series:
        """The cells, indexed by line."""
        return self.cells[self._heading(column).position]

    def header(self, column: Column) -> str:
        return self._heading(column).header

    def unit(self, column: Column) -> str:
        """From the key `units`, or else the header, a row of units or the preamble."""
        heading = self._heading(column)
        if column.name in self.source.units or heading.unit:
            return self.source.units.get(column.name, heading.unit)
        stated = self.preamble.units(column, heading.header)
        return stated[0] if len(stated) == 1 else ""

    def error(self, column: Column, line: int | None, problem: str) -> InputError:
        where = "" if line is None else f", {'row' if self._separator is None else 'line'} {line}"
        header = self.header(column) or column.name
        return InputError(f"{self.source.file}{where}, column '{header}': {problem}")

    def numbers(
        self, column: Column, *, gaps: bool = False, may_lack: np.ndarray | bool = False
    ) -> np.ndarray:
        """The column in its first unit.

        Blanks are NaN in the rows that `may_lack` a value. With `gaps` all may, and fill values
        and the odd impossible one are NaN too.
        """
        self._note_choice(column)
        factor = column.factor(self.unit(column))
        if factor is None:
            raise self.error(
                column,
                None,
                f"the unit '{self.unit(column)}' does not fit. Use {', '.join(column.units)}; "
                f"`units: {{{column.name}: ...}}` beside `file:` overrides the header.",
            )
        fault, text = functools.partial(self.error, column), self.text(column)
        cells = text if column.respell is None else column.respell(text)
        per_cent = 0.01 / factor if "%" in column.units else None
        values = parse_numbers(
            cells, self.cells, self._separator, self.source.decimal, per_cent, fault
        )
        if (unreadable := np.isinf(values)).any():
            problem = f"'{text[unreadable].iloc[0]}' is not a number."
            tolerate(unreadable, fault, problem, "Correct or remove it.", allowed=gaps)
            values = values.mask(unreadable)
        given = self.source.fill_values
        if gaps or given is not None:
            values = without_fill_values(column, values, given, self.preamble.fill_values, fault)
        if gaps:
            if values.isna().all():
                raise fault(None, "it holds no values. Fill it in, or remove it.")
        elif (missing := values.isna() & np.logical_not(may_lack)).any():
            raise fault(missing.idxmax(), "the value is missing. Fill it in.")
        elif given is None:
            note_fill_values(column, values, fault)
        values = self._within_bounds(column, values * factor, factor, gaps)
        self._note_unit(column)
        return values.to_numpy(float, copy=True)

    def flags(self, column: Column) -> np.ndarray:
        words = self.text(column).str.normalize("NFKC").str.casefold()
        words = words.str.replace(r"[.,]0+$", "", regex=True)
        if len(unclear := words[~words.isin(_YES + _NO)]):
            problem = f"'{unclear.iloc[0]}' is neither yes nor no. Write yes or no, or 1 or 0."
            raise self.error(column, unclear.index[0], problem)
        return words.isin(_YES).to_numpy()

    def _heading(self, column: Column) -> Heading:
        headings = self._headings[column.name]
        return next((one for one in headings if one.position == column.position), headings[0])

    def _note_choice(self, column: Column) -> None:
        """Of two booms at one height the first is taken, but heights are the reader's to choose."""
        taken = self._heading(column)
        others = [one for one in self._headings[column.name] if one != taken]
        remedy = f"Choose with `columns: {{{column.name}: HEADER}}` beside `file:`."
        if column.position is None and taken.height is not None and len(self.levels(column)) > 1:
            headers = ", ".join(one.header for one in (taken, *others))
            problem = f"{column.name} is given at several heights: {headers}."
            raise InputError(f"{self.source.file}: {problem} {remedy}")
        if rivals := [f"'{one.header}'" for one in others if one.height == taken.height]:
            problem = f"it is taken for {column.name}, rather than {' or '.join(rivals)}."
            warn(str(self.error(column, None, f"{problem} {remedy}")))

    def _within_bounds(
        self, column: Column, values: pd.Series, factor: float, gaps: bool
    ) -> pd.Series:
        outside = (values < column.low) | (values > column.high)
        high = column.high
        if (values > column.usual_high).sum() > values.count() / 2:
            outside, high = values > column.usual_high, column.usual_high
        if outside.any():
            unit = self.unit(column) or next(iter(column.units), "")
            remedy = f", or name its unit in the header: {', '.join(column.units)}" if unit else ""
            problem = (
                f"{self.text(column)[outside].iloc[0]} is not within {column.low / factor:g}.."
                f"{high / factor:g}{f' ({unit})' if unit else ''}."
            )
            allowed = gaps and are_strays(column, values, outside)
            fault = functools.partial(self.error, column)
            tolerate(outside, fault, problem, f"Correct it{remedy}.", allowed=allowed)
        return values.mask(outside)

    def _note_unit(self, column: Column) -> None:
        if not column.units:
            return
        usual = next(iter(column.units)).replace("EUR/", "currency/")
        unit = f"in {self.unit(column)}" if self.unit(column) else f"taken as {usual}"
        if column.name not in self.source.units and not self._heading(column).unit:
            stated = self.preamble.units(column, self.header(column))
            if len(stated) > 1:
                problem = f"the preamble names {' and '.join(stated)}, so it is {unit}."
                remedy = f"Set `units: {{{column.name}: ...}}` beside `file:`."
                warn(str(self.error(column, None, f"{problem} {remedy}")))
            unit += " as the preamble says" * (len(stated) == 1)
        understood(self.source.file, f"{column.name} from '{self.header(column)}', {unit}")

    def _take_stated_height(self, column: Column) -> None:
        found = self._headings[column.name]
        if column.levelled is not None and all(one.height is None for one in found):
            height = self.preamble.height
            self._headings[column.name] = [one._replace(height=height) for one in found]

    def _drop_if_patchy(self, column: Column) -> None:
        loose = simplify(self.header(column)) in map(simplify, column.if_whole)
        if loose and column.name not in self.source.columns:
            numbers = pd.to_numeric(self.text(column).str.replace(",", "."), errors="coerce")
            if (lacking := ~(numbers >= column.low)).any():
                problem = f"{lacking.sum():,} rows lack a value, so the column is not used."
                warn(str(self.error(column, lacking.idxmax(), problem)))
                del self._headings[column.name]

    def _refuse_unused(self, headers: list[str], wanted: Sequence[Column]) -> None:
        """A file has other uses for its columns, but a header typed into a case is a key."""
        used = [one.header for found in self._headings.values() for one in found]
        if unused := [header for header in headers if header not in used]:
            names = ", ".join(column.name for column in wanted)
            raise InputError(
                f"{self.source.file}: '{unused[0]}' is not used. Give each of these once, and "
                f"nothing else: {names}."
            )

    def _drop_rows_without(self, required: Sequence[Column]) -> None:
        """A sheet may hold a longer table beside the one that is wanted."""
        wanted = self.cells[[one.position for found in self._headings.values() for one in found]]
        if (unused := (wanted == "").all(axis=1)).any() and not unused.all():
            names = ", ".join(column.name for column in required)
            problem = f"{unused.sum():,} rows have no {names}, and are left out."
            warn(str(self.error(required[0], unused.idxmax(), problem)))
            self.cells = self.cells[~unused]
