"""The attributes of PyPSA's components, each of which may be one value or a series."""

from typing import Any

import numpy as np

from casuc.io.foreign.draft import Notes
from casuc.io.limits import MAX_MATRIX_ROWS, MAX_SERIES_VALUES
from casuc.system import Array, Flags, InputError


class Components:
    """Those of one kind. An attribute that this release of PyPSA lacks has the default that is asked for."""

    def __init__(self, network: Any, kind: str, notes: Notes) -> None:
        self._network, self.kind, self.notes = network, kind, notes
        self.static, self._dynamic = network.components[kind].static, network.components[kind].dynamic
        self.names: list[str] = list(map(str, self.static.index))
        if len(self) > MAX_MATRIX_ROWS or len(self) * len(network.snapshots) > MAX_SERIES_VALUES:
            limits = f"{MAX_MATRIX_ROWS:,} of them, or {MAX_SERIES_VALUES:,} values in their series"
            raise InputError(f"{notes.source}: the {kind}s are past the limit of {limits}; split the network")
        self.labels = np.array([f"{kind} {name!r}" for name in self.names], object)
        self.active = self.values("active", 1) != 0

    def __len__(self) -> int:
        return len(self.names)

    def values(self, attribute: str, default: float = np.nan) -> Array:
        if attribute not in self.static:
            return np.full(len(self), float(default))
        return self._numbers(self.static[attribute], attribute)

    def series(self, attribute: str, default: float = np.nan) -> Array:
        """Component x snapshot."""
        values = np.repeat(self.values(attribute, default)[:, None], len(self._network.snapshots), axis=1)
        if (frame := self._dynamic.get(attribute)) is not None and not frame.empty:
            known = frame.columns.intersection(self.static.index)
            values[self.static.index.get_indexer(known)] = self._numbers(
                frame[known].reindex(self._network.snapshots), attribute
            ).T
        return values

    def constant(self, attribute: str, default: float = np.nan, where: Flags | bool = True) -> Array:
        """Refuses a series that changes."""
        values = self.series(attribute, default)
        changes = ~np.isclose(values, values[:, :1], rtol=1e-12, atol=0, equal_nan=True).all(axis=1)
        self.refuse(
            changes & where, f"its {attribute} changes over time, which casuc cannot carry over; give one value"
        )
        return values[:, 0]

    def buses(self, attribute: str = "bus") -> Array:
        """Their numbers in the case, which count from 1."""
        positions = self._network.components["Bus"].static.index.get_indexer(self.static[attribute])
        self.notes.refuse(f"{{}}: the network has no such {attribute}", self.labels[positions < 0])
        return positions + 1

    def refuse(self, wrong: Any, problem: str) -> None:
        self.notes.refuse(f"{{}}: {problem}", self.labels[wrong & self.active])

    def refuse_unless(self, attribute: str, usual: float, remedy: str) -> None:
        """For what would change the answer."""
        differs = ~np.isclose(self.series(attribute, usual), usual, rtol=0, atol=0, equal_nan=True).all(axis=1)
        self.refuse(differs, f"casuc cannot carry its {attribute} over; {remedy}")

    def refuse_planning(self, capacity: str) -> None:
        self.refuse_unless(
            f"{capacity}_extendable", 0, "fix the capacities first, as optimize.fix_optimal_capacities does"
        )
        self.refuse_unless("maintainable", 0, "put its maintenance into p_max_pu")
        for attribute, curves in getattr(self._network.components[self.kind], "piecewise", {}).items():
            has_curve = self.static.index.isin(curves.columns.get_level_values(0)) & (attribute != "capital_cost")
            self.refuse(has_curve, f"casuc cannot carry its piecewise {attribute} over; give one value")

    def lose(self, chosen: Any, sentence: str) -> None:
        self.notes.lose(sentence, self.labels[chosen & self.active])

    def _numbers(self, cells: Any, attribute: str) -> Array:
        try:
            return cells.to_numpy(float, na_value=np.nan)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"{self.notes.source}, {self.kind} attribute {attribute}: expected numbers ({error})"
            ) from None
