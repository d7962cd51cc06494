"""Edit the columns of periods.csv."""

import logging
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from casuc.io.cases.editing.changes import columns_of, is_table, label_text
from casuc.io.cases.editing.devices import Fleet
from casuc.io.cases.period_sheet import LAYOUT, read_series
from casuc.io.cases.source.inputs import Inputs, Key, Periods, title_of
from casuc.io.faults import Faults, quoted
from casuc.io.limits import MAX_MAGNITUDE, MAX_PERIODS
from casuc.io.tables.clock import are_numbers, find_times, label_problems
from casuc.io.tables.frames import as_text, counts_from_0, is_series
from casuc.io.tables.names import NameIndex
from casuc.io.tables.sheet import matches, spelling
from casuc.spelling import advice
from casuc.system import Array, Case, InputError

log = logging.getLogger(__name__)

_LOADS = ("load_mw", "load_mvar")
_SAME = object()  # as opposed to None, which removes


@dataclass(frozen=True)
class _Values:
    cells: Any  # a list or an array, or the one value for all periods
    labels: list[str] | None  # None if they go by position

    @property
    def is_single(self) -> bool:
        return not isinstance(self.cells, list | np.ndarray)


def edited_periods(case: Case, inputs: Inputs, fleet: Fleet, edit: Any, faults: Faults) -> Periods:
    targets = _Targets(inputs, fleet)
    series = {targets.renamed(key): values for key, values in inputs.periods.series.items()}
    columns, labels, times = _split({} if edit is None else edit)
    given: dict[Key, _Values | None] = {}
    for title, values in columns.items():
        if (key := faults.attempt(targets.key, title)) is None:
            continue
        if key in given:
            faults.add(f"periods[{quoted(title)}]", "repeats an earlier column; remove one")
        elif values is None and key not in series:
            remedy = faults.advice(str(title), map(title_of, series))
            faults.add(f"periods[{quoted(title)}]", f"no such column to remove; {remedy}")
        given[key] = None if values is None else faults.attempt(_values, values, labels, key)
    horizon = _horizon(inputs.periods, series.keys() - given.keys(), [*filter(None, given.values())], times)
    for key, values in given.items():
        if values is None:
            series.pop(key, None)
        elif (found := faults.attempt(_series, key, values, horizon, series.get(key), case, inputs)) is not None:
            series[key] = found
    _warn_of_hidden_load(series, given, inputs)
    return Periods(horizon.count, series, _times(horizon, times, labels))


class _Targets:
    """The names that may follow a colon."""

    def __init__(self, inputs: Inputs, fleet: Fleet) -> None:
        names = list(map(as_text, fleet.columns["name"]))
        self._new_names = dict(zip(inputs.units["name"], names, strict=False))
        self._units, self._regions = NameIndex(names), NameIndex(filter(None, map(as_text, fleet.columns["region"])))

    def renamed(self, key: Key) -> Key:
        return key if key[0] in LAYOUT.plain else (key[0], self._new_names.get(key[1], key[1]))

    def key(self, title: Any) -> Key:
        text = as_text(title)
        stem, colon, target = (part.strip() for part in text.partition(":"))
        name = LAYOUT.recognise(text) or next((n for n, other in LAYOUT.synonyms.items() if matches(stem, other)), None)
        if name is None or name not in LAYOUT.targeted:
            raise InputError(f"periods: unknown column {quoted(title)}; {advice(spelling(stem), LAYOUT.targeted)}")
        if not target and (colon or name not in LAYOUT.plain):
            raise InputError(f"periods[{quoted(title)}]: say what is meant after a colon, as in '{name}:G1'")
        index = self._regions if name == "reserve_mw" else self._units
        row = None if name in _LOADS else index.find(target)
        return name, target if row is None else index.names[row]


