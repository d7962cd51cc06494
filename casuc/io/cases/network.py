"""Check the values of a MATPOWER case, and turn its buses and branches into a Network."""

from dataclasses import replace

import numpy as np

from casuc.io.cases.source.notices import assembly_logger
from casuc.io.faults import Faults
from casuc.io.limits import MAX_MAGNITUDE
from casuc.io.matpower.columns import ISOLATED, PQ, PV, REFERENCE
from casuc.io.matpower.reader import Grid
from casuc.spelling import listed
from casuc.system import Array, Flags, Network

log = assembly_logger(__name__)

_NO_TYPE = 0  # MATPOWER defines no such bus type, but files of other tools have it


def check_grid(grid: Grid, faults: Faults) -> None:
    """Note every wrong value that the problem would use. Rows out of service may hold anything."""
    _check_buses(grid, faults)
    _check_gens(grid, faults)
    _check_branches(grid, faults)
    for column in ("GEN_BUS", "F_BUS", "T_BUS"):
        grid.refuse(
            faults, column, ~np.isin(grid[column], grid["BUS_I"]), "mpc.bus has no such bus; add it or correct this"
        )
    for column in ("GEN_STATUS", "BR_STATUS"):
        grid.refuse(faults, column, np.isnan(grid[column]), "write 1 for in service or 0 for out of service")


def _check_buses(grid: Grid, faults: Faults) -> None:
    numbers, live = grid["BUS_I"], grid.live_buses
    whole = (numbers >= 0) & (numbers <= MAX_MAGNITUDE) & (numbers == numbers.round())
    grid.refuse(faults, "BUS_I", ~whole, "a bus number must be a whole number, not negative")
    repeated = np.ones(len(numbers), bool)
    repeated[np.unique(numbers, return_index=True)[1]] = False
    grid.refuse(faults, "BUS_I", whole & repeated, "a duplicate of an earlier bus; give each bus its own number")
    is_known = np.isin(grid["BUS_TYPE"], (_NO_TYPE, PQ, PV, REFERENCE, ISOLATED))
    grid.refuse(faults, "BUS_TYPE", ~is_known, "expected 1, 2, 3 or 4")
    check_finite(grid, faults, live, "PD", "QD", "GS", "BS", "VMAX", "VMIN")
    grid.refuse(faults, "VMIN", live & (grid["VMIN"] < 0), "a voltage limit cannot be negative")
    grid.refuse(faults, "VMAX", live & (grid["VMAX"] == 0) & (grid["VMIN"] == 0), "give voltage limits, in p.u.")
    check_order(grid, faults, live, "VMIN", "VMAX")


def _check_gens(grid: Grid, faults: Faults) -> None:
    live = grid.live_gens
    if not live.any():
        faults.add(grid.where("gen"), "no generator is in service; give one the status 1 and a bus in service")
    check_finite(grid, faults, live, "PMAX", "PMIN")
    check_finite(grid, faults, live & (grid["QMAX"] != np.inf), "QMAX")
    check_finite(grid, faults, live & (grid["QMIN"] != -np.inf), "QMIN")
    check_order(grid, faults, live, "PMIN", "PMAX")
    check_order(grid, faults, live, "QMIN", "QMAX")


def _check_branches(grid: Grid, faults: Faults) -> None:
    live = _modelled_branches(grid)
    check_finite(grid, faults, live, "BR_R", "BR_X", "BR_B", "TAP", "SHIFT")
    for column, no_limit in (("RATE_A", 0), ("ANGMIN", -360), ("ANGMAX", 360)):
        grid.refuse(faults, column, live & np.isnan(grid[column]), f"expected a number; {no_limit} means no limit")
    shorted = np.hypot(grid["BR_R"], grid["BR_X"]) < 1 / MAX_MAGNITUDE
    grid.refuse(faults, "BR_X", live & shorted, "r and x are both 0; give a small reactance or merge the two buses")
    grid.refuse(faults, "T_BUS", live & (grid["F_BUS"] == grid["T_BUS"]), "both ends are at this bus; correct one")
    grid.refuse(faults, "RATE_A", live & (grid["RATE_A"] < 0), "a rating cannot be negative; 0 means no limit")
    no_ratio = (grid["TAP"] != 0) & (grid["TAP"] < 1 / MAX_MAGNITUDE)
    grid.refuse(faults, "TAP", live & no_ratio, "expected a positive ratio, or 0 for a line")
    check_order(grid, faults, live, "ANGMIN", "ANGMAX")
    grid.refuse(faults, "ANGMIN", live & (grid["ANGMIN"] > 360), "expected degrees, at most 360")
    grid.refuse(faults, "ANGMAX", live & (grid["ANGMAX"] < -360), "expected degrees, at least -360")
    circuits = grid["CIRCUITS"]
    grid.refuse(faults, "CIRCUITS", ~((circuits >= 1) & (circuits <= MAX_MAGNITUDE)), "expected a number from 1")
    grid.refuse(faults, "CIRCUITS", np.arange(len(circuits)) == len(live), "mpc.branch has no such row")


