"""Read periods.csv: the loads, reserves, output limits, states and prices of each period, in the user's units."""

import re
from collections.abc import Collection, Iterable
from typing import Any, cast

import numpy as np

from casuc.io.cases.source.inputs import Key, Periods, title_of
from casuc.io.cases.source.notices import assembly_logger
from casuc.io.faults import Faults, quoted
from casuc.io.limits import MAX_PERIODS, MAX_SERIES_VALUES
from casuc.io.matpower.reader import Grid
from casuc.io.tables import titles
from casuc.io.tables.clock import are_numbers, label_problems, times_of
from casuc.io.tables.names import NameIndex
from casuc.io.tables.sheet import Column, Layout, Sheet, read_sheet
from casuc.spelling import listed
from casuc.system import SYSTEM, Array, Flags, InputError

log = assembly_logger(__name__)

_TOTALS = ("load_mw", "load_mvar", "reserve_mw")
LAYOUT = Layout(
    "period",
    _TOTALS,
    MAX_PERIODS,
    targeted=(*_TOTALS, "max_mw", "min_mw", "on", "extra_cost_per_mwh"),
    textual=("period", "on"),
    common_words=("on",),
    key_aliases=titles.PERIOD_TITLES,
    key_pattern=titles.ANY_PERIOD,
    synonyms=titles.PERIOD_SERIES,
    doubtful=titles.DOUBTFUL_SERIES,
)


