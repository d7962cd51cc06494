"""Numbers as people type them: 1234.5, 1,234.5, 1.234,5 or 1 234,5."""

import math
import re
import unicodedata
from collections.abc import Iterable

_STYLES = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d++|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+)(?:[{mark}]\d*+)?|[{mark}]\d++)(?:[eE][-+]?\d++)?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}
_TO_PLAIN = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}
_PLAIN = re.compile(r"-?[0-9]{1,12}(?:\.[0-9]*)?")
_INFINITY = re.compile(r"[-+]?inf(?:inity)?", re.IGNORECASE | re.ASCII)


def all_plain(cells: Iterable[str]) -> bool:
    """Whether all cells are ordinary numbers with a decimal point, which need no closer look."""
    return all(map(_PLAIN.fullmatch, cells))


def readings(text: str) -> dict[str, float]:
    """The value of a text under each decimal mark for which it is a number."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-")
    if _INFINITY.fullmatch(text):
        return dict.fromkeys(_STYLES, float(text))
    return {mark: float(text.translate(_TO_PLAIN[mark])) for mark, style in _STYLES.items() if style.fullmatch(text)}


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that most of the unambiguous numbers of a file use; None if nothing decides it."""
    votes = dict.fromkeys(_STYLES, 0)
    for cell in cells:
        if ("." in cell or "," in cell) and len(marks := readings(cell)) == 1:
            votes[next(iter(marks))] += 1
            if abs(votes["."] - votes[","]) > 100:
                break
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def parse_number(text: str, mark: str | None, separator: str) -> float:
    """The value of a cell in a file with this decimal mark. Raises ValueError with what to do."""
    values = readings(text)
    if not values:
        raise ValueError("expected a number, without a unit or other text")
    if mark is None and separator == "," and "," not in text:
        mark = "."  # where the comma is the decimal mark, it does not separate columns
    if mark in values:
        return values[mark]
    if mark is not None:
        raise ValueError(f"the other numbers of this file have {mark!r} as their decimal mark; use it here too")
    small, large = min(values.values(), key=abs), max(values.values(), key=abs)
    if not math.isclose(small, large):
        raise ValueError(f"this could be {small:g} or {large:g}; write {small:.4f} or {large:g}")
    return small
