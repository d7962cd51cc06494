"""A table of named columns, from a CSV file, a workbook or from Python, whose cells are read by type."""

import logging
import os
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from casuc.io.faults import Faults, quoted
from casuc.io.limits import MAX_MAGNITUDE
from casuc.io.tables.cells import Flaw, Number, column_letters
from casuc.io.tables.clock import are_numbers, are_periods
from casuc.io.tables.csv_file import Rows
from casuc.io.tables.frames import is_frame, rows_in_memory, with_labels
from casuc.io.tables.numerals import all_plain, decimal_mark, parse_number, readings
from casuc.io.tables.reading import read_file
from casuc.spelling import closest
from casuc.system import Array, Flags, InputError

log = logging.getLogger(__name__)

_TRUE, _FALSE = ("true", "yes", "y", "on", "wahr", "vrai"), ("false", "no", "n", "off", "falsch", "faux")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_BRACKETED = re.compile(r"[(\[].*[)\]]")
_LONGEST_TITLE = 80
_WARNED_SINGLY = 10


@dataclass(frozen=True)
class Layout:
    """The columns that a table may have."""

    key: str  # the column that identifies a row
    plain: Collection[str]
    max_rows: int
    targeted: Collection[str] = ()  # written as column:target
    textual: Collection[str] = ()  # these say nothing about the decimal mark
    common_words: Collection[str] = ()  # of the targeted; without a colon, such a title may mean anything
    vague_words: Collection[str] = ()  # titles that begin or end one of ours, and yet may mean anything
    key_aliases: Collection[str] = ()
    key_pattern: str | None = None  # of titles under which a column of periods is the key
    synonyms: Mapping[str, str] = field(default_factory=dict)  # by column, the pattern of its other titles
    doubtful: Mapping[str, str] = field(default_factory=dict)  # and of those that are refused in its absence

    @cached_property
    def _spellings(self) -> dict[str, str]:
        return {name.replace("_", ""): name for name in (self.key, *self.plain, *self.targeted)}

    def recognise(self, title: str) -> str | None:
        stem, colon, _ = title.partition(":")
        name = self._spellings.get(spelling(stem).replace("_", ""))
        return None if name in self.common_words and not colon else name

    def is_alias(self, title: str) -> bool:
        return spelling(title) in self.key_aliases

    def is_missing(self, title: str, header: list[str]) -> bool:
        """Whether this is the title of one of our columns, which the header lacks."""
        return title not in header and (self.recognise(title) is not None or self.is_alias(title))

    def may_be_key(self, title: str) -> bool:
        """A remark in brackets, such as a time zone or a format, does not matter."""
        return self.key_pattern is not None and matches(_BRACKETED.sub("", title[:_LONGEST_TITLE]), self.key_pattern)

    def header_score(self, cells: list[str]) -> int:
        """How much a line looks like the header. Titles and notes may hold a word such as Date too."""
        titles = [cell for cell in cells if cell]
        exact = {self.recognise(title) for title in titles} - {None}
        others = {_matching(title.partition(":")[0], self.synonyms) for title in titles}
        others |= {self.key for title in titles if self.may_be_key(title)}
        return 3 * len(exact) + 2 * len(others - exact - {None})


@dataclass(frozen=True, eq=False)
class Column:
    title: str
    position: int
    cells: list[str]

    @property
    def is_blank(self) -> bool:
        return not self.title and not any(self.cells)


