"""What planners read: tidy tables in MW, Mvar and degrees, and the figures that summaries share with them."""

import numpy as np

from casuc.check.alignment import aligned
from casuc.check.devices import device_checks, total_costs
from casuc.check.flows import Flows, branch_loading, power_flows
from casuc.check.outages.tables import outage_tables, worst_outage_columns
from casuc.system import SYSTEM, TOLERANCE, Array, Case, Costs, Device, Operation, Schedule, Table
from casuc.system.times import period_columns

_UNIT_COSTS = {"production": "production", "no_load": "no-load", "startup": "start-up", "shutdown": "shut-down"}
_DEVICE_COSTS = {"storage": "storage", "dc_lines": "DC lines", "shedding": "shedding"}
# The column for what a kind of device injects in all, and its sign, where that is not KIND_mw.
_TOTALS = {"dc_lines": ("dc_losses_mw", -1), "shedding": ("shed_mw", 1)}


def planner_tables(case: Case, schedule: Schedule) -> dict[str, Table]:
    """The tables "units", "buses" and "branches" (a row per period and element), "periods" and "costs".

    A case with stores or DC lines also has "storage" or "dc_lines", with a row per period and device.
    One with contingencies has "outages", "outage_buses" and "skipped_outages".
    Where the case has times, a column "time" follows "period".
    """
    schedule = completed(case, schedule)
    flows = power_flows(case.network, schedule)
    return {
        "units": _units(case, schedule),
        **{device.key: _devices(case, device, schedule) for device in case.others if not device.is_by_bus},
        "buses": _buses(case, schedule),
        "branches": _branches(case, schedule, flows),
        "periods": _periods(case, schedule, flows),
        "costs": _costs(case, schedule),
        **outage_tables(case, schedule),
    }


def completed(case: Case, schedule: Schedule) -> Schedule:
    """The aligned schedule, with the stores' energy and the DC lines' arrival where a result file leaves them out."""
    schedule = aligned(case, schedule)
    operations = schedule.operations
    if stores := case.device("storage"):
        x = operations["storage"]
        operations["storage"] = _filled(x, "energy", stores.energy(x["p"]))
    if lines := case.device("dc_lines"):
        x = operations["dc_lines"]
        operations["dc_lines"] = _filled(x, "p_to", lines.p_to(x["p_from"]))
    return schedule.with_operations(operations)


def injections(case: Case, schedule: Schedule) -> dict[str, Array]:
    """For each kind of device but the units: the complex power that it injects in each period, in per unit."""
    _, *others = device_checks(case, aligned(case, schedule))
    return {check.device.key: check.injection().sum(axis=0) for check in others}


def shed_load(case: Case, schedule: Schedule) -> Array:
    """Bus x period, in MW. What lies within the checker's tolerance is a solver's noise, and counts as 0."""
    if not case.device("shedding"):
        return np.zeros(case.load_p.shape)
    shed = aligned(case, schedule).others["shedding"]["p"]
    return np.where(shed > TOLERANCE, shed * case.base_mva, 0.0)


def costs_by_cause(case: Case, costs: Costs) -> dict[str, float]:
    """The causes that the case can have, as a reader names them."""
    names = _UNIT_COSTS | {key: name for key, name in _DEVICE_COSTS.items() if case.device(key)}
    return {name: getattr(costs, cause) for cause, name in names.items()}


def _filled(x: Operation, name: str, values: Array) -> Operation:
    return Operation(x.names, x.series | {name: np.where(np.isnan(x[name]), values, x[name])})


def _units(case: Case, x: Schedule) -> Table:
    units = case.units
    return _by_period(
        case,
        unit=np.array(units.names),
        bus=case.network.bus_numbers[units.bus],
        kind=units.kind,
        on=x.on.astype(int) if np.isin(x.on, (0, 1)).all() else x.on,
        p_mw=x.p_mw,
        q_mvar=x.q_mvar,
        reserve_mw=x.reserve_mw,
        curtailment_mw=_curtailment(case, x) * case.base_mva,
    )


