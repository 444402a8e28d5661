"""The one reader of tables: it finds the columns, and turns their cells into checked numbers."""

import dataclasses
import itertools
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from wakejax._errors import InputError, suggest, warn
from wakejax.io._cells import Grid, readings
from wakejax.io._columns import KNOWN, TIME, Column, simplify

_HEADER_SEARCH_ROWS = 50
_BLANKS = ["", "-", "--", "–", "—", "?", "na", "n/a", "n/e", "nan", "null", "none", "#n/a", "n.a."]
_BLANKS += ["#div/0!", "#value!", "#num!", "#ref!"]
_TOTAL = re.compile(r"(grand )?(totals?|sum|average|mean):?", re.IGNORECASE)
_FILL_VALUES = [-999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -32768, -32767]
_LARGE_FILL_VALUES = [-99, -99.9, 99.9, 99.99, 999, 999.9, 9999, 9999.9, 99999]


@dataclasses.dataclass(frozen=True)
class TableFile:
    """A CSV file or workbook, with whatever settles how to read it."""

    file: Path
    sheet: str | None = None
    columns: Mapping[str, str] = dataclasses.field(default_factory=dict)
    """The file's header for a column's name."""
    units: Mapping[str, str] = dataclasses.field(default_factory=dict)
    decimal: str | None = None
    day_first: bool | None = None
    timezone: str | None = None


class _Place(NamedTuple):
    position: int
    header: str
    unit: str


