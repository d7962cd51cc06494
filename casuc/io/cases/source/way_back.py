"""The way back from per unit and periods, for a case that was changed after its assembly or built by hand."""

from typing import Any

import numpy as np

from casuc.io.cases.devices.costs import Cost, cost_row
from casuc.io.cases.devices.dc_lines import dc_line_matrices
from casuc.io.cases.devices.shedding import shed_cost_per_mwh
from casuc.io.cases.devices.storage import storage_cells
from casuc.io.cases.folder import cost_matrix, matrix_at_rows, tiers_text
from casuc.io.cases.settings import Settings
from casuc.io.cases.source.earlier import fits, with_earlier
from casuc.io.cases.source.inputs import Cells, Inputs, Key, Periods, cells_of, unique_names
from casuc.io.cases.source.loads import load_series
from casuc.io.matpower.columns import PQ, PV, REFERENCE
from casuc.io.matpower.reader import Grid
from casuc.io.tables.clock import label_problems
from casuc.system import Array, Case, InputError

_KINDS_WRITTEN = ("units", "storage", "dc_lines", "shedding")


def inputs_from_arrays(case: Case, earlier: Inputs | None) -> Inputs:
    """The `earlier` inputs supply what the arrays do not hold, such as the rows out of service."""
    if unwritten := [device.key for device in case.devices if device.key not in _KINDS_WRITTEN]:
        raise InputError(f"{case.name}: a case folder has no place for its {', '.join(unwritten)}")
    earlier = earlier if earlier and fits(earlier, case) else None
    units, base = case.units, case.base_mva
    pd, qd, loads = load_series(case, earlier)
    p_min, by_unit = _unit_series(case, earlier.periods.series if earlier else {})
    ppc = {
        "baseMVA": base,
        "bus": _buses(case, pd, qd),
        "gen": _gens(case, p_min),
        "branch": _branches(case),
        "gencost": cost_matrix(units.rows, [_cost_row(case, unit) for unit in range(len(units))]),
        **dc_line_matrices(case),
    }
    if (circuits := case.network.circuits) is not None:
        ppc["circuits"] = matrix_at_rows("circuits", case.network.branch_rows, {"CIRCUITS": 1}, CIRCUITS=circuits)
    settings = Settings(
        name=case.name,
        step_minutes=case.step_hours * 60,
        line_limit=case.network.line_limit,
        shutdown_limit_includes_reserve=units.shutdown_limit_includes_reserve,
        shed_cost_per_mwh=shed_cost_per_mwh(case),
    )
    reserves = {("reserve_mw", region): need * base for region, need in case.reserve.items()}
    times = None if not case.times or label_problems(list(case.times), settings.step_minutes) else case.times
    periods = Periods(case.n_periods, loads | reserves | by_unit, times)
    inputs = Inputs(Grid(ppc, case.name), _unit_cells(case), periods, storage_cells(case), settings)
    return with_earlier(inputs, earlier, case) if earlier else inputs


def _unit_series(case: Case, earlier: dict[Key, Array]) -> tuple[Array, dict[Key, Array]]:
    """The units' minima, and their columns. An outage goes into max_mw alone, so that one edit lifts it again."""
    units, base, series = case.units, case.base_mva, {}
    out = units.thermal[:, None] & units.fixed_at(0) & (units.p_min == 0) & (units.p_max == 0)
    usual = units.p_min.min(axis=1, keepdims=True, where=~out, initial=np.inf)
    p_min = np.where(out & (usual > 0) & (usual < np.inf), usual, units.p_min)
    for unit, name in enumerate(units.names):
        if np.ptp(p_min[unit]) > 0 or ("min_mw", name) in earlier:
            series["min_mw", name] = p_min[unit] * base
        if np.ptp(units.p_max[unit]) > 0 or ("max_mw", name) in earlier or out[unit].any():
            series["max_mw", name] = units.p_max[unit] * base
        if units.fixed_on is not None and not (np.isnan(units.fixed_on[unit]) | out[unit]).all():
            series["on", name] = np.where(out[unit], np.nan, units.fixed_on[unit])
        if units.extra_cost is not None and units.extra_cost[unit].any():
            series["extra_cost_per_mwh", name] = units.extra_cost[unit] / base / case.step_hours
    return p_min, series


