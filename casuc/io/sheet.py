"""A table of named columns, from a CSV file or from Python, whose cells are read by type."""

import logging
import os
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from casuc.io.csv_file import Rows, read_rows
from casuc.io.faults import Faults, advice, closest, quoted
from casuc.io.limits import MAX_MAGNITUDE
from casuc.io.numerals import all_plain, decimal_mark, parse_number, readings
from casuc.system import Array, Flags, InputError, Table

log = logging.getLogger(__name__)

_TRUE, _FALSE = ("true", "yes", "y", "on", "wahr", "vrai"), ("false", "no", "n", "off", "falsch", "faux")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


@dataclass(frozen=True)
class Layout:
    """The columns that a table may have."""

    key: str  # the column that identifies a row
    plain: Collection[str]
    max_rows: int
    targeted: Collection[str] = ()  # written as column:target
    textual: Collection[str] = ()  # these say nothing about the decimal mark
    aliases: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def _spellings(self) -> dict[str, str]:
        return {name.replace("_", ""): name for name in (self.key, *self.plain, *self.targeted)}

    def recognise(self, title: str) -> str | None:
        return self._spellings.get(spelling(title.partition(":")[0]).replace("_", ""))


@dataclass(frozen=True, eq=False)
class Column:
    title: str
    position: int
    cells: list[str]


class Sheet:
    """Rows with their place in the source. Reading a wrong cell notes a fault and gives NaN or a default."""

    def __init__(self, source: str, rows: Rows, faults: Faults) -> None:
        self.source, self.rows, self.faults = source, rows, faults
        self.columns: dict[tuple[str, str], Column] = {}  # by name and target
        self.mark: str | None = None if rows.separator else "."
        for row, cells in enumerate(rows.body):
            if len(cells) > len(rows.header):
                remedy = "name every column, and put numbers with a decimal comma in quotes"
                faults.add(self.where(row), f"has {len(cells)} cells under {len(rows.header)} column names; {remedy}")

    def __len__(self) -> int:
        return len(self.rows.body)

    def __getitem__(self, name: str) -> Column:
        """A column without a target; an empty one if the table lacks it."""
        return self.columns.get((name, "")) or Column(name, -1, [""] * len(self))

    def column_at(self, position: int) -> Column:
        cells = [row[position] if position < len(row) else "" for row in self.rows.body]
        return Column(self.rows.header[position], position, cells)

    def where(self, row: int | None = None, column: Column | None = None) -> str:
        """The place of a row, or with None of the header."""
        parts = [self.source]
        if self.rows.separator:
            parts.append(f"line {self.rows.header_line if row is None else self.rows.lines[row]}")
        elif row is not None:
            parts.append(f"row {row + 1}")
        if column is not None and column.position >= 0:
            title = quoted(column.title).strip("'")
            parts.append(f"column {column.position + 1} ({title})")
        return ", ".join(parts)

    def refuse_cell(self, column: Column, row: int, problem: str) -> None:
        cell = column.cells[row]
        self.faults.add(self.where(row, column), f"found {quoted(cell) if cell else 'an empty cell'}; {problem}")

    def refuse(self, column: Column, wrong: Flags, problem: str) -> None:
        for row in np.flatnonzero(wrong).tolist():
            self.refuse_cell(column, row, problem)

    def number(self, text: str, *, infinite: bool = False) -> float:
        value = parse_number(text, self.mark, self.rows.separator)
        if abs(value) > MAX_MAGNITUDE and not (infinite and np.isinf(value)):
            raise ValueError(f"expected a finite number, at most {MAX_MAGNITUDE:g} in size")
        return value

    def numbers(self, column: Column, *, required: bool = False, infinite: bool = False) -> Array:
        """NaN where a cell is empty."""
        if (self.mark == "." or (not self.mark and self.rows.separator == ",")) and all_plain(column.cells):
            return np.array(column.cells, float)
        values = np.full(len(self), np.nan)
        for row, cell in enumerate(column.cells):
            try:
                if cell or required:
                    values[row] = self.number(cell, infinite=infinite)
            except ValueError as error:
                self.refuse_cell(column, row, str(error) if cell else "write a number")
        return values

    def flags(self, column: Column, *, required: bool = False) -> Flags:
        values = [parse_flag(cell) if cell or required else False for cell in column.cells]
        self.refuse(column, np.array([value is None for value in values]), "expected 1 or 0, true or false, yes or no")
        return np.array(values, bool)

    def texts(self, column: Column) -> list[str]:
        wrong = np.array([bool(_CONTROL.search(cell)) for cell in column.cells])
        self.refuse(column, wrong, "remove the line break, tab or other control character")
        return column.cells

    def choices(self, column: Column, known: Collection[str]) -> list[str]:
        words = [spelling(cell) for cell in column.cells]
        for row, word in enumerate(words):
            if column.cells[row] and word not in known:
                self.refuse_cell(column, row, advice(word, known))
        return [word if word in known else "" for word in words]


