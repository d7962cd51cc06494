"""Read and write storage.csv."""

import logging
from dataclasses import replace
from typing import Any

import numpy as np

from casuc.io.cases.settings import Settings
from casuc.io.cases.source.inputs import Cells, cells_of
from casuc.io.faults import Faults
from casuc.io.limits import MAX_MATRIX_ROWS
from casuc.io.matpower.reader import Grid
from casuc.io.tables import titles
from casuc.io.tables.clock import are_numbers
from casuc.io.tables.sheet import Column, Layout, read_sheet
from casuc.spelling import listed
from casuc.system import Array, Case, Flags, InputError, Table
from casuc.system.devices import Storage

log = logging.getLogger(__name__)

_SIZES = ("energy_mwh", "charge_mw", "discharge_mw")
_EFFICIENCIES = ("charge_efficiency", "discharge_efficiency")
_LEVELS = ("initial_mwh", "final_mwh", "min_mwh")
_REACTIVE = ("min_mvar", "max_mvar")
_REQUIRED = ("name", "bus", *_SIZES)
STORE_COLUMNS = (*_REQUIRED, *_EFFICIENCIES, *_LEVELS, *_REACTIVE, "cost_per_mwh")
_LAYOUT = Layout(
    "name",
    STORE_COLUMNS,
    MAX_MATRIX_ROWS,
    textual=("name",),
    key_aliases=titles.STORE_TITLES,
    synonyms=titles.STORE_DATA,
    doubtful=titles.DOUBTFUL_STORE_DATA,
)
_LAST_DIGITS = 1e-12  # of a store's size, which a saved level may be off by


class StorageSheet:
    """The cells of the table, checked on their own and with their defaults filled in."""

    def __init__(self, source: Any, faults: Faults) -> None:
        self.sheet = sheet = read_sheet({} if source is None else source, "storage", _LAYOUT, faults)
        if sheet.labels and len(sheet):
            self._use_row_labels(sheet.labels)
        missing = [name for name in _REQUIRED if (name, "") not in sheet.columns]
        # A file of one line is a header only if it has one of our titles.
        if missing and (len(sheet) or (sheet.rows.header and not sheet.columns)):
            needed = ", ".join(_REQUIRED)
            raise InputError(f"{sheet.where()}: has no column {listed(map(repr, missing))}; a store needs {needed}")
        self.names = self._names()
        self.values = {name: sheet.numbers(sheet[name], required=True) for name in ("bus", *_SIZES)}
        self.values |= {name: self._efficiency(sheet[name]) for name in _EFFICIENCIES}
        self._read("initial_mwh", self.values["energy_mwh"] / 2)
        self._read("final_mwh", self.values["initial_mwh"])
        for name in ("min_mwh", *_REACTIVE, "cost_per_mwh"):
            self._read(name, 0.0)
        self._check_ranges()

    def __len__(self) -> int:
        return len(self.sheet)

    def cells(self) -> Cells:
        """The table as it was read. A level whose default follows from other cells stays empty."""
        left = {name: np.where(_is_empty(self.sheet[name]), np.nan, self.values[name]) for name in _LEVELS[:2]}
        values = self.values | left
        return {"name": list(self.names)} | {name: cells_of(values[name]) for name in STORE_COLUMNS[1:]}

    def check_buses(self, grid: Grid) -> None:
        bus, column = self.values["bus"], self.sheet["bus"]
        unknown = ~np.isnan(bus) & ~np.isin(bus, grid["BUS_I"])
        self.sheet.refuse(column, unknown, "mpc.bus has no such bus; add it or correct this")
        isolated = np.isin(bus, grid["BUS_I"][~grid.live_buses])
        self.sheet.refuse(column, isolated, "this bus is isolated (type 4); choose another, or remove the store")

    def check_reach(self, hours: float) -> None:
        """Note each final level that charging throughout the horizon does not reach."""
        values = self.values
        most = values["initial_mwh"] + hours * values["charge_efficiency"] * values["charge_mw"]
        beyond = values["final_mwh"] > most + _LAST_DIGITS * values["energy_mwh"]
        for row in np.flatnonzero(beyond & self._has_sound_rate).tolist():
            charging = f"charging for all {hours:g} h from {values['initial_mwh'][row]:g} MWh"
            problem = (
                f"out of reach: {charging} gives {most[row]:.10g} MWh; lower it, or raise charge_mw or initial_mwh"
            )
            self.sheet.refuse_cell(self.sheet["final_mwh"], row, problem)

    @property
    def _has_sound_rate(self) -> Flags:
        """Where no other fault explains a level out of reach."""
        values = self.values
        return (values["charge_mw"] >= 0) & (values["charge_efficiency"] > 0) & (values["initial_mwh"] >= 0)

    def _use_row_labels(self, labels: Column) -> None:
        """Words in the index of a DataFrame name the stores. Numbers are mostly what is left of 0, 1, 2."""
        if are_numbers(labels.cells):
            return
        if self.sheet.columns.setdefault(("name", ""), labels).cells != labels.cells:
            message = "%s: the row labels %s are ignored; the column name identifies a store"
            log.warning(message, self.sheet.source, listed(labels.cells))

    def _names(self) -> tuple[str, ...]:
        sheet, column = self.sheet, self.sheet["name"]
        first_rows: dict[str, int] = {}
        for row, name in enumerate(sheet.texts(column)):
            if not name:
                sheet.refuse_cell(column, row, "give the store a name")
            elif first_rows.setdefault(name, row) != row:
                sheet.refuse_cell(column, row, "a repeated name: an earlier row has it too; give each store its own")
        return tuple(column.cells)

    def _read(self, name: str, default: Array | float) -> None:
        column = self.sheet[name]
        numbers = self.sheet.numbers(column, infinite=name in _REACTIVE)
        self.values[name] = np.where(_is_empty(column), default, numbers)

    def _efficiency(self, column: Column) -> Array:
        """A spreadsheet saves 0.9 as 90% if it shows it so."""
        in_percent = np.array([cell.endswith("%") for cell in column.cells], bool)
        bare = replace(column, cells=[cell.removesuffix("%").rstrip() or cell for cell in column.cells])
        shares = np.where(_is_empty(column), 1.0, self.sheet.numbers(bare) / np.where(in_percent, 100, 1))
        for row in np.flatnonzero((shares <= 0) | (shares > 1)).tolist():
            hint = f"; for {shares[row]:g} %, write {shares[row] / 100:g}" * bool(2 < shares[row] <= 100)
            self.sheet.refuse_cell(column, row, f"an efficiency lies above 0 and is at most 1{hint}")
        return shares

    def _check_ranges(self) -> None:
        sheet, values = self.sheet, self.values
        size, slack = values["energy_mwh"], _LAST_DIGITS * abs(values["energy_mwh"])
        for name in (*_SIZES, "cost_per_mwh"):
            sheet.refuse(sheet[name], values[name] < 0, "expected 0 or more")
        for name in _LEVELS:
            outside = (values[name] < 0) | (values[name] > size + slack)
            for row in np.flatnonzero(outside & (size >= 0) & ~_is_empty(sheet[name])).tolist():
                sheet.refuse_cell(sheet[name], row, f"expected a level from 0 to energy_mwh = {size[row]:.15g}")
        initial, least = values["initial_mwh"], values["min_mwh"]
        for row in np.flatnonzero((initial >= 0) & (initial < least - slack) & (least <= size + slack)).tolist():
            if sheet["initial_mwh"].cells[row]:
                sheet.refuse_cell(sheet["initial_mwh"], row, f"below min_mwh = {least[row]:.15g}; correct one")
            else:
                problem = (
                    f"by default the store begins half full, at {initial[row]:g} MWh, below this; give initial_mwh"
                )
                sheet.refuse_cell(sheet["min_mwh"], row, problem)
        low, high = values["min_mvar"], values["max_mvar"]
        sheet.refuse(sheet["min_mvar"], low == np.inf, "expected a finite number, or -inf for no limit")
        sheet.refuse(sheet["max_mvar"], high == -np.inf, "expected a finite number, or inf for no limit")
        for row in np.flatnonzero((low > high) & np.isfinite(low - high)).tolist():
            problem = f"min_mvar = {low[row]:.15g} lies above max_mvar = {high[row]:.15g}; correct or swap them"
            sheet.faults.add(sheet.where(row), problem)