class Sheet:
    """Rows with their place in the source. Reading a wrong cell notes a fault and gives NaN or a default."""

    def __init__(self, source: str, rows: Rows, faults: Faults) -> None:
        self.source = f"{source}, sheet {quoted(rows.sheet)}" if rows.sheet else source
        self.rows, self.faults = rows, faults
        self.columns: dict[tuple[str, str], Column] = {}  # by name and target
        self.labels: Column | None = None  # the index of a DataFrame, unless it is one of the columns
        self.times: Column | None = None  # beside a key that only counts the rows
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
            number = self.rows.header_line if row is None else self.rows.lines[row]
            parts.append(f"{'row' if self.rows.sheet else 'line'} {number}")
        elif row is not None:
            parts.append(f"row {row + 1}")
        if column is not None and column.position >= 0:
            title = quoted(column.title).strip("'")
            label = column_letters(column.position) if self.rows.sheet else column.position + 1
            parts.append(f"column {label} ({title})")
        elif column is not None and column is self.labels:
            parts.append("index")
        return ", ".join(parts)

    def refuse_cell(self, column: Column, row: int, problem: str) -> None:
        cell = column.cells[row]
        self.faults.add(self.where(row, column), f"found {quoted(cell) if cell else 'an empty cell'}; {problem}")

    def refuse(self, column: Column, wrong: Flags, problem: str) -> None:
        for row in np.flatnonzero(wrong).tolist():
            self.refuse_cell(column, row, problem)

    def refuse_flaws(self, columns: Iterable[Column]) -> None:
        """Raise InputError if a title, or a cell of these columns, is a workbook's cell without a value."""
        faults = Faults()
        for position, title in enumerate(self.rows.header):
            if isinstance(title, Flaw):
                faults.add(self.where(None, self.column_at(position)), title.problem)
        for column in columns:
            for row, cell in enumerate(column.cells):
                if isinstance(cell, Flaw):
                    faults.add(self.where(row, column), f"found {quoted(cell)}; {cell.problem}")
        faults.raise_any()

    def number(self, text: str, *, infinite: bool = False) -> float:
        value = float(text) if isinstance(text, Number) else parse_number(text, self.mark, self.rows.separator)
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

    def states(self, column: Column) -> Array:
        """1 or 0, and NaN where a cell is empty."""
        return np.where([bool(cell) for cell in column.cells], self.flags(column), np.nan)

    def texts(self, column: Column) -> list[str]:
        wrong = np.array([bool(_CONTROL.search(cell)) for cell in column.cells])
        self.refuse(column, wrong, "remove the line break, tab or other control character")
        return list(map(str, column.cells))

    def choices(self, column: Column, known: Collection[str]) -> list[str]:
        words = [spelling(cell) for cell in column.cells]
        for row, word in enumerate(words):
            if column.cells[row] and word not in known:
                self.refuse_cell(column, row, self.faults.advice(word, known))
        return [word if word in known else "" for word in words]


def spelling(text: str) -> str:
    """A title or keyword in our spelling: 'Ramp up (MW/h)' is ramp_up_mw_per_h."""
    text = unicodedata.normalize("NFKC", text).casefold().replace("/", " per ")
    return "_".join(re.findall(r"[^\W_]+", text))


def matches(title: str, pattern: str) -> bool:
    """Whether a title, in lower case and without spaces or signs, is of this pattern."""
    return len(title) <= _LONGEST_TITLE and bool(re.fullmatch(pattern, spelling(title).replace("_", "")))


def parse_flag(text: str) -> bool | None:
    """None if the text means neither yes nor no. A solver's 0.9999999 means yes."""
    if (word := text.casefold()) in _TRUE + _FALSE:
        return word in _TRUE
    value = min(readings(text).values(), key=abs, default=np.nan)
    return value > 0.5 if min(abs(value), abs(value - 1)) <= 1e-5 else None


def read_sheet(source: Any, label: str, layout: Layout, faults: Faults) -> Sheet:
    """Read a file, mapping, DataFrame or Table. `label` names a workbook's sheet, and the last three in messages."""
    labels = None
    if isinstance(source, str | os.PathLike):
        rows, label = read_file(source, [label], layout.header_score, layout.max_rows), str(source)
    else:
        rows, labels = rows_in_memory(source, label, layout.max_rows)
    if labels and is_frame(source) and layout.is_missing(labels.title, rows.header):
        rows, labels = with_labels(rows, labels.title, labels.cells), None
    sheet = Sheet(label, rows, faults)
    sheet.labels = Column(labels.title, -1, labels.cells) if labels else None
    _name_columns(sheet, layout)
    if rows.sheet:
        sheet.refuse_flaws(sheet.columns.values())
        _refuse_bare_dates(sheet, sheet["period"])
    if rows.separator:
        numeric = (column for (name, _), column in sheet.columns.items() if name not in layout.textual)
        sheet.mark = decimal_mark(cell for column in numeric for cell in column.cells if not isinstance(cell, Number))
    return sheet


def warn_of_unknown_columns(sheet: Sheet, columns: list[Column]) -> None:
    columns = [column for column in columns if not column.is_blank]
    for column in columns[:_WARNED_SINGLY]:
        log.warning("%s: unknown column, ignored", sheet.where(None, column))
    if rest := columns[_WARNED_SINGLY:]:
        log.warning("%s: more unknown columns, ignored: %s", sheet.where(), ", ".join(quoted(c.title) for c in rest))


