"""Read which units are on, from a result file, or from a table in a file or in Python."""

import logging
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from casuc.io.faults import Faults, quoted
from casuc.io.limits import MAX_TABLE_CELLS
from casuc.io.results.reader import open_result
from casuc.io.tables.clock import are_periods, label_problems
from casuc.io.tables.csv_file import Rows
from casuc.io.tables.frames import Labels, counts_from_0, is_frame, is_series, rows_in_memory, with_labels
from casuc.io.tables.names import NameIndex
from casuc.io.tables.numerals import readings
from casuc.io.tables.reading import read_file
from casuc.io.tables.sheet import Column, Sheet, matches, parse_flag, spelling, warn_of_unknown_columns
from casuc.io.tables.titles import ANY_PERIOD, PERIOD_TITLES
from casuc.spelling import listed
from casuc.system import Case, Flags, InputError, PathLike, Table

log = logging.getLogger(__name__)

_ROLES = {
    **dict.fromkeys(("unit", "name", "generator", "gen", "unit_name"), "unit"),
    **dict.fromkeys((*PERIOD_TITLES, "t"), "period"),
    **dict.fromkeys(("on", "status", "commitment", "committed", "u"), "on"),
}
_OF_A_UNIT_TABLE = ("time", "p_mw", "q_mvar", "reserve_mw")  # which a result's own table has besides
_SHEETS = ("commitment", "units")
_PERIOD_PREFIX = re.compile(r"^(?:period|hour|[thp])[ _]?(?=\d+$)", re.IGNORECASE)


def read_commitment(path: PathLike, case: Case) -> Flags:
    """Which units are on, as unit x period, from a result file (.json) or a table (CSV or .xlsx).

    The table has a row per unit, a column per unit, or the columns unit, period and on.
    Units that are not thermal are always on and may be absent.
    """
    reader = _Reader(path, case)
    if Path(path).suffix.lower() == ".json":
        reader.read_result()
    else:
        reader.read_table(read_file(path, _SHEETS, len, MAX_TABLE_CELLS))  # the header is the first row of full width
    return reader.commitment()


def align_commitment(values: Any, case: Case) -> Any:
    """A DataFrame, Series, dict or Table with labels as unit x period, in the case's order. Others stay as they are.

    The layouts are those of a CSV table. Raises InputError if the labels do not fit the case.
    """
    if is_series(values) or is_frame(values):
        values = _as_frame(values)
    elif not isinstance(values, Mapping | Table):
        return values
    reader = _Reader("the commitment", case)
    rows, labels = rows_in_memory(values, "the commitment", MAX_TABLE_CELLS)
    if labels is None and is_frame(values) and list(values.columns) == list(range(len(rows.header))):
        return values.to_numpy()
    titles = values.columns if isinstance(values, Table) else values
    by_column = any(isinstance(title, str) and reader.is_unit(title) for title in titles)
    reader.read_table(_with_row_labels(rows, labels, by_column, reader))
    return reader.commitment()


def _as_frame(values: Any) -> Any:
    """A Series by unit is one period. An index of two levels holds units and periods."""
    is_long = values.index.nlevels == 2
    if is_series(values):
        values = values.to_frame("on" if is_long else 1)
    if is_long and None in values.index.names:
        values = values.rename_axis(["unit", "period"])
    return values.reset_index() if is_long else values


def _with_row_labels(rows: Rows, labels: Labels | None, by_column: bool, reader: "_Reader") -> Rows:
    """The table as a file would hold it, with a column that says what each row is."""
    roles = {_role(title) for title in rows.header if not reader.is_unit(title)}
    if labels and all(map(reader.is_unit, labels.cells)) and "unit" not in roles:
        return with_labels(rows, "unit", labels.cells)
    if by_column or "unit" in roles:
        is_wanted = labels and "period" not in roles and (by_column or _role(labels.title) == "period")
        return with_labels(rows, "period", labels.cells) if labels and is_wanted else rows
    units = reader.case.units
    if labels is None or labels.cells == [str(row + 1) for row in range(len(units))]:
        if len(rows.body) != len(units):
            raise InputError(f"the commitment has {len(rows.body)} rows and names no unit; the case has {len(units)}")
        return with_labels(rows, "unit", list(units.names))
    name_of_gen = dict(zip(map(str, units.rows), units.names, strict=True))
    return with_labels(rows, "unit", [name_of_gen.get(label, label) for label in labels.cells])


