"""Write tables as the sheets of one workbook."""

import io
import logging
import math
import re
from collections.abc import Mapping
from datetime import datetime
from itertools import islice
from typing import Any

from casuc.io.faults import quoted
from casuc.system import InputError, PathLike, Table, write_atomically
from casuc.system.errors import cause

log = logging.getLogger(__name__)

# Excel's own limits. The header takes one of its rows.
_MAX_ROWS, _MAX_COLUMNS, _MAX_CHARACTERS = 1_048_575, 16_384, 32_767
_SHEET_NAME = re.compile(r"(?!')[^\\/?*:\[\]\x00-\x1f\ud800-\udfff\ufffe\uffff]{1,31}(?<!')")
# What XML cannot hold, and text that would pass for the escape of it.
_TO_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def write_workbook(tables: Mapping[str, Table], path: PathLike) -> None:
    """Write an .xlsx file with a sheet per table, at full precision. Text is never a formula, and NaN is empty.

    A table with more rows than Excel takes goes on in the sheets "NAME 2", "NAME 3" and so on.
    """
    from openpyxl import Workbook

    sheets = _sheets(tables, path)
    book, data = Workbook(write_only=True), io.BytesIO()
    try:
        for title, table, start in sheets:
            _write_sheet(book.create_sheet(title), table, start)
        book.save(data)
    except OSError as error:
        raise InputError(f"{path}: cannot prepare it in the temporary folder: {cause(error)}") from None
    write_atomically(path, data.getvalue())


def _sheets(tables: Mapping[str, Table], path: PathLike) -> list[tuple[str, Table, int]]:
    """The title, table and first row of each sheet."""
    if not (isinstance(tables, Mapping) and tables and all(isinstance(table, Table) for table in tables.values())):
        raise InputError(f"{path}: found {quoted(tables)}; expected a dict of Tables by name, as from planner_tables")
    sheets: dict[str, tuple[str, Table, int]] = {}
    for name, table in tables.items():
        _check_size(table, f"{path}: table {quoted(name)}")
        starts = range(0, max(len(table), 1), _MAX_ROWS)
        for number, start in enumerate(starts, 1):
            title = f"{name} {number}" if start else str(name)
            if not _SHEET_NAME.fullmatch(title) or title.casefold() in sheets:
                rule = r"give each its own name of 1 to 31 characters, without \ / ? * : [ ]"
                raise InputError(f"{path}: a sheet cannot be named {quoted(title)}; {rule}")
            sheets[title.casefold()] = (title, table, start)
        if len(starts) > 1:
            log.warning("%s: table %r has too many rows for one sheet, and goes on up to sheet %r", path, name, title)
    return list(sheets.values())


def _check_size(table: Table, where: str) -> None:
    if len(table.columns) > _MAX_COLUMNS:
        raise InputError(f"{where} is past Excel's limit of {_MAX_COLUMNS:,} columns; write it as CSV")
    texts = (cell for name, cells in table.columns.items() for cell in (name, *cells) if isinstance(cell, str))
    if any(len(_escaped(text)) > _MAX_CHARACTERS for text in texts):
        raise InputError(f"{where} is past Excel's limit of {_MAX_CHARACTERS:,} characters in a cell; write it as CSV")


def _write_sheet(sheet: Any, table: Table, start: int) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    def cell(value: Any) -> Any:
        if value is None or value != value:
            return None
        if isinstance(value, int) or (isinstance(value, datetime) and not value.tzinfo):
            return value
        is_number = isinstance(value, float) and math.isfinite(value)
        typed = WriteOnlyCell(sheet, repr(value) if is_number else _escaped(str(value)))
        typed.data_type = "n" if is_number else "s"  # openpyxl would cut a number to 16 digits, and guess at formulas
        return typed

    sheet.freeze_panes = "A2"
    for position, (name, cells) in enumerate(table.columns.items(), 1):
        widest = max(len(str(value)) for value in (name, *cells[:1]))  # a date that does not fit shows as ####
        sheet.column_dimensions[get_column_letter(position)].width = min(max(widest + 2, 10), 40)
    sheet.append([cell(name) for name in table.columns])
    for row in islice(zip(*table.columns.values(), strict=True), start, start + _MAX_ROWS):
        sheet.append([cell(value) for value in row])


def _escaped(text: str) -> str:
    return _TO_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", text)
