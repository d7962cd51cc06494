"""A pandapower net as the tables of a case."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from casuc.io.cases.folder import stacked
from casuc.io.cases.settings import Settings
from casuc.io.foreign.draft import Draft, Notes, matrix
from casuc.io.foreign.pandapower.costs import FREE, Costs
from casuc.io.foreign.pandapower.elements import Elements
from casuc.io.foreign.pandapower.network import CARRIED_OVER, Converted, converted
from casuc.io.foreign.pandapower.units import SIGNS, Unit, units_of
from casuc.io.matpower.columns import POLYNOMIAL
from casuc.io.matpower.reader import Grid
from casuc.io.tables.frames import as_text
from casuc.system import Array, Table

_UNMODELLED = ("svc", "ssc", "tcsc", "vsc", "vsc_stacked", "vsc_bipolar", "line_dc", "load_dc", "source_dc")
_READ_ELSEWHERE = ("poly_cost", "pwl_cost", "trafo_characteristic_table", "shunt_characteristic_table")
_BY_VOLTAGE = ("const_z_p_percent", "const_i_p_percent", "const_z_q_percent", "const_i_q_percent")
_ONE_PER_MW = [POLYNOMIAL, 0.0, 0, 2, 1, 0]


def pandapower_draft(net: Any, source: str = "the pandapower net", unread: Sequence[str] = ()) -> Draft:
    """`unread` are the parts of its file that were never decoded."""
    notes = Notes(source)
    _note_other_tables(net, unread, notes)
    notes.faults.raise_any()
    network, units, costs = converted(net, notes), units_of(net, source), Costs(net, notes)
    buses = unit_buses(net, network, units)
    _hold_voltages(network.grid, units, buses)
    ppc = network.grid.ppc | {
        "gen": _gens(network.grid, units, buses, notes),
        "gencost": stacked([_cost(unit, costs) for unit in units]),
        **_dc_lines(Elements(net, "dcline", source), network, costs, notes),
    }
    notes.assume("every MW costs 1, as in runopp, since the net has no costs.", ["all"] * costs.is_empty)
    costs.note_unread()
    stores = [unit.label for unit in units if unit.table == "storage" and unit.in_service]
    notes.lose("As in pandapower's power flows, energy is not counted for {}. For that, give the case a store.", stores)
    notes.assume("each gen but a slack may be switched on and off freely.", [unit for unit in units if unit.may_stop])
    notes.faults.raise_any()

    labels = {"gen": [unit.label for unit in units], "dcline": Elements(net, "dcline").labels}
    labels |= {"gencost": [f"the cost of {unit.label}" for unit in units]}
    grid = Grid(ppc, source, labels={**network.grid.labels, **labels})
    table = Table.from_rows(
        _row(gen, unit, is_live) for gen, (unit, is_live) in enumerate(zip(units, grid.live_gens, strict=True), 1)
    )
    name = as_text(net.get("name"))
    return Draft(grid, table, Settings(name if name.isprintable() and name else "net", line_limit="current"), notes)


def unit_buses(net: Any, network: Converted, units: list[Unit]) -> list[int]:
    by_table = {table: network.buses(Elements(net, table)) for table in SIGNS} | {"xward": network.behind_xward}
    bus_of = {table: dict(zip(net[table].index, buses, strict=True)) for table, buses in by_table.items()}
    return [int(bus_of[unit.table][unit.index]) for unit in units]


def runs_forward(lines: Elements) -> Array:
    """pandapower takes the direction of a DC line from its set point, and 0 for backwards."""
    return lines.numbers("p_mw", 0) > 0


def _note_other_tables(net: Any, unread: Sequence[str], notes: Notes) -> None:
    for kind in _UNMODELLED:
        elements = Elements(net, kind, notes.source)
        notes.refuse("{}: casuc has no such device; take it out of service", elements.labels[elements.in_service])
    loads = Elements(net, "load", notes.source)
    by_voltage = loads.in_service & np.any([loads.numbers(column, 0) for column in _BY_VOLTAGE], axis=0)
    notes.refuse(
        "{}: casuc's loads are constant power; set the const_z and const_i shares to 0", loads.labels[by_voltage]
    )
    for elements in (Elements(net, kind, notes.source) for kind in ("gen", "sgen")):
        has_curve = elements.in_service & elements.flags("reactive_capability_curve")
        notes.refuse("{}: casuc has no capability curves; use min_q_mvar and max_q_mvar", elements.labels[has_curve])
    known = (*CARRIED_OVER, *_UNMODELLED, *_READ_ELSEWHERE)
    others = [key for key, value in net.items() if isinstance(value, pd.DataFrame) and len(value) and key not in known]
    others = [key for key in (*others, *unread) if not key.startswith(("res_", "_")) and not key.endswith("geodata")]
    notes.lose("Left out, since a plain runpp does not use them: the tables {}.", others)


def _hold_voltages(grid: Grid, units: list[Unit], buses: list[int]) -> None:
    """As in runopp, a unit's own limits narrow those of its bus, and a set point that is held replaces them."""
    rows = np.searchsorted(grid["BUS_I"], buses)
    for row, unit in sorted(zip(rows, units, strict=True), key=lambda pair: pair[1].vm_range[0] == pair[1].vm_range[1]):
        least, most = unit.vm_range
        if unit.in_service:
            grid["VMIN"][row] = least if least == most else np.fmax(grid["VMIN"][row], least)
            grid["VMAX"][row] = most if least == most else np.fmin(grid["VMAX"][row], most)


