"""The columns of units.csv that replace values of mpc.gen and mpc.gencost, and the rows that add units."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from casuc.io.cases.devices.unit_sheet import EVENT_COSTS, POLYNOMIAL_COSTS, UnitSheet
from casuc.io.cases.folder import stacked
from casuc.io.cases.source.notices import assembly_logger
from casuc.io.matpower.columns import PIECEWISE, POLYNOMIAL
from casuc.io.matpower.reader import Grid
from casuc.spelling import listed
from casuc.system import Array, Flags

log = assembly_logger(__name__)

GEN_COLUMNS = {
    "bus": "GEN_BUS",
    "in_service": "GEN_STATUS",
    "min_mw": "PMIN",
    "max_mw": "PMAX",
    "min_mvar": "QMIN",
    "max_mvar": "QMAX",
}
_FREE = [POLYNOMIAL, 0.0, 0.0, 3, 0.0, 0.0, 0.0]
_UNKNOWN = [0.0, 0.0, 0.0, 0]


def with_fleet(grid: Grid, units: UnitSheet, peak_mw: Callable[[str], float | None]) -> Grid:
    """The grid with the table's values. `peak_mw` gives the highest value in a unit's column max_mw:UNIT."""
    n_gens = len(grid.ppc["gen"])
    units.match_rows(n_gens)
    gen = np.pad(grid.ppc["gen"], ((0, len(units.row_of) - n_gens), (0, 0)))
    places = dict(grid.places)
    grid = replace(grid, ppc=grid.ppc | {"gen": gen}, places=places)
    for column, value in (("GEN_STATUS", 1), ("VG", 1), ("MBASE", grid.base_mva)):
        grid[column][n_gens:] = value
    for name, column in GEN_COLUMNS.items():
        values = units.by_gen(name)
        for row in np.flatnonzero(~np.isnan(values)).tolist():
            grid[column][row] = values[row]
            places[column, row] = units.where(row, name)
    for row in range(n_gens, len(gen)):
        _complete_maximum(grid, units, row, peak_mw)
    _check_buses(grid, units)
    gencost = _costs(grid, units, n_gens)
    return grid if gencost is None else replace(grid, ppc=grid.ppc | {"gencost": gencost})


def cost_columns(grid: Grid) -> dict[str, Array]:
    """The way back. A unit with a curve of points has no coefficients."""
    rows = grid.ppc["gencost"][: len(grid.ppc["gen"])]
    coefficients = [_coefficients(row) or [np.nan] * 3 for row in rows.tolist()]
    return dict(zip((*POLYNOMIAL_COSTS, *EVENT_COSTS), np.column_stack([coefficients, rows[:, 1:3]]).T, strict=True))


def _complete_maximum(grid: Grid, units: UnitSheet, gen: int, peak_mw: Callable[[str], float | None]) -> None:
    """A new unit has no PMAX to fall back on."""
    sheet, row = units.sheet, units.row_of[gen]
    if sheet["max_mw"].cells[row] or units.values["kind"][row] == "condenser":
        return
    peak = peak_mw(units.values["name"][row] or f"G{gen + 1}")
    if peak is None:
        sheet.faults.add(sheet.where(row), "a new unit needs max_mw, unless its kind is condenser")
    grid["PMAX"][gen] = max(peak or 0, grid["PMIN"][gen])


def _check_buses(grid: Grid, units: UnitSheet) -> None:
    """A unit that the table puts into service must not vanish with its bus."""
    is_placed = ~np.isnan(units.by_gen("bus")) | (units.by_gen("in_service") == 1)
    isolated = np.isin(grid["GEN_BUS"], grid["BUS_I"][~grid.live_buses])
    for gen in np.flatnonzero(is_placed & isolated & (grid["GEN_STATUS"] > 0)).tolist():
        problem = f"bus {grid['GEN_BUS'][gen]:.0f} is isolated (type 4); choose another, or set in_service to false"
        units.sheet.faults.add(units.sheet.where(units.row_of[gen]), problem)


def _costs(grid: Grid, units: UnitSheet, n_gens: int) -> Array | None:
    """A row of mpc.gencost for each unit; None if the table changes none."""
    given = np.column_stack([units.by_gen(name) for name in (*POLYNOMIAL_COSTS, *EVENT_COSTS)])
    has_costs, faults = ~np.isnan(given).all(axis=1), units.sheet.faults
    if len(given) == n_gens and not has_costs.any():
        return None
    matrix = grid.ppc.get("gencost", np.zeros((0, 4)))
    if len(matrix) not in (0, n_gens, 2 * n_gens):
        faults.add(grid.where("gencost"), f"has {len(matrix)} rows; expected {n_gens}, one per row of mpc.gen")
        return np.tile(_FREE, (len(given), 1))
    rows = (matrix[:n_gens].tolist() or [_UNKNOWN] * n_gens) + [_FREE] * (len(given) - n_gens)
    for gen in np.flatnonzero(has_costs).tolist():
        rows[gen] = _cost_row(rows[gen], given[gen], units, gen)
    for gen in np.flatnonzero(grid.live_gens).tolist():
        if not len(matrix) and not rows[gen][0]:
            faults.add(grid.source, f"has no mpc.gencost, and gen {gen + 1} has no cost_per_mwh; give it one")
            rows[gen] = _FREE
    _warn_of_free_units(grid, units, np.isnan(given[:, :3]).all(axis=1) & (np.arange(len(given)) >= n_gens))
    return stacked(rows)


def _cost_row(row: list[float], given: Array, units: UnitSheet, gen: int) -> list[float]:
    polynomial, events = given[:3], np.where(np.isnan(given[3:]), row[1:3], given[3:])
    if np.isnan(polynomial).all():
        return [row[0], *events, *row[3:]]
    own = _coefficients(row)
    if own is None and row[0] in (PIECEWISE, POLYNOMIAL):
        if np.isnan(polynomial[1]):
            problem = "its cost in the network is no quadratic; give cost_per_mwh too, to replace the whole curve"
            units.sheet.faults.add(units.sheet.where(units.row_of[gen]), problem)
        elif np.isnan(polynomial[2]):
            message = "%s: replaces the whole cost curve of gen %d; its no_load_cost_per_h is now 0"
            log.warning(message, units.where(gen, "cost_per_mwh"), gen + 1)
    return [POLYNOMIAL, *events, 3, *np.where(np.isnan(polynomial), own or 0.0, polynomial)]


def _coefficients(row: list[float]) -> list[float] | None:
    """Those of MW squared, MW and 1; None if the row holds no such polynomial."""
    if row[0] != POLYNOMIAL or row[3] not in range(len(row) - 3):
        return None
    terms = [0.0, 0.0, 0.0, *row[4 : 4 + int(row[3])]]
    return None if any(terms[:-3]) else terms[-3:]


def _warn_of_free_units(grid: Grid, units: UnitSheet, without_cost: Flags) -> None:
    thermal = np.isin(units.by_gen("kind"), ("", "thermal")) & (grid["PMAX"] > 0)
    if gens := np.flatnonzero(without_cost & thermal).tolist():
        names = listed(units.by_gen("name")[gen] or f"G{gen + 1}" for gen in gens)
        log.warning("%s: the new thermal unit %s runs for free; give it cost_per_mwh", units.sheet.source, names)
