"""Find units, buses and regions by the names that a user typed."""

from collections import Counter
from collections.abc import Iterable

from casuc.system import Flags


class NameIndex:
    """An exact name wins; a name in another letter case counts if only one fits."""

    def __init__(self, names: Iterable[str], preferred: Flags | None = None) -> None:
        self.names = list(names)
        # A unit out of service keeps its default name, which one in service may have been given.
        order = sorted(range(len(self.names)), key=lambda k: preferred is not None and bool(preferred[k]))
        self._exact = {self.names[k]: k for k in order}
        counts = Counter(name.casefold() for name in self._exact)
        self._folded = {name.casefold(): k for name, k in self._exact.items() if counts[name.casefold()] == 1}

    def find(self, name: str) -> int | None:
        return self._exact.get(name, self._folded.get(name.strip().casefold()))
