"""Collect what is wrong with an input, so that the user sees all of it at once."""

from collections.abc import Callable, Iterable
from difflib import get_close_matches
from itertools import islice
from typing import Any, TypeVar

from casuc.system import InputError

T = TypeVar("T")
_FAULTS_SHOWN = 50
_ITEMS_LISTED = 8
_CHARACTERS_QUOTED = 60


class Faults:
    """The faults found so far, one line each."""

    def __init__(self) -> None:
        self.count = 0
        self._lines: list[str] = []

    @property
    def full(self) -> bool:
        """Further faults are only counted, so a reader may as well stop."""
        return self.count >= _FAULTS_SHOWN

    def add(self, where: object, problem: str) -> None:
        self.keep(f"{where}: {problem}")

    def attempt(self, read: Callable[..., T], *arguments: Any) -> T | None:
        """The result of a call, or None if it raises InputError, whose faults join ours."""
        try:
            return read(*arguments)
        except InputError as error:
            self.keep(str(error))
            return None

    def join(self, other: "Faults") -> None:
        for line in other._lines:
            self.keep(line)
        self.count += other.count - len(other._lines)

    def error(self) -> InputError:
        hidden = self.count - len(self._lines)
        return InputError("\n".join(self._lines + [f"and {hidden:,} more faults"] * (hidden > 0)))

    def raise_any(self) -> None:
        if self.count:
            raise self.error()

    def keep(self, line: str) -> None:
        if not self.full:
            self._lines.append(line)
        self.count += 1


def quoted(found: object) -> str:
    """What was found, short and with control characters made visible."""
    text = repr(found)
    return text if len(text) <= _CHARACTERS_QUOTED else text[:_CHARACTERS_QUOTED] + "..."


def listed(items: Iterable[object]) -> str:
    """The first few items, and how many more there are."""
    names = [str(item) for item in items]
    hidden = len(names) - _ITEMS_LISTED
    return ", ".join(names[:_ITEMS_LISTED]) + (f" and {hidden:,} more" if hidden > 0 else "")


def closest(word: str, known: Iterable[str]) -> str | None:
    """The known word of which `word` is probably a misspelling, or the beginning."""
    word = word[:_CHARACTERS_QUOTED].casefold()
    by_folded = {name.casefold(): name for name in islice(known, 1000)}  # comparing is slow, and only a courtesy
    matches = get_close_matches(word, by_folded, 1, 0.75) or [n for n in by_folded if n.startswith(f"{word}_")]
    return by_folded[matches[0]] if matches else None


def advice(word: str, known: Iterable[str]) -> str:
    """What to write instead of an unknown word."""
    known = list(known)
    match = closest(word, known)
    return f"did you mean {match!r}?" if match else f"use one of: {listed(known) or '(there are none)'}"
