"""A file's rows of text cells, however it was saved."""

import csv
import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from wakejax._errors import InputError, suggest
from wakejax.io._netcdf import is_netcdf
from wakejax.io._text import MAX_FILE_BYTES, decode, read_bytes
from wakejax.io.tables._netcdf_series import series_reading
from wakejax.io.tables._table_file import Reading, TableFile


class StoredNumber(str):
    """A workbook's number as text: its point is decimal, whatever the text cells use."""


def readings_of(source: TableFile) -> Iterator[Reading]:
    """Each sheet of a workbook, a NetCDF series, or the text split at each usual separator."""
    path = source.file
    if source.cells is not None:
        yield Reading(enumerate(source.cells))
        return
    if is_netcdf(path):
        yield series_reading(source)
        return
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        yield from _sheets(data, path, source.sheet)
        return
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: this is an old .xls, or has a password. Save it as .xlsx.")
    text = decode(data, path)
    for separator in ",;\t| ":
        yield Reading(_split(text, separator, path), separator)


def _split(text: str, separator: str, path: Path) -> Iterator[tuple[int, list[str]]]:
    if separator == " ":
        text = re.sub(r"(?m)^[ \t]+|[ \t]+$", "", text).replace("\t", " ")
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            stripped = [cell.strip() for cell in cells]
            yield reader.line_num, _rejoin(stripped) if separator == " " else stripped
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}. Close any quote.") from None


def _rejoin(words: list[str]) -> list[str]:
    """Splitting at spaces must not make cells of a leading # or of a header's [unit]."""
    cells: list[str] = []
    for word in words:
        if cells and (cells == ["#"] or word.startswith(("[", "("))):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells


def check_unpacked_size(data: bytes, path: Path) -> None:
    try:
        unpacked = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist())
    except zipfile.BadZipFile:
        raise InputError(f"{path}: the file is damaged or cut short. Save it again.") from None
    if unpacked > 5 * MAX_FILE_BYTES:
        raise InputError(f"{path}: it unpacks to over 1 GB. Keep only the part that is needed.")


def _sheets(data: bytes, path: Path, sheet: str | None) -> Iterator[Reading]:
    import openpyxl  # noqa: PLC0415 (slow to import)

    check_unpacked_size(data, path)
    try:
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    except (zipfile.BadZipFile, KeyError, OSError):
        raise InputError(
            f"{path}: this is not an .xlsx workbook. Save it as one or, if it is a zip, unpack it."
        ) from None
    if sheet is not None and sheet not in book.sheetnames:
        raise InputError(f"{path}: there is no sheet '{sheet}'. {suggest(sheet, book.sheetnames)}")
    for page in book.worksheets if sheet is None else [book[sheet]]:
        page.reset_dimensions()
        rows = ([_as_text(cell) for cell in row] for row in page.iter_rows())
        yield Reading(enumerate(rows, start=1), sheet=page.title)


def _as_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, int | float):
        return StoredNumber(f"{100 * value!r}%" if cell.number_format.endswith("%") else value)
    if isinstance(value, datetime.datetime):
        # Workbooks store times as fractions of a day, which can fall a moment short.
        return (value + datetime.timedelta(seconds=0.5)).isoformat(timespec="seconds")
    return "" if value is None else str(value).strip()
