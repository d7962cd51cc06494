"""Make sure that a schedule belongs to a case."""

from collections.abc import Sequence

import numpy as np

from casuc.spelling import listed
from casuc.system import Array, Case, Device, InputError, Operation, Schedule
from casuc.system.devices import KINDS
from casuc.system.schedule import BUS_SERIES

_NAMES_SHOWN = 5


def aligned(case: Case, schedule: Schedule) -> Schedule:
    """The schedule with its rows in the order of the case, on the case's power base. A misfit raises InputError.

    A kind of device of which it says nothing is idle.
    """
    if absent := [device for device in case.others if device.key not in schedule.others]:
        idle = {device.key: device.idle(case.n_periods) for device in absent}
        schedule = schedule.with_operations(schedule.operations | idle)
    found = {key: list(operation.names) for key, operation in schedule.operations.items()}
    wanted = {device.key: list(device.names) for device in case.devices}
    buses, case_buses = np.asarray(schedule.bus_numbers).tolist(), case.network.bus_numbers.tolist()
    faults = []
    for key in wanted | found:
        faults += _name_faults(KINDS[key].noun, found.get(key, []), wanted.get(key, []))
    faults += _name_faults("bus", buses, case_buses)
    if faults := faults or _shape_faults(schedule, case.n_periods):
        raise InputError("\n".join(faults))
    if found == wanted and buses == case_buses and schedule.base_mva == case.base_mva:
        return schedule

    scale = schedule.base_mva / case.base_mva
    operations = {device.key: _reordered(device, schedule.operations[device.key], scale) for device in case.devices}
    bus = _positions(case_buses, buses)
    at_buses = {name: values[bus] for name, values in _at_buses(schedule).items()}
    return Schedule.of(operations, case.network.bus_numbers, case.base_mva, **at_buses)


def _reordered(device: Device, operation: Operation, scale: float) -> Operation:
    rows = _positions(device.names, operation.names)
    values = {series.name: operation[series.name][rows] * series.scale(scale) for series in device.series}
    return Operation(device.names, values)


def _at_buses(schedule: Schedule) -> dict[str, Array]:
    return {name: getattr(schedule, name) for name in BUS_SERIES}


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
    return listed((name for name in names if name not in known), _NAMES_SHOWN)


def _shape_faults(schedule: Schedule, n_periods: int) -> list[str]:
    if schedule.on.ndim == 2 and schedule.n_periods != n_periods:
        return [f"the schedule has {schedule.n_periods} periods, but the case has {n_periods}"]
    groups = [(len(operation.names), operation.series) for operation in schedule.operations.values()]
    groups.append((len(schedule.bus_numbers), _at_buses(schedule)))
    return [
        f"the schedule's {name} has shape {values.shape}, but the case needs {(n_rows, n_periods)}"
        for n_rows, series in groups
        for name, values in series.items()
        if values.shape != (n_rows, n_periods)
    ]


def _positions(wanted: Sequence[object], among: Sequence[object]) -> list[int]:
    position = {name: index for index, name in enumerate(among)}
    return [position[name] for name in wanted]
