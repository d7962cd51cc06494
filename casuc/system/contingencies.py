"""The outages that a schedule must survive."""

from dataclasses import dataclass

import numpy as np

from casuc.system.arrays import Array, Flags, Indices
from casuc.system.network import Network


@dataclass(frozen=True, eq=False)
class Contingencies:
    """Branches go by their row of mpc.branch, so that these still hold when the network loses one."""

    emergency: Array  # by row: the emergency rating, or 0 where the normal one holds
    rows: tuple[int, ...] | None = None  # from 1; None for all

    @property
    def setting(self) -> str | list[int]:
        """What `contingencies=` takes for them."""
        return "all" if self.rows is None else list(self.rows)

    def outages(self, network: Network) -> Indices:
        """The positions of the branches whose loss is studied."""
        return np.flatnonzero(self._is_listed(network) & ~network.is_bridge)

    def skipped(self, network: Network) -> Indices:
        """Likewise of those whose loss would split an island."""
        return np.flatnonzero(self._is_listed(network) & network.is_bridge)

    def rating(self, network: Network) -> Array:
        """What each branch may carry after an outage."""
        own = np.append(self.emergency, 0)[np.minimum(network.branch_rows - 1, len(self.emergency))]
        return np.where(own > 0, own, network.rating)

    def _is_listed(self, network: Network) -> Flags:
        return np.isin(network.branch_rows, network.branch_rows if self.rows is None else self.rows)
