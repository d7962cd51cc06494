"""CSV files as spreadsheets save them, and as they open them."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from casuc.io.files import read_text
from casuc.io.limits import MAX_TABLE_CELLS
from casuc.system import InputError, PathLike, Table, write_atomically

_SEPARATORS = ",;\t|"
LINES_SEARCHED = 50  # for the header, below titles and notes
# A spreadsheet computes a cell that begins like this, unless an apostrophe comes first.
_FORMULA = re.compile(r"'*[-=+@\t\r]")


@dataclass(frozen=True)
class Rows:
    """The header and the rows of a table, trimmed, without empty rows or empty cells at the end of a row."""

    header: list[str]
    body: list[list[str]]
    header_line: int
    lines: list[int]
    separator: str
    sheet: str = ""  # its name, in a workbook


def read_rows(path: PathLike, header_score: Callable[[list[str]], int], max_rows: int) -> Rows:
    """Read a table whose header is the first line, under any separator, with the highest score."""
    text = unicodedata.normalize("NFC", read_text(path))
    if sum(map(text.count, f"{_SEPARATORS}\n")) > MAX_TABLE_CELLS:
        raise too_many_cells(path)
    lines = text.split("\n")
    skipped, separator = _find_header(lines[:LINES_SEARCHED], header_score)
    reader = csv.reader(
        (f"{line}\n" for line in lines[skipped:]), delimiter=separator, skipinitialspace=True, strict=True
    )
    rows, numbers, line = [], [], skipped + 1
    try:
        for raw in reader:
            if cells := _trimmed(raw):
                rows.append(cells)
                numbers.append(line)
            if len(rows) > max_rows + 1:
                raise too_many_rows(f"{path}, line {line}", max_rows)
            if rows and len(rows) * len(rows[0]) > MAX_TABLE_CELLS:  # short rows are filled up later
                raise too_many_cells(path)
            line = skipped + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {line}: not CSV: {error}; check the quotation marks") from None
    if not rows:
        raise InputError(f"{path}: the file is empty; expected a header and rows")
    return Rows(rows[0], rows[1:], numbers[0], numbers[1:], separator)


def too_many_rows(where: str, max_rows: int) -> InputError:
    return InputError(f"{where}: past the limit of {max_rows:,} rows; split the case into several")


def too_many_cells(path: PathLike) -> InputError:
    return InputError(f"{path}: past the limit of {MAX_TABLE_CELLS:,} cells in a table; use fewer periods or columns")


def _find_header(lines: list[str], score: Callable[[list[str]], int]) -> tuple[int, str]:
    best, found = -1, (0, ",")
    for index, line in enumerate(lines):
        readings = {separator: _split(line, separator) for separator in _SEPARATORS}
        merit, _, separator = max((score(cells[:1000]), len(cells), sign) for sign, cells in readings.items())
        if readings[separator] and merit > best:
            best, found = merit, (index, separator if len(readings[separator]) > 1 else ",")
    return found


def _split(line: str, separator: str) -> list[str]:
    try:
        return _trimmed(next(csv.reader([line], delimiter=separator, skipinitialspace=True)))
    except csv.Error:
        return []


def _trimmed(raw: list[str]) -> list[str]:
    cells = [cell.strip() for cell in raw]
    while cells and not cells[-1]:
        cells.pop()
    return [cell[1:] if cell[:1] == "'" and _FORMULA.match(cell) else cell for cell in cells]


def table_text(table: Table) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_written, table.columns))
    writer.writerows(map(_written, cells) for cells in zip(*table.columns.values(), strict=True))
    return text.getvalue()


def write_table(table: Table, path: PathLike) -> None:
    """Write a table as CSV, at full precision. A name that a spreadsheet would compute gets a leading apostrophe."""
    text = table_text(table)
    # Excel takes a file for UTF-8 only if it begins with the mark.
    write_atomically(path, text if text.isascii() else f"\ufeff{text}")


def _written(cell: Any) -> str:
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, int | float) or cell is None:
        return "" if cell is None or cell != cell else repr(cell)
    text = str(cell).replace("\r", "\n")
    return f"'{text}" if _FORMULA.match(text) else text