def _devices(case: Case, device: Device, x: Schedule) -> Table:
    buses, series = case.network.bus_numbers[device.terminals.bus], _series(case, device, x)
    names = np.array(device.names)
    if device.key != "dc_lines":
        return _by_period(case, **{device.noun.replace(" ", "_"): names}, bus=buses, **series)
    from_bus, to_bus = np.split(buses, 2)
    losses = series["p_from_mw"] - series["p_to_mw"]
    return _by_period(case, dc_line=names, from_bus=from_bus, to_bus=to_bus, **series, losses_mw=losses)


def _series(case: Case, device: Device, x: Schedule) -> dict[str, Array]:
    """The columns of the result file."""
    operation = x.others[device.key]
    return {series.column: series.shown(operation[series.name], case.base_mva) for series in device.series}


def _buses(case: Case, x: Schedule) -> Table:
    at_buses: dict[str, Array] = {}
    for device in case.others:
        if device.is_by_bus:
            at_buses |= _series(case, device, x)
    return _by_period(
        case,
        bus=case.network.bus_numbers,
        load_mw=case.load_p * case.base_mva,
        load_mvar=case.load_q * case.base_mva,
        **at_buses,
        vm_pu=x.vm,
        va_deg=x.va_deg,
        price_per_mwh=x.price_per_mwh,
    )


def _branches(case: Case, x: Schedule, flows: Flows) -> Table:
    network = case.network
    at_from, at_to = flows.at_from * case.base_mva, flows.at_to * case.base_mva
    return _by_period(
        case,
        branch=network.branch_rows,
        from_bus=network.bus_numbers[network.from_bus],
        to_bus=network.bus_numbers[network.to_bus],
        p_from_mw=at_from.real,
        q_from_mvar=at_from.imag,
        p_to_mw=at_to.real,
        q_to_mvar=at_to.imag,
        losses_mw=(at_from + at_to).real,
        loading_percent=100 * branch_loading(case, x),
        **worst_outage_columns(case, x),
    )


def _periods(case: Case, x: Schedule, flows: Flows) -> Table:
    others = {}
    for key, power in injections(case, x).items():
        column, sign = _TOTALS.get(key, (f"{key}_mw", 1))
        others[column] = sign * power.real[None]
    parts = {
        "load_mw": case.load_p,
        "generation_mw": x.p,
        **others,
        "losses_mw": flows.injection.real,  # in branches and shunts
        "curtailment_mw": _curtailment(case, x),
        "reserve_mw": x.reserve[case.units.thermal],
        "reserve_required_mw": case.reserve[SYSTEM][None],
    }
    totals = {name: part.sum(axis=0) * case.base_mva for name, part in parts.items()}
    return Table(**period_columns(range(1, case.n_periods + 1), case.times), **totals)


def _costs(case: Case, x: Schedule) -> Table:
    costs = total_costs(device_checks(case, x))
    items = costs_by_cause(case, costs) | {"total": costs.total}
    return Table(item=items, cost=items.values())


def _curtailment(case: Case, x: Schedule) -> Array:
    renewable = case.units.kind == "renewable"
    return np.where(renewable[:, None], np.maximum(case.units.p_max - x.p, 0), 0.0)


def _by_period(case: Case, /, **columns: Array) -> Table:
    """A row per period and element, from columns that are per element or element x period."""
    n_elements, n_periods = next(column.shape for column in columns.values() if column.ndim == 2)
    cells = {name: np.broadcast_to(column.T, (n_periods, n_elements)).ravel() for name, column in columns.items()}
    when = period_columns(np.repeat(np.arange(1, n_periods + 1), n_elements).tolist(), case.times)
    return Table(**when, **{name: column.tolist() for name, column in cells.items()})