def _role(title: str) -> str | None:
    is_period = bool(title) and matches(title, ANY_PERIOD)
    return _ROLES.get(spelling(title), "period" if is_period else None)


def _columns_by_role(columns: list[Column]) -> dict[str, Column]:
    """The first column of each role. Under a rarer title, the cells must be periods too, as a total's are not."""
    roles = {role: column for column in reversed(columns) if (role := _ROLES.get(spelling(column.title)))}
    for column in columns:
        if _role(column.title) == "period" and ("on" in roles or are_periods(column.cells)):
            roles.setdefault("period", column)
    return roles


class _Reader:
    def __init__(self, path: PathLike, case: Case) -> None:
        self.path, self.case, self.faults = path, case, Faults()
        self.index = NameIndex(case.units.names)
        self.on = np.ones((len(case.units), case.n_periods), bool)
        self.seen = np.zeros(len(case.units), bool)

    def commitment(self) -> Flags:
        """What has been read, if it is complete and without fault."""
        units, names = self.case.units, np.array(self.case.units.names)
        if (missing := units.thermal & ~self.seen).any():
            self.faults.add(self.path, f"lacks the thermal unit {listed(names[missing])}; say for each when it is on")
        self.faults.raise_any()
        if (overruled := ~units.thermal & ~self.on.all(axis=1)).any():
            log.warning("%s: only thermal units can be off; %s count as on", self.path, listed(names[overruled]))
        return self.on | ~units.thermal[:, None]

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

    def read_table(self, rows: Rows) -> None:
        sheet = Sheet(str(self.path), rows, self.faults)
        columns = [sheet.column_at(position) for position in range(len(rows.header))]
        columns = [column for column in columns if not column.is_blank] or columns
        others = [column for column in columns if not self.is_unit(column.title)]
        roles = _columns_by_role(others)
        across, down = len(others) < len(columns), any(map(self.is_unit, columns[0].cells))
        if {"unit", "period", "on"} <= roles.keys():
            used = (roles["unit"], roles["period"], roles["on"])
            sheet.refuse_flaws(used)
            extra = [column for column in columns if column not in used and column.title not in _OF_A_UNIT_TABLE]
            warn_of_unknown_columns(sheet, [column for column in extra if not _is_row_count(column)])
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
        kept: list[Column] = []
        unknown: list[Column] = []
        for column in columns:
            named = self.is_unit(column.title) or any(map(str.isdigit, column.title))
            if column is labels or _is_row_count(column):
                continue
            is_data = column.title and (named or all(parse_flag(cell) is not None for cell in column.cells))
            (kept if is_data else unknown).append(column)
        sheet.refuse_flaws([labels, *kept] if labels else kept)
        warn_of_unknown_columns(sheet, unknown)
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
        rows = sorted(range(len(sheet)), key=lambda row: _rank(cells[row]))
        self._check_periods([cells[row] for row in rows], [sheet.where(row, labels) for row in rows])
        for column in units:
            if (position := self._claim(column.title, sheet.where(None, column))) is not None:
                self.on[position] = sheet.flags(column, required=True)[rows]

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
            hint = self.faults.advice(name, self.index.names)
            self.faults.add(where, f"the case has no unit {quoted(name)} in service; {hint}")
        elif self.seen[position]:
            self.faults.add(where, f"unit {quoted(name)} appears twice; remove one")
        else:
            self.seen[position] = True
            return position
        return None

    def is_unit(self, name: str) -> bool:
        return self.index.find(name) is not None


def _is_row_count(column: Column) -> bool:
    """The index that pandas writes unasked."""
    return not column.title and counts_from_0(column.cells)


def _rank(label: str) -> float:
    """Numbered periods may come in any order; times keep that of the file."""
    return readings(_PERIOD_PREFIX.sub("", label)).get(".", np.inf)


def _first_rows(cells: Iterable[str]) -> dict[str, int]:
    rows: dict[str, int] = {}
    for row, cell in enumerate(cells):
        rows.setdefault(cell, row)
    return rows
