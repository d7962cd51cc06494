"""The buses and branches, from pandapower's own conversion. It knows switches, taps and the T model best."""

import warnings
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np
from pandapower.auxiliary import _add_ppc_options
from pandapower.pd2ppc import _pd2ppc
from pandapower.pypower import idx_brch, idx_bus
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from casuc.io.foreign.draft import ConvertedGrid, Notes, add_end_shunts, add_shunts, matrix
from casuc.io.foreign.pandapower.attributes import BUS_COLUMNS, CARRIED_OVER, check_net
from casuc.io.foreign.pandapower.elements import Elements
from casuc.io.foreign.pandapower.ratings import RATED, check_ratings, set_ratings
from casuc.io.limits import MAX_MAGNITUDE
from casuc.io.matpower.columns import ISOLATED, REFERENCE, USUAL_WIDTH
from casuc.io.matpower.reader import Grid
from casuc.system import Array, Flags, Indices, InputError

_OPTIONS = {"trafo_model": "t", "switch_rx_ratio": 2, "calculate_voltage_angles": True}  # as in runpp
_LOWEST, _HIGHEST = 0.0, 2.0  # voltage, as in pandapower's optimal power flow
_AT_ONE_BUS = ("motor", "asymmetric_load", "asymmetric_sgen", "ward", "shunt")
_FLAGS = ("closed", "slack", "tap_at_star_point", "tap_dependency_table", "step_dependency_table")
_COPIED = ("sn_mva", "slack_weight", "tap_min", "tap_max")  # pandapower needs numbers there, even if it uses none
_IMPEDANCES = {
    "line": "length_km, r_ohm_per_km and x_ohm_per_km",
    "trafo": "vk_percent",
    "trafo3w": "vk_hv_percent, vk_mv_percent and vk_lv_percent",
    "impedance": "rft_pu and xft_pu",
    "xward": "r_ohm and x_ohm",
    "switch": "z_ohm",
}


@dataclass(frozen=True, eq=False)
class Converted:
    grid: Grid  # with no generators, and with the loads that are not controllable
    bus_of: dict[int, int]  # the number in the case, by the index in the net
    behind_xward: Array  # the number of each one's inner bus

    @property
    def live_buses(self) -> Array:
        return self.grid["BUS_I"][self.grid.live_buses]

    def buses(self, elements: Elements, column: str = "bus") -> Array:
        return np.array([self.bus_of[bus] for bus in elements.numbers(column).astype(int).tolist()], int)

    def is_live(self, elements: Elements, column: str = "bus") -> Flags:
        """Whether each is in service, at a bus that is in service and has a path to a slack."""
        return elements.in_service & np.isin(self.buses(elements, column), self.live_buses)


@np.errstate(all="ignore")  # what is out of service may hold anything
def converted(net: Any, notes: Notes) -> Converted:
    """A bus keeps its index, or the lowest of those merged with it. Buses that pandapower adds follow after all."""
    check_net(net, notes.source)
    check_ratings(net, notes)
    copy, bus, branch = _through_pandapower(net, notes)
    lookups, buses = copy["_pd2ppc_lookups"], Elements(net, "bus", notes.source)
    row_of, ends = lookups["bus"][buses.index], branch[:, :2].astype(int)
    numbers = np.full(len(bus), np.inf)
    np.minimum.at(numbers, row_of, buses.index)
    is_added = np.isinf(numbers) & np.isin(np.arange(len(bus)), ends)
    numbers[is_added] = max(buses.index) + 1 + np.arange(is_added.sum())

    is_fed = _has_path_to_slack(bus, ends[branch[:, idx_brch.BR_STATUS] > 0])
    bus[~is_fed, idx_bus.BUS_TYPE] = ISOLATED
    is_cut_off = buses.in_service & ~is_fed[row_of]
    notes.lose("Left out, as in runpp, with no path to a slack: {}, and all that is there.", buses.labels[is_cut_off])
    lowest, highest = _voltage_limits(buses, row_of, is_fed, notes)

    labels = _branch_labels(copy, len(branch))
    is_live = (branch[:, idx_brch.BR_STATUS] > 0) & is_fed[ends].all(axis=1)
    _check_branches(branch, is_live, labels, lookups["branch"], notes)
    has_inner_bus = is_live & is_added[ends].any(axis=1)
    notes.assume(
        "voltages of 0 to 2 p.u. at the open end or the inner bus of {}, which runopp may limit further.",
        dict.fromkeys(labels[has_inner_bus]),
    )
    is_loop = is_live & (ends[:, 0] == ends[:, 1])
    branch[is_loop, idx_brch.BR_STATUS] = 0

    kept = np.argsort(numbers)[: np.isfinite(numbers).sum()]
    data = {name: bus[kept, getattr(idx_bus, name)] for name in ("BUS_TYPE", "PD", "QD", "GS", "BS", "BASE_KV")}
    ppc = {
        "baseMVA": float(net["sn_mva"]),
        "bus": matrix("bus", len(kept), BUS_I=numbers[kept], VMIN=lowest[kept], VMAX=highest[kept], **data),
        "branch": np.column_stack([numbers[ends], branch[:, 2 : USUAL_WIDTH["branch"]]]),
        "gen": matrix("gen", 0),
    }
    if (circuits := _circuits(copy, is_live)).max(initial=1) > 1:
        ppc["circuits"] = circuits[:, None]
    bus_labels = [f"bus {number:.0f}" for number in numbers[kept]]
    grid = ConvertedGrid(ppc, notes.source, labels={"bus": bus_labels, "branch": labels})
    set_ratings(grid, copy, notes)
    _move_shunts_to_buses(grid, branch, is_loop, notes)
    merged = numbers[row_of] != buses.index
    notes.name("Buses", buses.index, buses.names)
    notes.name(
        "Merged by switches", np.array(buses.index)[merged], (f"in bus {n:.0f}" for n in numbers[row_of][merged])
    )
    notes.name("Branches", range(1, len(branch) + 1), labels)
    bus_of = dict(zip(buses.index, numbers[row_of].astype(int).tolist(), strict=True))
    return Converted(grid, bus_of, numbers[lookups["bus"][lookups["aux"].get("xward", [])]])


