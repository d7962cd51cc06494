"""TOML and JSON: parse within the limits, and pick typed values out of what was parsed."""

import json
import math
import re
import tomllib
import unicodedata
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from casuc.io.faults import Faults, quoted
from casuc.io.files import read_text
from casuc.io.limits import MAX_JSON_CONTAINERS, MAX_NESTING, MAX_TOML_BYTES
from casuc.spelling import closest
from casuc.system import Array, InputError, PathLike

_BRACKET_OR_SKIPPED = re.compile(r'[\[\]{}]|"(?:[^"\\\n]++|\\.)*+"?|#.*')
_DEEP_KEY = re.compile(rf"""^[ \t\[]*+(?:[\w"' \t-]++\.){{{MAX_NESTING}}}""", re.MULTILINE)


def read_toml(path: PathLike) -> dict[str, Any]:
    """The content of a TOML file. Raises InputError, with line and column, if it is not one."""
    text = unicodedata.normalize("NFC", read_text(path, MAX_TOML_BYTES)).replace("\xa0", " ")
    _check_nesting(path, text)
    if key := _DEEP_KEY.search(text):
        raise _too_deep(path, text, key.start())
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        problem, _, place = str(error).removesuffix(")").partition(" (at ")
        where = f"{path}, {place}" if place else path
        raise InputError(f'{where}: not TOML: {problem}; write lines such as key = "text" or key = 1.5') from None


def read_json(path: PathLike, faults: Faults) -> "Node":
    text = read_text(path)
    if text.count("[") + text.count("{") > MAX_JSON_CONTAINERS:
        raise InputError(f"{path}: past the limit of {MAX_JSON_CONTAINERS:,} lists and objects; split the case")
    _check_nesting(path, text)

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        pairs = [(unicodedata.normalize("NFC", key), value) for key, value in pairs]
        members = dict(pairs)
        if len(members) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            faults.add(path, f"the key {quoted(key)} appears twice in one object; remove one")
        return members

    try:
        content = json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        found = quoted(text[error.pos : error.pos + 20]) if text[error.pos :] else "the end of the file"
        where = f"{path}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{where}: not JSON: {error.msg}, found {found}; repair it or write it again") from None
    except (ValueError, RecursionError):
        raise InputError(f"{path}: holds a number too long or a nesting too deep to read; write it again") from None
    if not isinstance(content, dict):
        raise InputError(f"{path}, line 1: found {quoted(content)}; expected a JSON object, in braces")
    return Node(content, str(path), "", faults)


def _check_nesting(path: PathLike, text: str) -> None:
    depth = 0
    for match in _BRACKET_OR_SKIPPED.finditer(text):
        depth += (match[0] in "[{") - (match[0] in "]}")
        if depth > MAX_NESTING:
            raise _too_deep(path, text, match.start())


def _too_deep(path: PathLike, text: str, position: int) -> InputError:
    line = text.count("\n", 0, position) + 1
    return InputError(f"{path}, line {line}: nested deeper than the limit of {MAX_NESTING} levels; flatten it")


@dataclass(frozen=True)
class Node:
    """A JSON value that knows where it stands. Asked for the wrong type, it notes a fault and gives a stand-in."""

    value: Any  # None if absent or null
    source: str
    trail: str
    faults: Faults

    def __getitem__(self, key: str) -> "Node":
        value = self.value.get(key) if isinstance(self.value, dict) else None
        return Node(value, self.source, f"{self.trail}.{key}" if self.trail else key, self.faults)

    @property
    def given(self) -> bool:
        return self.value is not None

    def refuse(self, problem: str) -> None:
        self.faults.add(f"{self.source}, key {quoted(self.trail)}" if self.trail else self.source, problem)

    def expected(self, what: str) -> None:
        self.refuse(f"found {quoted(self.value) if self.given else 'nothing'}; expected {what}")

    def members(self) -> dict[str, "Node"]:
        """The members of an object; none if it is absent."""
        if self.given and not isinstance(self.value, dict):
            self.expected("an object, in braces")
            return {}
        return {key: self[key] for key in self.value or {}}

    def check_spelling(self, known: Collection[str], besides: Collection[str] = ()) -> None:
        """Other tools may add keys of their own, but one that resembles a missing key of ours is a slip."""
        members = self.members()
        for key in members.keys() - known - set(besides):
            if match := closest(key.strip(), (name for name in known if name not in members)):
                members[key].refuse(f"unknown key; did you mean {match!r}?")

    def items(self) -> list["Node"]:
        """The items of a list; none if it is absent."""
        if self.given and not isinstance(self.value, list):
            self.expected("a list, in square brackets")
            return []
        return [Node(item, self.source, f"{self.trail}[{k}]", self.faults) for k, item in enumerate(self.value or [])]

    def text(self, default: str | None = None) -> str:
        if isinstance(self.value, str):
            return self.value
        if self.given or default is None:
            self.expected("text in quotes")
        return default or ""

    def number(self, default: float | None = None) -> float:
        if isinstance(self.value, int | float) and abs(self.value) < 1e300:
            return float(self.value)
        if default is None or (self.given and not isinstance(self.value, float)):
            self.expected("a finite number")
        return math.nan if default is None else default

    def optional_number(self) -> float | None:
        number = self.number(math.nan)
        return None if math.isnan(number) else number

    def whole_number(self, default: int | None = None) -> int:
        number = self.number(default)
        if number % 1 > 0:
            self.expected("a whole number")
        return 0 if math.isnan(number) else int(number)

    def series(self, length: int, gap: float | None = None) -> Array:
        """A list with one number per period. `gap` stands for null, which is otherwise a fault."""
        if not isinstance(self.value, list) or len(self.value) != length:
            if isinstance(self.value, list):
                self.refuse(f"has {len(self.value)} values; expected {length}, one per period")
            else:
                self.expected(f"a list of {length} numbers, one per period")
            return np.broadcast_to(np.nan, length)
        if all(type(value) is float and math.isfinite(value) for value in self.value):
            return np.array(self.value)
        return np.array([item.number(gap) for item in self.items()])
