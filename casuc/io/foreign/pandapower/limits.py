"""The limits of the units: on their power, and on the voltages of their buses."""

from typing import Any

import numpy as np

from casuc.io.foreign.draft import Notes, matrix
from casuc.io.foreign.pandapower.elements import Elements
from casuc.io.foreign.pandapower.network import Converted
from casuc.io.foreign.pandapower.units import SIGNS, Unit, is_controllable
from casuc.io.matpower.reader import Grid
from casuc.system import Array, Flags

_NO_LIMIT = 1e9  # as pandapower's optimal power flow writes it


def check_limits(net: Any, network: Converted, notes: Notes) -> None:
    """Refuse set points and limits that give no range, and name the limits that do not hold."""
    for elements in (Elements(net, table, notes.source) for table in SIGNS if table != "xward"):
        table, is_live = elements.kind, network.is_live(elements)
        is_free, is_fixed = is_live & is_controllable(elements), is_live & ~is_controllable(elements)
        holds_voltage = table in ("ext_grid", "gen")
        for column, is_always_free in (("p_mw", table == "ext_grid"), ("q_mvar", holds_voltage)):
            elements.check_range(is_live if is_always_free else is_free, column)
            if not is_always_free:
                elements.check_finite(is_fixed, column)
                _note_idle_limits(elements, is_fixed, column, notes)
        if holds_voltage:
            elements.check_finite(is_fixed, "vm_pu")
            elements.refuse_where(is_fixed & (elements.numbers("vm_pu") <= 0), "vm_pu", "expected a number above 0")
            elements.check_range(is_free, "vm_pu")
            _note_idle_limits(elements, is_fixed, "vm_pu", notes)
        if table == "gen":
            is_scaled = is_fixed & (elements.numbers("scaling") != 1)
            notes.assume("scaling counts for {}, as in runpp and unlike in runopp.", elements.labels[is_scaled])


def _note_idle_limits(elements: Elements, is_fixed: Flags, column: str, notes: Notes) -> None:
    value = elements.numbers(column)
    is_outside = (value < elements.numbers(f"min_{column}")) | (value > elements.numbers(f"max_{column}"))
    sentence = f"{{}} is not controllable, and keeps a {column} beyond its min_{column} or max_{column}, as in runpp."
    notes.lose(sentence, elements.labels[is_fixed & is_outside])


def hold_voltages(grid: Grid, units: list[Unit], buses: Array, is_live: Flags, notes: Notes) -> None:
    """As in runopp, a unit's own limits narrow those of its bus, and a set point that is held replaces them."""
    lowest, highest, rows = grid["VMIN"], grid["VMAX"], np.searchsorted(grid["BUS_I"], buses)
    least, most = np.array([unit.vm_range for unit in units]).T
    labels = np.array([unit.label for unit in units])
    is_held = is_live & (least == most)
    is_narrowing = is_live & ~is_held
    np.fmax.at(lowest, rows[is_narrowing], least[is_narrowing])
    np.fmin.at(highest, rows[is_narrowing], most[is_narrowing])

    is_beyond = is_held & ((least < lowest[rows]) | (least > highest[rows]))
    sentence = "As in runopp, the vm_pu of {} is held, although it is beyond the min_vm_pu or max_vm_pu at its bus."
    notes.lose(sentence, labels[is_beyond])
    lowest[rows[is_held]] = highest[rows[is_held]] = least[is_held]
    is_overruled = is_held & ~np.isclose(least, lowest[rows])
    notes.lose("Left out: the vm_pu of {}, since another element holds its bus at another.", labels[is_overruled])

    is_empty = is_narrowing & ~np.isnan(np.fmin(least, most)) & ((lowest > highest) | (highest <= 0))[rows]
    notes.refuse("{}: its min_vm_pu and max_vm_pu leave no voltage within the limits at its bus", labels[is_empty])


def gen_matrix(grid: Grid, units: list[Unit], buses: Array, is_live: Flags, sent_mw: float, notes: Notes) -> Array:
    """`sent_mw` is the most that the DC lines carry, which a unit without limits must be able to supply too."""
    p, q = np.array([unit.p_range for unit in units]).T, np.array([unit.q_range for unit in units]).T
    tables, labels = np.array([unit.table for unit in units]), np.array([unit.label for unit in units])
    lacks_p, lacks_q = ~(abs(p) < _NO_LIMIT), ~(abs(q) < _NO_LIMIT)
    known = np.nansum(abs(grid["PD"])) + abs(p[~lacks_p]).sum()
    ample = np.ceil(max(2 * known, 1.5 * (known + np.nansum(abs(grid["GS"])) + sent_mw), 10))
    may_take, may_give = np.isin(tables, ("ext_grid", "storage", "load")), tables != "load"
    least = np.where(lacks_p[0], np.fmin(-ample * may_take, p[1]), p[0])
    most = np.where(lacks_p[1], np.maximum(ample * may_give, least), p[1])
    notes.assume(
        f"0 or {ample:g} MW in place of a missing limit on the active power of {{}}. Set min_p_mw and max_p_mw.",
        labels[is_live & lacks_p.any(axis=0)],
    )
    for table in (table for table in SIGNS if table != "xward"):
        notes.assume(
            "unlimited reactive power from {}, as in runopp, whatever its size. Set min_q_mvar and max_q_mvar.",
            labels[is_live & lacks_q.any(axis=0) & (tables == table)],
        )
    q_min, q_max = np.where(lacks_q, [[-np.inf], [np.inf]], q)
    in_service = [unit.in_service for unit in units]
    return matrix(
        "gen", len(units), GEN_BUS=buses, GEN_STATUS=in_service, PMIN=least, PMAX=most, QMIN=q_min, QMAX=q_max
    )
