"""What every kind of device tells the rest of casuc, and what its devices do in a schedule."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from casuc.system.arrays import Array
from casuc.system.devices.terminals import Terminals


@dataclass(frozen=True)
class Series:
    """One quantity that each device of a kind has in each period."""

    name: str  # in an `Operation`
    column: str  # in result files and tables
    is_per_unit: bool = True  # so that the column is in MW, Mvar or MWh
    default: float = 0.0  # where a result file leaves it out; NaN if it follows from the others

    def scale(self, base_mva: float) -> float:
        return base_mva if self.is_per_unit else 1.0

    def shown(self, values: Array, base_mva: float) -> Array:
        """The values as their column holds them. States that are all 0 or 1 are whole numbers."""
        if self.is_per_unit:
            return values * base_mva
        return values.astype(int) if np.isin(values, (0, 1)).all() else values


@dataclass(frozen=True, eq=False)
class Operation:
    """What the devices of one kind do: each of its series as device x period, in per unit."""

    names: tuple[str, ...]
    series: dict[str, Array]

    def __getitem__(self, name: str) -> Array:
        return self.series[name]

    def window(self, start: int, stop: int) -> "Operation":
        return Operation(self.names, {name: values[:, start:stop].copy() for name, values in self.series.items()})

    @staticmethod
    def joined(parts: "Sequence[Operation]") -> "Operation":
        series = {name: np.hstack([part[name] for part in parts]) for name in parts[0].series}
        return Operation(parts[0].names, series)


class Device(ABC):
    """The data of all devices of one kind in a case, as a frozen dataclass of arrays with a row for each."""

    key: ClassVar[str]  # names the kind in every layer, and its section of the result file
    noun: ClassVar[str]  # for messages
    series: ClassVar[tuple[Series, ...]]
    is_by_bus: ClassVar[bool] = False  # it has a row for each bus, and its series stand in the buses' section
    names: tuple[str, ...]

    @property
    @abstractmethod
    def terminals(self) -> Terminals: ...

    def under_load(self, load_p: Array, load_q: Array) -> Self:
        """The same devices in a case with these loads, bus x period. Each case fits its devices to itself."""
        return self

    def window(self, start: int, stop: int) -> Self:
        """The same devices in periods `start` to `stop - 1`, for whatever `under_load` does not see to."""
        return self

    def stand_in(self, n_periods: int) -> Self:
        """The same devices with no history, and with limits wide enough for any periods of the case."""
        return self

    def idle(self, n_periods: int) -> Operation:
        """What stands in where a schedule says nothing of this kind."""
        shape = len(self.names), n_periods
        return Operation(self.names, {series.name: np.full(shape, series.default) for series in self.series})

    def continued(self, before: Self, kept: Operation) -> Self:
        """This window, starting from the state in which `kept` leaves the window before it."""
        return self
