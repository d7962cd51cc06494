"""What the arrays of a changed case do not tell, and its earlier inputs still do."""

import logging
from dataclasses import replace
from itertools import zip_longest
from typing import Any

import numpy as np

from casuc.io.cases.devices.unit_sheet import default_kinds
from casuc.io.cases.islands import dead_buses
from casuc.io.cases.network import reference_buses
from casuc.io.cases.source.inputs import Cells, Inputs, Periods, title_of, unique_names
from casuc.io.matpower.columns import PLACES, REFERENCE, USUAL_WIDTH
from casuc.io.matpower.reader import Grid
from casuc.spelling import listed
from casuc.system import Array, Case, Flags, Indices
from casuc.system.devices import DcLines

log = logging.getLogger(__name__)


def fits(earlier: Inputs, case: Case) -> bool:
    """Whether the case still has the same buses, without which the earlier rows mean nothing."""
    numbers = earlier.grid["BUS_I"][earlier.grid.live_buses]
    return np.array_equal(numbers[~np.isin(numbers, dead_buses(case.network))], case.network.bus_numbers)


def with_earlier(inputs: Inputs, earlier: Inputs, case: Case) -> Inputs:
    """Add the rows out of service and the emergency ratings, and empty the cells that only repeat a default."""
    grid = _grid(inputs.grid, earlier.grid, case)
    units = _units(inputs.units, earlier.units, grid, case)
    periods = _periods(inputs.periods, earlier.periods, units, grid, case)
    for name, column in (("min_mw", "PMIN"), ("max_mw", "PMAX")):
        for gen, unit in enumerate(units["name"][: len(earlier.grid[column])]):
            if (name, unit) in periods.series:  # the series hides the unit's own limit
                grid[column][gen] = earlier.grid[column][gen]
    _keep_order(grid, [("max_mw", unit) in periods.series for unit in units["name"]])
    units["kind"] = _kinds(units["kind"], earlier.units["kind"], grid)
    return replace(inputs, grid=grid, units=units, periods=periods, storage=_storage(inputs.storage, earlier.storage))


def _grid(new: Grid, old: Grid, case: Case) -> Grid:
    network, lines = case.network, case.device(DcLines.key)
    modelled = np.isin(old["BUS_I"], network.bus_numbers)
    bus = old.ppc["bus"][:, : USUAL_WIDTH["bus"]].copy()
    bus[modelled] = new.ppc["bus"]
    gens, branches = case.units.rows - 1, network.branch_rows - 1
    dc_rows = np.array(lines.names if lines else (), int) - 1
    linking = old.live_branches & np.isin(old["F_BUS"], network.bus_numbers) & (old["F_BUS"] != old["T_BUS"])
    ppc = new.ppc | {
        "bus": bus,
        "gen": _merged(new, old, "GEN_STATUS", gens, old.live_gens),
        "branch": _merged(new, old, "BR_STATUS", branches, linking),
        "gencost": _overlaid(new.ppc["gencost"], old.ppc["gencost"][: len(old.ppc["gen"])], gens),
    }
    if len(old.ppc.get("dcline", ())):
        ppc["dcline"] = _merged(new, old, "dcline.BR_STATUS", dc_rows, old.live_dc_lines)
        if len(old.ppc.get("dclinecost", ())) == len(old.ppc["dcline"]):
            free = np.tile([2.0, 0, 0, 0], (dc_rows.max(initial=-1) + 1, 1))
            ppc["dclinecost"] = _overlaid(new.ppc.get("dclinecost", free), old.ppc["dclinecost"], dc_rows)
        elif "dclinecost" in ppc:
            ppc["dclinecost"] = _overlaid(ppc["dclinecost"], np.tile([2.0, 0, 0, 0], (len(ppc["dcline"]), 1)), dc_rows)
    if "circuits" in old.ppc:
        ppc["circuits"] = old.ppc["circuits"]
    grid = Grid(ppc, new.source)
    for column in ("RATE_B", "RATE_C"):
        grid[column][: len(old[column])] = old[column]
    # A reference bus that was only chosen for its island must not stay one when the islands join again.
    if np.array_equal(reference_buses(grid, network, old["BUS_TYPE"][modelled] == REFERENCE), network.is_reference):
        grid["BUS_TYPE"][:] = old["BUS_TYPE"]
    return grid


