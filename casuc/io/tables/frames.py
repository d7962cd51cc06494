"""Tables from Python: dicts of columns, DataFrames and Tables, with the labels of their rows."""

import logging
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import timedelta
from itertools import islice
from typing import Any

from casuc.io.faults import quoted
from casuc.io.tables.csv_file import Rows
from casuc.system import InputError, Table

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Labels:
    """The labels of a table's rows, where they are other than 0, 1, 2 and so on."""

    title: str
    cells: list[str]


def rows_in_memory(table: Any, source: str, max_rows: int) -> tuple[Rows, Labels | None]:
    """The cells as text, and the index of a DataFrame or of the Series among the columns."""
    if isinstance(table, Table):
        table = table.columns
    if not (isinstance(table, Mapping) or is_frame(table)):
        raise InputError(f"{source}: found {quoted(table)}; expected a dict of columns, a DataFrame or a table's path")
    labels = _labels(table, max_rows) if is_frame(table) else None
    titles, columns = [], []
    for title, values in table.items():
        titles.append(as_text(title))
        cells = _cells(values, max_rows)
        own = None if is_frame(table) else _labels(values, max_rows)
        labels = labels or own
        if own and labels and own.cells != labels.cells:
            cells = _in_order(cells, own, labels, f"{source}: column {titles[-1]!r}")
        columns.append(cells)
    lengths = {title: len(cells) for title, cells in zip(titles, columns, strict=True) if isinstance(cells, list)}
    length = max(lengths.values(), default=len(labels.cells) if labels else min(len(columns), 1))
    if length > max_rows:
        raise InputError(f"{source}: past the limit of {max_rows:,} rows; split the case into several")
    if short := [title for title, count in lengths.items() if count != length]:
        raise InputError(
            f"{source}: column {short[0]!r} has {lengths[short[0]]} values; expected {length}, like others"
        )
    filled = [cells if isinstance(cells, list) else [cells] * length for cells in columns]
    body = [[cells[row] for cells in filled] for row in range(length)]
    return Rows(titles, body, 0, [], separator=""), labels


def with_labels(rows: Rows, title: str, cells: list[str]) -> Rows:
    """The rows with one more column in front."""
    body = [[label, *row] for label, row in zip(cells, rows.body, strict=True)]
    return Rows([title, *rows.header], body, 0, [], separator="")


def is_frame(value: Any) -> bool:
    return hasattr(value, "reset_index") and hasattr(value, "columns")


def is_series(value: Any) -> bool:
    return hasattr(value, "reset_index") and getattr(value, "ndim", 0) == 1


def counts_from_0(cells: list[str]) -> bool:
    """Whether these are the labels that pandas makes up."""
    return all(cell == str(position) for position, cell in enumerate(cells))


def as_text(cell: Any) -> str:
    if isinstance(cell, timedelta):  # since the start, which a clock shows well enough to check the step
        return str(timedelta(seconds=cell.seconds))
    if isinstance(cell, tuple):  # a label of several levels, such as a date and a time
        return " ".join(map(as_text, cell))
    text = unicodedata.normalize("NFC", str(cell)).strip()
    return "" if not isinstance(cell, str) and text in ("None", "nan", "<NA>", "NaT") else text


def _cells(values: Any, max_rows: int) -> list[str] | str:
    """The cells of a column, or the one value that fills it."""
    if isinstance(values, str) or not isinstance(values, Iterable) or getattr(values, "ndim", 1) == 0:
        return as_text(values)
    return [as_text(cell) for cell in islice(values.values() if isinstance(values, Mapping) else values, max_rows + 1)]


def _labels(values: Any, max_rows: int) -> Labels | None:
    if not (isinstance(values, Mapping) or is_frame(values) or is_series(values)):
        return None
    index = values.keys() if isinstance(values, Mapping) else values.index
    labels = Labels(as_text(getattr(index, "name", None)), [as_text(label) for label in islice(index, max_rows + 1)])
    return None if counts_from_0(labels.cells) and not labels.title else labels


def _in_order(cells: list[str] | str, own: Labels, wanted: Labels, where: str) -> list[str] | str:
    """A labelled column in the order of the table's first labelled column."""
    cell_of = dict(zip(own.cells, cells, strict=True))
    if len(cell_of) == len(own.cells) and sorted(own.cells) == sorted(wanted.cells):
        return [cell_of[label] for label in wanted.cells]
    log.warning("%s has other row labels than the columns before it; its values are taken in their order", where)
    return cells