class PeriodSheet:
    """The series of the table, checked on their own; its methods apply them to a grid."""

    def __init__(self, source: Any, step_minutes: float | None, faults: Faults) -> None:
        parsed = source.series if isinstance(source, Periods) else {}
        if isinstance(source, Periods):
            source = {"period": source.labels}
        self.sheet = sheet = read_sheet({"period": [1]} if source is None else source, "periods", LAYOUT, faults)
        before = faults.count
        if ("period", "") in sheet.columns:
            for row, problem in label_problems(sheet["period"].cells, step_minutes):
                sheet.refuse_cell(sheet["period"], row, problem)
        elif sheet.rows.separator:
            raise InputError(f"{sheet.where()}: has no column 'period'; add it, with 1, 2, 3 and so on")
        if not len(sheet):
            raise InputError(f"{sheet.where()}: has no periods; add a row for each")
        if sheet.labels:
            _check_row_labels(sheet, sheet.labels, step_minutes)
        self.times = _times(sheet, step_minutes) if faults.count == before else None
        self.limit_columns: dict[int, Column] = {}  # by unit: its max_mw, or else its min_mw
        self.state_columns: dict[int, Column] = {}  # by thermal unit
        self.resting: Collection[str] = ()  # units that are known to be out of service
        self.series = {key: _values(sheet, key[0], c) for key, c in sheet.columns.items() if key[0] != "period"}
        self.series |= parsed
        for position, (key, values) in enumerate(parsed.items(), start=1):
            sheet.columns[key] = Column(title_of(key), position, cast(list[str], _Texts(values)))
        self._spelt: dict[Key, Key] = {}  # the keys with their targets as the case spells them
        for key, values in self.series.items():
            if key[0] == "reserve_mw":
                sheet.refuse(sheet.columns[key], values < 0, "a reserve cannot be negative")

    def __len__(self) -> int:
        return len(self.sheet)

    def parsed(self) -> Periods:
        return Periods(
            len(self), {self._spelt.get(key, key): values for key, values in self.series.items()}, self.times
        )

    def peak_mw(self, unit: str) -> float | None:
        keys = [key for key in self.series if key[0] == "max_mw" and key[1].casefold() == unit.casefold()]
        return np.nan_to_num(self.series[keys[0]]).max() if keys else None

    def fits(self, rows: int) -> bool:
        """Whether the series of so many buses and devices are within the limit. Notes a fault if not."""
        if rows * len(self.sheet) > MAX_SERIES_VALUES:
            self.sheet.faults.add(
                self.sheet.source,
                f"{rows:,} buses and devices x {len(self.sheet):,} periods is past the limit of "
                f"{MAX_SERIES_VALUES:,}; split it into cases of at most {MAX_SERIES_VALUES // rows:,} periods",
            )
            return False
        return True

    def loads(self, grid: Grid) -> tuple[Array, Array]:
        """Active and reactive load, bus x period."""
        live = grid.live_buses
        pd, qd = grid["PD"][live], grid["QD"][live]
        active, reactive = ("load", "reactive load") if grid.labels else ("PD", "QD")  # in the user's terms
        scale = self._scale("load_mw", pd, active, np.ones(len(self.sheet)))
        load_p, load_q = np.outer(pd, scale), np.outer(qd, self._scale("load_mvar", qd, reactive, scale))
        numbers = [f"{number:.0f}" for number in grid["BUS_I"]]
        for bus, series, _ in self._targets("load_mw", "bus", numbers, live):
            load_p[bus] = series
            if pd[bus]:
                load_q[bus] = series * qd[bus] / pd[bus]
        for bus, series, _ in self._targets("load_mvar", "bus", numbers, live):
            load_q[bus] = series
        return load_p, load_q

    def output_limits(self, grid: Grid, names: Array, kinds: Array) -> tuple[Array, Array]:
        """PMIN and PMAX, unit x period. A thermal unit's max_mw may lie below its minimum, which means an outage."""
        live, ones = grid.live_gens, np.ones(len(self.sheet))
        low, high = np.outer(grid["PMIN"][live], ones), np.outer(grid["PMAX"][live], ones)
        for name, limits in (("min_mw", low), ("max_mw", high)):
            for unit, series, column in self._targets(name, "unit", names, live):
                limits[unit] = series
                self.limit_columns[unit] = column
        thermal = kinds[live] == "thermal"
        for unit, column in self.limit_columns.items():
            if thermal[unit] and LAYOUT.recognise(column.title) == "max_mw":
                continue
            for period in np.flatnonzero(high[unit] < low[unit]).tolist():
                limits_found = f"the minimum {low[unit, period]:g} MW lies above the maximum {high[unit, period]:g} MW"
                self.sheet.refuse_cell(column, period, f"{limits_found}; set both min_mw and max_mw for this unit")
        return low, high

    def states(self, grid: Grid, names: Array, kinds: Array) -> Array | None:
        """Unit x period: 1 or 0 where on:UNIT fixes a thermal unit, and else NaN. None if there is no such column."""
        live = grid.live_gens
        self._refuse_missing_colons(names)
        if not (targets := self._targets("on", "unit", names, live)):
            return None
        names, kinds, states = names[live], kinds[live], np.full((live.sum(), len(self)), np.nan)
        for unit, series, column in targets:
            if kinds[unit] == "thermal":
                states[unit] = series
                self.state_columns[unit] = column
                continue
            for period in np.flatnonzero(series == 0).tolist():
                clash = f"unit {names[unit]} is off in period {period + 1}, but a {kinds[unit]} unit is always on"
                remedy = "set its min_mw and max_mw to 0 instead, or make its kind thermal"
                self.sheet.refuse_cell(column, period, f"{clash}; {remedy}")
        return states

    def extra_costs(self, grid: Grid, names: Array) -> Array | None:
        """Unit x period, per MWh. None if all are 0."""
        targets = self._targets("extra_cost_per_mwh", "unit", names, grid.live_gens)
        if not any(series.any() for _, series, _ in targets):
            return None
        prices = np.zeros((grid.live_gens.sum(), len(self)))
        for unit, series, _ in targets:
            prices[unit] = series
        return prices

    def reserves(self, regions: Iterable[str]) -> dict[str, Array]:
        """The requirement of the system first, and then of each region that has one."""
        regions = [region for region in dict.fromkeys(regions) if region]
        reserves = {SYSTEM: self.series.get(("reserve_mw", ""), np.zeros(len(self.sheet)))}
        for index, series, _ in self._targets("reserve_mw", "region", regions, np.ones(len(regions), bool)):
            reserves[regions[index]] = series
        return reserves

    def _refuse_missing_colons(self, names: Array) -> None:
        """`on G1` is meant as a state. `on peak` is just an unknown column."""
        for position, title in enumerate(self.sheet.rows.header):
            match = re.fullmatch(r"on[ _.-]+(.+)", title, re.IGNORECASE)
            if match and NameIndex(names).find(match[1]) is not None:
                where = self.sheet.where(None, self.sheet.column_at(position))
                self.sheet.faults.add(where, f"unknown column; did you mean 'on:{match[1]}'?")

    def _scale(self, name: str, own: Array, column: str, default: Array) -> Array:
        """The factors on the network's own loads that give the system's load."""
        total = self.series.get((name, ""))
        if total is None:
            return default
        if abs(own.sum()) <= 1e-9 * abs(own).sum() + 1e-12:
            if total.any():
                problem = f"cannot be spread over the buses, since their {column} adds up to 0; use {name}:BUS columns"
                self.sheet.faults.add(self.sheet.where(None, self.sheet[name]), problem)
            return default
        return total / own.sum()

    def _targets(self, name: str, what: str, known: Iterable[str], live: Flags) -> list[tuple[int, Array, Column]]:
        """For each column `name:target`: the target's position among those in service, the series, the column."""
        keys = [key for key in self.series if key[0] == name and key[1]]
        if not keys:
            return []
        index = NameIndex(known, preferred=live)
        positions, found, idle = np.cumsum(live) - 1, {}, []
        for key in keys:
            column, row = self.sheet.columns[key], index.find(key[1])
            if row is not None:
                self._spelt[key] = name, index.names[row]
            if row is None:
                hint = self.sheet.faults.advice(key[1], index.names)
                self.sheet.faults.add(
                    self.sheet.where(None, column), f"the case has no {what} {quoted(key[1])}; {hint}"
                )
            elif row in found:
                self.sheet.faults.add(self.sheet.where(None, column), "repeats an earlier column; remove one")
            elif live[row]:
                found[row] = (int(positions[row]), self.series[key], column)
            elif what != "unit" or index.names[row] not in self.resting:
                idle.append(key[1])
        if idle:
            log.warning("%s: %s is ignored for %s %s: out of service", self.sheet.source, name, what, listed(idle))
        return list(found.values())


