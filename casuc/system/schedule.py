"""What every device and bus does in every period."""

from dataclasses import dataclass, field

import numpy as np

from casuc.system.arrays import Array, Indices
from casuc.system.devices.device import Operation
from casuc.system.devices.units import Units

BUS_SERIES = ("vm", "va", "price_per_mwh")


@dataclass(frozen=True, eq=False, repr=False)
class Schedule:
    """Arrays of unit x period and bus x period, in per unit and radians. `on` is fractional in a relaxed schedule."""

    unit_names: tuple[str, ...]
    bus_numbers: Indices
    base_mva: float
    on: Array
    p: Array
    q: Array
    reserve: Array
    vm: Array
    va: Array
    price_per_mwh: Array  # NaN where there is none
    others: dict[str, Operation] = field(default_factory=dict)  # by kind of device, for all but the units

    @staticmethod
    def of(operations: dict[str, Operation], bus_numbers: Indices, base_mva: float, **at_buses: Array) -> "Schedule":
        """From the operation of each kind of device, and `vm`, `va` and `price_per_mwh`."""
        others = dict(operations)
        units = others.pop(Units.key)
        return Schedule(units.names, bus_numbers, base_mva, **units.series, **at_buses, others=others)

    @property
    def operations(self) -> dict[str, Operation]:
        """By kind of device."""
        units = Operation(self.unit_names, {series.name: getattr(self, series.name) for series in Units.series})
        return {Units.key: units} | self.others

    def with_operations(self, operations: dict[str, Operation]) -> "Schedule":
        at_buses = {name: getattr(self, name) for name in BUS_SERIES}
        return Schedule.of(operations, self.bus_numbers, self.base_mva, **at_buses)

    @property
    def n_periods(self) -> int:
        return self.on.shape[1]

    @property
    def p_mw(self) -> Array:
        return self.p * self.base_mva

    @property
    def q_mvar(self) -> Array:
        return self.q * self.base_mva

    @property
    def reserve_mw(self) -> Array:
        return self.reserve * self.base_mva

    @property
    def va_deg(self) -> Array:
        return np.degrees(self.va)

    @property
    def bus_columns(self) -> dict[str, Array]:
        """By their name in result files and tables."""
        return {"vm_pu": self.vm, "va_deg": self.va_deg, "price_per_mwh": self.price_per_mwh}

    def window(self, start: int, stop: int) -> "Schedule":
        """Periods `start` to `stop - 1`, counted from 0."""
        operations = {key: operation.window(start, stop) for key, operation in self.operations.items()}
        at_buses = {name: getattr(self, name)[:, start:stop].copy() for name in BUS_SERIES}
        return Schedule.of(operations, self.bus_numbers, self.base_mva, **at_buses)

    @staticmethod
    def joined(parts: "list[Schedule]") -> "Schedule":
        """Consecutive schedules as one."""
        first = parts[0]
        operations = {key: Operation.joined([part.operations[key] for part in parts]) for key in first.operations}
        at_buses = {name: np.hstack([getattr(part, name) for part in parts]) for name in BUS_SERIES}
        return Schedule.of(operations, first.bus_numbers, first.base_mva, **at_buses)

    def __repr__(self) -> str:
        return f"<Schedule: {len(self.unit_names)} units, {len(self.bus_numbers)} buses, {self.n_periods} periods>"
