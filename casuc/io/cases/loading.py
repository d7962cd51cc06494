"""Turn a case folder, a network file or another tool's network into a Case."""

import logging
import os
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from casuc.io.cases.case_files import find_case_files, warn_of_unread_files
from casuc.io.cases.contingencies import with_contingencies
from casuc.io.cases.devices.costs import read_costs
from casuc.io.cases.devices.dc_lines import build_dc_lines, check_dc_lines, read_dc_costs
from casuc.io.cases.devices.fleet import with_fleet
from casuc.io.cases.devices.outages import with_fixed_states
from casuc.io.cases.devices.shedding import with_shedding
from casuc.io.cases.devices.storage import StorageSheet, build_storage
from casuc.io.cases.devices.unit_sheet import UnitSheet
from casuc.io.cases.devices.units import build_units, warn_of_odd_units, warn_of_unused_ramps, with_extra_costs
from casuc.io.cases.islands import check_islands, without_dead_islands
from casuc.io.cases.network import build_network, check_grid
from casuc.io.cases.period_sheet import PeriodSheet
from casuc.io.cases.settings import Settings, read_settings
from casuc.io.cases.source.inputs import Inputs
from casuc.io.cases.source.memory import remembering
from casuc.io.cases.source.notices import noting_warnings
from casuc.io.faults import Faults, quoted
from casuc.io.foreign.draft import Draft
from casuc.io.foreign.sources import draft_of
from casuc.io.matpower.columns import USED_FIELDS
from casuc.io.matpower.reader import Grid, grid_from, read_grid
from casuc.io.matpower.unmodelled import unmodelled
from casuc.spelling import advice
from casuc.system import Case, InputError

log = logging.getLogger(__name__)


def load_case(
    source: Any,
    *,
    units: Any = None,
    periods: Any = None,
    storage: Any = None,
    name: str | None = None,
    step_minutes: float | None = None,
    line_limit: str | None = None,
    shutdown_limit_includes_reserve: bool | None = None,
    shed_cost_per_mwh: float | None = None,
    contingencies: Any = None,
) -> Case:
    """Read a case folder, a bundled case such as "six_bus", a MATPOWER or RAW file, a PYPOWER dict, or a network of
    PyPSA or pandapower.

    `units`, `periods` and `storage` stand in for their CSV files: a dict of columns, a DataFrame or a path.
    The other keywords stand in for case.toml. A network without periods is one period at its own loads.
    `contingencies` replaces those of the case, even of a `Case`: "all", "none", rows of mpc.branch, or a table of them.
    Raises InputError with every fault found.
    """
    overrides = {
        "name": name,
        "step_minutes": step_minutes,
        "line_limit": line_limit,
        "shutdown_limit_includes_reserve": shutdown_limit_includes_reserve,
        "shed_cost_per_mwh": shed_cost_per_mwh,
    }
    if isinstance(source, Case):
        if any(value is not None for value in (units, periods, storage, *overrides.values())):
            raise InputError("a Case is complete and takes no keywords; change it with edit_case instead")
        return with_contingencies(source, contingencies)
    if draft := draft_of(source):
        return with_contingencies(_from_draft(draft, units, periods, storage, overrides), contingencies)
    faults = Faults()
    if isinstance(source, Mapping):
        settings = read_settings(None, overrides, "case", faults)
        grid = faults.attempt(grid_from, source, "the PYPOWER dict")
    elif os.path.isdir(path := _locate(source)):
        network, unit_file, period_file, storage_file, outage_file, settings_file = found = find_case_files(
            path, faults
        )
        warn_of_unread_files(path, found, (units, periods, storage, contingencies))
        if period_file is None and periods is None:
            faults.add(path, "has no periods.csv; add it, or give the network file itself to solve one period")
        settings = read_settings(settings_file, overrides, path.resolve().name, faults)
        grid = faults.attempt(read_grid, network)
        units, periods = unit_file if units is None else units, period_file if periods is None else periods
        storage = storage_file if storage is None else storage
        if outage_file and settings.contingencies == "none":
            faults.add(outage_file, 'lists outages, but case.toml has contingencies = "none"; remove one of the two')
        contingencies = (outage_file or settings.contingencies) if contingencies is None else contingencies
    else:
        settings = read_settings(None, overrides, path.stem, faults)
        grid = faults.attempt(read_grid, path)
    case = assemble_case(grid, units, periods, settings, faults, storage)
    assert grid is not None  # or the assembly would have raised its fault
    for sentence in unmodelled(grid):
        log.warning("%s: %s", grid.source, sentence)
    return with_contingencies(case, contingencies)


def _from_draft(draft: Draft, units: Any, periods: Any, storage: Any, overrides: dict[str, Any]) -> Case:
    """A keyword may add what the model lacks, but replaces no table of it."""
    faults, notes = Faults(), draft.notes
    taken = {"units": units, "periods": draft.periods and periods, "storage": draft.storage and storage}
    taken["step_minutes"] = draft.periods and overrides["step_minutes"]
    for keyword in (keyword for keyword, value in taken.items() if value is not None):
        faults.add(keyword, f"{notes.source} has its own; load it without them, and then use edit_case")
    own = {key: getattr(draft.settings, key) for key in ("step_minutes", "line_limit", "shed_cost_per_mwh")}
    given = {key: value for key, value in overrides.items() if value is not None}
    settings = read_settings(None, own | given, draft.settings.name, faults)
    case = assemble_case(draft.grid, draft.units, draft.periods or periods, settings, faults, draft.storage or storage)
    for sentence in (*notes.assumptions, *notes.losses):
        log.warning("%s: %s", notes.source, sentence)
    return case


