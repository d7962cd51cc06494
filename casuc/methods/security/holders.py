"""Units that are needed after an outage because they hold a voltage. No price before the outage tells of that."""

from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import dijkstra

from casuc.check.outages.batches import solved_batches
from casuc.check.outages.power_flow import PowerFlow, Response
from casuc.methods.security.review import Overloads
from casuc.system import Array, Case, Flags, Indices, Network

_TRIED = 8  # buses, the nearest first
_HELPS = 0.8  # share of the overloads that may be left
_NO_SOLUTION = 100  # counts as so many p.u. of overload


def voltage_holder(case: Case, state: Array, response: Response, overloads: Overloads, may_start: Flags) -> int | None:
    """The unit whose start would do most against one period's overloads, if any does much."""
    assert case.contingencies
    network, units = case.network, case.units
    outages, rating = np.unique([outage for outage, _ in overloads]), case.contingencies.rating(network)

    def left_with(buses: Indices) -> float:
        holds_voltage = response.holds_voltage | np.isin(np.arange(network.n_buses), buses)
        flow, total = PowerFlow(network, state, replace(response, holds_voltage=holds_voltage)), 0.0
        for lost, voltage in solved_batches(flow, outages):
            overload = (flow.circuit.carried(voltage, lost) - rating[:, None]).max(axis=(0, 1))
            total += np.nan_to_num(overload.clip(min=0), nan=_NO_SOLUTION).sum()
        return total

    able = np.flatnonzero(may_start & (units.q_max > units.q_min) & ~response.holds_voltage[units.bus])
    buses = _nearest(network, np.unique(units.bus[able]), np.unique(list(overloads)))[:_TRIED]
    if not len(buses) or left_with(buses) > _HELPS * left_with(buses[:0]):
        return None
    there = able[units.bus[able] == min(buses, key=lambda bus: left_with(np.array([bus])))]
    return int(there[units.p_min[there].max(axis=1).argmin()])


def _nearest(network: Network, buses: Indices, branches: Indices) -> Indices:
    """In the order of the number of branches between them and any of these."""
    ends = np.r_[network.from_bus[branches], network.to_bus[branches]]
    steps = dijkstra(network.adjacency, directed=False, indices=ends, unweighted=True, min_only=True)
    return buses[np.argsort(steps[buses], kind="stable")]