def _is_empty(column: Column) -> Flags:
    return np.array([not cell for cell in column.cells], bool)


def build_storage(table: StorageSheet, grid: Grid, settings: Settings, n_periods: int) -> Storage | None:
    """The stores of a checked table; None if it has no rows."""
    if not len(table):
        return None
    values, base = table.values, grid.base_mva
    return Storage(
        names=table.names,
        bus=grid.positions(values["bus"]),
        charge_max=values["charge_mw"] / base,
        discharge_max=values["discharge_mw"] / base,
        charge_efficiency=values["charge_efficiency"],
        discharge_efficiency=values["discharge_efficiency"],
        energy_min=values["min_mwh"] / base,
        energy_max=values["energy_mwh"] / base,
        energy_initial=values["initial_mwh"] / base,
        energy_final=np.maximum(values["final_mwh"], values["min_mwh"]) / base,
        q_min=values["min_mvar"] / base,
        q_max=values["max_mvar"] / base,
        discharge_cost=values["cost_per_mwh"] * base * settings.step_hours,
        step_hours=settings.step_hours,
        n_periods=n_periods,
    )


def storage_cells(case: Case) -> Cells:
    stores, base = case.device(Storage.key), case.base_mva
    if stores is None:
        return {name: [] for name in STORE_COLUMNS}
    return Table(
        name=stores.names,
        bus=case.network.bus_numbers[stores.bus],
        energy_mwh=stores.energy_max * base,
        charge_mw=stores.charge_max * base,
        discharge_mw=stores.discharge_max * base,
        charge_efficiency=stores.charge_efficiency,
        discharge_efficiency=stores.discharge_efficiency,
        initial_mwh=stores.energy_initial * base,
        final_mwh=stores.energy_final * base,
        min_mwh=stores.energy_min * base,
        min_mvar=stores.q_min * base,
        max_mvar=stores.q_max * base,
        cost_per_mwh=stores.discharge_cost / base / case.step_hours,
    ).columns
