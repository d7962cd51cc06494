"""What to say about a name that is not known. Every layer may use it."""

from collections.abc import Iterable
from difflib import SequenceMatcher
from itertools import islice

ITEMS_LISTED = 8
_LONGEST_WORD, _MOST_COMPARED = 60, 1000  # comparing is slow, and only a courtesy


def closest(word: str, known: Iterable[str], likeness: float = 0.75) -> str | None:
    """The known word of which `word` is probably a misspelling, or the beginning."""
    word = word[:_LONGEST_WORD].casefold()
    by_folded = {name.casefold(): name for name in islice(known, _MOST_COMPARED)}
    continued = (name for name in by_folded if name.startswith(f"{word}_"))
    match = _most_alike(word, by_folded, likeness) or next(continued, None)
    return by_folded[match] if match else None


def _most_alike(word: str, names: Iterable[str], likeness: float) -> str:
    """The answer of difflib's get_close_matches, or "". A cheap upper bound spares most of the slow comparisons."""
    matcher, bounds = SequenceMatcher(b=word), []
    for name in names:
        matcher.set_seq1(name)
        if matcher.real_quick_ratio() >= likeness:
            bounds.append((matcher.quick_ratio(), name))
    best = (likeness, "")
    for bound, name in sorted(bounds, reverse=True):
        if (bound, name) < best:
            break
        matcher.set_seq1(name)
        best = max(best, (matcher.ratio(), name))
    return best[1]


def advice(word: str, known: Iterable[str], most: int = ITEMS_LISTED) -> str:
    """What to write instead of an unknown word in a file, as the end of a sentence."""
    known = list(known)
    match = closest(word, known)
    return f"did you mean {match!r}?" if match else f"use one of: {listed(known, most) or '(there are none)'}"


def hint(word: object, known: Iterable[str]) -> str:
    """What to pass instead of an unknown keyword, as a sentence. There are few, so it guesses freely or lists all."""
    known = list(known)
    match = closest(str(word), known, likeness=0.6)
    return f"Did you mean {match!r}?" if match else f"Choose from {', '.join(known)}."


def listed(items: Iterable[object], most: int = ITEMS_LISTED, separator: str = ", ") -> str:
    """The first few items, and how many more there are."""
    names = [str(item) for item in items]
    hidden = len(names) - most
    return separator.join(names[:most]) + (f" and {hidden:,} more" if hidden > 0 else "")
