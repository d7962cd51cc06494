"""Stores of energy, such as batteries and pumped hydro."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from casuc.system.arrays import Array, Indices
from casuc.system.devices.device import Device, Operation, Series
from casuc.system.devices.terminals import Terminals


@dataclass(frozen=True, eq=False, repr=False)
class Storage(Device):
    """Power is in per unit at the bus, energy in per unit times hours, and cost per period."""

    key: ClassVar = "storage"
    noun: ClassVar = "store"
    series: ClassVar = (
        Series("p", "p_mw"),  # positive when it discharges
        Series("q", "q_mvar"),
        Series("energy", "energy_mwh", default=np.nan),  # at the end of each period
    )

    names: tuple[str, ...]
    bus: Indices  # positions in Network.bus_numbers
    charge_max: Array
    discharge_max: Array
    charge_efficiency: Array
    discharge_efficiency: Array
    energy_min: Array
    energy_max: Array
    energy_initial: Array
    energy_final: Array  # the least after the last period
    q_min: Array
    q_max: Array
    discharge_cost: Array  # 0 or more
    step_hours: float
    n_periods: int

    @property
    def terminals(self) -> Terminals:
        p_min = np.repeat(-self.charge_max[:, None], self.n_periods, axis=1)
        p_max = np.repeat(self.discharge_max[:, None], self.n_periods, axis=1)
        lines = tuple(np.unique([[0.0, 0.0], [cost, 0.0]], axis=0) for cost in self.discharge_cost)
        return Terminals.of(self.bus, p_min, p_max, self.q_min, self.q_max, cost_lines=lines)

    def energy_floor(self) -> Array:
        """Store x period: the least energy at the end of each period that leaves the final level within reach."""
        periods_left = np.arange(self.n_periods)[::-1]
        most_gain = (self.step_hours * self.charge_efficiency * self.charge_max)[:, None] * periods_left
        return np.maximum(self.energy_min[:, None], self.energy_final[:, None] - most_gain)

    def energy(self, p: Array) -> Array:
        """Store x period: the energy that these outputs leave."""
        drawn = np.where(p > 0, p / self.discharge_efficiency[:, None], p * self.charge_efficiency[:, None])
        return self.energy_initial[:, None] - self.step_hours * drawn.cumsum(axis=1)

    def window(self, start: int, stop: int) -> "Storage":
        """A window leaves the final level within reach. One after the first begins at the initial level, if it may."""
        floor = self.energy_floor()[:, :stop]
        initial = np.maximum(self.energy_initial, floor[:, start - 1]) if start else self.energy_initial
        return replace(self, energy_initial=initial, energy_final=floor[:, -1], n_periods=floor.shape[1] - start)

    def continued(self, before: "Storage", kept: Operation) -> "Storage":
        return replace(self, energy_initial=before.energy(kept["p"])[:, -1])

    def under_load(self, load_p: Array, load_q: Array) -> "Storage":
        return replace(self, n_periods=load_p.shape[1])

    def __repr__(self) -> str:
        return f"<Storage: {len(self.names)} stores>"
