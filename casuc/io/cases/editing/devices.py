"""Edit the rows of units.csv and storage.csv. The assembly checks their cells."""

import logging
from collections.abc import Collection
from dataclasses import dataclass
from itertools import count
from typing import Any

from casuc.io.cases.devices.storage import STORE_COLUMNS
from casuc.io.cases.devices.unit_sheet import NETWORK_COLUMNS, UNIT_COLUMNS
from casuc.io.cases.editing.changes import Change, Form, by_row, is_same, is_table, label_text
from casuc.io.cases.source.inputs import Cells, Inputs, Periods
from casuc.io.cases.source.tables import editable_table
from casuc.io.faults import Faults, quoted
from casuc.io.tables.frames import as_text
from casuc.io.tables.names import NameIndex
from casuc.spelling import listed
from casuc.system import Case

log = logging.getLogger(__name__)

_UNITS = Form("units", (*UNIT_COLUMNS[1:], *NETWORK_COLUMNS), ("unit", "gen", "name"), "{'G2': {'max_mw': 80}}")
_STORES = Form("storage", STORE_COLUMNS, ("name", "store"), "{'Battery': {'energy_mwh': 120}}")

Changed = dict[int, dict[str, Any]]  # the new cells of each row


@dataclass(frozen=True)
class Fleet:
    columns: Cells  # of units.csv, with a row for each unit
    changed: Changed


def edited_units(case: Case, inputs: Inputs, edit: Any, faults: Faults) -> Fleet:
    names = inputs.units["name"]
    rows = _rows(_UNITS.read(edit, faults), names, "unit", faults)
    for change in rows.values():
        if change.cells is None:
            faults.add(change.where, "found None; write {'in_service': False} to take it out")
    changed = {row: _given(change, row >= len(names)) for row, change in rows.items()}
    if is_table(edit):
        changed = _without_gaps(changed, inputs.units, "units", case.unit_table().columns)
        changed = _without_what_was_shown(changed, case, inputs)
    return Fleet(_applied(inputs.unit_columns(), changed), changed)


def edited_storage(inputs: Inputs, edit: Any, faults: Faults) -> Cells:
    names = inputs.storage["name"]
    rows = _rows(_STORES.read(edit, faults), names, "store", faults)
    changed = {row: _given(change, row >= len(names)) for row, change in rows.items()}
    if is_table(edit):
        changed = _without_gaps(changed, inputs.storage, "storage", STORE_COLUMNS)
    removed = {row for row, change in rows.items() if change.cells is None}
    columns = _applied(inputs.storage, changed)
    return {name: [cell for row, cell in enumerate(cells) if row not in removed] for name, cells in columns.items()}


def warn_of_hidden_limits(fleet: Fleet, before: Inputs, periods: Periods) -> None:
    """A column of the periods replaces a unit's own limit, here as in the files."""
    for row, cells in fleet.changed.items():
        unit = as_text(fleet.columns["name"][row])
        for name in cells.keys() & {"min_mw", "max_mw"}:
            series = periods.series.get((name, unit))
            if series is not None and any(series is kept for kept in before.periods.series.values()):
                problem = f"has no effect, since periods['{name}:{unit}'] replaces it; edit that, or set it to None"
                log.warning("units[%r][%r] %s", unit, name, problem)


def _rows(changes: list[Change], names: list[str], noun: str, faults: Faults) -> dict[int, Change]:
    def find(change: Change) -> int | None:
        label = label_text(change.label)
        if (row := index.find(label)) is not None:
            return row
        is_row = noun == "unit" and not isinstance(change.label, str) and label.isdecimal()
        if is_row and 1 <= int(label) <= len(names):
            return int(label) - 1
        if label and not is_row and as_text((change.cells or {}).get("bus")):
            return next(new_rows)
        remedy = faults.advice(label, names)
        faults.add(change.where, f"the case has no such {noun}, and a new one needs a name and its bus; {remedy}")
        return None

    index, new_rows = NameIndex(names), count(len(names))
    for change in changes:
        for name, cell in (change.cells or {}).items():
            if isinstance(cell, Collection) and not isinstance(cell, str) and getattr(cell, "ndim", 1) > 0:
                series = f"; a series goes into periods, as '{name}:{change.label}'" * (name in ("min_mw", "max_mw"))
                faults.add(f"{change.where}[{name!r}]", f"found {quoted(cell)}; expected one value{series}")
    return by_row(changes, find, faults)


def _given(change: Change, is_new: bool) -> dict[str, Any]:
    cells = dict(change.cells or {})
    if is_new and not as_text(cells.get("name")):
        cells["name"] = label_text(change.label)
    return cells


def _without_what_was_shown(changed: Changed, case: Case, inputs: Inputs) -> Changed:
    """The unit table rounds times up and summarises limits, so a cell that is still as it was given out is no edit."""
    full = editable_table(case, inputs, "units").rows
    summaries = dict(zip((case.units.rows - 1).tolist(), case.unit_table().rows, strict=True))

    def news(row: int, cells: dict[str, Any]) -> dict[str, Any]:
        is_full = full[row].keys() - {"unit"} <= cells.keys()
        views = [full[row]] if is_full else [full[row], summaries.get(row, {})]
        same = {name for view in views for name in view.keys() & cells.keys() if is_same(cells[name], view[name])}
        return {name: cell for name, cell in cells.items() if name not in same}

    return {row: news(row, cells) if row < len(full) else cells for row, cells in changed.items()}


def _without_gaps(changed: Changed, old: Cells, keyword: str, whole: Collection[str]) -> Changed:
    """An empty cell restores the default in a table that is handed back whole. In a smaller one it may be a gap."""
    kept, doubtful = {}, []
    for row, cells in changed.items():
        is_whole = set(whole) - {"unit", "name"} <= cells.keys()
        kept[row] = {name: cell for name, cell in cells.items() if is_whole or as_text(cell)}
        gaps = [name for name in old if name in cells and name not in kept[row] and row < len(old[name])]
        doubtful += [f"{name} of {old['name'][row]}" for name in gaps if old[name][row]]
    if doubtful:
        message = "%s: an empty cell leaves %s as it is; None in a dict restores the default"
        log.warning(message, keyword, listed(doubtful))
    return kept


def _applied(old: Cells, changed: Changed) -> Cells:
    length = max(len(old["name"]), max(changed, default=-1) + 1)
    columns = {name: [*cells, *[None] * (length - len(cells))] for name, cells in old.items()}
    for row, cells in changed.items():
        for name, cell in cells.items():
            if name != "name" or as_text(cell):
                columns.setdefault(name, [None] * length)[row] = cell
    return columns