def _buses(case: Case, pd: Array, qd: Array) -> Array:
    network, positions = case.network, np.arange(case.network.n_buses)
    return matrix_at_rows(
        "bus",
        positions + 1,
        {"BUS_AREA": 1, "VM": 1, "ZONE": 1},
        BUS_I=network.bus_numbers,
        BUS_TYPE=np.where(network.is_reference, REFERENCE, np.where(np.isin(positions, case.units.bus), PV, PQ)),
        PD=pd,
        QD=qd,
        GS=network.shunt.real * case.base_mva,
        BS=network.shunt.imag * case.base_mva,
        VMAX=network.v_max,
        VMIN=network.v_min,
    )


def _gens(case: Case, p_min: Array) -> Array:
    units, base, numbers = case.units, case.base_mva, case.network.bus_numbers
    return matrix_at_rows(
        "gen",
        units.rows,
        {"GEN_BUS": numbers[0], "VG": 1, "MBASE": base},
        GEN_BUS=numbers[units.bus],
        QMAX=units.q_max * base,
        QMIN=units.q_min * base,
        GEN_STATUS=1,
        PMAX=units.p_max.max(axis=1) * base,
        PMIN=p_min.min(axis=1) * base,
    )


def _branches(case: Case) -> Array:
    network, numbers = case.network, case.network.bus_numbers
    return matrix_at_rows(
        "branch",
        network.branch_rows,
        {"F_BUS": numbers[0], "T_BUS": numbers[-1], "BR_X": 1},
        F_BUS=numbers[network.from_bus],
        T_BUS=numbers[network.to_bus],
        BR_R=network.resistance,
        BR_X=network.reactance,
        BR_B=network.charging,
        RATE_A=np.where(np.isfinite(network.rating), network.rating * case.base_mva, 0),
        TAP=np.where(network.tap == 1, 0, network.tap),
        SHIFT=np.degrees(network.shift),
        BR_STATUS=1,
        ANGMIN=np.maximum(np.degrees(network.angle_min), -360),
        ANGMAX=np.minimum(np.degrees(network.angle_max), 360),
    )


def _cost_row(case: Case, unit: int) -> list[float]:
    units, base, hours = case.units, case.base_mva, case.step_hours
    quadratic, lines = units.cost_quadratic[unit] / base**2 / hours, units.cost_lines[unit] / [base, 1] / hours
    cost = Cost(quadratic, lines, units.startup_tiers[unit][-1, 1], units.shutdown_cost[unit])
    span = units.p_min[unit].min() * base, units.p_max[unit].max() * base
    return cost_row(cost, *span, f"unit {units.names[unit]}: mpc.gencost")


def _unit_cells(case: Case) -> Cells:
    units, base, hours = case.units, case.base_mva, case.step_hours

    def limit(values: Array) -> list[float | None]:
        return cells_of(np.where(units.thermal & np.isfinite(values), values, np.nan))

    def at_rows(cells: list[Any], blank: Any = None) -> list[Any]:
        by_row = dict(zip(units.rows.tolist(), cells, strict=True))
        return [by_row.get(row, blank) for row in range(1, units.rows.max() + 1)]

    numbers = {
        "min_up_h": limit(units.min_up * hours),
        "min_down_h": limit(units.min_down * hours),
        "ramp_up_mw_per_h": limit(units.ramp_up * base / hours),
        "ramp_down_mw_per_h": limit(units.ramp_down * base / hours),
        "startup_limit_mw": limit(units.startup_limit * base),
        "shutdown_limit_mw": limit(units.shutdown_limit * base),
        "initial_h": cells_of(units.initial_periods * hours),
        "initial_mw": cells_of(units.initial_p * base),
    }
    tiers = [tiers_text(tiers * [hours, 1]) if tiers[-1, 0] else "" for tiers in units.startup_tiers]
    return {
        "name": unique_names(at_rows(list(units.names), "")),
        "kind": at_rows(units.kind.tolist(), ""),
        **{name: at_rows(cells) for name, cells in numbers.items()},
        "must_run": at_rows(units.must_run.tolist(), False),
        "region": at_rows(units.region.tolist(), ""),
        "startup_tiers": at_rows(tiers, ""),
    }
