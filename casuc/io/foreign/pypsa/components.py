"""The attributes of PyPSA's components, each of which may be one value or a series."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pypsa

from casuc.io.faults import quoted
from casuc.io.foreign.draft import Notes
from casuc.io.limits import MAX_MAGNITUDE, MAX_MATRIX_ROWS, MAX_SERIES_VALUES
from casuc.system import Array, Flags, InputError

# Release 1.4 changed how optimize() reads the initial state, and began to enforce v_ang_max.
IS_BEFORE_1_4 = tuple(map(int, pypsa.__version__.split(".")[:2])) < (1, 4)
ROUNDING = 1e-7  # MW or MWh by which a value may miss a limit, as it may in the solver of optimize()
_SET_POINT_TOLERANCE = 1e-3  # MW; a p_set that write_back has left keeps its limits no better than the schedule


class Range(NamedTuple):
    """The values that an attribute may have. `harmless` replaces any other, so that it causes no further error."""

    low: float
    high: float
    words: str
    harmless: float = 0


_LARGEST = f"at most {MAX_MAGNITUDE:g}"
FINITE = Range(-MAX_MAGNITUDE, MAX_MAGNITUDE, f"a finite number, {_LARGEST} in size")
NOT_NEGATIVE = Range(0, MAX_MAGNITUDE, f"a finite number of 0 or more, {_LARGEST}")
POSITIVE = Range(1 / MAX_MAGNITUDE, MAX_MAGNITUDE, f"a finite number above 0, {_LARGEST}", 1)
LIMIT = Range(0, np.inf, "0 or more, or inf for no limit", np.inf)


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
        self._has_wrong_value = np.zeros(len(self), bool)
        self._buses: dict[str, Array] = {}  # so that an unknown bus is reported once

    def __len__(self) -> int:
        return len(self.names)

    def values(self, attribute: str, default: float = np.nan, within: Range | None = None) -> Array:
        values = np.full(len(self), float(default))
        if attribute in self.static:
            values = self._numbers(self.static[[attribute]], attribute)[:, 0]
        return self.checked(attribute, values, within) if within else values

    def series(self, attribute: str, default: float = np.nan, within: Range | None = None) -> Array:
        """Component x snapshot."""
        values = np.repeat(self.values(attribute, default)[:, None], len(self._network.snapshots), axis=1)
        if (has_series := self.has_series(attribute)).any():
            frame = self._dynamic[attribute][self.static.index[has_series]].reindex(self._network.snapshots)
            values[has_series] = self._numbers(frame.T, attribute)
        return self.checked(attribute, values, within) if within else values

    def has_series(self, attribute: str) -> Flags:
        frame = self._dynamic.get(attribute)
        return self.static.index.isin([] if frame is None or frame.empty else frame.columns)

    def constant(
        self, attribute: str, default: float = np.nan, within: Range | None = None, where: Flags | bool = True
    ) -> Array:
        """Refuses a series that changes."""
        values = self.series(attribute, default)
        changes = ~np.isclose(values, values[:, :1], rtol=1e-12, atol=0, equal_nan=True).all(axis=1)
        self.refuse(
            changes & where, f"its {attribute} changes over time, which casuc cannot carry over; give one value"
        )
        return self.checked(attribute, values[:, 0], within, where) if within else values[:, 0]

    def checked(self, name: str, values: Array, within: Range, where: Flags | bool = True) -> Array:
        """Refuses the values, by component or by component and snapshot, that are out of range `where` they count."""
        is_outside = ~((values >= within.low) & (values <= within.high))
        is_wrong = is_outside & where
        rows = np.flatnonzero((is_wrong.any(axis=1) if values.ndim == 2 else is_wrong) & self.active)
        for row in rows:
            found, when = values[row], ""
            if values.ndim == 2:
                snapshot = is_wrong[row].argmax()
                found = found[snapshot]
                when = "" if is_wrong[row].all() else f" in snapshot {self.snapshot(snapshot)}"
            problem = f"its {name} is {found:.15g}{when}; expected {within.words}"
            self.notes.faults.add(self.notes.source, f"{self.labels[row]}: {problem}")
        self._has_wrong_value[rows] = True
        return np.where(is_outside, within.harmless, values)

    def optional(self, name: str, values: Array, within: Range) -> Array:
        """Checks values among which NaN means that none is set."""
        is_set = ~np.isnan(values)
        return np.where(is_set, self.checked(name, values, within, is_set), np.nan)

    def snapshot(self, position: int) -> str:
        return str(self._network.snapshots[position])

    def buses(self, attribute: str = "bus") -> Array:
        """Their numbers in the case, which count from 1."""
        if attribute not in self._buses:
            positions = self._network.components["Bus"].static.index.get_indexer(self.static[attribute])
            self.notes.refuse(f"{{}}: the network has no such {attribute}", self.labels[positions < 0])
            self._buses[attribute] = positions + 1
        return self._buses[attribute]

    def refuse(self, wrong: Any, problem: str) -> None:
        """A component with a value out of range is spared, since that may be the cause."""
        self.notes.refuse(f"{{}}: {problem}", self.labels[wrong & self.active & ~self._has_wrong_value])

    def refuse_loops(self) -> None:
        self.refuse((self.static["bus0"] == self.static["bus1"]).to_numpy(), "its bus0 is also its bus1; correct one")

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

    def note_set_points(self, p_set: Array, least: Array, most: Array) -> None:
        """All are component x snapshot. A network that is made for power flows often has a p_set and no p_nom."""
        is_pinned = ~np.isnan(p_set).all(axis=1)
        self.notes.assume(
            "p_set fixes the power of {}, as it does in optimize().", self.labels[is_pinned & self.active]
        )
        is_outside = (p_set < least - _SET_POINT_TOLERANCE) | (p_set > most + _SET_POINT_TOLERANCE)
        self.lose(
            is_outside.any(axis=1),
            "The p_set of {} lies outside p_min_pu to p_max_pu times p_nom, so optimize() finds no solution. casuc "
            "keeps p_set and leaves those limits out.",
        )

    def _numbers(self, cells: Any, attribute: str) -> Array:
        """The frame has a row for each of some components."""
        try:
            return cells.to_numpy(float, na_value=np.nan)
        except (TypeError, ValueError):
            is_wrong = cells.notna() & cells.apply(pd.to_numeric, errors="coerce").isna()
            row, column = np.unravel_index(is_wrong.to_numpy().argmax(), cells.shape)
            problem = f"its {attribute} is {quoted(cells.iat[row, column])}; expected a number"
            raise InputError(f"{self.notes.source}: {self.kind} {str(cells.index[row])!r}: {problem}") from None


@np.errstate(invalid="ignore")
def share_of(share: Array, capacity: Array) -> Array:
    """As in PyPSA, a share of 0 of an infinite capacity is 0."""
    return np.where(share == 0, 0, share * capacity)