def _through_pandapower(net: Any, notes: Notes) -> tuple[Any, Array, Array]:
    """A copy that holds the conversion's lookups, and its buses and branches."""
    copy, options = deepcopy(net), net.get("user_pf_options") or {}
    notes.lose("Left out: the power flow options {}.", sorted(options.keys() - _OPTIONS.keys()))
    for kind in CARRIED_OVER:
        if len(elements := Elements(net, kind, notes.source)):
            copy[kind] = _prepared(elements)
    chosen = {name: options.get(name, default) for name, default in _OPTIONS.items()}
    plain = {"enforce_p_lims": False, "enforce_q_lims": False, "recycle": None, "check_connectivity": True}
    try:
        with warnings.catch_warnings(action="ignore"):
            copy["_options"] = {}
            _add_ppc_options(copy, mode="pf", init_vm_pu="flat", init_va_degree="flat", **plain, **chosen)
            whole, _ = _pd2ppc(copy)  # unlike to_ppc, it keeps the rows that are out of service
    except Exception as error:  # it raises all kinds, even UserWarning
        raise InputError(f"{notes.source}: pandapower cannot convert it: {type(error).__name__}: {error}") from None
    return copy, whole["bus"].real, whole["branch"].real


def _prepared(elements: Elements) -> Any:
    """The table with the types that pandapower needs, and without the power of what becomes a unit."""
    kind, table = elements.kind, elements.table.assign(in_service=elements.in_service)
    for column in table.columns.intersection([*BUS_COLUMNS, "element"] if kind == "switch" else BUS_COLUMNS):
        table[column] = elements.numbers(column).astype(int)
    for column in table.columns.intersection(_FLAGS):
        table[column] = elements.flags(column)
    for column in table.columns.intersection(_COPIED):
        table[column] = elements.numbers(column)
    if kind in RATED:  # without it, pandapower writes a placeholder
        table["max_loading_percent"] = elements.numbers("max_loading_percent", 100)
    if kind in ("ext_grid", "gen", "xward"):  # set points at one bus must not clash
        table["vm_pu"], table["va_degree"] = 1.0, 0.0
    # pandapower multiplies a row out of service by 0, which would keep a NaN.
    if kind in ("load", "sgen", "storage"):
        is_load = elements.in_service & ~elements.flags("controllable") & (kind == "load")
        for column in ("p_mw", "q_mvar", "scaling"):
            table[column] = np.where(is_load, elements.numbers(column), 0)
    return table[elements.in_service] if kind in _AT_ONE_BUS else table


