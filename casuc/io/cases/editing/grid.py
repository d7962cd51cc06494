"""Edit buses and branches."""

from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np

from casuc.io.cases.editing.changes import Change, Form, by_row, is_same, is_table, label_text
from casuc.io.cases.source.inputs import Inputs
from casuc.io.cases.source.tables import BRANCH_COLUMNS, BUS_COLUMNS, editable_table
from casuc.io.faults import Faults, quoted
from casuc.io.matpower.columns import ISOLATED, PQ
from casuc.io.matpower.reader import Grid
from casuc.io.tables.frames import as_text
from casuc.io.tables.numerals import parse_number
from casuc.io.tables.sheet import parse_flag
from casuc.system import Case

_BUSES = Form("buses", (*BUS_COLUMNS, "in_service"), ("bus",), "{4: {'vmin_pu': 0.95}}")
_BRANCHES = Form("branches", BRANCH_COLUMNS, ("branch",), "{2: {'rating_mva': 90}}")
_RATINGS = ("rating_mva", "emergency_rating_mva")
_NEW_BRANCH = {"BR_STATUS": 1.0, "ANGMIN": -360, "ANGMAX": 360}


def edited_grid(case: Case, inputs: Inputs, buses: Any, branches: Any, faults: Faults) -> Grid:
    old = inputs.grid
    bus_changes = _bus_rows(old, _BUSES.read(buses, faults), faults)
    branch_changes = _branch_rows(old, _BRANCHES.read(branches, faults), faults)
    n_branches = len(old.ppc["branch"])
    branch = np.pad(old.ppc["branch"], ((0, sum(row >= n_branches for row in branch_changes)), (0, 0)))
    places: dict[tuple[str, Any], str] = {}
    grid = Grid(old.ppc | {"bus": old.ppc["bus"].copy(), "branch": branch}, case.name, places=places)
    for column, value in _NEW_BRANCH.items():
        grid[column][n_branches:] = value
    for form, edit, changes in ((_BUSES, buses, bus_changes), (_BRANCHES, branches, branch_changes)):
        shown = editable_table(case, inputs, form.keyword).columns if is_table(edit) else None
        for row, change in changes.items():
            for name, value in _values(change, row, shown, faults).items():
                column = (BUS_COLUMNS | {"in_service": "BUS_TYPE"} if form is _BUSES else BRANCH_COLUMNS)[name]
                grid[column][row] = _bus_type(grid[column][row], value) if column == "BUS_TYPE" else value
                places[column, row] = f"{change.where}[{name!r}]"
    _check_ends(grid, places, faults)
    return replace(grid)  # which has yet to work out what is in service


def _bus_rows(grid: Grid, changes: list[Change], faults: Faults) -> dict[int, Change]:
    def find(change: Change) -> int | None:
        if (row := rows.get(label := label_text(change.label))) is None:
            faults.add(change.where, f"the case has no such bus; {faults.advice(label, rows)}")
        return row

    rows = {f"{number:.0f}": row for row, number in enumerate(grid["BUS_I"].tolist())} if changes else {}
    return by_row(changes, find, faults)


def _branch_rows(grid: Grid, changes: list[Change], faults: Faults) -> dict[int, Change]:
    def find(change: Change) -> int | None:
        label = label_text(change.label)
        if (row := rows.get(label.replace(" ", ""))) is not None:
            return row
        if {"from_bus", "to_bus"} <= set(change.cells or ()):
            return next(new_rows)
        remedy = "" if faults.full else _branch_advice(label, names)
        faults.add(change.where, f"the case has no such branch, and a new one needs from_bus and to_bus; {remedy}")
        return None

    ends = zip(grid["F_BUS"].tolist(), grid["T_BUS"].tolist(), strict=True) if changes else ()
    names = [f"{row} ({start:.0f}-{end:.0f})" for row, (start, end) in enumerate(ends, start=1)]
    rows = {label: row for row, name in enumerate(names) for label in (str(row + 1), name.replace(" ", ""))}
    new_rows = count(len(names))
    return by_row(changes, find, faults)


def _branch_advice(label: str, names: list[str]) -> str:
    """A label may have the right ends or the right row, where a name has both."""
    ends, row = f"({label.strip('()')})", f"{label.partition(' ')[0]} "
    match = next((name for name in names if name.endswith(ends) or name.startswith(row)), None)
    return f"did you mean {match!r}?" if match else f"use a row from 1 to {len(names)}"


def _values(change: Change, row: int, shown: dict[str, list[Any]] | None, faults: Faults) -> dict[str, float]:
    """The numbers to write. In a table, a cell that is empty or as it was `shown` changes nothing."""
    if change.cells is None:
        faults.add(change.where, "found None; write {'in_service': False} to take it out")
    values = {}
    for name, cell in (change.cells or {}).items():
        if shown and (_is_as_shown(cell, shown[name], row) or _is_gap(cell, name, change, shown)):
            continue
        try:
            values[name] = _number(name, as_text(cell))
        except ValueError as error:
            faults.add(f"{change.where}[{name!r}]", f"found {quoted(cell)}; {error}")
    return values


def _is_as_shown(cell: Any, shown: list[Any], row: int) -> bool:
    return row < len(shown) and is_same(cell, shown[row])


def _is_gap(cell: Any, name: str, change: Change, shown: dict[str, list[Any]]) -> bool:
    """Only in the whole table does an emptied rating mean that there is none."""
    is_whole = len(change.cells or ()) == len(shown) - 1
    return not as_text(cell) and not (is_whole and name in _RATINGS)


def _number(name: str, text: str) -> float:
    if name == "in_service":
        if (flag := parse_flag(text)) is None:
            raise ValueError("expected True or False")
        return flag
    if name not in _RATINGS:
        return parse_number(text, ".", "")
    if (rating := parse_number(text or "0", ".", "")) < 0:
        raise ValueError("a rating cannot be negative; 0 or None means that there is none")
    return 0.0 if rating == np.inf and name == "rating_mva" else rating


def _bus_type(old: float, in_service: float) -> float:
    return (PQ if old == ISOLATED else old) if in_service else ISOLATED


def _check_ends(grid: Grid, edited: dict[tuple[str, Any], str], faults: Faults) -> None:
    """A branch that the edit puts into service must not vanish with a bus."""
    isolated = set(grid["BUS_I"][grid["BUS_TYPE"] == ISOLATED].tolist())
    for (column, row), where in edited.items():
        if column in ("BR_STATUS", "F_BUS", "T_BUS") and grid["BR_STATUS"][row] > 0:
            for bus in isolated & {grid["F_BUS"][row], grid["T_BUS"][row]}:
                faults.add(
                    where, f"bus {bus:.0f} is isolated (type 4); add buses={{{bus:.0f}: {{'in_service': True}}}}"
                )
