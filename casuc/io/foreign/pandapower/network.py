"""The buses and branches, from pandapower's own conversion. It knows switches, taps and the T model best."""

import warnings
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np
from pandapower.converter.pypower import to_ppc
from pandapower.pd2ppc import _pd2ppc
from pandapower.pypower import idx_brch, idx_bus

from casuc.io.foreign.draft import Notes, add_end_shunts, add_shunts, matrix
from casuc.io.foreign.pandapower.elements import Elements
from casuc.io.limits import MAX_BUSES, MAX_MATRIX_ROWS
from casuc.io.matpower.columns import ISOLATED, USUAL_WIDTH
from casuc.io.matpower.reader import Grid
from casuc.system import Array, InputError

_BUS_COLUMNS = ("bus", "from_bus", "to_bus", "hv_bus", "mv_bus", "lv_bus")
CARRIED_OVER = (
    "bus", "line", "trafo", "trafo3w", "impedance", "switch", "shunt", "ward", "xward", "load", "motor",
    "asymmetric_load", "asymmetric_sgen", "ext_grid", "gen", "sgen", "storage", "dcline",
)  # fmt: skip
_SWITCHED = {"b": "bus", "l": "line", "t": "trafo", "t3": "trafo3w"}
_NEEDED = {
    "bus": "vn_kv",
    "line": "length_km r_ohm_per_km x_ohm_per_km c_nf_per_km parallel",
    "trafo": "sn_mva vn_hv_kv vn_lv_kv vk_percent vkr_percent pfe_kw i0_percent parallel",
    "load": "p_mw q_mvar scaling",
    "shunt": "p_mw q_mvar step",
}
_OPTIONS = ("trafo_model", "switch_rx_ratio", "calculate_voltage_angles")
_LOWEST, _HIGHEST = 0.0, 2.0  # voltage, as in pandapower's optimal power flow
_HIGHEST_INDEX = 10_000_000  # pandapower makes arrays of that length


@dataclass(frozen=True, eq=False)
class Converted:
    grid: Grid  # with no generators, and with the loads that are not controllable
    bus_of: dict[int, int]  # the number in the case, by the index in the net
    behind_xward: Array  # the number of each one's inner bus

    def buses(self, elements: Elements, column: str = "bus") -> Array:
        return np.array([self.bus_of[bus] for bus in elements.numbers(column).astype(int).tolist()], int)


def converted(net: Any, notes: Notes) -> Converted:
    """A bus keeps its index, or the lowest of those merged with it. Buses that pandapower adds follow after all."""
    _check(net, notes.source)
    copy, whole = _through_to_ppc(net, notes)
    lookups, buses = copy["_pd2ppc_lookups"], Elements(net, "bus", notes.source)
    bus, branch = whole["bus"].real, whole["branch"].real
    row_of = lookups["bus"][buses.index]
    numbers = np.full(len(bus), np.inf)
    np.minimum.at(numbers, row_of, buses.index)
    is_added = np.isinf(numbers) & np.isin(np.arange(len(bus)), branch[:, :2])
    numbers[is_added] = max(buses.index) + 1 + np.arange(is_added.sum())

    lowest, highest = np.full(len(bus), _LOWEST), np.full(len(bus), _HIGHEST)
    np.maximum.at(lowest, row_of, buses.numbers("min_vm_pu", _LOWEST))
    np.minimum.at(highest, row_of, buses.numbers("max_vm_pu", _HIGHEST))
    is_free = (lowest[row_of] == _LOWEST) & (highest[row_of] == _HIGHEST) & buses.in_service
    notes.assume("voltages of 0 to 2 p.u., as in runopp, at {}. Set min_vm_pu and max_vm_pu.", buses.labels[is_free])
    is_cut_off = buses.in_service & (bus[row_of, idx_bus.BUS_TYPE] == ISOLATED)
    notes.lose("Left out, as in runpp, with no path to a slack: {}, and all that is there.", buses.labels[is_cut_off])

    kept = np.argsort(numbers)[: np.isfinite(numbers).sum()]
    data = {name: bus[kept, getattr(idx_bus, name)] for name in ("BUS_TYPE", "PD", "QD", "GS", "BS", "BASE_KV")}
    ppc = {
        "baseMVA": float(net["sn_mva"]),
        "bus": matrix("bus", len(kept), BUS_I=numbers[kept], VMIN=lowest[kept], VMAX=highest[kept], **data),
        "branch": np.column_stack([numbers[branch[:, :2].astype(int)], branch[:, 2 : USUAL_WIDTH["branch"]]]),
        "gen": matrix("gen", 0),
    }
    labels = {"bus": [f"bus {number:.0f}" for number in numbers[kept]], "branch": _branch_labels(copy, len(branch))}
    grid = Grid(ppc, notes.source, labels=labels)
    _complete_branches(grid, branch, copy, notes)
    merged = numbers[row_of] != buses.index
    notes.name("Buses", buses.index, buses.names)
    notes.name(
        "Merged by switches", np.array(buses.index)[merged], (f"in bus {n:.0f}" for n in numbers[row_of][merged])
    )
    notes.name("Branches", range(1, len(branch) + 1), grid.labels["branch"])
    bus_of = dict(zip(buses.index, numbers[row_of].astype(int).tolist(), strict=True))
    return Converted(grid, bus_of, numbers[lookups["bus"][lookups["aux"].get("xward", [])]])


