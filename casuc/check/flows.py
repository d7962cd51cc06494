"""The power flows that a schedule's voltages cause, from PYPOWER's admittance matrices."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy.sparse as sp
from pypower import idx_brch, idx_bus
from pypower.makeYbus import makeYbus

from casuc.check.alignment import aligned
from casuc.system import Array, Case, Network, Schedule


@dataclass(frozen=True, eq=False)
class Flows:
    """Arrays of bus x period and branch x period, in per unit."""

    injection: Array  # complex power into the branches and the shunt at each bus
    at_from: Array  # complex power into each branch
    at_to: Array
    carried: Array  # what the rating limits, current or apparent power, at the worse end


def power_flows(network: Network, schedule: Schedule) -> Flows:
    """The flows of an aligned schedule."""
    y_bus, y_from, y_to = admittances(network)
    voltage = schedule.vm * np.exp(1j * schedule.va)
    current_from, current_to = y_from @ voltage, y_to @ voltage
    at_from, at_to = voltage[network.from_bus] * current_from.conj(), voltage[network.to_bus] * current_to.conj()
    one_end, other_end = (current_from, current_to) if network.line_limit == "current" else (at_from, at_to)
    return Flows(voltage * (y_bus @ voltage).conj(), at_from, at_to, np.maximum(abs(one_end), abs(other_end)))


def branch_loading(case: Case, schedule: Schedule) -> Array:
    """Branch x period: the fraction of its limit that a branch carries at its worse end; NaN where it has no limit."""
    rating = case.network.rating[:, None]
    return power_flows(case.network, aligned(case, schedule)).carried / np.where(np.isinf(rating), np.nan, rating)


@lru_cache(maxsize=4)  # a search checks many schedules on one network
def admittances(network: Network) -> tuple[sp.csr_array, ...]:
    """From voltages to the currents into the buses, the from ends and the to ends."""
    bus = np.zeros((network.n_buses, idx_bus.VMIN + 1))
    bus[:, idx_bus.BUS_I] = np.arange(network.n_buses)
    bus[:, idx_bus.GS], bus[:, idx_bus.BS] = network.shunt.real, network.shunt.imag
    branch = np.zeros((network.n_branches, idx_brch.ANGMAX + 1))
    for column, values in {
        idx_brch.F_BUS: network.from_bus,
        idx_brch.T_BUS: network.to_bus,
        idx_brch.BR_R: network.resistance,
        idx_brch.BR_X: network.reactance,
        idx_brch.BR_B: network.charging,
        idx_brch.TAP: network.tap,
        idx_brch.SHIFT: np.degrees(network.shift),
        idx_brch.BR_STATUS: 1,
    }.items():
        branch[:, column] = values
    return tuple(sp.csr_array(matrix) for matrix in makeYbus(1.0, bus, branch))  # the shunts are in per unit already
