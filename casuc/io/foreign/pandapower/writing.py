"""One period of a schedule, as the set points of a net."""

import logging
from collections import defaultdict
from typing import Any

import numpy as np

from casuc.io.foreign.draft import Notes
from casuc.io.foreign.matching import check_known, check_same_grid, positions, served_loads
from casuc.io.foreign.pandapower.conversion import unit_buses
from casuc.io.foreign.pandapower.dc_lines import runs_forward
from casuc.io.foreign.pandapower.elements import Elements
from casuc.io.foreign.pandapower.network import Converted, converted
from casuc.io.foreign.pandapower.units import SIGNS, Unit, units_of
from casuc.system import Array, Case, InputError, Schedule

log = logging.getLogger(__name__)

Changes = dict[tuple[str, str], dict[int, Any]]  # by table and column, and then by index
_LEAST_FORWARD = 1e-9  # MW, since 0 would turn a DC line around


def write_period(case: Case, x: Schedule, net: Any) -> None:
    """The case and the schedule have that one period."""
    notes = Notes("the pandapower net")
    network, units, lines = converted(net, notes), units_of(net, notes.source), Elements(net, "dcline")
    buses = unit_buses(net, network, units)
    check_same_grid(case, network.grid)
    check_known(case, "units", {unit.name: bus for unit, bus in zip(units, buses.tolist(), strict=True)})
    check_known(case, "storage", {})
    starts = np.where(runs_forward(lines), network.buses(lines, "from_bus"), network.buses(lines, "to_bus"))
    check_known(case, "dc_lines", {str(row): bus for row, bus in enumerate(starts.tolist(), 1)})

    changes: Changes = defaultdict(dict)
    angles = _angles(case, x, net, units, buses)
    for unit, bus in zip(units, positions(case, buses), strict=True):
        if bus >= 0:
            _set_unit(changes, net, unit, x, x.vm[bus, 0], angles[bus])
    _set_loads(changes, net, case, x, network)
    _set_dc_lines(changes, lines, case, x, network)
    for (table, column), values in changes.items():
        if column != "in_service":
            net[table][column] = net[table][column].astype(float)
        net[table].loc[list(values), column] = list(values.values())


def _angles(case: Case, x: Schedule, net: Any, units: list[Unit], buses: Array) -> Any:
    """In degrees, turned so that an island's slack keeps its own. That of a gen is always 0."""
    angles, island = x.va_deg[:, 0].copy(), case.network.island
    slack_gens = set(net["gen"].index[Elements(net, "gen").flags("slack")])
    has_slack_gen: set[int] = set()
    turned: set[int] = set()
    for unit, bus in zip(units, positions(case, buses), strict=True):
        if bus < 0 or unit.name not in x.unit_names:
            continue
        if unit.table == "gen" and unit.index in slack_gens:
            if island[bus] in has_slack_gen and abs(angles[bus]) > 1e-6:
                log.warning("runpp holds two slack gens at one angle, and so gives other flows; make one no slack")
            angles[island == island[bus]] -= angles[bus]
            has_slack_gen.add(island[bus])
        elif unit.table == "ext_grid" and island[bus] not in turned:
            angles[island == island[bus]] += net["ext_grid"]["va_degree"].loc[unit.index] - angles[bus]
            turned.add(island[bus])
    return angles


def _set_unit(changes: Changes, net: Any, unit: Unit, x: Schedule, vm: float, angle: float) -> None:
    row = x.unit_names.index(unit.name) if unit.name in x.unit_names else None
    is_on = row is not None and bool(x.on[row, 0] > 0.5)
    if unit.table == "xward":  # it has nothing to decide
        return
    if unit.table == "ext_grid" and not is_on and unit.in_service:
        raise InputError(f"{unit.label} is off in the schedule, but runpp needs it; take it out of the net first")
    changes[unit.table, "in_service"][unit.index] = is_on
    if row is None:
        return
    if unit.table in ("ext_grid", "gen"):
        changes[unit.table, "vm_pu"][unit.index] = vm
    if unit.table == "ext_grid":
        changes["ext_grid", "va_degree"][unit.index] = angle
    else:
        _set_power(changes, net, unit.table, unit.index, SIGNS[unit.table] * (x.p_mw[row, 0] + 1j * x.q_mvar[row, 0]))


def _set_power(changes: Changes, net: Any, table: str, index: int, mva: complex) -> None:
    """No set point gives any power under a scaling of 0, which then becomes 1."""
    scaling = net[table]["scaling"].loc[index]
    if not scaling and abs(mva) < 1e-7:
        return
    if not scaling:
        changes[table, "scaling"][index] = scaling = 1.0
    changes[table, "p_mw"][index] = mva.real / scaling
    if table != "gen":
        changes[table, "q_mvar"][index] = mva.imag / scaling


def _set_loads(changes: Changes, net: Any, case: Case, x: Schedule, network: Converted) -> None:
    loads, grid = Elements(net, "load"), network.grid
    bus = positions(case, network.buses(loads))
    is_plain = loads.in_service & ~loads.flags("controllable") & (bus >= 0)
    present = ((loads.numbers("p_mw") + 1j * loads.numbers("q_mvar")) * loads.numbers("scaling"))[is_plain, None]
    in_all = (grid["PD"] + 1j * grid["QD"])[np.isin(grid["BUS_I"], case.network.bus_numbers), None]
    served = served_loads(case, x, bus[is_plain], present, in_all - case.network.at_buses(bus[is_plain]) @ present)
    for index, mva, before in zip(np.array(loads.index)[is_plain], served[:, 0], present[:, 0], strict=True):
        if mva != before:
            _set_power(changes, net, "load", index, mva)


def _set_dc_lines(changes: Changes, lines: Elements, case: Case, x: Schedule, network: Converted) -> None:
    if not (operation := x.others.get("dc_lines")):
        return
    is_forward = runs_forward(lines)
    ends = {end: positions(case, network.buses(lines, f"{end}_bus")) for end in ("from", "to")}
    for name, sent in zip(operation.names, operation["p_from"][:, 0] * case.base_mva, strict=True):
        row = int(name) - 1
        changes["dcline", "p_mw"][lines.index[row]] = max(sent, _LEAST_FORWARD) if is_forward[row] else -max(sent, 0)
        for end, bus in ends.items():
            changes["dcline", f"vm_{end}_pu"][lines.index[row]] = x.vm[bus[row], 0]