def _gens(grid: Grid, units: list[Unit], buses: list[int], notes: Notes) -> Array:
    p, q = (np.array(ranges).T for ranges in zip(*((unit.p_range, unit.q_range) for unit in units), strict=True))
    in_service, is_absent = np.array([unit.in_service for unit in units]), ~(abs(p) < 1e9)
    ample = np.ceil(max(2 * abs(grid["PD"]).sum() + 2 * abs(p[~is_absent]).sum(), 10))
    may_take = np.array([unit.table in ("ext_grid", "storage", "load") for unit in units])
    may_give = np.array([unit.table != "load" for unit in units])
    least = np.where(is_absent[0], np.fmin(-ample * may_take, p[1]), p[0])
    most = np.where(is_absent[1], np.maximum(ample * may_give, least), p[1])
    lacking = [units[row].label for row in np.flatnonzero(is_absent.any(axis=0) & in_service)]
    notes.assume(f"0 or {ample:g} MW in place of a missing limit on the active power of {{}}.", lacking)
    reactive = {"QMIN": np.where(q[0] > -1e9, q[0], -np.inf), "QMAX": np.where(q[1] < 1e9, q[1], np.inf)}
    return matrix("gen", len(units), GEN_BUS=buses, GEN_STATUS=in_service, PMIN=least, PMAX=most, **reactive)


def _cost(unit: Unit, costs: Costs) -> list[float]:
    if not unit.is_dispatched and unit.table != "gen":
        return FREE
    return _ONE_PER_MW if costs.is_empty else costs.row(unit.table, unit.index, SIGNS[unit.table])


def _row(gen: int, unit: Unit, is_live: bool) -> dict[str, Any]:
    is_thermal = unit.is_dispatched and unit.table in ("ext_grid", "gen")
    is_condenser = unit.p_range == (0, 0) and unit.q_range[0] != unit.q_range[1]
    return {
        "gen": gen,
        "name": unit.name,
        "kind": "condenser" if is_condenser else "thermal" if is_thermal else "renewable",
        "must_run": is_thermal and not is_condenser and not unit.may_stop,
        "in_service": None if is_live else False,
    }


def _dc_lines(lines: Elements, network: Converted, costs: Costs, notes: Notes) -> dict[str, Array]:
    if not len(lines):
        return {}
    is_forward, most, set_point = runs_forward(lines), lines.numbers("max_p_mw"), abs(lines.numbers("p_mw", 0))
    loss_mw, loss_share = lines.numbers("loss_mw", 0), lines.numbers("loss_percent", 0) / 100

    def ends(at_from: Array, at_to: Array) -> Array:
        return np.where(is_forward, [at_from, at_to], [at_to, at_from])

    start, end = ends(network.buses(lines, "from_bus"), network.buses(lines, "to_bus"))
    q_min = ends(lines.numbers("min_q_from_mvar", -np.inf), lines.numbers("min_q_to_mvar", -np.inf))
    q_max = ends(lines.numbers("max_q_from_mvar", np.inf), lines.numbers("max_q_to_mvar", np.inf))
    notes.assume("{} keeps its p_mw, since it has no max_p_mw.", lines.labels[np.isnan(most) & lines.in_service])
    notes.assume(
        "{} sends from its to_bus, as in pandapower where p_mw is 0.", lines.labels[(set_point == 0) & lines.in_service]
    )
    dcline = matrix(
        "dcline",
        len(lines),
        F_BUS=start,
        T_BUS=end,
        BR_STATUS=lines.in_service,
        PMIN=np.where(np.isnan(most), set_point, 0),
        PMAX=np.where(np.isnan(most), set_point, most),
        QMINF=q_min[0],
        QMAXF=q_max[0],
        QMINT=q_min[1],
        QMAXT=q_max[1],
        LOSS0=loss_mw,
        LOSS1=loss_share,
    )
    at_from = zip(lines.index, np.where(is_forward, 1, loss_share - 1), np.where(is_forward, 0, loss_mw), strict=True)
    return {"dcline": dcline, "dclinecost": stacked([costs.row("dcline", *line) for line in at_from])}
