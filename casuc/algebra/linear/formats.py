"""The lines of an LP file, in CPLEX's format, and of a free MPS file."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np
import scipy.sparse as sp

from casuc.algebra.axes import Array
from casuc.algebra.solvers.linear_program import LinearProgram

OBJECTIVE = "objective"
_WIDTH = 120


@dataclass(frozen=True)
class Export:
    """A linear program with names. Its cost is the objective as the user wrote it, and has no constant."""

    name: str
    lp: LinearProgram
    is_maximised: bool
    row_names: list[str]
    column_names: list[str]

    def rows(self) -> Iterator[tuple[str, str, float]]:
        """Name, sense and right-hand side."""
        for name, lower, upper in zip(self.row_names, self.lp.row_lower, self.lp.row_upper, strict=True):
            yield (name, "<=", upper) if lower == -np.inf else (name, ">=" if upper == np.inf else "=", lower)

    def columns(self) -> Iterator[tuple[str, float, float, str]]:
        """Name, bounds and kind."""
        lp = self.lp
        assert lp.integer is not None
        kinds = np.where(lp.integer, np.where((lp.lower == 0) & (lp.upper == 1), "binary", "integer"), "continuous")
        return zip(self.column_names, lp.lower.tolist(), lp.upper.tolist(), kinds.tolist(), strict=True)

    @property
    def in_objective(self) -> Array:
        """A column exists only if it is named somewhere, so one in no row is listed here even at no cost."""
        return (self.lp.cost != 0) | (np.diff(sp.csc_array(self.lp.matrix).indptr) == 0)


def lp_lines(export: Export) -> Iterator[str]:
    names, matrix = export.column_names, sp.csr_array(export.lp.matrix).sorted_indices()

    def terms(columns: Array, values: Array) -> list[str]:
        return [f"{_signed(value)} {names[k]}" for k, value in zip(columns, values, strict=True)] or [f"0 {names[0]}"]

    yield f"\\ {export.name}"
    yield "Maximize" if export.is_maximised else "Minimize"
    priced = np.flatnonzero(export.in_objective)
    yield from _wrapped([f"{OBJECTIVE}:", *terms(priced, export.lp.cost[priced])])
    yield "Subject To"
    for (name, sense, side), (start, stop) in zip(export.rows(), pairwise(matrix.indptr), strict=True):
        body = terms(matrix.indices[start:stop], matrix.data[start:stop])
        yield from _wrapped([f"{name}:", *body, f"{sense} {_number(side)}"])
    if not export.row_names:  # GLPK refuses an empty section
        yield f" no_constraints: 0 {names[0]} >= 0"
    yield "Bounds"
    for name, lower, upper, kind in export.columns():
        if kind != "binary" and (lower, upper) != (0, np.inf):
            yield _lp_bounds(name, lower, upper)
    for title, wanted in (("Binaries", "binary"), ("Generals", "integer")):
        if whole := [name for name, _, _, kind in export.columns() if kind == wanted]:
            yield title
            yield from _wrapped(whole)
    yield "End"


def mps_lines(export: Export) -> Iterator[str]:
    yield f"NAME {export.name}"
    if export.is_maximised:
        yield from ("OBJSENSE", "    MAX")
    yield from ("ROWS", f" N  {OBJECTIVE}")
    letters = {"<=": "L", ">=": "G", "=": "E"}
    yield from (f" {letters[sense]}  {name}" for name, sense, _ in export.rows())
    yield "COLUMNS"
    yield from _mps_columns(export)
    yield "RHS"
    yield from (f"    RHS  {name}  {_number(side)}" for name, _, side in export.rows() if side)
    yield "BOUNDS"
    for column in export.columns():
        yield from _mps_bounds(*column)
    yield "ENDATA"


def _lp_bounds(name: str, lower: float, upper: float) -> str:
    if (lower, upper) == (-np.inf, np.inf):
        return f" {name} free"
    if lower == upper:
        return f" {name} = {_number(lower)}"
    return f" {_number(lower)} <= {name} <= {'+inf' if upper == np.inf else _number(upper)}"


def _mps_columns(export: Export) -> Iterator[str]:
    matrix, in_objective = sp.csc_array(export.lp.matrix).sorted_indices(), export.in_objective
    is_whole = [kind != "continuous" for *_, kind in export.columns()]
    for is_marked, run in groupby(range(len(is_whole)), is_whole.__getitem__):
        if is_marked:
            yield "    MARKER  'MARKER'  'INTORG'"
        for k in run:
            name, entries = export.column_names[k], slice(*matrix.indptr[k : k + 2])
            if in_objective[k]:
                yield f"    {name}  {OBJECTIVE}  {_number(export.lp.cost[k])}"
            for row, value in zip(matrix.indices[entries], matrix.data[entries], strict=True):
                yield f"    {name}  {export.row_names[row]}  {_number(value)}"
        if is_marked:
            yield "    MARKER  'MARKER'  'INTEND'"


def _mps_bounds(name: str, lower: float, upper: float, kind: str) -> Iterator[str]:
    """Both bounds or none, since readers differ on the defaults of an integer and beside a negative upper bound."""
    if kind == "binary":
        yield f" BV BND  {name}"
    elif (lower, upper) == (-np.inf, np.inf):
        yield f" FR BND  {name}"
    elif lower == upper:
        yield f" FX BND  {name}  {_number(lower)}"
    elif kind == "integer" or (lower, upper) != (0, np.inf):
        yield f" MI BND  {name}" if lower == -np.inf else f" LO BND  {name}  {_number(lower)}"
        yield f" PL BND  {name}" if upper == np.inf else f" UP BND  {name}  {_number(upper)}"


def _wrapped(words: Iterable[str]) -> Iterator[str]:
    line = ""
    for word in words:
        if line.strip() and len(line) + len(word) >= _WIDTH:
            yield line
            line = "  "
        line += f" {word}"
    yield line


def _number(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(value) + 0.0).removesuffix(".0")


def _signed(value: float) -> str:
    return f"{'-' if value < 0 else '+'} {_number(abs(value))}"
