"""Join a day of PGLib-UC to a network, as a case folder."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np

from casuc.io.cases.devices.unit_sheet import UNIT_COLUMNS
from casuc.io.cases.folder import stacked, write_folder
from casuc.io.cases.loading import assemble_case
from casuc.io.cases.settings import Settings
from casuc.io.faults import Faults
from casuc.io.foreign.pglib_day import NO_COST, Day, read_day
from casuc.io.formats import PGLIB_UC, expecting
from casuc.io.matpower.columns import REFERENCE
from casuc.io.matpower.reader import Grid, grid_from, read_grid
from casuc.io.matpower.unmodelled import unmodelled
from casuc.spelling import listed
from casuc.system import InputError, PathLike, Table

log = logging.getLogger(__name__)


def import_pglib_uc(day_json: PathLike, folder: PathLike, network: PathLike | None = None) -> list[str]:
    """Write a PGLib-UC day as a case folder, on a network whose mpc.gen_name has its generators, or on one bus.

    Never overwrites a file. Returns the sentences that say what was left out; the folder keeps them in NOTES.md.
    Where the case departs from PGLib-UC's model, a warning says so, and NOTES.md too.
    """
    with expecting(PGLIB_UC, day_json):
        day = read_day(day_json)
    grid = _one_bus(day, str(day_json)) if network is None else read_grid(network)
    names = _names(grid, day)
    notes = unmodelled(grid) + [f"The key {key!r} of the day is ignored." for key in day.unknown_keys]

    in_day = np.array([name in day.generators for name in names])
    condenser = ~in_day & grid.live_gens & (grid["PMAX"] == 0) & (grid["PMIN"] == 0)
    grid = _with_generators(grid, day, names)
    grid["GEN_STATUS"][:] = in_day | condenser
    rows = (
        dict.fromkeys(UNIT_COLUMNS)
        | {"gen": row + 1, "name": names[row]}
        | (day.generators[names[row]].row if in_day[row] else {"kind": "condenser"})
        for row in np.flatnonzero(in_day | condenser)
    )
    units = Table.from_rows(rows)
    series = {f"{key}:{name}": mw for name, unit in day.generators.items() for key, mw in unit.series.items()}
    periods = Table(period=range(1, len(day.load_mw) + 1), load_mw=day.load_mw, reserve_mw=day.reserve_mw, **series)
    settings = Settings(Path(day_json).stem, shutdown_limit_includes_reserve=True)
    try:
        assemble_case(grid, units, periods, settings, Faults())
    except InputError as error:
        raise InputError(
            f"{day_json}: makes no valid case; its generators, as rows of the tables, give:\n{error}"
        ) from None

    if (absent := np.array(names)[~in_day & ~condenser]).size:
        notes.append(f"Generators that the day lacks are out of service: {listed(absent)}.")
    if (stranded := np.array(names)[in_day & ~grid.live_gens]).size:
        notes.append(f"Generators at buses of type 4 are left out: {listed(stranded)}.")
    if network is None:
        notes.append("There is no network: all load and generation is at one bus, with no losses or reactive load.")
    else:
        notes.append("The network's own costs and active power limits give way to the day's; its load is spread by PD.")
    write_folder(folder, grid.ppc, units, periods, settings, notes + day.departures)
    for departure in day.departures:
        log.warning("%s: %s", day_json, departure)
    return notes


def _one_bus(day: Day, source: str) -> Grid:
    names = sorted(day.generators)  # the order of JSON keys means nothing
    sizes = [abs(day.generators[name].max_mw) for name in names]
    ppc = {
        "baseMVA": 100,
        "bus": [[1, REFERENCE, max(day.load_mw.max(), 1.0), 0, 0, 0, 1, 1, 0, 0, 1, 1.05, 0.95]],
        "gen": [[1, 0, 0, size, -size, 1, 100, 1, size, 0] for size in sizes],
        "branch": [[1, 1, 0, 1, 0, 0, 0, 0, 0, 0, 1, -360, 360]],  # carries nothing; other tools need a branch
        "gen_name": names,
    }
    return grid_from(ppc, source)


def _names(grid: Grid, day: Day) -> list[str]:
    names = grid.gen_names
    if names is None:
        raise InputError(f"{grid.source}: has no mpc.gen_name with a name per generator; add it, with the day's names")
    if missing := sorted(day.generators.keys() - names):
        problem = f"lacks the day's generators {listed(map(repr, missing))}"
        raise InputError(f"{grid.where('gen_name')}: {problem}; use the day's own network, or none for one bus")
    return names


def _with_generators(grid: Grid, day: Day, names: list[str]) -> Grid:
    """The grid with the day's limits and costs."""
    costs = stacked([day.generators[name].cost if name in day.generators else NO_COST for name in names])
    lines = {matrix: rows for matrix, rows in grid.lines.items() if matrix != "gencost"}
    grid = replace(grid, ppc=grid.ppc | {"gen": grid.ppc["gen"].copy(), "gencost": costs}, lines=lines)
    for row, name in enumerate(names):
        if unit := day.generators.get(name):
            nameplate = grid["PMAX"][row] if unit.series and np.isfinite(grid["PMAX"][row]) else unit.max_mw
            grid["PMIN"][row], grid["PMAX"][row] = unit.min_mw, max(unit.max_mw, nameplate)
    return grid
