"""Split the text of a .m file into tokens."""

import re
from typing import NamedTuple

from casuc.io.faults import quoted
from casuc.io.limits import MAX_SCRIPT_TOKENS
from casuc.system import InputError

_BLOCK_COMMENT_MARK = re.compile(r"\n[ \t]*+[%#]([{}])[ \t]*+(?=\n)")
_GAP = re.compile(r"(?:[^\S\n]++|\.\.\..*+\n?|[%#].*+)*+")
_TOKEN = re.compile(
    r"""(?P<number>(?:\d+(?:\.(?![*/^'.])\d*)?|\.\d+)(?:[eE][-+]?\d+)?)
      | (?P<name>[A-Za-z]\w*(?:\.[A-Za-z]\w*)*+)
      | (?P<text>(?<![\w)\]}'.])'(?:[^'\n]++|'')*+'|"(?:[^"\n]++|"")*+")
      | (?P<sign>\.[*/^']|[=~<>]=|.)
      | (?P<eof>\Z)""",
    re.VERBOSE | re.DOTALL | re.ASCII,
)
_PLAIN_ROW = re.compile(r"([-+.0-9eEInfNa, \t]{1,100000}+)(;?)[ \t]*+(?:%.*+)?(\n?)")
_EMPTY_CELL = re.compile(r",\s*,")


class ScriptError(InputError):
    """A fault in one row or statement, after which reading can go on."""


class Token(NamedTuple):
    kind: str  # number, name, text, sign or eof
    text: str
    start: int
    line: int
    spaced: bool  # white space comes before it, which separates elements inside brackets


class Scanner:
    """Holds the current token, and moves on when asked."""

    def __init__(self, text: str, source: str) -> None:
        self.source = source
        self.text = _without_block_comments(text, source)
        self._count = 0
        self.jump(0, 1)

    def jump(self, position: int, line: int) -> None:
        """Make the first token from `position` on the current one."""
        gap = _GAP.match(self.text, position)
        match = gap and _TOKEN.match(self.text, gap.end())
        assert gap and match and match.lastgroup  # the patterns cover every text
        self.token = Token(match.lastgroup, match[0], gap.end(), line + gap[0].count("\n"), bool(gap[0]))
        self._count += 1
        if self._count > MAX_SCRIPT_TOKENS:
            raise self.past_limit(f"{MAX_SCRIPT_TOKENS:,} words and signs outside rows of plain numbers")

    def take(self) -> Token:
        token = self.token
        self.jump(token.start + len(token.text), token.line + (token.text == "\n"))
        return token

    def accept(self, *texts: str) -> bool:
        found = self.token.text in texts
        if found:
            self.take()
        return found

    def expect(self, text: str) -> None:
        if not self.accept(text):
            raise self.unexpected(repr(text))

    @property
    def space_follows(self) -> bool:
        end = self.token.start + len(self.token.text)
        return self.text[end : end + 1].isspace() or self.text.startswith("...", end)

    def take_plain_rows(self, limit: int) -> list[tuple[int, list[float]]]:
        """The fast path: up to `limit` rows that hold nothing but numbers, each with its line."""
        rows: list[tuple[int, list[float]]] = []
        position, line = self.token.start, self.token.line
        while len(rows) < limit and (match := _PLAIN_ROW.match(self.text, position)) and (match[2] or match[3]):
            try:
                numbers = list(map(float, match[1].replace(",", " ").split()))
            except ValueError:  # an expression such as 1 - 2, or a continued line
                break
            if not numbers or _EMPTY_CELL.search(match[1]):
                break
            rows.append((line, numbers))
            position, line = match.end(), line + len(match[3])
        if rows:
            self.jump(position, line)
        return rows

    def error(self, problem: str, token: Token | None = None) -> ScriptError:
        token = token or self.token
        column = token.start - self.text.rfind("\n", 0, token.start)
        return ScriptError(f"{self.source}, line {token.line}, column {column}: {problem}")

    def unexpected(self, wanted: str) -> ScriptError:
        found = {"": "the end of the file", "\n": "the end of the line"}.get(self.token.text, quoted(self.token.text))
        return self.error(f"found {found}; expected {wanted}")

    def unsupported(self, what: str, token: Token | None = None) -> ScriptError:
        remedy = "write the resulting numbers into the matrices, for instance with MATPOWER's savecase"
        return self.error(f"casuc runs no code and cannot evaluate {what}; {remedy}", token)

    def past_limit(self, limit: str) -> InputError:
        remedy = "use a smaller network, written as plain numbers"
        return InputError(f"{self.source}, line {self.token.line}: past the limit of {limit}; {remedy}")


def _without_block_comments(text: str, source: str) -> str:
    """Blank out %{ ... %}, which may nest, and keep the line numbers."""
    text = f"\n{text}\n"
    pieces, depth, start = [], 0, 0
    for mark in _BLOCK_COMMENT_MARK.finditer(text):
        if mark[1] == "{":
            if depth == 0:
                pieces.append(text[start : mark.start()])
                start = mark.start()
            depth += 1
        elif depth:
            depth -= 1
            if depth == 0:
                pieces.append("\n" * text.count("\n", start, mark.end()))
                start = mark.end()
    if depth:
        line = text.count("\n", 0, start) + 1
        raise InputError(
            f"{source}, line {line}: this block comment never ends; close it with %}} on a line of its own"
        )
    return "".join([*pieces, text[start:]])[1:-1]