def _check(net: Any, source: str) -> None:
    """pandapower's own errors would not name the element."""
    buses = Elements(net, "bus", source)
    if not 0 < len(buses) <= MAX_BUSES or not 0 <= min(buses.index) <= max(buses.index) <= _HIGHEST_INDEX:
        raise InputError(f"{source}: expected 1 to {MAX_BUSES:,} buses, with indices from 0 to {_HIGHEST_INDEX:,}")
    for elements in (Elements(net, kind, source) for kind in CARRIED_OVER):
        if len(elements) > MAX_MATRIX_ROWS or max(elements.index, default=0) > _HIGHEST_INDEX:
            limits = f"{MAX_MATRIX_ROWS:,} rows, or of indices up to {_HIGHEST_INDEX:,}"
            raise InputError(f"{source}: the table {elements.kind} is past the limit of {limits}")
        if elements.table.index.has_duplicates:
            raise InputError(f"{source}: {elements.labels[elements.table.index.duplicated()][0]} is there twice")
        for column in elements.table.columns.intersection(_BUS_COLUMNS):
            elements.check_members(column, buses.index, "bus")
        for column in _NEEDED.get(elements.kind, "").split():
            for row in np.flatnonzero(elements.in_service & ~np.isfinite(elements.numbers(column)))[:1]:
                raise elements.error(row, column, "expected a finite number")
    switches = Elements(net, "switch", source)
    for code, kind in _SWITCHED.items():
        is_of_kind = np.array([cell == code for cell in switches.cells("et")], bool)
        switches.check_members("element", net[kind].index, kind, is_of_kind)


def _through_to_ppc(net: Any, notes: Notes) -> tuple[Any, dict[str, Any]]:
    """A copy that holds the conversion's lookups, and its matrices. They leave out all that becomes a unit."""
    copy, options = deepcopy(net), net.get("user_pf_options") or {}
    notes.lose("Left out: the power flow options {}.", sorted(options.keys() - set(_OPTIONS)))
    for kind in ("sgen", "storage", "load"):
        is_unit = Elements(net, kind, notes.source).flags("controllable") | (kind != "load")
        copy[kind]["in_service"] = Elements(net, kind, notes.source).in_service & ~is_unit
    for kind in ("ext_grid", "gen", "xward"):  # set points at one bus must not clash
        copy[kind]["vm_pu"] = 1.0
    copy["ext_grid"]["va_degree"] = 0.0
    for kind in ("line", "trafo", "trafo3w"):  # without them, to_ppc writes a placeholder
        elements = Elements(net, kind, notes.source)
        copy[kind]["max_loading_percent"] = elements.numbers("max_loading_percent", 100)
        is_unset = elements.in_service & np.isnan(elements.numbers("max_loading_percent"))
        notes.assume("a max_loading_percent of 100 for {}.", elements.labels[is_unset])
    try:
        with warnings.catch_warnings(action="ignore"):
            to_ppc(copy, init="flat", mode="pf", **{name: options[name] for name in _OPTIONS if name in options})
            return copy, _pd2ppc(copy)[0]  # under the same options, and with the rows out of service
    except Exception as error:  # it raises all kinds, even UserWarning
        raise InputError(f"{notes.source}: pandapower cannot convert it: {type(error).__name__}: {error}") from None


def _branch_labels(copy: Any, count: int) -> Array:
    labels = np.full(count, "", object)
    for kind, (start, stop) in copy["_pd2ppc_lookups"]["branch"].items():
        elements = Elements(copy, kind)
        named = np.array(
            [
                f"{label} ({name})" if name else label
                for label, name in zip(elements.labels, elements.names, strict=True)
            ],
            object,
        )
        labels[start:stop] = np.resize(
            named[copy["_impedance_bb_switches"]] if kind == "switch" else named, stop - start
        )
    return labels


def _complete_branches(grid: Grid, branch: Array, copy: Any, notes: Notes) -> None:
    """pandapower's rows have more columns than MATPOWER's."""
    labels = grid.labels["branch"]
    is_asymmetric = branch[:, [idx_brch.BR_R_ASYM, idx_brch.BR_X_ASYM]].any(axis=1) & (grid["BR_STATUS"] > 0)
    notes.refuse("{}: the impedance differs by direction, which casuc cannot model", labels[is_asymmetric])
    if span := copy["_pd2ppc_lookups"]["branch"].get("switch"):
        switches, rows = Elements(copy, "switch", notes.source), copy["_impedance_bb_switches"]
        kv = copy["bus"]["vn_kv"].loc[switches.table["bus"][rows]].to_numpy()
        grid["RATE_A"][slice(*span)] = np.sqrt(3) * kv * switches.numbers("in_ka", 0)[rows]
    grid["RATE_A"][~np.isfinite(grid["RATE_A"])] = 0

    half, ratio = branch[:, idx_brch.BR_G] / 2, grid["TAP"] * np.exp(1j * np.radians(grid["SHIFT"]))
    more_at_to = (branch[:, idx_brch.BR_G_ASYM] + 1j * branch[:, idx_brch.BR_B_ASYM]) / 2
    add_end_shunts(Grid(grid.ppc, grid.source), half / abs(ratio) ** 2, half + more_at_to, notes)

    # A closed switch may have merged both ends, which leaves a shunt.
    loops = Grid(grid.ppc, grid.source).live_branches & (grid["F_BUS"] == grid["T_BUS"])
    series = abs(1 - 1 / ratio[loops]) ** 2 / (grid["BR_R"] + 1j * grid["BR_X"])[loops]
    charging = 0.5j * grid["BR_B"][loops] * (1 + 1 / abs(ratio[loops]) ** 2)
    add_shunts(grid, grid["F_BUS"][loops], (series + charging) * grid.base_mva)
    grid["BR_STATUS"][loops] = 0
    notes.lose("Only the shunt is left of {}, whose two ends a closed switch joins.", labels[loops])
