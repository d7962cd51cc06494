"""A RAW file as records, by section. Commas or blanks part the fields, and any may be left to its default."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from casuc.io.faults import Faults, quoted
from casuc.io.files import read_text
from casuc.io.foreign.psse.layout import REVISIONS, fields, sections, spelling
from casuc.io.limits import MAX_BUSES, MAX_MAGNITUDE, MAX_MATRIX_ROWS, MAX_SCRIPT_VALUES
from casuc.system import Array, InputError, PathLike

# PSS/E does not escape a quotation mark in a name, so a mark counts only at the edge of a field.
_TEXT_OR_COMMENT = re.compile(
    r"""
    (?<![^\s,]) (?P<mark>['"])
    (?: (?P<text>.*?) (?P=mark) (?= [ \t]*+ (?:[,/]|@!|$) | [ \t] (?![^,'"\n]*+ (?P=mark) [ \t]*+ (?:,|$)) ) )?
    | /.* | @!.*
    """,
    re.VERBOSE | re.MULTILINE,
)
_SEVERAL_FIELDS = re.compile(r"""\d\s*,\s*[-+.]?\d|,\s*['"]|\d\s+['"]\w""")
_STRAY_MARK = re.compile(r"""['"](?!\w)""")
_MARK = "\0"  # around the number of a text in quotes
_PUT_ASIDE = re.compile(rf"{_MARK}(\d+){_MARK}")
_MOST_LINES = 5 * MAX_MATRIX_ROWS


class Line(NamedTuple):
    number: int
    cells: tuple[str, ...]  # which, unlike a list, the garbage collector need not search


Record = Sequence[Line]


@dataclass(frozen=True, eq=False)
class Columns:
    """The same line of several records. Reading a wrong field notes an error, and gives NaN."""

    raw: "RawFile"
    kind: str
    lines: Sequence[Line]

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def labels(self) -> Array:
        return np.array([f"line {line.number}" for line in self.lines], str)

    def numbers(self, name: str, default: Array | float | None = None) -> Array:
        """A field without a default is required."""
        cells = self._cells(name)
        try:
            values = np.array([cell or "nan" for cell in cells], float)
        except ValueError:
            values = np.array([_number(cell) for cell in cells])
        is_empty = np.zeros(len(cells), bool)
        for row in np.flatnonzero(~(abs(values) <= MAX_MAGNITUDE)).tolist():
            is_empty[row], values[row] = not cells[row].strip(), np.nan
            if default is None or not is_empty[row]:
                self.refuse(row, name, "expected a number")
        return values if default is None else np.where(is_empty, default, values)

    def choices(self, name: str, known: Collection[int], default: int) -> Array:
        values = self.numbers(name, default)
        self.refuse_where(~np.isin(values, list(known)) & ~np.isnan(values), name, f"expected one of {list(known)}")
        return values

    def texts(self, name: str) -> list[str]:
        return [self.raw.text_of(cell) for cell in self._cells(name)]

    def refuse_where(self, wrong: Array, name: str, problem: str) -> None:
        for row in np.flatnonzero(wrong).tolist():
            self.refuse(row, name, problem)

    def refuse(self, row: int, name: str, problem: str) -> None:
        line = self.lines[row]
        if (line.number, name) in self.raw.refused:
            return
        self.raw.refused.add((line.number, name))
        [found] = Columns(self.raw, self.kind, [line]).texts(name)
        field = spelling(self.kind, name, self.raw.revision)
        where = f"{self.raw.source}, line {line.number}, {self.kind} data, field {field}"
        self.raw.faults.add(where, f"found {quoted(found) if found else 'nothing'}; {problem}")

    def _cells(self, name: str) -> list[str]:
        position = fields(self.kind, self.raw.revision).index(name)
        return [cells[position] if position < len(cells) else "" for _, cells in self.lines]


class RawFile:
    def __init__(self, path: PathLike, faults: Faults) -> None:
        self.source, self.faults, self.revision = str(path), faults, REVISIONS[0]
        self.records: dict[str, list[Record]] = {}
        self.absent: list[str] = []  # the sections before which the file just ends
        self.refused: set[tuple[int, str]] = set()  # by line and field, since one may be read several times
        self._texts: list[str] = []
        self._typed = _typed_lines(path)
        first = next((k for k, line in enumerate(self._typed) if not line.lstrip().startswith("@!")), 0)
        self.header = Columns(self, "header", self._split(first, first + 1) or [Line(first + 1, ())])
        self._check_header()
        self._lines, self._next = self._split(first + 3, len(self._typed)), 0  # after two lines of titles
        self._skip_system_wide_data()
        self._read_sections()

    def __getitem__(self, section: str) -> Columns:
        """The first lines of its records."""
        return Columns(self, section, [record[0] for record in self.records.get(section, [])])

    def text_of(self, cell: str) -> str:
        return _PUT_ASIDE.sub(lambda mark: self._texts[int(mark[1])], cell).strip()

    def _split(self, start: int, stop: int) -> list[Line]:
        def put_aside(match: re.Match[str]) -> str:
            mark, text = match["mark"], match["text"]
            if not mark:
                return ""
            if text is None or (mark in text and _SEVERAL_FIELDS.search(text)):
                line = start + 1 + match.string.count("\n", 0, match.start())
                raise self._error(line, "a quotation mark is not closed")
            self._texts.append(text.replace(2 * mark, mark))
            return f"{_MARK}{len(self._texts) - 1}{_MARK}"

        text = _TEXT_OR_COMMENT.sub(put_aside, "\n".join(self._typed[start:stop]))
        if stray := _STRAY_MARK.search(text):
            raise self._error(start + 1 + text.count("\n", 0, stray.start()), "a quotation mark was never opened")
        # Without its padding, a field has blanks only where they part it from the next.
        text = " ".join(filter(None, text.replace("\t", " ").split(" ")))
        for sign in ",\n":
            text = text.replace(f" {sign}", sign).replace(f"{sign} ", sign)
        text = text.replace(" ", ",")
        return [Line(k, tuple(line.split(","))) for k, line in enumerate(text.split("\n"), start + 1) if line.strip()]

    def _check_header(self) -> None:
        revision, is_change = self.header.numbers("REV")[0], self.header.numbers("IC", 0)
        if revision not in REVISIONS:
            found = "no revision in its third field" if np.isnan(revision) else f"revision {revision:g}"
            remedy = f"expected a RAW file of revision {REVISIONS[0]} to {REVISIONS[-1]}; save it as one of those"
            raise self._error(self.header.lines[0].number, f"found {found}; {remedy}")
        self.header.refuse_where(is_change != 0, "IC", "the file only changes another case; save the whole case")
        self.revision = int(revision)

    def _skip_system_wide_data(self) -> None:
        """Options of the solver, each under a keyword. Not every writer has this section."""
        lines = self._lines
        while self._next < len(lines) and re.fullmatch(r"\s*[A-Za-z]{2,}\s*", lines[self._next].cells[0]):
            self._next += 1
        self._next += self._next < len(lines) and _ends_section(lines[self._next])

    def _read_sections(self) -> None:
        names = sections(self.revision)
        for position, name in enumerate(names):
            if self._next == len(self._lines) and position > names.index("transformer"):
                self.absent = names[position:]
                return
            if name == "system switching device" and "BEGIN TRANSFORMER" in self._last_line().upper():
                continue
            if not self._read_section(name) or name == "substation":
                return

    def _read_section(self, name: str) -> bool:
        """Returns whether the data go on."""
        records, lines = self.records.setdefault(name, []), self._lines
        while self._next < len(lines):
            line = lines[self._next]
            if len(line.cells) < 3 and line.cells[0].strip().upper() == "Q":
                return False
            if _ends_section(line):
                self._next += 1
                return True
            if len(records) == (limit := MAX_BUSES if name == "bus" else MAX_MATRIX_ROWS):
                raise self._error(
                    line.number, f"past the limit of {limit:,} records of {name} data; reduce the network"
                )
            length = self._length(name, line)
            records.append(lines[self._next : self._next + length])
            self._next += length
        raise self._error(len(self._typed), f"the file ends within the {name} data; it may have been cut off")

    def _length(self, section: str, first: Line) -> int:
        """The lines of a record."""
        if section == "transformer":
            third_bus = first.cells[2] if len(first.cells) > 2 else ""
            return 5 if abs(_number(third_bus)) > 0 else 4
        if section == "multi-terminal DC":
            return 1 + int(np.nan_to_num([_number(cell) for cell in first.cells[1:4]]).clip(0, _MOST_LINES).sum())
        return 3 if section in ("two-terminal DC", "VSC DC") else 1

    def _last_line(self) -> str:
        return self._typed[self._lines[self._next - 1].number - 1]

    def _error(self, line: int, problem: str) -> InputError:
        return InputError(f"{self.source}, line {line}: {problem}")


def _typed_lines(path: PathLike) -> list[str]:
    try:
        text = read_text(path)
    except InputError:  # an unknown encoding spoils nothing but names
        text = read_text(path, lenient=True)
    text = text.rstrip("\x1a \n")  # DOS ends a file with that sign
    if _MARK in text:
        raise InputError(f"{path}, line {text.count(chr(10), 0, text.index(_MARK)) + 1}: not text; expected a RAW file")
    if text.count("\n") > _MOST_LINES or sum(map(text.count, (",", "'", '"'))) > MAX_SCRIPT_VALUES:
        raise InputError(f"{path}: past the limit of {_MOST_LINES:,} lines or {MAX_SCRIPT_VALUES:,} fields; reduce it")
    return text.split("\n")


def _ends_section(line: Line) -> bool:
    return line.cells[0].strip() == "0" and not "".join(line.cells[1:]).strip()


def _number(cell: str) -> float:
    try:
        return float(cell.upper().replace("D", "E"))  # as Fortran writes an exponent
    except ValueError:
        return np.nan