def assemble_case(
    grid: Grid | None,
    units: Any,
    periods: Any,
    settings: Settings,
    faults: Faults,
    storage: Any = None,
    known_warnings: Collection[str] = (),
    reword: Callable[[str], str] = str,
) -> Case:
    """The one road into a Case. An edit takes it too, and repeats no warning that is known."""
    with noting_warnings(known_warnings, reword) as warnings:
        case, inputs = _assemble(grid, units, periods, storage, settings, faults)
    return remembering(case, inputs, warnings)


@np.errstate(all="ignore")  # the checks meet NaN and overflow in order to report them
def _assemble(
    grid: Grid | None, units: Any, periods: Any, storage: Any, settings: Settings, faults: Faults
) -> tuple[Case, Inputs]:
    """Check each source by itself, then against the others, and only then build."""
    unit_sheet = faults.attempt(UnitSheet, units, faults)
    period_sheet = faults.attempt(PeriodSheet, periods, settings.step_minutes if settings.step_known else None, faults)
    stores = faults.attempt(StorageSheet, storage, faults)
    if grid is None:
        raise faults.error()
    if unit_sheet is not None:
        grid = with_fleet(grid, unit_sheet, period_sheet.peak_mw if period_sheet else lambda _unit: 0.0)
    check_grid(grid, faults)
    check_dc_lines(grid, faults)
    costs, dc_costs = read_costs(grid, faults), read_dc_costs(grid, faults)
    if unit_sheet is None:
        raise faults.error()
    table = unit_sheet.per_gen(grid)
    if stores is not None:
        stores.check_buses(grid)
    if period_sheet is None or not period_sheet.fits(_count_rows(grid, stores, settings)):
        raise faults.error()
    if stores is not None and settings.step_known:
        stores.check_reach(len(period_sheet) * settings.step_hours)
    period_sheet.resting = set(table["name"][table["in_service"] == 0])
    load_p, load_q = period_sheet.loads(grid)
    p_min, p_max = period_sheet.output_limits(grid, table["name"], table["kind"])
    states = period_sheet.states(grid, table["name"], table["kind"])
    extra_costs = period_sheet.extra_costs(grid, table["name"])
    reserves = period_sheet.reserves(table["region"])
    faults.raise_any()
    assert stores is not None  # or its fault would have been raised

    base, n_periods = grid.base_mva, len(period_sheet)
    generators = build_units(grid, table, costs, p_min, p_max, settings)
    generators = with_fixed_states(generators, states, period_sheet)
    generators = with_extra_costs(generators, extra_costs, base, settings.step_hours)
    others = (
        build_storage(stores, grid, settings, n_periods),
        build_dc_lines(grid, dc_costs, settings.step_hours, n_periods),
    )
    case = Case(
        name=settings.name,
        network=build_network(grid, settings.line_limit),
        units=generators,
        load_p=np.divide(load_p, base, out=load_p),
        load_q=np.divide(load_q, base, out=load_q),
        reserve={region: required / base for region, required in reserves.items()},
        step_hours=settings.step_hours,
        others=tuple(device for device in others if device is not None),
        times=period_sheet.times,
    )
    check_islands(case, grid.source, faults)
    faults.raise_any()
    warn_of_odd_units(case.units, grid.source if grid.labels else unit_sheet.sheet.source, bool(grid.labels))
    warn_of_unused_ramps(grid, case.units)
    case = with_shedding(without_dead_islands(case, grid.source), settings.shed_cost_per_mwh)
    matrices = replace(grid, ppc={name: value for name, value in grid.ppc.items() if name in USED_FIELDS})
    return case, Inputs(matrices, unit_sheet.cells(), period_sheet.parsed(), stores.cells(), settings)


def _count_rows(grid: Grid, stores: StorageSheet | None, settings: Settings) -> int:
    """The buses and devices that have series over the periods. Shedding has a row for each bus."""
    buses = int(grid.live_buses.sum())
    shed = 0 if settings.shed_cost_per_mwh is None else buses
    return buses + int(grid.live_gens.sum()) + len(stores or ()) + int(grid.live_dc_lines.sum()) + shed


def _locate(source: Any) -> Path:
    """A file or folder of the user's comes before a bundled case of the same name."""
    if not isinstance(source, str | os.PathLike) or source == "":
        raise InputError(f"found {quoted(source)} as the case; expected a path, a bundled name or a PYPOWER dict")
    if os.path.exists(source):
        return Path(source)
    home = Path(str(files("casuc.cases")))
    bundled = sorted(network.parent.name for network in home.glob("*/network.m"))
    if str(source) in bundled:
        return home / source
    raise InputError(
        f"{source}: no such file, folder or bundled case; check the path, or {advice(str(source), bundled)}"
    )
