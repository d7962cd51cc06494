"""Write a Case as a folder: the way back from per unit and periods."""

import numpy as np

from casuc.io.cases.devices.costs import Cost, cost_row
from casuc.io.cases.devices.dc_lines import dc_line_matrices
from casuc.io.cases.devices.shedding import shed_cost_per_mwh
from casuc.io.cases.devices.storage import storage_table
from casuc.io.cases.folder import cost_matrix, matrix_at_rows, tiers_text, write_folder
from casuc.io.cases.settings import Settings
from casuc.io.matpower.columns import PQ, PV, REFERENCE
from casuc.system import SYSTEM, Array, Case, InputError, PathLike, Table

_KINDS_WRITTEN = ("units", "storage", "dc_lines", "shedding")


def save_case(case: Case, folder: PathLike) -> None:
    """Write a folder from which `load_case` reads the same case, to 15 digits. Never overwrites a file."""
    if unwritten := [device.key for device in case.devices if device.key not in _KINDS_WRITTEN]:
        raise InputError(f"{case.name}: a case folder has no place for its {', '.join(unwritten)}")
    units, base = case.units, case.base_mva
    pd, qd, loads = _loads(case)
    ppc = {
        "baseMVA": base,
        "bus": _buses(case, pd, qd),
        "gen": _gens(case),
        "branch": _branches(case),
        "gencost": cost_matrix(units.rows, [_cost_row(case, unit) for unit in range(len(units))]),
        **dc_line_matrices(case),
    }
    reserves = {f"reserve_mw{'' if name == SYSTEM else ':'}{name}": need * base for name, need in case.reserve.items()}
    by_unit = _output_limits(case) | _fixed_states(case) | _extra_costs(case)
    periods = Table(period=case.times or range(1, case.n_periods + 1), **loads, **reserves, **by_unit)
    settings = Settings(
        name=case.name,
        step_minutes=case.step_hours * 60,
        line_limit=case.network.line_limit,
        shutdown_limit_includes_reserve=units.shutdown_limit_includes_reserve,
        shed_cost_per_mwh=shed_cost_per_mwh(case),
    )
    write_folder(folder, ppc, _unit_table(case), periods, settings, storage=storage_table(case))


def _output_limits(case: Case) -> dict[str, Array]:
    """The columns of the limits that vary."""
    units = case.units
    return {
        f"{column}:{name}": limits[unit] * case.base_mva
        for unit, name in enumerate(units.names)
        for column, limits in (("min_mw", units.p_min), ("max_mw", units.p_max))
        if np.ptp(limits[unit]) > 0
    }


def _fixed_states(case: Case) -> dict[str, Array]:
    if case.units.fixed_on is None:
        return {}
    rows = zip(case.units.names, case.units.fixed_on, strict=True)
    return {f"on:{name}": states for name, states in rows if not np.isnan(states).all()}


def _extra_costs(case: Case) -> dict[str, Array]:
    if case.units.extra_cost is None:
        return {}
    rows = zip(case.units.names, case.units.extra_cost / case.base_mva / case.step_hours, strict=True)
    return {f"extra_cost_per_mwh:{name}": prices for name, prices in rows if prices.any()}


def _loads(case: Case) -> tuple[Array, Array, dict[str, Array]]:
    """PD, QD and the columns of periods.csv: the two totals if they say it all, and otherwise each bus."""
    loads = {"load_mw": case.load_p * case.base_mva, "load_mvar": case.load_q * case.base_mva}
    totals = {name: load.sum(axis=0) for name, load in loads.items()}
    pd, qd = peaks = [load[:, abs(totals[name]).argmax()] for name, load in loads.items()]
    if all(_is_spread(load, peak) for load, peak in zip(loads.values(), peaks, strict=True)):
        return pd, qd, totals
    loaded = np.flatnonzero(case.load_p.any(axis=1) | case.load_q.any(axis=1))
    numbers = case.network.bus_numbers
    return pd, qd, {f"{name}:{numbers[bus]}": load[bus] for name, load in loads.items() for bus in loaded}


def _is_spread(load: Array, shares: Array) -> bool:
    if abs(shares.sum()) <= 0.1 * abs(shares).sum() + 1e-9:  # a total near 0 would cost digits
        return not load.any()
    return np.allclose(np.outer(shares, load.sum(axis=0) / shares.sum()), load, rtol=1e-13, atol=0)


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


def _gens(case: Case) -> Array:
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
        PMIN=units.p_min.min(axis=1) * base,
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


def _unit_table(case: Case) -> Table:
    units, base, hours = case.units, case.base_mva, case.step_hours

    def limit(values: Array) -> Array:
        return np.where(units.thermal & np.isfinite(values), values, np.nan)

    return Table(
        gen=units.rows,
        name=units.names,
        kind=units.kind,
        min_up_h=limit(units.min_up * hours),
        min_down_h=limit(units.min_down * hours),
        ramp_up_mw_per_h=limit(units.ramp_up * base / hours),
        ramp_down_mw_per_h=limit(units.ramp_down * base / hours),
        startup_limit_mw=limit(units.startup_limit * base),
        shutdown_limit_mw=limit(units.shutdown_limit * base),
        initial_h=units.initial_periods * hours,
        initial_mw=units.initial_p * base,
        must_run=units.must_run,
        region=units.region,
        startup_tiers=[tiers_text(tiers * [hours, 1]) if tiers[-1, 0] else "" for tiers in units.startup_tiers],
    )