def _split(edit: Any) -> tuple[dict[Any, Any], list[str] | None, Any]:
    """The series, the labels that they share, and the new times: a list, None, or `_SAME`."""
    if not (is_table(edit) or isinstance(edit, Mapping)):
        raise InputError(f"periods: found {quoted(edit)}; expected a DataFrame, or a dict such as {{'reserve_mw': 10}}")
    columns, index = columns_of(edit, "periods") if is_table(edit) else (dict(edit), [])
    keys = [title for title in columns if LAYOUT.is_alias(str(title)) or LAYOUT.may_be_key(str(title))]
    found = {title: _texts(columns.pop(title), title) for title in keys}
    if not is_table(edit) and keys == ["time"]:  # sets the times, where other titles pick periods
        return columns, None, found["time"]
    if len(keys) == 1 and not columns and not are_numbers(found[keys[0]] or ["1"]):  # with nothing to pick them for
        return columns, None, found[keys[0]]
    own = list(map(label_text, index))
    is_leftover = counts_from_0(own) or (keys and are_numbers(own) and edit.index.name != "period")
    candidates = [*filter(None, [found.pop("period", None), [] if is_leftover else own, *found.values()])]
    times = next((labels for labels in candidates[1:] if not are_numbers(labels)), _SAME)
    return columns, next(iter(candidates), None), times


def _texts(values: Any, title: Any) -> list[str] | None:
    if values is not None and (isinstance(values, str) or not isinstance(values, Iterable)):
        raise InputError(f"periods[{quoted(title)}]: found {quoted(values)}; expected a label for each period")
    return None if values is None else [label_text(label) for label in islice(values, MAX_PERIODS + 1)]


def _values(values: Any, labels: list[str] | None, key: Key) -> _Values:
    if isinstance(values, Mapping):
        return _Values(list(values.values()), list(map(label_text, values)))
    if getattr(values, "ndim", 1) == 2 and values.shape[1] == 1:
        values = values.iloc[:, 0] if is_table(values) else values[:, 0]
    if getattr(values, "ndim", 1) > 1:
        raise InputError(f"periods[{title_of(key)!r}]: found the shape {values.shape}; expected one value per period")
    if is_series(values):
        own = list(map(label_text, values.index))
        return _Values(values.tolist(), labels if counts_from_0(own) else own)
    if isinstance(values, str) or not isinstance(values, Iterable) or getattr(values, "ndim", 1) == 0:
        return _Values(as_text(values), labels)
    return _Values(values if isinstance(values, np.ndarray) else list(islice(values, MAX_PERIODS + 1)), labels)


def _horizon(old: Periods, kept: set[Key], given: list[_Values], times: Any) -> Periods:
    """The periods change in number only if no old series is left, and the new length cannot be a slip."""
    count, stamps = old.count, None if times is None else old.times
    lists = [values for values in given if not values.is_single]
    if lists and not kept and len(lists[0].cells) > count and (count == 1 or lists[0].labels):
        count, stamps = len(lists[0].cells), None
    timed = [values.labels for values in given if values.labels and not are_numbers(values.labels)]
    if not stamps and timed and len(timed[0]) == count and not label_problems(timed[0], None):
        stamps = tuple(timed[0])
    return Periods(count, {}, stamps)


def _times(horizon: Periods, times: Any, labels: list[str] | None) -> tuple[str, ...] | None:
    if times is _SAME or times is None:
        return horizon.times if times else None
    rows = _rows(_Values(times, labels), horizon, "periods['time']")
    merged = dict(enumerate(horizon.times or [""] * horizon.count)) | dict(zip(rows, times, strict=True))
    return tuple(merged.values())


