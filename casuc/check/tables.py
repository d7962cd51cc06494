"""What planners read, as tidy tables in MW, Mvar and degrees."""

import numpy as np

from casuc.check.alignment import aligned
from casuc.check.devices import device_checks, total_costs
from casuc.check.flows import Flows, branch_loading, power_flows
from casuc.system import SYSTEM, Array, Case, Schedule, Table


def planner_tables(case: Case, schedule: Schedule) -> dict[str, Table]:
    """The tables "units", "buses" and "branches" (a row per period and element), "periods" and "costs"."""
    schedule = aligned(case, schedule)
    flows = power_flows(case.network, schedule)
    return {
        "units": _units(case, schedule),
        "buses": _buses(case, schedule),
        "branches": _branches(case, schedule, flows),
        "periods": _periods(case, schedule, flows),
        "costs": _costs(case, schedule),
    }


def _units(case: Case, x: Schedule) -> Table:
    units = case.units
    return _by_period(
        unit=np.array(units.names),
        bus=case.network.bus_numbers[units.bus],
        kind=units.kind,
        on=x.on.astype(int) if np.isin(x.on, (0, 1)).all() else x.on,
        p_mw=x.p_mw,
        q_mvar=x.q_mvar,
        reserve_mw=x.reserve_mw,
        curtailment_mw=_curtailment(case, x) * case.base_mva,
    )


def _buses(case: Case, x: Schedule) -> Table:
    return _by_period(
        bus=case.network.bus_numbers,
        load_mw=case.load_p * case.base_mva,
        load_mvar=case.load_q * case.base_mva,
        vm_pu=x.vm,
        va_deg=x.va_deg,
        price_per_mwh=x.price_per_mwh,
    )


def _branches(case: Case, x: Schedule, flows: Flows) -> Table:
    network = case.network
    at_from, at_to = flows.at_from * case.base_mva, flows.at_to * case.base_mva
    return _by_period(
        branch=network.branch_rows,
        from_bus=network.bus_numbers[network.from_bus],
        to_bus=network.bus_numbers[network.to_bus],
        p_from_mw=at_from.real,
        q_from_mvar=at_from.imag,
        p_to_mw=at_to.real,
        q_to_mvar=at_to.imag,
        losses_mw=(at_from + at_to).real,
        loading_percent=100 * branch_loading(case, x),
    )


def _periods(case: Case, x: Schedule, flows: Flows) -> Table:
    parts = {
        "load_mw": case.load_p,
        "generation_mw": x.p,
        "losses_mw": flows.injection.real,  # in branches and shunts
        "curtailment_mw": _curtailment(case, x),
        "reserve_mw": x.reserve[case.units.thermal],
        "reserve_required_mw": case.reserve[SYSTEM][None],
    }
    totals = {name: part.sum(axis=0) * case.base_mva for name, part in parts.items()}
    return Table(period=range(1, case.n_periods + 1), **totals)


def _costs(case: Case, x: Schedule) -> Table:
    costs = total_costs(device_checks(case, x))
    return Table(
        item=["production", "no-load", "start-up", "shut-down", "total"],
        cost=[costs.production, costs.no_load, costs.startup, costs.shutdown, costs.total],
    )


def _curtailment(case: Case, x: Schedule) -> Array:
    renewable = case.units.kind == "renewable"
    return np.where(renewable[:, None], np.maximum(case.units.p_max - x.p, 0), 0.0)


def _by_period(**columns: Array) -> Table:
    """A row per period and element, from columns that are per element or element x period."""
    n_elements, n_periods = next(column.shape for column in columns.values() if column.ndim == 2)
    cells = {name: np.broadcast_to(column.T, (n_periods, n_elements)).ravel() for name, column in columns.items()}
    period = np.repeat(np.arange(1, n_periods + 1), n_elements)
    return Table(period=period.tolist(), **{name: column.tolist() for name, column in cells.items()})
