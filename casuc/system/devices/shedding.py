"""Load that may go unserved, at a price."""

from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from casuc.system.arrays import Array
from casuc.system.devices.device import Device, Series
from casuc.system.devices.terminals import Terminals


@dataclass(frozen=True, eq=False, repr=False)
class Shedding(Device):
    """A row for every bus. Its positive load may be shed, at its own power factor; the case fills that in."""

    key: ClassVar = "shedding"
    noun: ClassVar = "shed load at bus"
    series: ClassVar = (Series("p", "shed_mw"),)
    is_by_bus: ClassVar = True

    names: tuple[str, ...]  # the bus numbers
    cost: float  # per p.u. and period
    most: Array = field(default_factory=lambda: np.zeros((0, 0)))  # bus x period
    q_per_p: Array = field(default_factory=lambda: np.zeros((0, 0)))

    @property
    def terminals(self) -> Terminals:
        """The reactive power follows from the active. So a terminal's `running` is that power, with limits of 1."""
        ones, lines = np.ones(len(self.names)), (np.array([[self.cost, 0.0]]),) * len(self.names)
        return Terminals.of(np.arange(len(self.names)), 0 * self.most, self.most, ones, ones, cost_lines=lines)

    def under_load(self, load_p: Array, load_q: Array) -> "Shedding":
        q_per_p = np.divide(load_q, load_p, out=np.zeros(load_p.shape), where=load_p > 0)
        return replace(self, most=load_p.clip(min=0), q_per_p=q_per_p)

    def __repr__(self) -> str:
        return f"<Shedding: at {len(self.names)} buses>"
