"""The branch outages in a MATPOWER change table, such as contab_ACTIVSg200.m.

A row is one change to a case, and the rows with one label make one contingency: see MATPOWER's apply_changes.
"""

import logging
from pathlib import Path

import numpy as np

from casuc.io.files import read_text
from casuc.io.matpower.columns import CHANGE_TABLE_INDEX, PLACES
from casuc.io.matpower.script import read_output
from casuc.spelling import listed
from casuc.system import Array, Flags, Indices, InputError, PathLike

log = logging.getLogger(__name__)

_VARIABLE = "chgtab"  # as MATPOWER's savechgtab names it
_WIDTH = CHANGE_TABLE_INDEX["CT_NEWVAL"]


def read_branch_outages(path: PathLike) -> tuple[list[float], list[int]]:
    """The rows of mpc.branch that fail alone, and their lines in the file. Other contingencies get a warning."""
    table, lines = _read_table(path)
    labels = _column(table, "CT_LABEL")
    distinct, counts = np.unique(np.unique(table, axis=0)[:, 0], return_counts=True)
    is_single = np.isin(labels, distinct[counts == 1]) & (_column(table, "CT_ROW") != 0)  # row 0 stands for all rows
    of_branch = is_single & _switches_off(table, "CT_TBRCH", "BR_STATUS")
    of_generator = is_single & _switches_off(table, "CT_TGEN", "GEN_STATUS")
    unmodelled = {
        "outages of generators": of_generator,
        "contingencies with several changes or elements": ~is_single,
        "changes other than outages": is_single & ~of_branch & ~of_generator,
    }
    for what, rows in unmodelled.items():
        if rows.any():
            message = "%s, line %s: %s are left out (%d in all), since casuc secures against single branch outages only"
            log.warning(message, path, listed(lines[rows]), what, len(np.unique(labels[rows])))
    if not of_branch.any():
        raise InputError(f"{path}: this change table has no outage of a single branch, and casuc models no other")
    return _column(table, "CT_ROW")[of_branch].tolist(), lines[of_branch].tolist()


def _read_table(path: PathLike) -> tuple[Array, Indices]:
    if Path(path).suffix.lower() == ".mat":
        raise InputError(f"{path}: casuc reads change tables from .m files only; write one with MATPOWER's savechgtab")
    table, lines = read_output(read_text(path, lenient=True), str(path), _VARIABLE)
    if not (isinstance(table, np.ndarray) and table.shape[1:] == (_WIDTH,) and np.isfinite(table).all()):
        raise InputError(
            f"{path}: not a MATPOWER change table; expected a matrix {_VARIABLE}, or a function that returns one, "
            f"with {_WIDTH} finite numbers in each row: label, probability, table, row, column, type and new value"
        )
    if len(lines) != len(table):  # a computed matrix has only the line of its statement
        lines = lines[:1] * len(table)
    return table, np.array(lines)


def _column(table: Array, name: str) -> Array:
    return table[:, CHANGE_TABLE_INDEX[name] - 1]


def _switches_off(table: Array, matrix: str, status: str) -> Flags:
    """The changes that replace this status by 0, or multiply it by 0."""
    is_of_matrix = _column(table, "CT_TABLE") == CHANGE_TABLE_INDEX[matrix]
    is_of_status = _column(table, "CT_COL") == PLACES[status][1] + 1
    is_set = np.isin(_column(table, "CT_CHGTYPE"), (CHANGE_TABLE_INDEX["CT_REP"], CHANGE_TABLE_INDEX["CT_REL"]))
    return is_of_matrix & is_of_status & is_set & (_column(table, "CT_NEWVAL") == 0)
