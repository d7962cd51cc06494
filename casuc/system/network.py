"""Buses and branches."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components, depth_first_order

from casuc.system.arrays import Array, Flags, Indices


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """The in-service buses and branches, in per unit and radians. An absent limit is infinite."""

    base_mva: float
    bus_numbers: Indices  # as typed in the file
    is_reference: Flags  # exactly one bus of each island
    v_min: Array
    v_max: Array
    shunt: Array  # complex admittance
    branch_rows: Indices  # rows of mpc.branch, from 1
    from_bus: Indices  # positions in bus_numbers
    to_bus: Indices
    resistance: Array
    reactance: Array
    charging: Array  # total susceptance
    tap: Array  # 1 for a line
    shift: Array
    rating: Array
    angle_min: Array
    angle_max: Array
    line_limit: str = "power"  # what the rating limits: "power" or "current"
    circuits: Array | None = None  # the parallel circuits that each branch stands for, if any has more than one

    @property
    def n_buses(self) -> int:
        return len(self.bus_numbers)

    @property
    def n_branches(self) -> int:
        return len(self.branch_rows)

    @cached_property
    def branch_names(self) -> tuple[str, ...]:
        """Row and end buses, such as '7 (4-5)'."""
        ends = zip(self.branch_rows, self.bus_numbers[self.from_bus], self.bus_numbers[self.to_bus], strict=True)
        return tuple(f"{row} ({start}-{end})" for row, start, end in ends)

    @cached_property
    def share_left(self) -> Array:
        """The share of each branch's admittance and rating that is left when one of its circuits fails."""
        return np.zeros(self.n_branches) if self.circuits is None else 1 - 1 / self.circuits

    def share_in_service(self, branch: Any, outage: Any) -> Array:
        """The share of a branch that is in service after an outage."""
        return np.where(branch == outage, self.share_left[branch], 1.0)

    @property
    def adjacency(self) -> sp.csr_array:
        """Bus x bus: the number of branches from the one to the other."""
        return self.at_buses(self.from_bus) @ self.at_buses(self.to_bus).T

    @cached_property
    def island(self) -> Indices:
        """The island of each bus, numbered from 0."""
        return connected_components(self.adjacency, directed=False)[1]

    @cached_property
    def is_bridge(self) -> Flags:
        """The branches of one circuit whose loss would split an island.

        Let the branches of a depth-first tree lead away from its root, and all others back. Then each lies on a round
        trip, unless it is a bridge.
        """
        links = self.adjacency
        rank, parent = np.zeros(self.n_buses, int), np.zeros(self.n_buses, int)
        for root in np.unique(self.island, return_index=True)[1]:
            order, parents = depth_first_order(links, root, directed=False)
            rank[order], parent[order] = np.arange(len(order)), parents[order]
        ends = np.array([self.from_bus, self.to_bus])
        upper, lower = np.where(rank[self.from_bus] < rank[self.to_bus], ends, ends[::-1])
        to_parent = np.flatnonzero(parent[lower] == upper)
        tree = to_parent[np.unique(lower[to_parent], return_index=True)[1]]  # of parallel branches, only one
        start, end = np.where(np.isin(np.arange(self.n_branches), tree), [upper, lower], [lower, upper])
        round_trip = connected_components(self.at_buses(start) @ self.at_buses(end).T, connection="strong")[1]
        return (round_trip[start] != round_trip[end]) & (self.share_left == 0)

    @property
    def is_passive(self) -> bool:
        """No branch or shunt can produce active power, so losses are never negative."""
        return bool((self.resistance >= 0).all() and (self.shunt.real >= 0).all())

    def at_buses(self, bus: Indices) -> sp.csr_array:
        """The matrix that adds up, per bus, the values of things connected at `bus`."""
        return sp.csr_array((np.ones(len(bus)), (bus, np.arange(len(bus)))), shape=(self.n_buses, len(bus)))

    def __repr__(self) -> str:
        return f"<Network: {self.n_buses} buses, {self.n_branches} branches>"
