"""Follow the statements of a .m file. Each that the case depends on is applied or refused, and no code is run."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from casuc.io.faults import Faults, quoted
from casuc.io.limits import MAX_NESTING
from casuc.io.matpower.columns import DC_LINE_INDEX, INDEX_FUNCTIONS
from casuc.io.matpower.expressions import Evaluator, Unevaluated
from casuc.io.matpower.scanner import Scanner, ScriptError, Token
from casuc.io.matpower.unused import BLOCK_ENDS, BLOCKS, STATEMENT_ENDS, bracket_step, skip_assignments, skip_statement


def read_script(
    text: str, source: str, needed: Collection[str] | None = None
) -> tuple[dict[str, Any], dict[str, list[int]]]:
    """The fields of the struct that the file defines, and for each the lines on which its rows stand.

    A field that is not among those `needed` is None if it cannot be evaluated. By default all are needed.
    """
    script = _followed(text, source, "mpc", needed)
    prefix = f"{script.output}."
    names = {name.removeprefix(prefix): name for name in script.variables if name.startswith(prefix)}
    return (
        {field: _plain(script.variables[name]) for field, name in names.items()},
        {field: script.lines[name] for field, name in names.items()},
    )


def read_output(text: str, source: str, variable: str) -> tuple[Any, list[int]]:
    """The value that the file's function returns, or else that of a script's variable, and the lines of its rows."""
    script = _followed(text, source, variable, ())
    return _plain(script.variables.get(script.output)), script.lines.get(script.output, [])


def _followed(text: str, source: str, output: str, needed: Collection[str] | None) -> "_Script":
    script = _Script(Scanner(text, source), output, needed)
    script.faults.attempt(script.follow)
    script.faults.raise_any()
    return script


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.astype(float, copy=False)
    return None if isinstance(value, Unevaluated) else value


class _Script:
    def __init__(self, scanner: Scanner, output: str, needed: Collection[str] | None) -> None:
        self.scanner, self.needed, self.faults = scanner, needed, Faults()
        self.evaluator = Evaluator(scanner, self.faults)
        self.variables = self.evaluator.variables
        self.lines: dict[str, list[int]] = {}
        self.output = output  # unless the header of a function names another
        self._structs: set[str] = set()
        self._open_ifs = 0

    def follow(self) -> None:
        scanner = self.scanner
        self._skip_blanks()
        in_function = scanner.accept("function")
        if in_function:
            self._header()
        while self._skip_blanks() and scanner.token.text != "return" and not self.faults.full:
            token = scanner.token
            if in_function and not self._open_ifs and scanner.accept("end", "endfunction"):
                if self._skip_blanks():
                    raise scanner.unsupported("what follows the end of the function")
            elif token.text in ("else", "elseif", "end", "endif"):
                self._control()
            elif token.text in BLOCKS:
                if not self._attempt(self._control):
                    return  # what follows may lie inside the block
            elif not self._attempt(self._statement):
                scanner.jump(token.start, token.line)
                skip_statement(scanner)
        if self._open_ifs and scanner.token.kind == "eof":
            raise scanner.unexpected("'end'")

    def _attempt(self, evaluate: Callable[[], None]) -> bool:
        """Evaluate a statement or a block, or step over it if no needed field is at stake. False after a fault."""
        start = self.scanner.token
        faults = self.evaluator.faults = Faults()
        try:
            evaluate()
        except ScriptError as error:
            faults.keep(str(error))
        if not faults.count:
            return True
        self.scanner.jump(start.start, start.line)
        targets = skip_assignments(self.scanner)
        if targets is None or any(map(self._is_needed, targets)):
            self.faults.join(faults)
            return False
        for target in targets:
            self._forget(target, start, str(faults.error()))
        return True

    def _is_needed(self, name: str) -> bool:
        struct, _, field = name.partition(".")
        return struct == self.output and (not field or self.needed is None or field.partition(".")[0] in self.needed)

    def _forget(self, name: str, start: Token, fault: str) -> None:
        """Whatever uses this variable later, or a field of it, gets the fault."""
        fields = [other for other in self.variables if other.startswith(f"{name}.")] if name in self._structs else []
        for variable in (name, *fields):
            self.variables[variable] = Unevaluated.because(fault)
            self.lines[variable] = [start.line]

    def _header(self) -> None:
        bracketed = self.scanner.accept("[")
        self.output = self.scanner.take().text
        if bracketed and not self.scanner.accept("]"):
            raise self.scanner.error("this is MATPOWER's format version 1; convert it with loadcase and savecase")
        self.scanner.expect("=")
        skip_statement(self.scanner)

    def _control(self) -> None:
        """Enter the branch of an `if` that applies, and step over the others."""
        token = self.scanner.take()
        if token.text == "if":
            word = "elseif"
            while word == "elseif" and not self._condition():
                word = self._skip_branch("elseif", "else")
            self._open_ifs += word in ("elseif", "else")
        elif token.text in BLOCKS or not self._open_ifs:
            raise self.scanner.unsupported(repr(token.text), token)
        else:
            if token.text in ("else", "elseif"):
                self._skip_branch()
            self._open_ifs -= 1

    def _condition(self) -> bool:
        token = self.scanner.token
        value = self.evaluator.numeric(self.evaluator.expression(), token)
        if self.scanner.token.text not in STATEMENT_ENDS or np.isnan(value).any():
            raise self.scanner.unsupported("this condition", token)
        return bool(value.size and value.all())

    def _skip_branch(self, *stops: str) -> str:
        """Step past the `end` of the current block, or one of `stops` in it, and say which it was."""
        blocks = brackets = 0
        while self.scanner.token.kind != "eof":
            word = self.scanner.take().text
            brackets += bracket_step(word)
            closes = word in BLOCK_ENDS
            if not brackets:
                if not blocks and (closes or word in stops):
                    return word
                blocks += (word in BLOCKS) - closes
        raise self.scanner.unexpected("'end'")

    def _statement(self) -> None:
        token = self.scanner.take()
        if token.text == "[":
            self._column_names(token)
        elif token.text == "define_constants":
            for constants in INDEX_FUNCTIONS.values():
                self.variables |= {name: np.array([[float(value)]]) for name, value in constants.items()}
        elif token.kind == "name" and self.scanner.accept("="):
            self._assignment(token)
        elif token.text in self.variables and self.scanner.token.text == "(":
            self._assign_part(token)
        else:
            raise self.scanner.unsupported(f"the statement that begins with {quoted(token.text)}", token)
        if self.scanner.token.text not in STATEMENT_ENDS:
            raise self.scanner.unsupported(quoted(self.scanner.token.text))

    def _assignment(self, target: Token) -> None:
        if not self.scanner.accept("idx_dcline"):
            self._assign(target, self.evaluator.expression())
            return
        if self.scanner.accept("("):
            self.scanner.expect(")")
        for name, column in DC_LINE_INDEX.items():
            self._assign(target._replace(text=f"{target.text}.{name}"), np.array([[float(column)]]))

    def _column_names(self, start: Token) -> None:
        """`[PQ, PV, ...] = idx_bus` and its like, which bind by position."""
        targets = []
        while self.scanner.token.kind == "name" or self.scanner.token.text == "~":
            targets.append(self.scanner.take())
            self.scanner.accept(",")
        values = []
        if self.scanner.accept("]") and self.scanner.accept("="):
            values = list(INDEX_FUNCTIONS.get(self.scanner.take().text, {}).values())
        if not 0 < len(targets) <= len(values):
            raise self.scanner.unsupported("this statement", start)
        if self.scanner.accept("("):
            self.scanner.expect(")")
        for target, value in zip(targets, values, strict=False):
            self._assign(target, np.array([[float(value)]]))

    def _assign(self, target: Token, value: Any) -> None:
        name = target.text
        parent = name.rpartition(".")[0]
        if name in self._structs or parent in self.variables:
            raise self.scanner.unsupported(f"{quoted(name)} as both a struct and a value", target)
        parts = name.split(".", MAX_NESTING)
        self._structs |= {".".join(parts[:count]) for count in range(1, len(parts))} | {parent}
        matrix, lines = self.evaluator.last_matrix
        self.evaluator.last_matrix = (None, [])
        self.lines[name] = lines if value is matrix else [target.line]
        if isinstance(value, np.ndarray) and value is not matrix:
            self.evaluator.spend(value.size)
            value = value.copy()  # parts are assigned in place, which must not reach another variable
        self.variables[name] = value

    def _assign_part(self, target: Token) -> None:
        matrix = self.evaluator.variable(target)
        rows, columns = self.evaluator.subscripts(matrix)
        self.scanner.expect("=")
        value = self.evaluator.numeric(self.evaluator.expression(), target)
        shape = (rows.size, columns.size)
        if value.shape == (0, 0):
            raise self.scanner.unsupported("the deletion of rows or columns", target)
        if matrix.dtype == bool and value.dtype != bool:  # whether it stays a mask would decide what it selects
            raise self.scanner.unsupported("numbers assigned among true and false", target)
        if value.size != 1 and value.shape != shape and not (1 in shape and value.shape == shape[::-1]):
            raise self.scanner.error(f"values of size {value.shape} do not fit into {shape}; make them equal", target)
        matrix[rows, columns] = value if value.size == 1 else value.reshape(shape).copy()

    def _skip_blanks(self) -> bool:
        """Move to the next statement, and say whether there is one."""
        while self.scanner.accept(";", ",", "\n"):
            pass
        return self.scanner.token.kind != "eof"
