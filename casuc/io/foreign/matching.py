"""What writing back needs in either tool: that the case still fits the network, and who takes which load."""

from collections.abc import Collection

import numpy as np

from casuc.io.cases.network import build_network
from casuc.io.matpower.reader import Grid
from casuc.spelling import listed
from casuc.system import TOLERANCE, Array, Case, Indices, InputError, Schedule
from casuc.system.devices import Shedding

_BRANCH_DATA = ("resistance", "reactance", "charging", "tap", "shift")
_REMEDY = "make the same change in the network, and load it again"


def check_same_grid(case: Case, grid: Grid) -> None:
    """Limits may differ, since no power flow reads them."""
    ours, theirs = case.network, build_network(grid, "power")
    if not np.isin(ours.bus_numbers, theirs.bus_numbers).all():
        raise InputError("the network lacks buses of the case; pass the network that the case was loaded from")
    buses = np.isin(theirs.bus_numbers, ours.bus_numbers)
    branches = buses[theirs.from_bus] | buses[theirs.to_bus]
    if (other := np.setxor1d(ours.branch_rows, theirs.branch_rows[branches])).size:
        raise InputError(f"branch {listed(other)} is in service in only one of the case and the network; {_REMEDY}")
    same = [np.isclose(getattr(ours, name), getattr(theirs, name)[branches], atol=1e-12) for name in _BRANCH_DATA]
    same += [
        ours.bus_numbers[getattr(ours, end)] == theirs.bus_numbers[getattr(theirs, end)[branches]]
        for end in ("from_bus", "to_bus")
    ]
    if (changed := ours.branch_rows[~np.all(same, axis=0)]).size:
        raise InputError(f"branch {listed(changed)} has other data in the case than in the network; {_REMEDY}")
    if (changed := ours.bus_numbers[~np.isclose(ours.shunt, theirs.shunt[buses], atol=1e-12)]).size:
        raise InputError(f"bus {listed(changed)} has another shunt in the case than in the network; {_REMEDY}")


def check_known(case: Case, key: str, bus_of: dict[str, int]) -> None:
    """`bus_of` has the network's own devices of one kind, with the number of each one's first bus."""
    if device := case.device(key):
        buses = case.network.bus_numbers[device.terminals.bus]
        if unknown := [name for name, bus in zip(device.names, buses, strict=False) if bus_of.get(name) != bus]:
            raise InputError(f"the network lacks the {device.noun} {listed(unknown)}, or has it elsewhere; {_REMEDY}")


def positions(case: Case, numbers: Collection[int]) -> Indices:
    """Of buses in the case; -1 for one that it lacks."""
    position = {number: k for k, number in enumerate(case.network.bus_numbers.tolist())}
    return np.array([position.get(number, -1) for number in numbers], int)


def served_loads(case: Case, x: Schedule, bus: Indices, present: Array, others: Array | float = 0) -> Array:
    """Load x period, complex MVA: the `present` values, changed as far as their bus's load is another in the schedule.

    That happens by an edit, by further periods or by shedding. `others` is bus x period, for what cannot change.
    """
    wanted, base = case.load_p + 1j * case.load_q, case.base_mva
    if case.device(Shedding.key):
        shed = x.others[Shedding.key]["p"]
        wanted = wanted * (1 - np.divide(shed, case.load_p, out=np.zeros(shed.shape), where=case.load_p > 0))
    at_buses = case.network.at_buses(bus)
    change = wanted * base - others - at_buses @ present
    change[abs(change) < TOLERANCE * base] = 0
    if (bare := case.network.bus_numbers[change.any(axis=1) & (at_buses.sum(axis=1) == 0)]).size:
        raise InputError(f"bus {listed(bare)} has a load in the case, and none in the network to take it; {_REMEDY}")
    size = abs(present) + 1e-12
    return present + change[bus] * size / (at_buses @ size)[bus]