def check_finite(grid: Grid, faults: Faults, rows: Flags, *columns: str) -> None:
    for column in columns:
        wrong = rows & ~(abs(grid[column]) <= MAX_MAGNITUDE)
        grid.refuse(faults, column, wrong, f"expected a finite number, at most {MAX_MAGNITUDE:g} in size")


def check_order(grid: Grid, faults: Faults, rows: Flags, low: str, high: str) -> None:
    for row in np.flatnonzero(rows & (grid[high] < grid[low])).tolist():
        is_low_replaced = (low, row) in grid.places and (high, row) not in grid.places
        blamed, side, other = (low, "above", high) if is_low_replaced else (high, "below", low)
        limit = f"{other.rpartition('.')[2]} = {grid[other][row]:.15g}"
        faults.add(grid.where(blamed, row), f"found {grid[blamed][row]:.15g}, {side} {limit}; correct or swap them")


def _modelled_branches(grid: Grid) -> Flags:
    """Many tools fail on an empty branch matrix, so a bus with no other branch may hold a loop that carries nothing."""
    links = grid.live_branches & (grid["F_BUS"] != grid["T_BUS"])
    alone = ~np.isin(grid["F_BUS"], [grid["F_BUS"][links], grid["T_BUS"][links]])
    idle = (grid["BR_B"] == 0) & (grid["TAP"] == 0) & (grid["SHIFT"] == 0)
    return grid.live_branches & ~(idle & alone)


def build_network(grid: Grid, line_limit: str) -> Network:
    """The network of a checked grid."""
    buses, branches, base = grid.live_buses, _modelled_branches(grid), grid.base_mva
    rating, tap, low, high = (grid[column][branches] for column in ("RATE_A", "TAP", "ANGMIN", "ANGMAX"))
    free, circuits = (low == 0) & (high == 0), grid.circuits[branches]
    network = Network(
        base_mva=base,
        bus_numbers=grid["BUS_I"][buses].astype(np.int64),
        is_reference=grid["BUS_TYPE"][buses] == REFERENCE,
        v_min=grid["VMIN"][buses],
        v_max=grid["VMAX"][buses],
        shunt=grid["GS"][buses] / base + 1j * (grid["BS"][buses] / base),
        branch_rows=np.flatnonzero(branches) + 1,
        from_bus=grid.positions(grid["F_BUS"][branches]),
        to_bus=grid.positions(grid["T_BUS"][branches]),
        resistance=grid["BR_R"][branches],
        reactance=grid["BR_X"][branches],
        charging=grid["BR_B"][branches],
        tap=np.where(tap == 0, 1.0, tap),
        shift=np.radians(grid["SHIFT"][branches]),
        rating=np.where(rating > 0, rating / base, np.inf),
        angle_min=np.where(free | (low <= -360), -np.inf, np.radians(low)),
        angle_max=np.where(free | (high >= 360), np.inf, np.radians(high)),
        line_limit=line_limit,
        circuits=circuits if (circuits > 1).any() else None,
    )
    if (one_sided := np.flatnonzero((low == 0) != (high == 0))).size:
        names = listed(network.branch_names[branch] for branch in one_sided)
        meaning = "binds, as in MATPOWER, though PYPOWER ignores it; write -360 or 360 for no limit"
        log.warning("%s: branch %s: the 0 in only one of ANGMIN and ANGMAX %s", grid.source, names, meaning)
    if (untyped := network.bus_numbers[grid["BUS_TYPE"][buses] == _NO_TYPE]).size:
        log.warning("%s: bus %s has type 0, and is read as a load bus (type 1)", grid.source, listed(untyped))
    chosen = reference_buses(grid, network, network.is_reference)
    if (spare := network.bus_numbers[network.is_reference & ~chosen]).size:
        log.warning("%s: an island has one reference angle, so that of bus %s is free", grid.source, listed(spare))
    return replace(network, is_reference=chosen)


def reference_buses(grid: Grid, network: Network, of_type_3: Flags) -> Flags:
    """Each island's first bus of type 3, or else its bus with the most generation."""
    gens, order = grid.live_gens, np.argsort(network.bus_numbers)
    buses = order[np.searchsorted(network.bus_numbers, grid["GEN_BUS"][gens], sorter=order)]
    capacity: Array = np.bincount(buses, grid["PMAX"][gens], network.n_buses)
    ranked = np.argsort(np.where(of_type_3, -np.inf, -capacity), kind="stable")
    chosen = np.zeros(network.n_buses, bool)
    chosen[ranked[np.unique(network.island[ranked], return_index=True)[1]]] = True
    return chosen
