"""Stores, DC lines, shed load and timed data, as text: what a case has of them, and what they do in a schedule."""

import numpy as np

from casuc.check.tables import completed, shed_load
from casuc.check.wording import figure, period_spans
from casuc.spelling import listed
from casuc.system import Array, Case, Schedule, Table

_NAMES_SHOWN = 3


def shed_energy(case: Case, schedule: Schedule) -> str | None:
    """Such as '12.5 MWh'; None if all load is served."""
    shed = shed_load(case, schedule)
    return f"{figure(shed.sum() * case.step_hours)} MWh" if shed.any() else None


def operation_facts(case: Case, schedule: Schedule) -> dict[str, str]:
    """A line for each kind of device that the case has beside its units."""
    schedule = completed(case, schedule)
    lines = {"storage": ("stores", _stored), "dc_lines": ("DC lines", _carried), "shedding": ("shed load", _shed)}
    return {title: line(case, schedule) for key, (title, line) in lines.items() if case.device(key)}


def case_facts(case: Case) -> dict[str, str]:
    units, base, facts = case.units, case.base_mva, {}
    per_mwh = 1 / (base * case.step_hours)
    if stores := case.device("storage"):
        energy, power = stores.energy_max.sum() * base, stores.discharge_max.sum() * base
        facts["stores"] = f"{len(stores.names)}, with {energy:,.1f} MWh and {power:,.1f} MW of discharge"
    if lines := case.device("dc_lines"):
        power = np.maximum(lines.p_max, -lines.p_min).sum() * base
        facts["DC lines"] = f"{len(lines.names)}, for up to {power:,.1f} MW"
    if shedding := case.device("shedding"):
        facts["shedding"] = f"allowed, at {shedding.cost * per_mwh:,.2f} per MWh"
    for title, state in (("fixed on", 1), ("fixed off", 0)):
        if (fixed := units.fixed_at(state)).any():
            states = (f"{units.names[unit]} in {period_spans(fixed[unit])}" for unit in _rows(fixed))
            facts[title] = listed(states, _NAMES_SHOWN, "; ")
    if units.extra_cost is not None and units.extra_cost.any():
        extra = units.extra_cost * per_mwh
        names = listed([units.names[unit] for unit in _rows(extra)], _NAMES_SHOWN)
        facts["extra costs"] = f"{span(extra[extra != 0], decimals=2)} per MWh, on {names}"
    return facts


def case_tables(case: Case) -> list[Table]:
    """The stores and the DC lines, a row each."""
    tables = {"storage": _store_table, "dc_lines": _dc_line_table}
    return [table(case) for key, table in tables.items() if case.device(key)]


def span(values: Array, decimals: int = 1) -> str:
    return " to ".join(dict.fromkeys(f"{value:z,.{decimals}f}" for value in (values.min(), values.max())))


def _stored(case: Case, schedule: Schedule) -> str:
    x = schedule.others["storage"]
    output = x["p"] * case.base_mva * case.step_hours
    charged, discharged = -output.clip(max=0).sum(), output.clip(min=0).sum()
    first = case.device("storage").energy_initial.sum() * case.base_mva
    last = x["energy"][:, -1].sum() * case.base_mva
    return f"{charged:z,.1f} MWh charged, {discharged:z,.1f} discharged; level from {first:z,.1f} to {last:z,.1f}"


def _carried(case: Case, schedule: Schedule) -> str:
    x, mwh = schedule.others["dc_lines"], case.base_mva * case.step_hours
    carried, lost = abs(x["p_from"]).sum() * mwh, (x["p_from"] - x["p_to"]).sum() * mwh
    return f"{carried:z,.1f} MWh carried, {lost:z,.1f} lost"


def _shed(case: Case, schedule: Schedule) -> str:
    shed = shed_load(case, schedule)
    if not shed.any():
        return "none"
    in_period, at_bus = shed.sum(axis=0) > 0, shed.sum(axis=1) * case.step_hours
    when = f"period{'s' * int(in_period.sum() > 1)} {period_spans(in_period)}"
    worst = sorted(_rows(shed), key=lambda bus: -at_bus[bus])
    where = listed((f"{figure(at_bus[bus])} at bus {case.network.bus_numbers[bus]}" for bus in worst), _NAMES_SHOWN)
    return f"{shed_energy(case, schedule)} in {when}: {where}"


def _store_table(case: Case) -> Table:
    stores, base = case.device("storage"), case.base_mva
    return Table(
        store=stores.names,
        bus=case.network.bus_numbers[stores.bus],
        energy_mwh=stores.energy_max * base,
        charge_mw=stores.charge_max * base,
        discharge_mw=stores.discharge_max * base,
        round_trip=stores.charge_efficiency * stores.discharge_efficiency,
        initial_mwh=stores.energy_initial * base,
        final_mwh=stores.energy_final * base,
    )


def _dc_line_table(case: Case) -> Table:
    lines, base = case.device("dc_lines"), case.base_mva
    return Table(
        dc_line=lines.names,
        from_bus=case.network.bus_numbers[lines.from_bus],
        to_bus=case.network.bus_numbers[lines.to_bus],
        min_mw=lines.p_min * base,
        max_mw=lines.p_max * base,
        loss_mw=lines.loss_fixed * base,
        loss_percent=100 * lines.loss_share,
    )


def _rows(values: Array) -> list[int]:
    """The rows that are not all 0."""
    return np.flatnonzero(values.any(axis=1)).tolist()