def _rows(values: _Values, horizon: Periods, where: str) -> list[int]:
    """The period of each value, from 0."""
    labels, count = values.labels, horizon.count
    if labels is not None and not values.is_single and len(labels) != len(values.cells):
        raise InputError(f"{where}: has {len(values.cells)} values for {len(labels)} labels")
    if labels is None:
        if not values.is_single and len(values.cells) != count:
            raise InputError(f"{where}: has {len(values.cells)} values; expected one for each of the {count} periods")
        return list(range(count))
    rows: list[int | None]
    if are_numbers(labels):
        first = 0 if "0" in labels and len(labels) == count else 1  # pandas' own labels, in another order
        numbers = {str(first + row): row for row in range(count)}
        rows, known = [numbers.get(label) for label in labels], f"use numbers from 1 to {count}"
    elif horizon.times:
        rows, known = find_times(labels, horizon.times), f"its times run from {horizon.times[0]} to {horizon.times[-1]}"
    else:
        rows, known = [None], f"it has no times, so give all {count} in order, or use numbers from 1"
    if None in rows:
        raise InputError(f"{where}: the case has no single period {quoted(labels[rows.index(None)])}; {known}")
    if len(set(rows)) < len(rows):
        counts = Counter(rows)
        repeated = next(label for label, row in zip(labels, rows, strict=True) if counts[row] > 1)
        raise InputError(f"{where}: the period {quoted(repeated)} is repeated; remove one")
    return [row for row in rows if row is not None]


def _series(key: Key, values: _Values, horizon: Periods, old: Array | None, case: Case, inputs: Inputs) -> Array:
    rows = _rows(values, horizon, f"periods[{title_of(key)!r}]")
    cells = [values.cells] * len(rows) if values.is_single else values.cells
    series = np.full(horizon.count, np.nan)
    if len(rows) < horizon.count:
        present = _present(key, case, inputs) if old is None else old
        series[:] = present if np.size(present) in (1, horizon.count) else np.nan
    series[rows] = _numbers(key, cells, rows)
    if key[0] != "on" and np.isnan(series).any():
        period = np.isnan(series).argmax() + 1
        raise InputError(f"periods[{title_of(key)!r}]: has no value for period {period}; give one for each period")
    return series


def _numbers(key: Key, cells: Any, rows: list[int]) -> Array:
    """Plain numbers need no closer look. All else is read as the cells of a file are."""
    is_plain = cells.dtype.kind in "fi" if isinstance(cells, np.ndarray) else set(map(type, cells)) <= {float, int}
    if key[0] != "on" and is_plain and (abs(numbers := np.array(cells)) <= MAX_MAGNITUDE).all():
        return numbers
    return read_series(key, list(map(as_text, cells)), rows)


def _present(key: Key, case: Case, inputs: Inputs) -> Array | float:
    """What holds where there is no column yet."""
    (name, target), grid = key, inputs.grid
    if name in _LOADS:
        if target:
            load = case.load_p if name == "load_mw" else case.load_q
            number = float(target) if target.isdecimal() else np.nan
            return load[case.network.bus_numbers == number].sum(axis=0) * case.base_mva
        pd, qd = (grid[column][grid.live_buses].sum() for column in ("PD", "QD"))
        total = inputs.periods.series.get(("load_mw", ""), pd)
        return total if name == "load_mw" else qd * total / pd if pd else qd
    if name in ("min_mw", "max_mw") and target in inputs.units["name"]:
        return grid["PMIN" if name == "min_mw" else "PMAX"][inputs.units["name"].index(target)]
    return 0.0 if name in ("reserve_mw", "extra_cost_per_mwh") else np.nan


def _warn_of_hidden_load(series: dict[Key, Array], given: dict[Key, _Values | None], inputs: Inputs) -> None:
    grid, total = inputs.grid, ("load_mw", "")
    if not given.get(total) or np.array_equal(series.get(total, ()), inputs.periods.series.get(total, ())):
        return
    loaded = grid["BUS_I"][grid.live_buses & (grid["PD"] != 0)]
    if loaded.size and all(("load_mw", f"{bus:.0f}") in series for bus in loaded):
        log.warning("periods['load_mw'] has no effect on active load, since each bus has its own column load_mw:BUS")