def _merged(new: Grid, old: Grid, status: str, rows: Indices, was_modelled: Flags) -> Array:
    """A row that the case has lost since then is out of service."""
    name, column = PLACES[status]
    kept = old.ppc[name][:, : USUAL_WIDTH[name]].copy()
    kept[was_modelled, column] = 0
    return _overlaid(new.ppc.get(name, kept[:0]), kept, rows)


def _overlaid(new: Array, old: Array, rows: Indices) -> Array:
    """The new matrix at these rows and beyond the old one, which fills the others."""
    matrix = np.zeros(np.maximum(new.shape, old.shape))
    matrix[: len(old), : old.shape[1]] = old
    rows = np.append(rows, np.arange(len(old), len(new)))
    matrix[rows] = 0
    matrix[rows, : new.shape[1]] = new[rows]
    return matrix


def _keep_order(grid: Grid, has_maxima: list[bool]) -> None:
    """Where a hidden limit now clashes with the other, it gives way."""
    low, high = grid["PMIN"], grid["PMAX"]
    high[:] = np.where(grid.live_gens & has_maxima, np.maximum(low, high), high)
    low[:] = np.where(grid.live_gens, np.minimum(low, high), low)


def _units(new: Cells, old: Cells, grid: Grid, case: Case) -> Cells:
    def cell(name: str, gen: int) -> Any:
        if gen >= len(old[name]):
            return new[name][gen]
        if not grid.live_gens[gen] or (
            name in ("min_up_h", "min_down_h") and rounds_to(old[name][gen], new[name][gen])
        ):
            return old[name][gen]
        return new[name][gen]

    def rounds_to(typed: float | None, hours: float | None) -> bool:
        return hours is not None and max(np.ceil((typed or 0) / case.step_hours), 1) == round(hours / case.step_hours)

    cells = {name: [cell(name, gen) for gen in range(len(grid.live_gens))] for name in new}
    taken = set(case.units.names)
    names = [
        name if live or name not in taken else "" for name, live in zip(cells["name"], grid.live_gens, strict=True)
    ]
    return cells | {"name": unique_names(names)}


def _kinds(new: list[str], old: list[str], grid: Grid) -> list[str]:
    rows = zip_longest(new, old, default_kinds(grid), fillvalue="new")
    return ["" if kind == default and not typed else kind for kind, typed, default in rows]


def _periods(new: Periods, old: Periods, units: Cells, grid: Grid, case: Case) -> Periods:
    resting = {name for name, live in zip(units["name"], grid.live_gens, strict=True) if not live}
    unused = {f"{number:.0f}" for number in np.setdiff1d(grid["BUS_I"], case.network.bus_numbers)}
    targets = {"load_mw": unused, "load_mvar": unused, "reserve_mw": set()}
    kept = {key: values for key, values in old.series.items() if key[1] in targets.get(key[0], resting)}
    if kept and old.count != new.count:
        message = "%s: the columns %s of rows out of service are dropped, since the number of periods has changed"
        log.warning(message, case.name, listed(map(title_of, kept)))
        return new
    return replace(new, series=new.series | kept)


def _storage(new: Cells, old: Cells) -> Cells:
    cells = {name: list(column) for name, column in new.items()}
    rows = {name: row for row, name in enumerate(old["name"])}
    for store, name in enumerate(new["name"]):
        defaults = {"initial_mwh": new["energy_mwh"][store] / 2, "final_mwh": new["initial_mwh"][store]}
        for column, default in defaults.items():
            if name in rows and old[column][rows[name]] is None and new[column][store] == default:
                cells[column][store] = None
    return cells
