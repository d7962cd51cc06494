"""Collect what is wrong with an input, so that the user sees all of it at once."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from casuc.spelling import ITEMS_LISTED, advice
from casuc.system import InputError

T = TypeVar("T")
_FAULTS_SHOWN = 50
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

    def advice(self, word: str, known: Iterable[str], most: int = ITEMS_LISTED) -> str:
        """What to write instead of an unknown word. The search is slow, so an error that is only counted gets none."""
        return "" if self.full else advice(word, known, most)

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
