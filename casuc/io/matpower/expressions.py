"""Evaluate the arithmetic that MATPOWER files contain. A number is a 2-D array, as in MATLAB."""

from array import array
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from casuc.io.faults import Faults, quoted
from casuc.io.limits import MAX_MATRIX_ROWS, MAX_NESTING, MAX_SCRIPT_VALUES
from casuc.io.matpower.scanner import Scanner, ScriptError, Token
from casuc.system import Array

_CONSTANTS = {"Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan, "pi": np.pi}
_LOGICALS = {"true": True, "false": False}
_FUNCTIONS = {
    name: getattr(np, name) for name in ("abs", "sqrt", "exp", "log", "sin", "cos", "tan", "asin", "acos", "atan")
}
_OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
_ROW_ENDS = (";", "\n", "]", "}", "")
_BECAUSE = " is needed here, but has no value because of "


class Unevaluated(NamedTuple):
    """Stands for a variable whose statement was stepped over."""

    fault: str

    @staticmethod
    def because(faults: str) -> "Unevaluated":
        """Keep the first cause of the first fault, however many variables have passed it on."""
        return Unevaluated(faults.partition("\n")[0].rpartition(_BECAUSE)[2])


class Evaluator:
    """A recursive-descent parser that computes as it reads."""

    def __init__(self, scanner: Scanner, faults: Faults) -> None:
        self.scanner, self.faults = scanner, faults
        self.variables: dict[str, Any] = {}  # a field is a variable with a dot in its name
        self.last_matrix: tuple[Any, list[int]] = (None, [])  # and the line of each of its rows
        self._brackets: list[str] = []
        self._ends: list[int] = []  # what `end` means in the subscripts being read
        self._values = 0

    def expression(self) -> Any:
        parts, token = [self._sum()], self.scanner.token
        while len(parts) < 3 and self.scanner.accept(":"):
            parts.append(self._sum())
        if len(parts) == 1:
            return parts[0]
        if any(self.numeric(part, token).size != 1 or part.item() % 1 != 0 for part in parts):
            raise self.scanner.unsupported("a range of other than whole numbers", token)
        first, step, last = (int(part.item()) for part in (parts[0], parts[1], parts[-1]))
        step = step if len(parts) == 3 else 1
        count = max((last - first) // step + 1, 0) if step else 0
        self.spend(count)
        return float(first) + float(step) * np.arange(count)[None, :]

    def subscripts(self, matrix: Any) -> tuple[Array, ...]:
        """Read `(rows, columns)`, as an index into the matrix."""
        token, axes = self.scanner.token, []
        with self._inside():
            for size, closer in zip(self.numeric(matrix, token).shape, ",)", strict=True):
                self._ends.append(size)
                try:
                    chosen = np.arange(1, size + 1) if self.scanner.accept(":") else self.expression()
                finally:
                    self._ends.pop()
                chosen = self.numeric(chosen, token).ravel(order="F")
                if chosen.dtype == bool:  # a mask
                    chosen = np.flatnonzero(chosen) + 1
                if not ((chosen >= 1) & (chosen <= size) & (chosen == chosen.round())).all():
                    raise self.scanner.error(f"a subscript lies outside the matrix; use 1 to {size}", token)
                if not self.scanner.accept(closer):
                    raise self.scanner.unsupported("subscripts other than (rows, columns)")
                axes.append(chosen.astype(int) - 1)
        self.spend(max(len(axes[0]) * len(axes[1]), *map(len, axes)))
        return np.ix_(*axes)

    def variable(self, token: Token) -> Any:
        value = self.variables[token.text]
        if isinstance(value, Unevaluated):
            raise self.scanner.error(f"{quoted(token.text)}{_BECAUSE}{value.fault}", token)
        return value

    def numeric(self, value: Any, token: Token) -> Array:
        if not isinstance(value, np.ndarray):
            raise self.scanner.error(f"found {quoted(value)}; expected numbers", token)
        return value

    def spend(self, count: int) -> None:
        """Count numbers before they are made: a few short lines could otherwise fill the memory."""
        self._values += count
        if self._values > MAX_SCRIPT_VALUES:
            raise self.scanner.past_limit(f"{MAX_SCRIPT_VALUES:,} numbers in a file")

    def _sum(self) -> Any:
        value = self._product()
        # In brackets, [1 -2] has two elements and [1 - 2] has one.
        while self.scanner.token.text in ("+", "-") and not (self._separated() and not self.scanner.space_follows):
            value = self._operate(value, self.scanner.take(), self._product())
        return value

    def _product(self) -> Any:
        value = self._signed(self._power)
        while self.scanner.token.text in ("*", "/", ".*", "./"):
            value = self._operate(value, self.scanner.take(), self._signed(self._power))
        return value

    def _signed(self, operand: Callable[[], Any]) -> Any:
        token, negative = self.scanner.token, False
        while self.scanner.token.text in ("+", "-"):
            negative ^= self.scanner.take().text == "-"
        value = operand()
        if token.text not in ("+", "-"):
            return value
        return self._call(np.negative if negative else np.positive, token, value)

    def _power(self) -> Any:
        value = self._operand()
        while self.scanner.token.text in ("^", ".^", "'", ".'"):
            token = self.scanner.take()
            if token.text.endswith("^"):
                value = self._operate(value, token, self._signed(self._operand))
            elif isinstance(value, list):
                value = [list(column) for column in zip(*value, strict=False)]
            else:
                value = self.numeric(value, token).T
        return value

    def _operand(self) -> Any:
        token = self.scanner.token
        if token.kind == "number":
            return np.array([[float(self.scanner.take().text)]])
        if token.kind == "text":
            return self.scanner.take().text[1:-1].replace(token.text[0] * 2, token.text[0])
        if token.kind == "name":
            return self._named(self.scanner.take())
        if token.text in ("[", "{"):
            with self._inside():
                return self._matrix() if token.text == "[" else self._cells()
        if token.text != "(":
            raise self.scanner.unexpected("a number")
        with self._inside():
            value = self.expression()
            self.scanner.expect(")")
        return value

    def _named(self, token: Token) -> Any:
        name, called = token.text, self.scanner.token.text == "(" and not self._separated()
        if name in self.variables:
            value = self.variable(token)
            return value[self.subscripts(value)] if called else value
        if name in _FUNCTIONS and called:
            return self._call(_FUNCTIONS[name], token, self._operand())
        if name in _LOGICALS and not called:
            return np.array([[_LOGICALS[name]]])
        if name in _CONSTANTS or (name == "end" and self._ends):
            return np.array([[self._ends[-1] if name == "end" else _CONSTANTS[name]]], float)
        if called:
            raise self.scanner.unsupported(f"the function {quoted(name)}", token)
        raise self.scanner.error(f"found {quoted(name)}, which has no value; write a number", token)

    def _operate(self, left: Any, token: Token, right: Any) -> Array:
        single = [self.numeric(side, token).size == 1 for side in (left, right)]
        if not {"*": any(single), "/": single[1], "^": all(single)}.get(token.text, True):
            raise self.scanner.unsupported(f"{token.text!r} between matrices", token)
        return self._call(_OPERATORS[token.text[-1]], token, left, right)

    def _call(self, function: Callable[..., Array], token: Token, *operands: Any) -> Array:
        shapes = [self.numeric(operand, token).shape for operand in operands]
        if any(len(set(sizes) - {1}) > 1 for sizes in zip(*shapes, strict=True)):
            raise self.scanner.error(
                f"matrices of sizes {shapes[0]} and {shapes[1]} do not fit; make them equal", token
            )
        self.spend(np.broadcast(*operands).size)
        try:
            with np.errstate(all="ignore", invalid="raise"):
                return function(*(operand.astype(float, copy=False) for operand in operands))
        except FloatingPointError:
            raise self.scanner.error(f"{token.text!r} gives no real number here; check its input", token) from None

    def _matrix(self) -> Array:
        numbers, lines, widths = array("d"), [], []
        is_mask = True
        while not self.scanner.accept("]"):
            for line, row in self.scanner.take_plain_rows(100) or self._computed_rows():
                self.spend(max(len(row), 10))  # a row takes time however short it is
                numbers.extend(row)
                is_mask &= isinstance(row[0], bool)
                lines.append(line)
                widths.append(len(row))
            if len(lines) > MAX_MATRIX_ROWS:
                raise self.scanner.past_limit(f"{MAX_MATRIX_ROWS:,} rows in a matrix")
        usual = Counter(widths).most_common(1)[0][0] if widths else 0
        odd = [(line, width) for line, width in zip(lines, widths, strict=True) if width != usual]
        for line, width in odd:
            problem = f"this row has {width} values and others have {usual}; make them equally long"
            self.faults.add(f"{self.scanner.source}, line {line}", problem)
        matrix = np.zeros((1, usual)) if odd else np.array(numbers).reshape(len(lines), usual)
        self.last_matrix = (matrix.astype(bool) if is_mask and lines else matrix, lines)
        return self.last_matrix[0]

    def _computed_rows(self) -> list[tuple[int, list[float]]]:
        """One row of expressions, which makes several if they are matrices. A faulty row is noted and left out."""
        token = self.scanner.token
        try:
            blocks = [block for value in self._row("]") if (block := self.numeric(value, token)).size]
            if len({len(block) for block in blocks}) > 1:
                raise self.scanner.error("the parts of this row differ in height; make them equal", token)
        except ScriptError as error:
            while self.scanner.token.text not in _ROW_ENDS:
                self.scanner.take()
            if self.scanner.token.text in ("", "}") or self.faults.full or token.kind == "name":
                raise  # the closing bracket may be missing, and then the rest of the file is no matrix
            self.faults.keep(str(error))
            return []
        self.spend(sum(block.size for block in blocks))
        if blocks and len(blocks[0]) > MAX_MATRIX_ROWS:
            raise self.scanner.past_limit(f"{MAX_MATRIX_ROWS:,} rows in a matrix")
        return [(token.line, row) for row in np.hstack(blocks).tolist()] if blocks else []

    def _cells(self) -> list[list[Any]]:
        rows = []
        while not self.scanner.accept("}"):
            rows.append(self._row("}"))
        return [row for row in rows if row]

    def _row(self, closer: str) -> list[Any]:
        values = []
        while self.scanner.token.text != closer and not self.scanner.accept(";", "\n"):
            if self.scanner.token.kind == "eof":
                raise self.scanner.unexpected(repr(closer))
            values.append(self.expression())
            if not (self.scanner.accept(",") or self.scanner.token.spaced or self.scanner.token.text in _ROW_ENDS):
                raise self.scanner.unexpected(f"a space, a comma, ';' or {closer!r}")
        return values

    def _separated(self) -> bool:
        return self.scanner.token.spaced and self._brackets[-1:] in (["["], ["{"])

    @contextmanager
    def _inside(self) -> Iterator[None]:
        """Step over an opening bracket."""
        if len(self._brackets) >= MAX_NESTING:
            raise self.scanner.past_limit(f"{MAX_NESTING} levels of nesting")
        self._brackets.append(self.scanner.take().text)
        try:
            yield
        finally:
            self._brackets.pop()
