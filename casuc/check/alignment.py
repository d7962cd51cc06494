"""Make sure that a schedule belongs to a case."""

from collections.abc import Sequence

import numpy as np

from casuc.system import Case, InputError, Schedule

_NAMES_SHOWN = 5


def aligned(case: Case, schedule: Schedule) -> Schedule:
    """The schedule with its rows in the order of the case, on the case's power base. A misfit raises InputError."""
    units, buses = list(schedule.unit_names), np.asarray(schedule.bus_numbers).tolist()
    case_units, case_buses = list(case.units.names), case.network.bus_numbers.tolist()
    faults = _name_faults("unit", units, case_units) + _name_faults("bus", buses, case_buses)
    if faults := faults or _shape_faults(schedule, case.n_periods):
        raise InputError("\n".join(faults))
    if units == case_units and buses == case_buses and schedule.base_mva == case.base_mva:
        return schedule

    unit, bus = _positions(case_units, units), _positions(case_buses, buses)
    scale = schedule.base_mva / case.base_mva
    return Schedule(
        case.units.names,
        case.network.bus_numbers,
        case.base_mva,
        on=schedule.on[unit],
        p=schedule.p[unit] * scale,
        q=schedule.q[unit] * scale,
        reserve=schedule.reserve[unit] * scale,
        vm=schedule.vm[bus],
        va=schedule.va[bus],
        price_per_mwh=schedule.price_per_mwh[bus],
    )


def _name_faults(noun: str, found: Sequence[object], expected: Sequence[object]) -> list[str]:
    if found == expected:
        return []
    faults = []
    if missing := _absent(expected, found):
        faults.append(f"the schedule lacks {noun} {missing}")
    if unknown := _absent(found, expected):
        faults.append(f"the schedule has {noun} {unknown}, which the case lacks or has out of service")
    if len(set(found)) < len(found):
        faults.append(f"the schedule names a {noun} twice")
    return faults


def _absent(names: Sequence[object], among: Sequence[object]) -> str:
    known = set(among)
    absent = [str(name) for name in names if name not in known]
    more = len(absent) - _NAMES_SHOWN
    return ", ".join(absent[:_NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")


def _shape_faults(schedule: Schedule, n_periods: int) -> list[str]:
    if schedule.on.ndim == 2 and schedule.n_periods != n_periods:
        return [f"the schedule has {schedule.n_periods} periods, but the case has {n_periods}"]
    rows = dict.fromkeys(("on", "p", "q", "reserve"), len(schedule.unit_names))
    rows |= dict.fromkeys(("vm", "va", "price_per_mwh"), len(schedule.bus_numbers))
    return [
        f"the schedule's {name} has shape {getattr(schedule, name).shape}, but the case needs {(n_rows, n_periods)}"
        for name, n_rows in rows.items()
        if getattr(schedule, name).shape != (n_rows, n_periods)
    ]


def _positions(wanted: Sequence[object], among: Sequence[object]) -> list[int]:
    position = {name: index for index, name in enumerate(among)}
    return [position[name] for name in wanted]