class _Texts:
    """The cells of a series that is parsed already. Only a message needs one."""

    def __init__(self, values: Array) -> None:
        self._values = values

    def __getitem__(self, row: int) -> str:
        return "" if np.isnan(self._values[row]) else f"{self._values[row]:.15g}"


def read_series(key: Key, cells: list[str], periods: list[int]) -> Array:
    """The cells of one column, for these periods from 0."""
    faults, title = Faults(), title_of(key)
    sheet = read_sheet({title: cells}, "periods", LAYOUT, faults)
    values = _values(sheet, key[0], sheet.column_at(0))
    if faults.count:
        place = re.compile(r"^periods, row (\d+), column 1 \(.*?\)(?=: )", re.MULTILINE)
        raise InputError(
            place.sub(lambda row: f"periods[{title!r}], period {periods[int(row[1]) - 1] + 1}", str(faults.error()))
        )
    return values


def _values(sheet: Sheet, name: str, column: Column) -> Array:
    if name == "on":
        return sheet.states(column)
    if name == "extra_cost_per_mwh":
        return np.nan_to_num(sheet.numbers(column))
    return sheet.numbers(column, required=True)


def _times(sheet: Sheet, step_minutes: float | None) -> tuple[str, ...] | None:
    """Those of the column of periods, of a column beside it, or else of a DataFrame's index."""
    if sheet.times and (problems := label_problems(sheet.times.cells, step_minutes)):
        row, problem = problems[0]
        log.warning("%s: the times are ignored: %s", sheet.where(row, sheet.times), problem)
    for column in (sheet.columns.get(("period", "")), sheet.times, sheet.labels):
        if column and not are_numbers(column.cells) and not label_problems(column.cells, step_minutes):
            return times_of(column.cells, step_minutes)
    return None


def _check_row_labels(sheet: Sheet, labels: Column, step_minutes: float | None) -> None:
    """Times in the index of a DataFrame count like a column of periods. Numbers may be left over from a slice."""
    if not are_numbers(labels.cells) and not label_problems(labels.cells, None):
        for row, problem in label_problems(labels.cells, step_minutes):
            sheet.refuse_cell(labels, row, problem)
        return
    if all(map(str.isdecimal, labels.cells)):
        steps = np.diff(np.array(labels.cells, float), prepend=float(labels.cells[0]) - 1)
        if ("period", "") in sheet.columns or (steps == 1).all():
            return
        if len(set(labels.cells)) == len(sheet) and (steps < 0).any():
            sheet.refuse(labels, steps < 0, "the rows are out of order; call sort_index() or reset_index(drop=True)")
            return
    log.warning("%s: the row labels %s are ignored; rows are taken in their order", sheet.source, listed(labels.cells))