def _refuse_bare_dates(sheet: Sheet, periods: Column) -> None:
    """A date that has lost its format shows as the days since 1900."""
    if len(sheet) and all(isinstance(cell, Number) and 20_000 < float(cell) < 80_000 for cell in periods.cells):
        remedy = "if these are dates, give the cells a date format; otherwise count the periods from 1"
        raise InputError(f"{sheet.where(0, periods)}: found {quoted(periods.cells[0])}; {remedy}")


def _name_columns(sheet: Sheet, layout: Layout) -> None:
    columns = [sheet.column_at(position) for position in range(len(sheet.rows.header))]
    others = []
    for column in columns:
        if name := layout.recognise(column.title):
            _enter(sheet, layout, name, column)
        else:
            others.append(column)
    if (layout.key, "") not in sheet.columns and (key := _other_key(sheet, layout, others)):
        sheet.columns[layout.key, ""] = key
        others.remove(key)
    sheet.times = _times_beside_key(sheet, layout, others)
    if sheet.times:
        others.remove(sheet.times)
    # A column in casuc's own spelling wins over one that only means the same.
    exact, unknown = set(sheet.columns), []
    for column in others:
        stem, colon, target = column.title.partition(":")
        name, doubted = _matching(stem, layout.synonyms), _matching(stem, layout.doubtful)
        if name and (name, target.strip()) not in exact:
            _enter(sheet, layout, name, column)
        elif match := _near_miss(column.title, layout):
            sheet.faults.add(sheet.where(None, column), f"unknown column; did you mean {match!r}?")
        elif doubted and all(name != doubted for name, _ in exact):
            sheet.faults.add(sheet.where(None, column), f"unknown column; did you mean {doubted + colon + target!r}?")
        else:
            unknown.append(column)
    warn_of_unknown_columns(sheet, unknown)


def _enter(sheet: Sheet, layout: Layout, name: str, column: Column) -> None:
    _, colon, target = column.title.partition(":")
    target, where = target.strip(), sheet.where(None, column)
    if colon and (not target or name not in layout.targeted):
        sheet.faults.add(where, f"expected {name!r}" + f" or '{name}:NAME'" * (name in layout.targeted))
    elif not colon and name != layout.key and name not in layout.plain:
        sheet.faults.add(where, f"say which unit is meant, as in '{name}:G1'")
    elif sheet.columns.setdefault((name, target), column) is not column:
        sheet.faults.add(where, "repeats an earlier column; remove one")


def _other_key(sheet: Sheet, layout: Layout, columns: list[Column]) -> Column | None:
    """The column that identifies the rows under another title."""
    if aliased := [column for column in columns if layout.is_alias(column.title)]:
        return aliased[0]
    titled = [column for column in columns if layout.may_be_key(column.title) and not column.is_blank]
    titled.sort(key=lambda column: are_numbers(column.cells))  # times first, since they also tell the step
    # A file needs its key, so there a column that does not fit is taken too, and its faults are named.
    last_resort = titled[0] if titled and sheet.rows.separator else None
    return next((column for column in titled if are_periods(column.cells)), last_resort)


def _times_beside_key(sheet: Sheet, layout: Layout, columns: list[Column]) -> Column | None:
    key = sheet.columns.get((layout.key, ""))
    if key is None or not are_numbers(key.cells):
        return None
    titled = (column for column in columns if layout.may_be_key(column.title) and not column.is_blank)
    return next((column for column in titled if not are_numbers(column.cells) and are_periods(column.cells)), None)


def _matching(title: str, patterns: Mapping[str, str]) -> str | None:
    return next((name for name, pattern in patterns.items() if matches(title, pattern)), None)


def _near_miss(title: str, layout: Layout) -> str | None:
    stem, colon, target = title.partition(":")
    if spelling(stem) in layout.vague_words:
        return None
    targeted = [name for name in layout.targeted if name not in layout.common_words]
    match = _stem_before_target(title, targeted) or closest(spelling(stem), [layout.key, *layout.plain, *targeted])
    return match and match + colon + target.strip()


def _stem_before_target(title: str, targeted: list[str]) -> str | None:
    """`max_mw Wind 1` lacks only its colon."""
    stem = next((name for name in targeted if title.lower().startswith((f"{name} ", f"{name}_"))), None)
    return stem and f"{stem}:{title[len(stem) :].strip(' _-.')}"