def spelling(text: str) -> str:
    """A title or keyword in our spelling: 'Ramp up (MW/h)' is ramp_up_mw_per_h."""
    text = unicodedata.normalize("NFKC", text).casefold().replace("/", " per ")
    return "_".join(re.findall(r"[^\W_]+", text))


def parse_flag(text: str) -> bool | None:
    """None if the text means neither yes nor no. A solver's 0.9999999 means yes."""
    if (word := text.casefold()) in _TRUE + _FALSE:
        return word in _TRUE
    value = min(readings(text).values(), key=abs, default=np.nan)
    return value > 0.5 if min(abs(value), abs(value - 1)) <= 1e-5 else None


def read_sheet(source: Any, label: str, layout: Layout, faults: Faults) -> Sheet:
    """Read a CSV file, or a mapping, DataFrame or Table that `label` names in messages."""
    if isinstance(source, str | os.PathLike):
        rows = read_rows(source, lambda cells: len({layout.recognise(c) for c in cells} - {None}), layout.max_rows)
        label = str(source)
    else:
        rows = _rows_in_memory(source, label, layout.max_rows)
    sheet = Sheet(label, rows, faults)
    _name_columns(sheet, layout)
    if rows.separator:
        numeric = (column for (name, _), column in sheet.columns.items() if name not in layout.textual)
        sheet.mark = decimal_mark(cell for column in numeric for cell in column.cells)
    return sheet


def _name_columns(sheet: Sheet, layout: Layout) -> None:
    present = {layout.recognise(title) for title in sheet.rows.header}
    known, unknown = dict.fromkeys([layout.key, *layout.plain, *layout.targeted]), []
    for position, title in enumerate(sheet.rows.header):
        column, (stem, colon, target) = sheet.column_at(position), title.partition(":")
        name, target, where = layout.recognise(title), target.strip(), sheet.where(None, column)
        if name is None and spelling(title) in layout.aliases and layout.aliases[spelling(title)] not in present:
            name = layout.aliases[spelling(title)]
            present.add(name)
        if name is None:
            if match := _stem_before_target(title, layout) or closest(spelling(stem), known):
                sheet.faults.add(where, f"unknown column; did you mean {match + colon + target!r}?")
            elif title or any(column.cells):
                unknown.append(where)
        elif colon and (not target or name not in layout.targeted):
            sheet.faults.add(where, f"expected {name!r}" + f" or '{name}:NAME'" * (name in layout.targeted))
        elif not colon and name != layout.key and name not in layout.plain:
            sheet.faults.add(where, f"say which unit is meant, as in '{name}:G1'")
        elif sheet.columns.setdefault((name, target), column) is not column:
            sheet.faults.add(where, "repeats an earlier column; remove one")
    for where in unknown[:10]:
        log.warning("%s: unknown column, ignored%s", where, f", one of {len(unknown)}" * (len(unknown) > 10))


def _stem_before_target(title: str, layout: Layout) -> str | None:
    """`max_mw Wind 1` lacks only its colon."""
    stem = next((name for name in layout.targeted if title.lower().startswith((f"{name} ", f"{name}_"))), None)
    return stem and f"{stem}:{title[len(stem) :].strip(' _-.')}"


def _rows_in_memory(table: Any, label: str, max_rows: int) -> Rows:
    if isinstance(table, Table):
        table = table.columns
    elif hasattr(table, "reset_index") and hasattr(table, "columns"):
        indexed = table.index.name is not None and table.index.name not in table.columns
        table = table.reset_index() if indexed else table
    elif not isinstance(table, Mapping):
        raise InputError(
            f"{label}: found {quoted(table)}; expected a dict of columns, a DataFrame or a CSV file's path"
        )
    titles, columns = [], []
    for title, values in table.items():
        single = isinstance(values, str) or not isinstance(values, Iterable) or getattr(values, "ndim", 1) == 0
        titles.append(_as_text(title))
        columns.append(_as_text(values) if single else [_as_text(cell) for cell in islice(values, max_rows + 1)])
    lengths = {title: len(cells) for title, cells in zip(titles, columns, strict=True) if isinstance(cells, list)}
    length = max(lengths.values(), default=min(len(columns), 1))
    if length > max_rows:
        raise InputError(f"{label}: past the limit of {max_rows:,} rows; split the case into several")
    if short := [title for title, count in lengths.items() if count != length]:
        raise InputError(f"{label}: column {short[0]!r} has {lengths[short[0]]} values; expected {length}, like others")
    filled = (cells if isinstance(cells, list) else [cells] * length for cells in columns)
    return Rows(titles, [list(row) for row in zip(*filled, strict=True)], 0, [], separator="")


def _as_text(cell: Any) -> str:
    text = unicodedata.normalize("NFC", str(cell)).strip()
    return "" if not isinstance(cell, str) and text in ("None", "nan", "<NA>", "NaT") else text
