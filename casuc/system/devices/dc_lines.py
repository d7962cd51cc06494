"""DC lines, as MATPOWER models them."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from casuc.system.arrays import Array, Indices
from casuc.system.devices.device import Device, Series
from casuc.system.devices.terminals import Terminals


@dataclass(frozen=True, eq=False, repr=False)
class DcLines(Device):
    """The lines in service, in per unit. `p_from` leaves the from bus, and `p_to` enters the to bus.

    Per period, a line costs `cost_quadratic * p_from**2 + max(slope * p_from + intercept)` over its `cost_lines`.
    """

    key: ClassVar = "dc_lines"
    noun: ClassVar = "DC line"
    series: ClassVar = (
        Series("p_from", "p_from_mw"),
        Series("p_to", "p_to_mw", default=np.nan),
        Series("q_from", "q_from_mvar"),  # both are injections
        Series("q_to", "q_to_mvar"),
    )

    names: tuple[str, ...]  # rows of mpc.dcline, from 1
    from_bus: Indices  # positions in Network.bus_numbers
    to_bus: Indices
    p_min: Array  # of p_from; both are finite
    p_max: Array
    loss_fixed: Array
    loss_share: Array  # of p_from, with its sign; below 1
    q_from_min: Array
    q_from_max: Array
    q_to_min: Array
    q_to_max: Array
    cost_quadratic: Array
    cost_lines: tuple[Array, ...]
    n_periods: int

    @property
    def terminals(self) -> Terminals:
        """The from ends, which bear the cost, and then the to ends."""
        least, most = (np.repeat(limit[:, None], self.n_periods, axis=1) for limit in (self.p_min, self.p_max))
        mirrored = tuple(lines * (-1, 1) for lines in self.cost_lines)
        costs = {"cost_quadratic": self.cost_quadratic, "cost_lines": mirrored}
        from_ends = Terminals.of(self.from_bus, -most, -least, self.q_from_min, self.q_from_max, **costs)
        to_ends = Terminals.of(self.to_bus, self.p_to(least), self.p_to(most), self.q_to_min, self.q_to_max)
        return Terminals.joined([from_ends, to_ends])

    def p_to(self, p_from: Array) -> Array:
        return (1 - self.loss_share)[:, None] * p_from - self.loss_fixed[:, None]

    def under_load(self, load_p: Array, load_q: Array) -> "DcLines":
        return replace(self, n_periods=load_p.shape[1])

    def __repr__(self) -> str:
        return f"<DcLines: {len(self.names)}>"
