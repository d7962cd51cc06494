"""The cells of a workbook's sheets. This is the only module that knows the insides of openpyxl.

Its public readers give a formula or its value but not both, and either trust a sheet's declared size and overlook
merged cells, or build an object for each of a million empty cells.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import Element, fromstring, iterparse

import numpy as np
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS, BUILTIN_FORMATS_MAX_SIZE
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.utils import range_boundaries
from openpyxl.worksheet._reader import WorkSheetParser
from openpyxl.xml.constants import MAX_COLUMN, SHEET_MAIN_NS

from casuc.io.tables.cells import Flaw
from casuc.io.tables.workbooks.archive import vetted_archive
from casuc.io.tables.workbooks.cells import cell_text
from casuc.system import Indices, PathLike

_ROW, _COLUMN, _MERGED, _FORMULA, _VALUE, _CALCULATION = (
    f"{{{SHEET_MAIN_NS}}}{name}" for name in ("row", "col", "mergeCell", "f", "v", "calcPr")
)
_YES, _NO = ("1", "true"), ("0", "false")
_ZEROS = ("0", "0%", "00:00:00")
COMPUTE = "open the workbook in a spreadsheet program, recalculate it and save it"
_NOT_COMPUTED = f"the formula has no stored value; {COMPUTE}"
# A file has no codes for the built-in formats of East Asia and Thailand (ECMA-376, part 1, 18.8.30), and openpyxl
# lacks them. One that is a date in some languages and a time in others counts as a time, which may have a date too.
_REGIONAL_FORMATS = {
    **dict.fromkeys((*range(27, 32), 36, 50, 51, 54, 57, 58, *range(71, 75), 81), "yyyy-mm-dd"),
    **dict.fromkeys((*range(32, 36), 52, 53, 55, 56, 75, 76, 78, 79, 80), "h:mm:ss"),
    **dict.fromkeys((67, 68), "0%"),
    77: "yyyy-mm-dd h:mm",
}


@dataclass
class Page:
    """What a sheet holds. Rows count from 1 and columns from 0; empty ones are absent."""

    name: str
    rows: dict[int, dict[int, str]] = field(default_factory=dict)
    merged: list[tuple[range, range]] = field(default_factory=list)  # rows, columns
    hidden_rows: list[int] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    formulas: list[tuple[int, int, str]] = field(default_factory=list)  # row, column, text
    doubtful_zeros: list[tuple[int, int]] = field(default_factory=list)  # formulas that may never have been computed


class Book:
    def __init__(self, path: PathLike) -> None:
        self._reader = reader = ExcelReader(vetted_archive(path), read_only=True, data_only=True, keep_links=False)
        reader.read_manifest()
        reader.read_strings()
        reader.read_workbook()
        apply_stylesheet(reader.archive, reader.wb)
        sheets = [(sheet, link) for sheet, link in reader.parser.find_sheets() if link.Type.endswith("/worksheet")]
        if not sheets:
            raise ValueError("no sheet in the usual format")
        sheets.sort(key=lambda pair: pair[0].state in ("hidden", "veryHidden"))
        self._parts = {sheet.name: link.target for sheet, link in sheets}
        custom = dict(enumerate(reader.wb._number_formats, BUILTIN_FORMATS_MAX_SIZE))
        codes = BUILTIN_FORMATS | _REGIONAL_FORMATS | custom
        self._formats = {k: codes.get(style.numFmtId, "") for k, style in enumerate(reader.wb._cell_styles)}

    @property
    def names(self) -> list[str]:
        """Of the sheets, with the hidden ones last."""
        return list(self._parts)

    def has_data(self, name: str) -> bool:
        return any(self._fill(Page(name)))

    def page(self, name: str, max_rows: int) -> Page:
        """A sheet, read up to the first row past `max_rows`."""
        page = Page(name)
        for _ in self._fill(page):
            if len(page.rows) > max_rows:
                break
        self._judge_zeros(page)
        return page

    def _judge_zeros(self, page: Page) -> None:
        """Programs that cannot compute store 0 for a formula, unless their user gives its value, which may be 0 too."""
        zeros = [(row, column) for row, column, _ in page.formulas if page.rows.get(row, {}).get(column) in _ZEROS]
        root = fromstring(self._reader.archive.read(self._reader.parser.workbook_part_name))
        settings = next((element.attrib for element in root.iter(_CALCULATION)), {})
        asks_to_be_computed = settings.get("fullCalcOnLoad") in _YES
        if asks_to_be_computed and len(zeros) == len(page.formulas):
            for row, column, formula in page.formulas:
                page.rows[row][column] = Flaw(formula, _NOT_COMPUTED)
        elif asks_to_be_computed or settings.get("calcOnSave") in _NO:
            page.doubtful_zeros = zeros

    def _fill(self, page: Page) -> Iterator[bool]:
        """Read a sheet into its page, and yield after each row that holds something."""
        parser = WorkSheetParser(None, self._reader.shared_strings, data_only=True)
        array_ends = np.zeros(MAX_COLUMN, int)  # by column, the last row that an array formula fills
        with self._reader.archive.open(self._parts[page.name]) as source:
            for _, element in iterparse(source):
                if element.tag == _ROW:
                    if self._add_row(page, parser, element, array_ends):
                        yield True
                    element.clear()
                elif element.tag == _COLUMN and element.get("hidden") in _YES:
                    page.hidden_columns.append(range(int(element.attrib["min"]) - 1, int(element.attrib["max"])))
                elif element.tag == _MERGED:
                    left, top, right, bottom = range_boundaries(element.attrib["ref"])
                    page.merged.append((range(top, bottom + 1), range(left - 1, right)))

    def _add_row(self, page: Page, parser: Any, element: Element, array_ends: Indices) -> bool:
        if not any(map(len, element)):  # formats alone
            parser.row_counter = int(element.get("r", parser.row_counter + 1))
            return False
        row, cells = parser.parse_row(element)
        for cell, source in zip(cells, element, strict=True):
            column, text = cell["column"] - 1, self._text(cell)
            if (formula := source.find(_FORMULA)) is not None:
                page.formulas.append((row, column, f"={formula.text or ''}"))
                is_empty_text = source.get("t") == "str" and source.find(_VALUE) is not None
                if cell["value"] is None and not is_empty_text:
                    text = Flaw(page.formulas[-1][2], _NOT_COMPUTED)
                if formula.get("t") == "array" and "ref" in formula.attrib:  # which stands in its first cell alone
                    left, _, right, bottom = range_boundaries(formula.attrib["ref"])
                    array_ends[left - 1 : right] = bottom
            elif text and column < MAX_COLUMN and row <= array_ends[column]:
                page.formulas.append((row, column, text))
            if text:
                page.rows.setdefault(row, {})[column] = text
        if row in page.rows and element.get("hidden") in _YES:
            page.hidden_rows.append(row)
        return row in page.rows

    def _text(self, cell: dict[str, Any]) -> str:
        if cell["data_type"] == "e":
            return Flaw(cell["value"] or "#N/A", "the cell holds an error; mend its formula, or type the value")
        return cell_text(cell["value"], self._formats.get(cell["style_id"], ""), self._reader.wb.epoch)
