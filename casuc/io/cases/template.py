"""Make a first case folder from a network that has no commitment data."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from casuc.io.cases.devices.unit_sheet import UNIT_COLUMNS
from casuc.io.cases.folder import write_folder
from casuc.io.cases.loading import assemble_case
from casuc.io.cases.settings import Settings
from casuc.io.faults import Faults
from casuc.io.foreign.draft import ASSUMED_PRICE, Draft, Notes
from casuc.io.foreign.psse.conversion import psse_draft
from casuc.io.foreign.sources import is_raw_file
from casuc.io.matpower.columns import POLYNOMIAL
from casuc.io.matpower.reader import Grid, read_grid
from casuc.io.matpower.unmodelled import unmodelled
from casuc.spelling import ITEMS_LISTED, listed
from casuc.system import Array, Flags, PathLike, Table

log = logging.getLogger(__name__)

# Per hour, from 0 at the night's trough to 1 at the evening's peak.
_DAY_SHAPE = np.interp(np.arange(1, 25), [1, 4, 6, 9, 12, 15, 19, 21, 24], [0.2, 0, 0.1, 0.7, 0.85, 0.8, 1, 0.85, 0.3])
_TROUGH = 0.85  # of the peak
_SHARE_OF_CAPACITY = 0.9  # leaves room for losses
_LIMITED = {"power": "apparent power", "current": "the current"}


def new_case(network_path: PathLike, folder: PathLike) -> list[str]:
    """Write a day-long case for a MATPOWER or RAW file, with tables to edit. Never overwrites a file.

    Returns the sentences that say which values are assumptions, and what is out of service. The folder keeps them
    in NOTES.md, which has every name where a sentence has only the first few.
    """
    draft = psse_draft(network_path) if is_raw_file(network_path) else _matpower_draft(network_path)
    grid, settings, rows = draft.grid, draft.settings, np.flatnonzero(draft.grid.live_gens)
    named: dict[str, Any] = {"gen": rows + 1, "name": [draft.units["name"][row] for row in rows]}
    case = assemble_case(grid, named, None, settings, Faults())  # faults are named by their line in the user's file

    units = Table(**{column: [None] * len(rows) for column in UNIT_COLUMNS} | named | {"kind": case.units.kind})
    load, load_note = _day_of_load(grid)
    periods = Table(period=range(1, 25), **load, reserve_mw=np.zeros(24))
    idle = _out_of_service(grid, draft.units["name"])
    notes = [
        f"The network comes from {Path(network_path).name}; such files hold no commitment data.",
        *(f"{title} ({len(names):,}): {listed(names)}." for title, names in idle.items()),
        *draft.notes.assumptions,
        load_note,
        "Assumed in periods.csv: no spinning reserve.",
        "Assumed in units.csv: every generator with active power is a thermal unit that may be switched on and off.",
        "Assumed by the empty cells of units.csv: minimum up and down times of one period, no limits on ramps, "
        "start-up or shut-down, and an unknown initial state.",
        f"Assumed in case.toml: steps of 60 minutes, and RATE_A limits {_LIMITED[settings.line_limit]}.",
        *draft.notes.losses,
    ]
    in_full = [f"{title}, in full: {', '.join(names)}." for title, names in idle.items() if len(names) > ITEMS_LISTED]
    write_folder(folder, grid.ppc, units, periods, settings, notes + in_full + draft.notes.legend)
    for loss in draft.notes.losses if is_raw_file(network_path) else ():
        log.warning("%s: %s", network_path, loss)
    return notes


def _matpower_draft(path: PathLike) -> Draft:
    grid = read_grid(path)
    left_out = unmodelled(grid)
    grid, repairs = _completed(grid)
    names, count = grid.gen_names or [], len(grid.ppc["gen"])
    usable = len(set(names)) == count and all(name.isprintable() and name for name in names)
    units = Table(gen=range(1, count + 1), name=names if usable else [f"G{row + 1}" for row in range(count)])
    return Draft(grid, units, Settings(Path(path).stem), Notes(str(path), repairs, left_out))


def _completed(grid: Grid) -> tuple[Grid, list[str]]:
    """Fill in what a file made for power flows may lack: costs, and finite limits on active power."""
    grid, notes = replace(grid, ppc=grid.ppc | {"gen": grid.ppc["gen"].copy()}), []
    if not len(grid.ppc.get("gencost", ())):
        grid.ppc["gencost"] = np.tile([POLYNOMIAL, 0.0, 0, 2, ASSUMED_PRICE, 0], (len(grid.ppc["gen"]), 1))
        notes.append(f"Assumed in network.m: every unit costs {ASSUMED_PRICE} per MWh, since the file has no costs.")
    grid.ppc["gencost"] = grid.ppc["gencost"][: len(grid.ppc["gen"])]
    ample = max(np.ceil(2 * np.nansum(abs(grid["PD"]))), 1.0)
    for column, unlimited, limit in (("PMAX", np.inf, ample), ("PMIN", -np.inf, -ample)):
        if (rows := np.flatnonzero(grid[column] == unlimited)).size:
            grid[column][rows] = limit
            notes.append(
                f"Assumed in network.m: {column} = {limit:g} MW where it was infinite (gen {listed(rows + 1)})."
            )
    return grid, notes


def _out_of_service(grid: Grid, unit_names: list[str]) -> dict[str, list[str]]:
    """The names of what network.m keeps and the case leaves out, under a title for each kind that has any."""

    def links(start: str, end: str, is_live: Flags) -> list[str]:
        return [f"{row + 1} ({grid[start][row]:.0f}-{grid[end][row]:.0f})" for row in np.flatnonzero(~is_live)]

    left_out = {
        "Generators out of service, with no row in units.csv": [
            f"{unit_names[row]} (gen {row + 1})" for row in np.flatnonzero(~grid.live_gens)
        ],
        "Branches out of service": links("F_BUS", "T_BUS", grid.live_branches),
        "DC lines out of service": links("dcline.F_BUS", "dcline.T_BUS", grid.live_dc_lines),
        "Isolated buses of type 4, left out with their load and all else at them": [
            f"{number:.0f}" for number in grid["BUS_I"][~grid.live_buses]
        ],
    }
    return {title: names for title, names in left_out.items() if names}


def _day_of_load(grid: Grid) -> tuple[dict[str, Array], str]:
    own, capacity = grid["PD"][grid.live_buses].sum(), grid["PMAX"][grid.live_gens].sum()
    if min(own, capacity) < 1e-3:
        return {}, "Assumed in periods.csv: the network's own loads in each of 24 hours."
    # A power flow lets the reference bus exceed its PMAX, so a file made for one may have too little capacity.
    peak = own if own < capacity else _SHARE_OF_CAPACITY * capacity
    # Stay above the sum of the minimum outputs where possible, so that the night needs no unit to be stopped.
    trough = np.clip(1.02 * grid["PMIN"][grid.live_gens].sum() / peak, _TROUGH, 0.95)
    steps = 10.0 ** (5 - np.floor(np.log10(peak)))  # six digits, rounded down so as not to exceed the peak
    load = np.floor(peak * (1 - (1 - trough) * (1 - _DAY_SHAPE)) * steps) / steps
    shape = f"from {load.min():,g} MW at night to {load.max():,g} MW in hour {load.argmax() + 1}"
    reason = "" if peak == own else f", more than its units' {capacity:,g} MW"
    return {"load_mw": load}, f"Assumed in periods.csv: 24 hours of load, {shape} (the file has {own:,g} MW{reason})."
