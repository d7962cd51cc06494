"""Find a table in a workbook: its sheet, its header and its rows."""

import logging
import warnings
from bisect import bisect_left
from collections.abc import Callable, Collection
from itertools import islice, product

from casuc.io.faults import quoted
from casuc.io.limits import MAX_TABLE_CELLS
from casuc.io.tables.cells import column_letters
from casuc.io.tables.csv_file import LINES_SEARCHED, Rows, too_many_cells, too_many_rows
from casuc.io.tables.workbooks.archive import SAVE_AGAIN
from casuc.io.tables.workbooks.book import COMPUTE, Book, Page
from casuc.spelling import listed
from casuc.system import InputError, PathLike

log = logging.getLogger(__name__)

Score = Callable[[list[str]], int]


def read_workbook_rows(path: PathLike, names: Collection[str], header_score: Score, max_rows: int) -> Rows:
    """Read the sheet with one of these names, or else the first with a header. That is its row of the highest score."""
    page = _read_page(path, names, header_score, max_rows + LINES_SEARCHED)
    source = f"{path}, sheet {quoted(page.name)}"
    width = 1 + max(map(max, page.rows.values()))
    if len(page.rows) * width > MAX_TABLE_CELLS:
        raise too_many_cells(source)
    _drop_covered_values(source, page, width)
    if not (lines := sorted(page.rows)):
        raise InputError(f"{source}: shows no value; expected a header and rows")
    _spread_merged_cells(source, page, lines, below=0, across=False)  # a title may span two rows of a header
    header_line = max(lines[:LINES_SEARCHED], key=lambda line: header_score(_cells(page.rows[line])))
    _spread_merged_cells(source, page, lines, below=header_line, across=True)
    lines = [line for line in lines if line > header_line]
    if len(lines) > max_rows:
        raise too_many_rows(f"{source}, row {lines[max_rows]}", max_rows)
    header, *body = (_cells(page.rows[line]) for line in (header_line, *lines))
    header += [""] * (max(map(len, body), default=0) - len(header))  # a remark beside the table is an unknown column
    _warn_of_hidden_cells(source, page, header_line, header)
    if page.doubtful_zeros:
        message = "%s: the formula in %s is read as 0, its stored value, but may never have been computed; %s"
        log.warning(message, source, _cell_names(page.doubtful_zeros), COMPUTE)
    # Nothing here hints at a decimal mark, as in a file with tabs.
    return Rows(header, body, header_line, lines, separator="\t", sheet=page.name)


def _read_page(path: PathLike, names: Collection[str], score: Score, max_rows: int) -> Page:
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and features that openpyxl would lose in saving
            book = Book(path)
            filled = [name for name in book.names if book.has_data(name)]
            if not filled:
                raise InputError(f"{path}: the workbook is empty; expected a header and rows")
            named = [sheet for name in names for sheet in book.names if sheet.strip().casefold() == name]
            if named and named[0] not in filled:
                raise InputError(f"{path}: sheet {quoted(named[0])} is empty; expected a header and rows")
            headed = (name for name in filled if len(filled) > 1 and _has_header(book, name, score))
            page = book.page(named[0] if named else next(headed, filled[0]), max_rows)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # zipfile, zlib, the XML parser and openpyxl each have several of their own
        reason = quoted(str(error) or type(error).__name__)
        raise InputError(f"{path}: the workbook is damaged or of another format ({reason}); {SAVE_AGAIN}") from None
    if others := [quoted(name) for name in filled if name != page.name]:
        log.warning("%s: only sheet %s is read from here, and not %s", path, quoted(page.name), listed(others))
    return page


def _has_header(book: Book, name: str, score: Score) -> bool:
    """A cover sheet has none."""
    rows = islice(book.page(name, LINES_SEARCHED).rows.values(), LINES_SEARCHED)
    return any(score(_cells(row)) > 1 for row in rows)


def _cells(row: dict[int, str]) -> list[str]:
    return [row.get(column, "") for column in range(max(row) + 1)]


def _cell_names(cells: list[tuple[int, int]]) -> str:
    return listed(f"{column_letters(column)}{row}" for row, column in cells)


def _drop_covered_values(source: str, page: Page, width: int) -> None:
    """A merged range shows its first cell alone, but LibreOffice and scripts may keep values in the others."""
    lines, covered, differing = sorted(page.rows), 0, []
    for rows, columns in page.merged:
        first = (rows.start, columns.start)
        shown = page.rows.get(rows.start, {}).get(columns.start)
        filled, spanned = _within(lines, rows), range(columns.start, min(columns.stop, width))
        if (covered := covered + len(filled) * max(len(spanned), 1)) > MAX_TABLE_CELLS:
            raise too_many_cells(source)
        for line, column in product(filled, spanned):
            if (line, column) != first and page.rows[line].pop(column, shown) != shown:
                differing.append((line, column))
    page.rows = {line: cells for line, cells in page.rows.items() if cells}
    if differing:
        log.warning("%s: the value in %s is ignored, since a merged cell covers it", source, _cell_names(differing))


def _within(lines: list[int], rows: range) -> list[int]:
    return lines[bisect_left(lines, rows.start) : bisect_left(lines, rows.stop)]


def _spread_merged_cells(source: str, page: Page, lines: list[int], *, below: int, across: bool) -> None:
    """A merged cell counts in each row and column that it covers, though a file stores it only in the first."""
    covered = 0
    for rows, columns in page.merged:
        text = page.rows.get(rows.start, {}).get(columns.start)
        if not text or rows.start <= below:
            continue
        for line in _within(lines, rows):
            spanned = columns if across else columns[:1]
            if (covered := covered + len(spanned)) > MAX_TABLE_CELLS:
                raise too_many_cells(source)
            for column in spanned:
                page.rows[line].setdefault(column, text)


def _warn_of_hidden_cells(source: str, page: Page, header_line: int, header: list[str]) -> None:
    rows = [line for line in page.hidden_rows if line > header_line]
    titles = [quoted(title) for span in page.hidden_columns for title in header[span.start : span.stop] if title]
    for what, hidden in (("rows", rows), ("columns", titles)):
        if hidden:
            log.warning("%s: hidden %s are read too (%s); delete them to leave them out", source, what, listed(hidden))
