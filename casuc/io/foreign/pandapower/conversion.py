"""A pandapower net as the tables of a case."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from casuc.io.cases.folder import stacked
from casuc.io.cases.settings import Settings
from casuc.io.foreign.draft import ConvertedGrid, Draft, Notes
from casuc.io.foreign.pandapower.attributes import note_power_flow_rules, note_unread, refuse_unmodelled
from casuc.io.foreign.pandapower.costs import FREE, Costs
from casuc.io.foreign.pandapower.dc_lines import dc_line_matrices, most_sent
from casuc.io.foreign.pandapower.elements import Elements
from casuc.io.foreign.pandapower.limits import check_limits, gen_matrix, hold_voltages
from casuc.io.foreign.pandapower.network import Converted, converted
from casuc.io.foreign.pandapower.units import SIGNS, Unit, units_of
from casuc.io.matpower.columns import POLYNOMIAL
from casuc.io.tables.frames import as_text
from casuc.system import Array, Table

_ONE_PER_MW = [POLYNOMIAL, 0.0, 0, 2, 1, 0]


@np.errstate(all="ignore")  # what is out of service may hold anything
def pandapower_draft(net: Any, source: str = "the pandapower net", unread: Sequence[str] = ()) -> Draft:
    """`unread` are the parts of its file that were never decoded."""
    notes = Notes(source)
    refuse_unmodelled(net, notes)
    notes.faults.raise_any()
    network, units, costs = converted(net, notes), units_of(net, source), Costs(net, notes)
    check_limits(net, network, notes)
    buses, lines = unit_buses(net, network, units), Elements(net, "dcline", source)
    is_live = np.array([unit.in_service for unit in units]) & np.isin(buses, network.live_buses)
    hold_voltages(network.grid, units, buses, is_live, notes)
    ppc = network.grid.ppc | {
        "gen": gen_matrix(network.grid, units, buses, is_live, most_sent(lines), notes),
        "gencost": stacked([_cost(unit, costs) for unit in units]),
        **dc_line_matrices(lines, network, costs, notes),
    }
    costs.note_assumptions()
    _note_units([unit for unit, live in zip(units, is_live, strict=True) if live], notes)
    note_power_flow_rules(net, notes)
    note_unread(net, unread, notes)
    notes.faults.raise_any()

    labels = {
        "gen": [unit.label for unit in units],
        "gencost": [costs.place(unit.table, unit.index) for unit in units],
        "dcline": lines.labels,
        "dclinecost": [costs.place("dcline", index) for index in lines.index],
    }
    grid = ConvertedGrid(ppc, source, labels={**network.grid.labels, **labels})
    table = Table.from_rows(_row(row + 1, unit, is_live[row]) for row, unit in enumerate(units))
    name = as_text(net.get("name"))
    return Draft(grid, table, Settings(name if name.isprintable() and name else "net", line_limit="current"), notes)


def unit_buses(net: Any, network: Converted, units: list[Unit]) -> Array:
    by_table = {table: network.buses(Elements(net, table)) for table in SIGNS} | {"xward": network.behind_xward}
    bus_of = {table: dict(zip(net[table].index, buses, strict=True)) for table, buses in by_table.items()}
    return np.array([bus_of[unit.table][unit.index] for unit in units], int)


def _note_units(units: list[Unit], notes: Notes) -> None:
    stores = [unit.label for unit in units if unit.table == "storage"]
    notes.lose("As in pandapower's power flows, energy is not counted for {}. For that, give the case a store.", stores)
    notes.assume("each gen but a slack may be switched on and off freely.", [unit for unit in units if unit.may_stop])
    wards = [unit.label for unit in units if unit.table == "xward"]
    notes.assume("{} holds its vm_pu with unlimited reactive power, as in runpp; runopp frees that voltage.", wards)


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
