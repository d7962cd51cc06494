"""The schedule in a result file: a section for each kind of device, and one for the buses."""

import math
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from casuc.io.cases.islands import dead_buses
from casuc.io.documents import Node
from casuc.io.limits import MAX_PERIODS, MAX_SERIES_VALUES
from casuc.spelling import listed
from casuc.system import Array, Case, Device, Operation, Schedule
from casuc.system.devices import KINDS

Members = dict[str, Node]
_BUS_COLUMNS = {"vm_pu": None, "va_deg": None, "price_per_mwh": math.nan}  # with what stands in if one is left out


def known_columns() -> dict[str, Collection[str]]:
    """By section."""
    columns: dict[str, Collection[str]] = {"buses": list(_BUS_COLUMNS)}
    for key, kind in KINDS.items():
        section = "buses" if kind.is_by_bus else key
        columns[section] = [*columns.get(section, ()), *(series.column for series in kind.series)]
    return columns


def read_schedule(node: Node, base: float, case: Case | None) -> Schedule | None:
    """With `case`, the devices and buses must be its own, and come in its order."""
    node.members()  # a fault if it is no object
    if not node["units"].members() and not node["buses"].members():
        return None
    before = node.faults.count
    buses = _buses(node["buses"], case)
    devices = {key: members for key, kind in KINDS.items() if (members := _members(node, kind, buses, case))}
    n_periods = _count_periods(node, devices, buses, case)
    if node.faults.count > before:
        return None
    operations = {key: _operation(KINDS[key], members, n_periods, base) for key, members in devices.items()}
    if case:  # as in a file from before the case had such devices, or before casuc modelled them
        operations = {device.key: device.idle(n_periods) for device in case.devices} | operations
    vm, va, price = _columns(buses, _BUS_COLUMNS, n_periods)
    numbers = np.array([int(number) for number in buses])
    return Schedule.of(operations, numbers, base, vm=vm, va=np.radians(va), price_per_mwh=price)


def matched(node: Node, names: Sequence[str], left_out: Collection[str] = ()) -> Members:
    """The members in the order of `names`. One too many or too few is a fault."""
    members, known = node.members(), {*names, *left_out}
    if missing := [name for name in names if name not in members]:
        node.refuse(f"lacks {listed(map(repr, missing))} of the case; add what is missing, or use the file's own case")
    if extra := [name for name in members if name not in known]:
        node.refuse(f"has {listed(map(repr, extra))}, which the case does not have in service; use the file's own case")
    return {name: members[name] for name in names if name in members}


def _members(node: Node, kind: type[Device], buses: Members, case: Case | None) -> Members:
    """The devices of a kind, or none if the file says nothing of them."""
    device = case.device(kind.key) if case else None
    if kind.is_by_bus:
        lists = [bus[series.column].value for bus in buses.values() for series in kind.series]
        says_nothing = [None, []] if device or not case else [None, [], [0] * case.n_periods]
        return buses if any(values not in says_nothing for values in lists) else {}
    if not case or not (node[kind.key].members() or kind.key == "units"):
        return node[kind.key].members()
    return matched(node[kind.key], device.names if device else ())


def _buses(node: Node, case: Case | None) -> Members:
    buses = node.members()
    if case:
        dead = [str(number) for number in dead_buses(case.network)]
        buses = matched(node, [str(number) for number in case.network.bus_numbers], dead)
    for number, bus in buses.items():
        if not (number.isascii() and number.isdigit() and len(number) < 18):
            bus.refuse("expected a bus number as the key")
    return buses


def _count_periods(node: Node, devices: dict[str, Members], buses: Members, case: Case | None) -> int:
    """The length that most buses' voltages have."""
    lengths = [len(bus["vm_pu"].value) for bus in buses.values() if isinstance(bus["vm_pu"].value, list)]
    n_periods = int(np.bincount(lengths).argmax()) if lengths else 0
    n_rows = len(buses) + sum(map(len, devices.values()))
    if "units" not in devices or not n_periods:
        node.refuse("a schedule needs units, and buses with vm_pu and va_deg for each period")
    elif case and n_periods != case.n_periods:
        node.refuse(f"has {n_periods} periods, but the case has {case.n_periods}; use the case that it was solved for")
    elif n_periods > MAX_PERIODS or n_periods * n_rows > MAX_SERIES_VALUES:
        node.refuse(f"past the limit of {MAX_PERIODS:,} periods or {MAX_SERIES_VALUES:,} values a series; split it")
    return n_periods


@np.errstate(over="ignore")
def _operation(kind: type[Device], members: Members, n_periods: int, base: float) -> Operation:
    columns = _columns(members, {series.column: series.default for series in kind.series}, n_periods)
    values = {series.name: column / series.scale(base) for series, column in zip(kind.series, columns, strict=True)}
    return Operation(tuple(members), values)


def _columns(members: Members, defaults: Mapping[str, float | None], n_periods: int) -> list[Array]:
    """Member x period, for each column. One whose default is None must be given."""

    def read(node: Node, default: float | None) -> Array:
        if default is not None and node.value in (None, []):
            return np.full(n_periods, default, dtype=float)
        return node.series(n_periods, math.nan)

    for member in members.values():
        member.check_spelling(defaults)
    return [np.array([read(member[key], default) for member in members.values()]) for key, default in defaults.items()]
