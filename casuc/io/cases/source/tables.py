"""The tables that `Case.to_pandas` gives out and `edit_case` takes back. Each begins with its labels."""

from collections.abc import Callable
from typing import Any

import numpy as np

from casuc.io.cases.devices.fleet import GEN_COLUMNS, cost_columns
from casuc.io.cases.devices.unit_sheet import default_kinds
from casuc.io.cases.source.inputs import Inputs
from casuc.spelling import hint
from casuc.system import Array, Case, InputError, Table

BUS_COLUMNS = {"vmin_pu": "VMIN", "vmax_pu": "VMAX", "shunt_mw": "GS", "shunt_mvar": "BS"}
BRANCH_COLUMNS = {
    "from_bus": "F_BUS",
    "to_bus": "T_BUS",
    "in_service": "BR_STATUS",
    "rating_mva": "RATE_A",
    "emergency_rating_mva": "RATE_C",
    "r_pu": "BR_R",
    "x_pu": "BR_X",
    "b_pu": "BR_B",
    "tap": "TAP",
    "shift_deg": "SHIFT",
}
Columns = dict[str, Any]


def editable_table(case: Case, inputs: Inputs, name: str) -> Table:
    if not isinstance(name, str) or name not in TABLES:
        raise InputError(f"A case has no table {name!r}. {hint(name, TABLES)}")
    return Table(**TABLES[name](case, inputs))


def _units(case: Case, inputs: Inputs) -> Columns:
    grid, cells, rows = inputs.grid, inputs.units, case.units.rows - 1
    network = {name: grid[column].copy() for name, column in GEN_COLUMNS.items()}
    network |= {"bus": grid["GEN_BUS"].astype(int), "in_service": grid["GEN_STATUS"] > 0}
    # Limits that vary are summarised, as in the unit table.
    for name, limits in (("min_mw", case.units.p_min.min(axis=1)), ("max_mw", case.units.p_max.max(axis=1))):
        differs = ~np.isclose(network[name][rows], limits * case.base_mva, rtol=1e-12, atol=0)
        network[name][rows[differs]] = limits[differs] * case.base_mva
    kinds = [kind or default for kind, default in zip(cells["kind"], default_kinds(grid), strict=True)]
    others = {name: _shown(column) for name, column in cells.items() if name not in ("name", "kind")}
    return {"unit": cells["name"], "kind": kinds, **network, **cost_columns(grid), **others}


def _buses(case: Case, inputs: Inputs) -> Columns:
    grid = inputs.grid
    values = {name: grid[column] for name, column in BUS_COLUMNS.items()}
    return {"bus": grid["BUS_I"].astype(int), "in_service": grid.live_buses, **values}


def _branches(case: Case, inputs: Inputs) -> Columns:
    def with_zero_as(meaning: float, values: Array) -> Array:
        return np.where(values == 0, meaning, values)

    grid = inputs.grid
    return {
        "branch": range(1, len(grid["F_BUS"]) + 1),
        **{name: grid[column] for name, column in BRANCH_COLUMNS.items()},
        "from_bus": grid["F_BUS"].astype(int),
        "to_bus": grid["T_BUS"].astype(int),
        "in_service": grid["BR_STATUS"] > 0,
        "rating_mva": with_zero_as(np.inf, grid["RATE_A"]),
        "emergency_rating_mva": with_zero_as(np.nan, grid["RATE_C"]),
        "tap": with_zero_as(1, grid["TAP"]),
    }


def _periods(case: Case, inputs: Inputs) -> Columns:
    periods, grid = inputs.periods, inputs.grid
    columns: Columns = {"period": range(1, periods.count + 1)}
    if periods.times:
        columns["time"] = periods.times
    own = grid["PD"][grid.live_buses].sum()
    if own > 1e-6 and not any(name == "load_mw" for name, _ in periods.series):
        columns["load_mw"] = np.full(periods.count, own)
    columns |= periods.columns
    columns.setdefault("reserve_mw", np.zeros(periods.count))
    return columns


def _storage(case: Case, inputs: Inputs) -> Columns:
    columns = {name: _shown(cells) for name, cells in inputs.storage.items()}
    return columns | {"bus": [int(bus) for bus in columns["bus"]]}


def _shown(cells: list[Any]) -> list[Any]:
    return [np.nan if cell is None else cell for cell in cells]


TABLES: dict[str, Callable[[Case, Inputs], Columns]] = {
    "units": _units,
    "buses": _buses,
    "branches": _branches,
    "periods": _periods,
    "storage": _storage,
}
