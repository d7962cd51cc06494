"""Which outages a case must survive: from "all", "none", a table, a MATPOWER change table or a list of branches."""

import logging
import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from casuc.io.cases.source.memory import inputs_of
from casuc.io.faults import Faults, quoted
from casuc.io.limits import MAX_MATRIX_ROWS
from casuc.io.matpower.change_table import read_branch_outages
from casuc.io.matpower.columns import CHANGE_TABLE_INDEX
from casuc.io.matpower.reader import Grid
from casuc.io.tables.cells import Number
from casuc.io.tables.csv_file import Rows
from casuc.io.tables.frames import is_frame, is_series
from casuc.io.tables.sheet import Column, Layout, Sheet, read_sheet
from casuc.spelling import closest
from casuc.system import Array, Case, Contingencies, InputError, PathLike, Result, Table

log = logging.getLogger(__name__)

WORDS = ("all", "none")
_LAYOUT = Layout(
    "branch", ("from_bus", "to_bus"), MAX_MATRIX_ROWS, key_aliases=("outage", "contingency", "branch_row", "branches")
)
_WARNED_SINGLY = 10


def with_contingencies(case: Case, given: Any) -> Case:
    """The case with these in place of its own. None changes nothing."""
    if given is None:
        return case
    if word_of(given) == "none":
        return replace(case, contingencies=None)
    grid, faults = inputs_of(case).grid, Faults()
    rows = None if word_of(given) == "all" else _listed_rows(_sheet(given, faults), case, grid)
    emergency = _emergency_ratings(case, grid, faults)
    faults.raise_any()
    contingencies = Contingencies(emergency, rows)
    if np.isinf(contingencies.rating(case.network)).all():
        log.warning("%s: no branch has a rating, so there is nothing to secure but that power flows exist", grid.source)
    return replace(case, contingencies=contingencies)


def as_solved(case: Case, result: Result) -> Case:
    """A case without contingencies takes those that the result was solved for."""
    recorded = result.options.get("contingencies")
    is_plain = recorded == "all" or isinstance(recorded, list)  # a result file must not send us to another file
    return with_contingencies(case, recorded) if is_plain and not case.contingencies else case


def word_of(given: Any) -> str | None:
    word = given.strip().casefold() if isinstance(given, str) else None
    return word if word in WORDS else None


def _sheet(given: Any, faults: Faults) -> Sheet:
    expected = "expected 'all', 'none', a list of rows of mpc.branch, or a table with the column 'branch'"
    if isinstance(given, str) and not os.path.exists(given) and (not given or closest(given, WORDS)):
        raise InputError(f"contingencies: found {quoted(given)}; {expected}")
    if isinstance(given, str | os.PathLike) and Path(given).suffix.lower() in (".m", ".mat"):
        return _sheet_of_change_table(given, faults)
    if not (isinstance(given, str | os.PathLike | Mapping | Table) or is_frame(given)):
        if not isinstance(given, Iterable) or isinstance(given, bytes):
            raise InputError(f"contingencies: found {quoted(given)}; {expected}")
        given = {"branch": given.tolist() if is_series(given) else given}  # type: ignore[attr-defined]
    sheet = read_sheet(given, "contingencies", _LAYOUT, faults)
    if ("branch", "") not in sheet.columns:
        faults.add(sheet.where(), "has no column 'branch'; put that title above the rows of mpc.branch")
        raise faults.error()
    if not len(sheet):
        raise InputError(f"{sheet.where()}: lists no branch; add rows of mpc.branch, or leave the list out")
    return sheet


def _sheet_of_change_table(path: PathLike, faults: Faults) -> Sheet:
    branches, lines = read_branch_outages(path)
    cells: list[str] = [Number(f"{branch:.15g}") for branch in branches]
    sheet = Sheet(str(path), Rows(["branch"], [[cell] for cell in cells], lines[0], lines, separator="\t"), faults)
    sheet.columns["branch", ""] = Column("CT_ROW", CHANGE_TABLE_INDEX["CT_ROW"] - 1, cells)
    return sheet


def _listed_rows(sheet: Sheet, case: Case, grid: Grid) -> tuple[int, ...]:
    """A branch out of service stays listed, for when an edit brings it back."""
    column, count = sheet["branch"], len(grid["F_BUS"])
    numbers = sheet.numbers(column, required=True)
    is_known = np.isin(numbers, np.arange(1, count + 1))
    sheet.refuse(column, ~is_known & ~np.isnan(numbers), f"no such branch; expected a row of mpc.branch, 1 to {count}")
    rows = np.where(is_known, numbers, 1).astype(int)
    for title, name in (("from_bus", "F_BUS"), ("to_bus", "T_BUS")):
        buses = sheet.numbers(sheet[title])
        differs = is_known & ~np.isnan(buses) & (buses != grid["F_BUS"][rows - 1]) & (buses != grid["T_BUS"][rows - 1])
        sheet.refuse(sheet[title], differs, f"the branch does not end there; see {name} in its row of mpc.branch")

    is_repeated = ~np.isin(np.arange(len(rows)), np.unique(numbers, return_index=True)[1])
    is_out = ~np.isin(rows, case.network.branch_rows)
    for wrong, problem in ((is_repeated, "is listed again, and counts once"), (is_out, "is out of service already")):
        _warn(
            [f"{sheet.where(k, column)}: branch {rows[k]} {problem}" for k in np.flatnonzero(wrong & is_known).tolist()]
        )
    return tuple(np.unique(rows).tolist())


def _emergency_ratings(case: Case, grid: Grid, faults: Faults) -> Array:
    """By row: RATE_C, or else RATE_B, or else 0."""
    is_live = np.isin(np.arange(len(grid["F_BUS"])) + 1, case.network.branch_rows)
    has_rate_c = grid["RATE_C"] != 0
    for column, is_read in (("RATE_C", is_live & has_rate_c), ("RATE_B", is_live & ~has_rate_c)):
        rating, normal = grid[column], grid["RATE_A"]
        grid.refuse(faults, column, is_read & ~(rating >= 0), "expected an emergency rating in MVA, or 0 for none")
        lower = np.flatnonzero(is_read & (rating > 0) & (rating < normal)).tolist()
        problem = "the emergency rating {:g} lies below the normal one, {:g}; it holds after every outage all the same"
        _warn([f"{grid.where(column, row)}: {problem.format(rating[row], normal[row])}" for row in lower])
    return np.where(is_live, np.where(has_rate_c, grid["RATE_C"], grid["RATE_B"]), 0) / case.base_mva


def _warn(messages: list[str]) -> None:
    for message in messages[:_WARNED_SINGLY]:
        log.warning("%s", message)
    if rest := messages[_WARNED_SINGLY:]:
        log.warning("%s; likewise in %d more rows", rest[0], len(rest) - 1)
