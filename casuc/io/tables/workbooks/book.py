"""The cells of a workbook's sheets. This is the only module that knows the insides of openpyxl.

Its public readers give a formula or its value but not both, and either trust a sheet's declared size and overlook
merged cells, or build an object for each of a million empty cells.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import Element, fromstring, iterparse

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS, BUILTIN_FORMATS_MAX_SIZE
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.utils import range_boundaries
from openpyxl.worksheet._reader import WorkSheetParser
from openpyxl.xml.constants import SHEET_MAIN_NS

from casuc.io.tables.cells import Flaw
from casuc.io.tables.workbooks.archive import vetted_archive
from casuc.io.tables.workbooks.cells import cell_text
from casuc.system import PathLike

_ROW, _COLUMN, _MERGED, _FORMULA, _VALUE, _CALCULATION = (
    f"{{{SHEET_MAIN_NS}}}{name}" for name in ("row", "col", "mergeCell", "f", "v", "calcPr")
)
_YES = ("1", "true")
_ZEROS = ("0", "0%", "00:00:00")
_NOT_COMPUTED = "the formula has no stored value; open the workbook in a spreadsheet program and save it"


@dataclass
class Page:
    """What a sheet holds. Rows count from 1 and columns from 0; empty ones are absent."""

    name: str
    rows: dict[int, dict[int, str]] = field(default_factory=dict)
    merged: list[tuple[range, range]] = field(default_factory=list)  # rows, columns
    hidden_rows: list[int] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    formulas: list[tuple[int, int, str]] = field(default_factory=list)  # row, column, text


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
        codes = BUILTIN_FORMATS | dict(enumerate(reader.wb._number_formats, BUILTIN_FORMATS_MAX_SIZE))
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
        # Programs that cannot compute store 0 for every formula, and ask whoever opens the file to compute them.
        values = (page.rows.get(row, {}).get(column) for row, column, _ in page.formulas)
        if all(value in _ZEROS for value in values) and self._asks_to_be_computed():
            for row, column, formula in page.formulas:
                page.rows[row][column] = Flaw(formula, _NOT_COMPUTED)
        return page

    def _asks_to_be_computed(self) -> bool:
        root = fromstring(self._reader.archive.read(self._reader.parser.workbook_part_name))
        return any(element.get("fullCalcOnLoad") in _YES for element in root.iter(_CALCULATION))

    def _fill(self, page: Page) -> Iterator[bool]:
        """Read a sheet into its page, and yield after each row that holds something."""
        parser = WorkSheetParser(None, self._reader.shared_strings, data_only=True)
        with self._reader.archive.open(self._parts[page.name]) as source:
            for _, element in iterparse(source):
                if element.tag == _ROW:
                    if self._add_row(page, parser, element):
                        yield True
                    element.clear()
                elif element.tag == _COLUMN and element.get("hidden") in _YES:
                    page.hidden_columns.append(range(int(element.attrib["min"]) - 1, int(element.attrib["max"])))
                elif element.tag == _MERGED:
                    left, top, right, bottom = range_boundaries(element.attrib["ref"])
                    page.merged.append((range(top, bottom + 1), range(left - 1, right)))

    def _add_row(self, page: Page, parser: Any, element: Element) -> bool:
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
            if text:
                page.rows.setdefault(row, {})[column] = text
        if row in page.rows and element.get("hidden") in _YES:
            page.hidden_rows.append(row)
        return row in page.rows

    def _text(self, cell: dict[str, Any]) -> str:
        if cell["data_type"] == "e":
            return Flaw(cell["value"] or "#N/A", "the cell holds an error; mend its formula, or type the value")
        return cell_text(cell["value"], self._formats.get(cell["style_id"], ""), self._reader.wb.epoch)
