"""Follow the statements of a .m file. Each is applied or refused, none is skipped, and no code is run."""

from typing import Any

import numpy as np

from casuc.io.faults import Faults, quoted
from casuc.io.m_expressions import Evaluator
from casuc.io.m_scanner import Scanner, ScriptError, Token
from casuc.io.matpower_columns import INDEX_FUNCTIONS

_BLOCKS = ("if", "for", "parfor", "while", "switch", "try", "function")
_STATEMENT_ENDS = (";", ",", "\n", "")


def read_script(text: str, source: str) -> tuple[dict[str, Any], dict[str, list[int]]]:
    """The fields of the struct that the file defines, and for each the lines on which its rows stand."""
    script = _Script(Scanner(text, source))
    script.faults.attempt(script.follow)
    script.faults.raise_any()
    prefix = f"{script.output}."
    names = {name.removeprefix(prefix): name for name in script.variables if name.startswith(prefix)}
    return (
        {field: script.variables[name] for field, name in names.items()},
        {field: script.lines[name] for field, name in names.items()},
    )


class _Script:
    def __init__(self, scanner: Scanner) -> None:
        self.scanner, self.faults = scanner, Faults()
        self.evaluator = Evaluator(scanner, self.faults)
        self.variables = self.evaluator.variables
        self.lines: dict[str, list[int]] = {}
        self.output = "mpc"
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
            elif token.text in (*_BLOCKS, "else", "elseif", "end", "endif"):
                self._control()
            else:
                try:
                    self._statement()
                except ScriptError as error:
                    self.faults.keep(str(error))
                    scanner.jump(token.start, token.line)
                    self._skip_statement()
        if self._open_ifs and scanner.token.kind == "eof":
            raise scanner.unexpected("'end'")

    def _header(self) -> None:
        bracketed = self.scanner.accept("[")
        self.output = self.scanner.take().text
        if bracketed and not self.scanner.accept("]"):
            raise self.scanner.error("this is MATPOWER's format version 1; convert it with loadcase and savecase")
        self.scanner.expect("=")
        self._skip_statement()

    def _control(self) -> None:
        """Enter the branch of an `if` that applies, and step over the others."""
        token = self.scanner.take()
        if token.text == "if":
            word = "elseif"
            while word == "elseif" and not self._condition():
                word = self._skip_branch("elseif", "else")
            self._open_ifs += word in ("elseif", "else")
        elif token.text in _BLOCKS or not self._open_ifs:
            raise self.scanner.unsupported(repr(token.text), token)
        else:
            if token.text in ("else", "elseif"):
                self._skip_branch()
            self._open_ifs -= 1

    def _condition(self) -> bool:
        token = self.scanner.token
        value = self.evaluator.numeric(self.evaluator.expression(), token)
        if self.scanner.token.text not in _STATEMENT_ENDS or np.isnan(value).any():
            raise self.scanner.unsupported("this condition", token)
        return bool(value.size and value.all())

    def _skip_branch(self, *stops: str) -> str:
        """Step past the `end` of the current block, or one of `stops` in it, and say which it was."""
        blocks = brackets = 0
        while self.scanner.token.kind != "eof":
            word = self.scanner.take().text
            brackets += _bracket_step(word)
            closes = word in ("end", "endif", "endfor", "endwhile", "endswitch")
            if not brackets:
                if not blocks and (closes or word in stops):
                    return word
                blocks += (word in _BLOCKS) - closes
        raise self.scanner.unexpected("'end'")

    def _statement(self) -> None:
        token = self.scanner.take()
        if token.text == "[":
            self._column_names(token)
        elif token.text == "define_constants":
            for constants in INDEX_FUNCTIONS.values():
                self.variables |= {name: np.array([[float(value)]]) for name, value in constants.items()}
        elif token.kind == "name" and self.scanner.accept("="):
            self._assign(token, self.evaluator.expression())
        elif token.text in self.variables and self.scanner.token.text == "(":
            self._assign_part(token)
        else:
            raise self.scanner.unsupported(f"the statement that begins with {quoted(token.text)}", token)
        if self.scanner.token.text not in _STATEMENT_ENDS:
            raise self.scanner.unsupported(quoted(self.scanner.token.text))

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
        self._structs |= {parent, name.partition(".")[0]} - {name}
        matrix, lines = self.evaluator.last_matrix
        self.evaluator.last_matrix = (None, [])
        self.lines[name] = lines if value is matrix else [target.line]
        if isinstance(value, np.ndarray) and value is not matrix:
            self.evaluator.spend(value.size)
            value = value.copy()  # parts are assigned in place, which must not reach another variable
        self.variables[name] = value

    def _assign_part(self, target: Token) -> None:
        matrix = self.variables[target.text]
        rows, columns = self.evaluator.subscripts(matrix)
        self.scanner.expect("=")
        value = self.evaluator.numeric(self.evaluator.expression(), target)
        shape = (rows.size, columns.size)
        if value.shape == (0, 0):
            raise self.scanner.unsupported("the deletion of rows or columns", target)
        if value.size != 1 and value.shape != shape and not (1 in shape and value.shape == shape[::-1]):
            raise self.scanner.error(f"values of size {value.shape} do not fit into {shape}; make them equal", target)
        matrix[rows, columns] = value if value.size == 1 else value.reshape(shape).copy()

    def _skip_blanks(self) -> bool:
        """Move to the next statement, and say whether there is one."""
        while self.scanner.accept(";", ",", "\n"):
            pass
        return self.scanner.token.kind != "eof"

    def _skip_statement(self) -> None:
        brackets = 0
        while self.scanner.token.kind != "eof" and (brackets > 0 or self.scanner.token.text not in _STATEMENT_ENDS):
            if not (brackets and self.scanner.take_plain_rows(100)):
                brackets += _bracket_step(self.scanner.take().text)


def _bracket_step(text: str) -> int:
    return (text in ("(", "[", "{")) - (text in (")", "]", "}"))
