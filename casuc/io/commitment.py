"""Read which units are on, from a result file or from another tool's table."""

import logging
import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from casuc.io.clock import label_problems
from casuc.io.csv_file import read_rows
from casuc.io.faults import Faults, advice, listed, quoted
from casuc.io.files import PathLike
from casuc.io.limits import MAX_TABLE_CELLS
from casuc.io.names import NameIndex
from casuc.io.numerals import readings
from casuc.io.period_sheet import PERIOD_TITLES
from casuc.io.result_reader import open_result
from casuc.io.sheet import Column, Sheet, parse_flag, spelling
from casuc.system import Case, Flags

log = logging.getLogger(__name__)

_ROLES = {
    **dict.fromkeys(("unit", "name", "generator", "gen", "unit_name"), "unit"),
    **dict.fromkeys((*PERIOD_TITLES, "t"), "period"),
    **dict.fromkeys(("on", "status", "commitment", "committed", "u"), "on"),
}
_PERIOD_PREFIX = re.compile(r"^(?:period|hour|[thp])[ _]?(?=\d+$)", re.IGNORECASE)


def read_commitment(path: PathLike, case: Case) -> Flags:
    """Which units are on, as unit x period, from a result file (.json) or a CSV table.

    The table has a row per unit, a column per unit, or the columns unit, period and on.
    Units that are not thermal are always on and may be absent.
    """
    reader = _Reader(path, case)
    if Path(path).suffix.lower() == ".json":
        reader.read_result()
    else:
        reader.read_table()
    units, names = case.units, np.array(case.units.names)
    if (missing := units.thermal & ~reader.seen).any():
        reader.faults.add(path, f"lacks the thermal unit {listed(names[missing])}; say for each when it is on")
    reader.faults.raise_any()
    if (overruled := ~units.thermal & ~reader.on.all(axis=1)).any():
        log.warning("%s: only thermal units can be off; %s count as on", path, listed(names[overruled]))
    return reader.on | ~units.thermal[:, None]