class Table:
    """The wanted columns of a file, as text until they are asked for."""

    def __init__(
        self, source: TableFile, required: Sequence[Column], optional: Sequence[Column] = ()
    ) -> None:
        self.source = source
        grid, headers, self._places = _find_header(source, required, optional)
        self._separator = grid.separator
        width = max(index for index, header in enumerate(headers) if header) + 1
        lines, rows = [], []
        for line, cells in grid.rows:
            if not any(cells) or _is_comment(cells) or cells == headers:
                continue
            if grid.separator is not None and any(cells[len(headers) :]):
                raise InputError(
                    f"{source.file}, line {line}: it has {len(cells)} cells, but the header has "
                    f"{len(headers)}. Quote any cell that holds a '{grid.separator}'."
                )
            lines.append(line)
            rows.append(cells[:width] + [""] * (width - len(cells)))
        if rows and _TOTAL.fullmatch(next(cell for cell in [*rows[-1], "-"] if cell)):
            warn(f"{source.file}, line {lines.pop()}: the row '{rows.pop()[0]}' is left out.")
        self._cells = pd.DataFrame(rows, index=lines, columns=range(width), dtype=object)
        self._take_units_row(required)
        if self._cells.empty:
            raise InputError(f"{source.file}: there are no rows below the header. Add the data.")

    def __contains__(self, column: Column) -> bool:
        return column.name in self._places

    def __len__(self) -> int:
        return len(self._cells)

    def text(self, column: Column) -> pd.Series:
        """The cells, indexed by line."""
        return self._cells[self._places[column.name].position]

    def unit(self, column: Column) -> str:
        return self.source.units.get(column.name, self._places[column.name].unit)

    def error(self, column: Column, line: int | None, problem: str) -> InputError:
        where = "" if line is None else f", {'row' if self._separator is None else 'line'} {line}"
        header = self._places[column.name].header or column.name
        return InputError(f"{self.source.file}{where}, column '{header}': {problem}")

    def numbers(self, column: Column, *, gaps: bool = False) -> np.ndarray:
        """The column in its first unit. With `gaps`, blanks and fill values become NaN."""
        factor = column.factor(self.unit(column))
        if factor is None:
            raise self.error(
                column,
                None,
                f"the unit '{self.unit(column)}' does not fit. Use {', '.join(column.units)}; "
                f"`units: {{{column.name}: ...}}` beside `file:` overrides the header.",
            )
        values = self._parse(column)
        if gaps:
            values = self._without_fill_values(column, values)
        elif values.isna().any():
            raise self.error(column, values.isna().idxmax(), "the value is missing. Fill it in.")
        values = values * factor
        outside = (values < column.low) | (values > column.high)
        if outside.any():
            line, unit = outside.idxmax(), next(iter(column.units), "")
            remedy = f", or name its unit in the header: {', '.join(column.units)}" if unit else ""
            raise self.error(
                column,
                line,
                f"{self.text(column)[line]} is not within {column.low:g}..{column.high:g}"
                f"{f' ({unit})' if unit else ''}. Correct it{remedy}.",
            )
        return values.to_numpy(float, copy=True)

    def _parse(self, column: Column) -> pd.Series:
        cells = self.text(column)
        values = pd.to_numeric(cells, errors="coerce").astype(float)
        points_are_decimal = self.source.decimal == "." or (
            self.source.decimal is None and self._separator in {",", None}
        )
        if points_are_decimal and np.isfinite(values).all():
            return cells.astype(float)
        blank = cells.str.casefold().isin(_BLANKS)
        plain = cells.str.normalize("NFKC").str.replace("[−–]", "-", regex=True)
        plain = plain.str.replace(r"^'|(?<=\d)[\s'’](?=\d{3}(?!\d))|\s*[€£$]\s*", "", regex=True)
        percent = plain.str.endswith("%") & ("%" in column.units)
        plain = plain.mask(percent, plain.str.rstrip("% \xa0"))
        plain = self._with_decimal_points(column, plain).mask(blank, "nan")
        unreadable = ~np.isfinite(pd.to_numeric(plain, errors="coerce").astype(float)) & ~blank
        if unreadable.any():
            line = unreadable.idxmax()
            raise self.error(
                column, line, f"'{cells[line]}' is not a number. Correct or remove it."
            )
        scale = 1.0 if column.factor(self.unit(column)) == 0.01 else 0.01
        return plain.astype(float) * np.where(percent, scale, 1.0)

    def _with_decimal_points(self, column: Column, cells: pd.Series) -> pd.Series:
        decimal = self.source.decimal
        with_comma = cells[cells.str.contains(",", regex=False)]
        if decimal is None and len(with_comma):
            decimal = _decimal_mark(cells) or _decimal_mark(self._cells.stack())
            if decimal is None:
                raise self.error(
                    column,
                    with_comma.index[0],
                    f"the comma in '{with_comma.iloc[0]}' may mark decimals or thousands. "
                    "Set `decimal: ','` or `decimal: '.'` beside `file:`.",
                )
        elif decimal is None and self._separator not in {",", None}:
            # 1.350 is over a thousand if other columns have decimal commas.
            decimal = _decimal_mark(cells) or _decimal_mark(self._cells[:1000].stack())
        thousands = re.escape("." if decimal == "," else ",")
        grouped = cells.str.fullmatch(rf"[-+]?[1-9]\d{{0,2}}({thousands}\d{{3}})+([.,]\d*)?")
        cells = cells.mask(grouped, cells.str.replace(thousands, "", regex=True))
        return cells.str.replace(",", ".") if decimal == "," else cells

    def _without_fill_values(self, column: Column, values: pd.Series) -> pd.Series:
        implausible = (values < column.low) | (values > column.high)
        filled = values.isin(_FILL_VALUES) | (values.isin(_LARGE_FILL_VALUES) & implausible)
        if filled.any():
            line = filled.idxmax()
            problem = f"{filled.sum()} fill values such as {values[line]:g} count as gaps."
            warn(str(self.error(column, line, problem)))
        return values.mask(filled)

    def _take_units_row(self, required: Sequence[Column]) -> None:
        """Loggers often put the units on a row of their own, below the names."""
        if self._cells.empty:
            return
        measured = [column for column in required if column.units]
        units = {name: self._cells.iloc[0, p.position] for name, p in self._places.items()}
        units = {name: unit.strip("[]() ") for name, unit in units.items()}
        named = [column for column in measured if units[column.name] not in {"", "-", "1"}]
        if named and all(column.factor(units[column.name]) for column in named):
            self._places = {n: p._replace(unit=p.unit or units[n]) for n, p in self._places.items()}
            self._cells = self._cells.iloc[1:]
        elif not "".join(self._cells.iloc[0]).strip("[]()- "):
            self._cells = self._cells.iloc[1:]


