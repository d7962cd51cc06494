"""What every unit and bus does in every period."""

from dataclasses import dataclass

import numpy as np

from casuc.system.arrays import Array, Indices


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

    def window(self, start: int, stop: int) -> "Schedule":
        """Periods `start` to `stop - 1`, counted from 0."""
        series = (getattr(self, name)[:, start:stop].copy() for name in _SERIES)
        return Schedule(self.unit_names, self.bus_numbers, self.base_mva, *series)

    @staticmethod
    def joined(parts: "list[Schedule]") -> "Schedule":
        """Consecutive schedules as one."""
        series = (np.hstack([getattr(part, name) for part in parts]) for name in _SERIES)
        return Schedule(parts[0].unit_names, parts[0].bus_numbers, parts[0].base_mva, *series)

    def __repr__(self) -> str:
        return f"<Schedule: {len(self.unit_names)} units, {len(self.bus_numbers)} buses, {self.n_periods} periods>"


_SERIES = ("on", "p", "q", "reserve", "vm", "va", "price_per_mwh")
