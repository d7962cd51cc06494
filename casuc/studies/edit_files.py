"""Read the table of an edit from its file, as a case's own tables are read."""

import re
from pathlib import Path

from casuc.io.cases import period_sheet
from casuc.io.cases.devices.storage import STORE_COLUMNS
from casuc.io.cases.devices.unit_sheet import NETWORK_COLUMNS, UNIT_COLUMNS
from casuc.io.cases.source.tables import BRANCH_COLUMNS, BUS_COLUMNS
from casuc.io.faults import Faults
from casuc.io.limits import MAX_MATRIX_ROWS
from casuc.io.tables import titles
from casuc.io.tables.numerals import readings
from casuc.io.tables.sheet import Column, Layout, Sheet, read_sheet
from casuc.system import InputError, Table

_NAMES = ("unit", "name", "region", "branch", "period")  # text, even where it looks like a number
LAYOUTS = {
    "units": Layout(
        "unit",
        (*UNIT_COLUMNS, *NETWORK_COLUMNS),
        MAX_MATRIX_ROWS,
        textual=(*_NAMES, "startup_tiers"),
        synonyms=titles.UNIT_DATA,
    ),
    "buses": Layout("bus", (*BUS_COLUMNS, "in_service"), MAX_MATRIX_ROWS),
    "branches": Layout("branch", BRANCH_COLUMNS, MAX_MATRIX_ROWS, textual=_NAMES),
    "periods": period_sheet.LAYOUT,
    "storage": Layout(
        "name",
        STORE_COLUMNS,
        MAX_MATRIX_ROWS,
        textual=_NAMES,
        key_aliases=titles.STORE_TITLES,
        synonyms=titles.STORE_DATA,
        doubtful=titles.DOUBTFUL_STORE_DATA,
    ),
}
_NUMERAL = re.compile(r"\d[\d.,]*\d")


def read_edit_file(path: Path, keyword: str) -> Table:
    """The table in the titles and numbers that `edit_case` takes for this keyword."""
    sheet = read_sheet(path, keyword, LAYOUTS[keyword], faults := Faults())
    columns = {
        f"{name}:{target}" if target else name: sheet.texts(column) if name in _NAMES else _values(sheet, column)
        for (name, target), column in sheet.columns.items()
    }
    faults.raise_any()
    if not columns or not len(sheet):
        raise InputError(f"{sheet.where()}: changes nothing; expected a header with columns of {keyword}, and rows")
    return Table(**columns)


def _values(sheet: Sheet, column: Column) -> list[float | str | None]:
    values: list[float | str | None] = []
    for row, cell in enumerate(column.cells):
        try:
            values.append(_value(sheet, cell))
        except ValueError as error:
            sheet.refuse_cell(column, row, str(error))
    return values


def _value(sheet: Sheet, cell: str) -> float | str | None:
    if readings(cell):
        return sheet.number(cell, infinite=True)
    # The numbers within tiers and percentages have the file's decimal mark too.
    return _NUMERAL.sub(lambda match: f"{sheet.number(match[0]):.15g}", cell) or None