def _is_comment(cells: list[str]) -> bool:
    """A turbine called #1, or a spreadsheet's #N/A, is data."""
    if cells[0].startswith("#"):
        return cells[0][1:2] in {"", " ", "#"} or not any(cells[1:])
    return cells[0].startswith("```")


def _decimal_mark(cells: pd.Series) -> str | None:
    """The mark that some cell proves, by not being a whole number grouped in thousands."""
    for mark, other in (",.", ".,"):
        decimal = cells.str.fullmatch(rf"[-+]?[\d{other}]*[{mark}]\d+([eE][-+]?\d+)?")
        grouped = cells.str.fullmatch(rf"[-+]?[1-9]\d{{0,2}}[{mark}]\d{{3}}")
        if (decimal & ~grouped).any():
            return mark
    return "." if cells.str.fullmatch(r"[-+]?\d{1,3}(,\d{3}){2,}").any() else None


def _find_header(
    source: TableFile, required: Sequence[Column], optional: Sequence[Column]
) -> tuple[Grid, list[str], dict[str, _Place]]:
    """The first row, under any separator or on any sheet, that names all required columns."""
    wanted = [*required, *optional]
    for name in (source.columns.keys() | source.units.keys()) - KNOWN - {c.name for c in wanted}:
        remedy = suggest(name, [column.name for column in wanted])
        raise InputError(f"{source.file}: `columns` or `units` names no column '{name}'. {remedy}")
    needed = [*required, *(column for column in optional if column.name in source.columns)]
    closest: tuple[tuple[int, int], list[str], list[Column]] = ((-1, 0), [], needed)
    for grid in readings(source.file, source.sheet):
        for index, (_, cells) in enumerate(itertools.islice(grid.rows, _HEADER_SEARCH_ROWS)):
            headers = [cell.lstrip("# ") for cell in cells]
            places = {c.name: place for c in wanted if (place := _locate(source, c, headers))}
            missing = [column for column in needed if column.name not in places]
            if not missing:
                return grid, headers, places
            score = (len(places), len(headers) if index == 0 and grid.separator != " " else 0)
            closest = max(closest, (score, headers, missing), key=lambda found: found[0])

    _, headers, missing = closest
    if not any(headers):
        raise InputError(f"{source.file}: the file is empty. It needs a header and rows.")
    name = source.columns.get(missing[0].name, missing[0].name)
    listed = [header[:40] for header in headers[:20] if header]
    hint = suggest(name, listed)
    raise InputError(
        f"{source.file}: there is no column '{name}' among: {', '.join(listed)}. "
        f"{hint + ' ' if hint.startswith('Did') else ''}Add it to the header, or map it beside "
        f"`file:` with `columns: {{{missing[0].name}: HEADER}}`."
    )


def _locate(source: TableFile, column: Column, headers: list[str]) -> _Place | None:
    if column.name in source.columns:
        chosen = source.columns[column.name]
        found = [i for i, header in enumerate(headers) if header == chosen] or [
            i for i, header in enumerate(headers) if simplify(header) == simplify(chosen)
        ]
        if not found:
            return None
        bracketed = re.search(r"[\[(](.*)[\])]$", headers[found[0]])
        unit = bracketed[1] if bracketed else column.unit_in(chosen) or ""
        return _Place(found[0], headers[found[0]], unit)

    # The column's own name wins over its aliases, and they over one another in order.
    for name in (column.name, *column.aliases):
        spelling = dataclasses.replace(column, name=name, aliases=())
        units = [spelling.unit_in(header) for header in headers]
        places = [_Place(i, headers[i], unit) for i, unit in enumerate(units) if unit is not None]
        if len(places) > 1:
            raise InputError(
                f"{source.file}: the columns '{places[0].header}' and '{places[1].header}' could "
                f"both be {column.name}. Rename one, or choose with "
                f"`columns: {{{column.name}: HEADER}}` beside `file:`."
            )
        if places:
            return places[0]
    # pandas writes a time index under an empty header.
    return _Place(0, "", "") if column is TIME and headers[:1] == [""] and any(headers) else None