class _Reader:
    def __init__(self, path: PathLike, case: Case) -> None:
        self.path, self.case, self.faults = path, case, Faults()
        self.index = NameIndex(case.units.names)
        self.on = np.ones((len(case.units), case.n_periods), bool)
        self.seen = np.zeros(len(case.units), bool)

    def read_result(self) -> None:
        for name, unit in open_result(self.path, self.faults)["units"].members().items():
            on, position = unit["on"], self._claim(name, f"{self.path}, key 'units'")
            if position is None or (not on.given and not self.case.units.thermal[position]):
                continue
            before, values = self.faults.count, on.series(self.case.n_periods)
            flags = [parse_flag(repr(value)) for value in values.tolist()]
            if None in flags and self.faults.count == before:
                on.items()[flags.index(None)].expected("1 or 0")
            self.on[position] = [bool(flag) for flag in flags]

    def read_table(self) -> None:
        rows = read_rows(self.path, len, MAX_TABLE_CELLS)  # the header is the first row of full width
        sheet = Sheet(str(self.path), rows, self.faults)
        columns = [sheet.column_at(position) for position in range(len(rows.header))]
        others = [column for column in columns if not self._is_unit(column.title)]
        roles = {_ROLES.get(spelling(column.title)): column for column in reversed(others)}
        across, down = len(others) < len(columns), any(map(self._is_unit, columns[0].cells))
        if {"unit", "period", "on"} <= roles.keys():
            self._read_tidy(sheet, roles["unit"], roles["period"], roles["on"])
        elif "unit" in roles or (down and not across):
            names = roles.get("unit", columns[0])
            self._read_unit_rows(sheet, names, self._data_columns(sheet, columns, names))
        elif across and ("period" in roles or not down):
            labels = roles.get("period") or (columns[0] if columns[0] in others else None)
            self._read_unit_columns(sheet, labels, self._data_columns(sheet, columns, labels))
        else:
            layouts = "'unit' and then the periods, 'period' and then the units, or 'unit,period,on'"
            self.faults.add(sheet.where(), f"cannot tell units from periods; write a header with {layouts}")
            raise self.faults.error()

    def _data_columns(self, sheet: Sheet, columns: list[Column], labels: Column | None) -> list[Column]:
        """Leave out remarks and totals: columns that name no unit or period and hold something else than on and off."""
        kept = []
        for column in columns:
            named = self._is_unit(column.title) or any(map(str.isdigit, column.title))
            if column is labels or not column.title:
                continue
            if named or all(parse_flag(cell) is not None for cell in column.cells):
                kept.append(column)
            else:
                log.warning("%s: unknown column, ignored", sheet.where(None, column))
        return kept

    def _read_unit_rows(self, sheet: Sheet, names: Column, periods: list[Column]) -> None:
        periods = sorted(periods, key=lambda column: _rank(column.title))
        self._check_periods([column.title for column in periods], [sheet.where(None, column) for column in periods])
        on = np.column_stack([sheet.flags(column, required=True) for column in periods])
        for row, name in enumerate(names.cells):
            if (position := self._claim(name, sheet.where(row, names))) is not None:
                self.on[position] = on[row]

    def _read_unit_columns(self, sheet: Sheet, labels: Column | None, units: list[Column]) -> None:
        cells = labels.cells if labels else [str(row + 1) for row in range(len(sheet))]
        self._check_periods(cells, [sheet.where(row, labels) for row in range(len(sheet))])
        for column in units:
            if (position := self._claim(column.title, sheet.where(None, column))) is not None:
                self.on[position] = sheet.flags(column, required=True)

    def _read_tidy(self, sheet: Sheet, names: Column, periods: Column, on: Column) -> None:
        first_rows = _first_rows(periods.cells)
        labels = sorted(first_rows, key=_rank)
        self._check_periods(labels, [sheet.where(first_rows[label], periods) for label in labels])
        period_of = {label: period for period, label in enumerate(labels)}
        unit_of = {name: self._claim(name, sheet.where(row, names)) for name, row in _first_rows(names.cells).items()}
        given = np.zeros_like(self.on)
        for row, flag in enumerate(sheet.flags(on, required=True)):
            unit, period = unit_of[names.cells[row]], period_of[periods.cells[row]]
            if unit is not None:
                if given[unit, period]:
                    sheet.refuse_cell(periods, row, "an earlier row has this unit and period; remove one")
                given[unit, period], self.on[unit, period] = True, flag
        for gappy in np.flatnonzero(self.seen & self.case.units.thermal & ~given.all(axis=1)):
            gaps = listed(labels[period] for period in np.flatnonzero(~given[gappy]))
            self.faults.add(
                self.path, f"lacks period {gaps} of unit {self.case.units.names[gappy]}; add a row for each"
            )

    def _check_periods(self, labels: list[str], places: list[str]) -> None:
        for k, problem in label_problems(
            [_PERIOD_PREFIX.sub("", label) for label in labels], self.case.step_hours * 60
        ):
            self.faults.add(places[k], f"found {quoted(labels[k])}; {problem}")
        if len(labels) != self.case.n_periods:
            self.faults.add(
                self.path, f"has {len(labels)} periods, but the case has {self.case.n_periods}; give them all"
            )
            raise self.faults.error()

    def _claim(self, name: str, where: str) -> int | None:
        """The position of a unit that is named for the first time."""
        position = self.index.find(name)
        if position is None:
            hint = "" if self.faults.full else advice(name, self.index.names)
            self.faults.add(where, f"the case has no unit {quoted(name)} in service; {hint}")
        elif self.seen[position]:
            self.faults.add(where, f"unit {quoted(name)} appears twice; remove one")
        else:
            self.seen[position] = True
            return position
        return None

    def _is_unit(self, name: str) -> bool:
        return self.index.find(name) is not None


def _rank(label: str) -> float:
    """Numbered periods may come in any order; times keep that of the file."""
    return readings(_PERIOD_PREFIX.sub("", label)).get(".", np.inf)


def _first_rows(cells: Iterable[str]) -> dict[str, int]:
    rows: dict[str, int] = {}
    for row, cell in enumerate(cells):
        rows.setdefault(cell, row)
    return rows