def _has_path_to_slack(bus: Array, ends: Indices) -> Flags:
    """pandapower's own search passes through a bus that is out of service, from one transformer to the next."""
    kinds = bus[:, idx_bus.BUS_TYPE]
    start, end = ends[(kinds[ends] != ISOLATED).all(axis=1)].T
    _, island = connected_components(coo_array((np.ones(len(start)), (start, end)), (len(bus),) * 2), directed=False)
    return np.isin(island, island[kinds == REFERENCE])


def _voltage_limits(buses: Elements, row_of: Indices, is_fed: Flags, notes: Notes) -> tuple[Array, Array]:
    """By row of pandapower's buses. Merged ones keep the limits of each."""
    is_live = is_fed[row_of]
    least, most = buses.numbers("min_vm_pu", _LOWEST), buses.numbers("max_vm_pu", _HIGHEST)
    buses.check_range(is_live, "vm_pu")
    buses.refuse_where(is_live & (most <= 0), "max_vm_pu", "expected a number above 0")
    lowest, highest = np.full(len(is_fed), _LOWEST), np.full(len(is_fed), _HIGHEST)
    np.maximum.at(lowest, row_of, least)
    np.minimum.at(highest, row_of, most)
    is_empty = is_live & (least > highest[row_of])
    buses.refuse_where(is_empty, "min_vm_pu", "it lies above 2, or above the max_vm_pu of a bus that a switch joins")
    is_free = is_live & ((lowest == _LOWEST) | (highest == _HIGHEST))[row_of]
    notes.assume("voltages of 0 to 2 p.u., as in runopp, at {}. Set min_vm_pu and max_vm_pu.", buses.labels[is_free])
    return lowest, highest


def _check_branches(branch: Array, is_live: Flags, labels: Array, spans: dict[str, Any], notes: Notes) -> None:
    is_asymmetric = is_live & branch[:, [idx_brch.BR_R_ASYM, idx_brch.BR_X_ASYM]].any(axis=1)
    notes.refuse("{}: the impedance differs by direction, which casuc cannot model", labels[is_asymmetric])
    is_shorted = is_live & (np.hypot(branch[:, idx_brch.BR_R], branch[:, idx_brch.BR_X]) < 1 / MAX_MAGNITUDE)
    for kind, (start, stop) in spans.items():
        problem = f"{{}}: has no impedance; correct its {_IMPEDANCES[kind]}, or join its buses by a switch"
        notes.refuse(problem, labels[start:stop][is_shorted[start:stop]])
    tap, shift = branch[:, idx_brch.TAP], branch[:, idx_brch.SHIFT]
    has_no_ratio = is_live & ~((tap > 0) & np.isfinite(tap + shift))
    problem = "{}: its tap changer gives no ratio; check tap_pos, tap_neutral, tap_step_percent and tap_step_degree"
    notes.refuse(problem, labels[has_no_ratio])
    notes.faults.raise_any()


def _circuits(copy: Any, is_live: Flags) -> Array:
    """By branch. pandapower has joined the parallel ones into one impedance and one rating."""
    circuits, spans = np.ones(len(is_live)), copy["_pd2ppc_lookups"]["branch"]
    for kind in spans.keys() & {"line", "trafo"}:
        circuits[slice(*spans[kind])] = Elements(copy, kind).numbers("parallel", 1)
    return np.where(is_live, circuits.clip(min=1), 1)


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


def _move_shunts_to_buses(grid: Grid, branch: Array, is_loop: Flags, notes: Notes) -> None:
    """pandapower's branches hold more admittances than MATPOWER's, and a loop leaves nothing else."""
    ratio = grid["TAP"] * np.exp(1j * np.radians(grid["SHIFT"]))
    at_from = branch[:, idx_brch.BR_G] / 2 / abs(ratio) ** 2
    at_to = (branch[:, idx_brch.BR_G] + branch[:, idx_brch.BR_G_ASYM] + 1j * branch[:, idx_brch.BR_B_ASYM]) / 2
    add_end_shunts(grid, at_from, at_to, notes, "pfe_kw, g_us_per_km, gf_pu, gt_pu, bt_pu")

    series = abs(1 - 1 / ratio) ** 2 / (grid["BR_R"] + 1j * grid["BR_X"])
    charging = 0.5j * grid["BR_B"] * (1 + 1 / abs(ratio) ** 2)
    admittance = series + charging + at_from + at_to
    add_shunts(grid, grid["F_BUS"][is_loop], admittance[is_loop] * grid.base_mva)
    notes.lose("Only the shunt is left of {}, whose two ends a closed switch joins.", grid.labels["branch"][is_loop])
