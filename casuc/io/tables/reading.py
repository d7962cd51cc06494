"""The rows of a table in a file of either kind."""

from collections.abc import Callable, Collection

from casuc.io.tables.csv_file import Rows, read_rows
from casuc.io.tables.workbooks import is_workbook
from casuc.system import PathLike


def read_file(path: PathLike, names: Collection[str], header_score: Callable[[list[str]], int], max_rows: int) -> Rows:
    """`names` are what a workbook may call the table's sheet, the best first."""
    if not is_workbook(path):
        return read_rows(path, header_score, max_rows)
    from casuc.io.tables.workbooks.reading import read_workbook_rows

    return read_workbook_rows(path, names, header_score, max_rows)
