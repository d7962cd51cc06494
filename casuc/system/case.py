"""A unit commitment problem, as data."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from copy import deepcopy
from dataclasses import dataclass, field, replace
from html import escape
from typing import Any

import numpy as np

from casuc.system.arrays import Array, Flags
from casuc.system.contingencies import Contingencies
from casuc.system.devices.device import Device
from casuc.system.devices.terminals import Terminals
from casuc.system.devices.units import Units
from casuc.system.errors import InputError
from casuc.system.network import Network
from casuc.system.table import Table

SYSTEM = ""  # the reserve region that holds every thermal unit


class Source(ABC):
    """What a case was read from, with its rows out of service. It never changes, so copies of the case share it."""

    @abstractmethod
    def window(self, start: int, stop: int) -> "Source": ...

    @abstractmethod
    def table(self, case: "Case", name: str) -> Table:
        """A table of the case as it is now, for `edit_case`. Its first column holds the labels."""

    def __deepcopy__(self, _memo: Any) -> "Source":
        return self


@dataclass(frozen=True, eq=False, repr=False)
class Case:
    """A network, its devices, and the load and reserve of each period, in per unit."""

    name: str
    network: Network
    units: Units
    load_p: Array  # bus x period
    load_q: Array
    reserve: dict[str, Array]  # region -> requirement per period; always has SYSTEM
    step_hours: float = 1.0
    others: tuple[Device, ...] = ()  # one for each further kind of device that the case has
    times: tuple[str, ...] | None = field(default=None, compare=False)  # a label for each period, if the case has any
    periods_before: int = field(default=0, compare=False)  # in a longer horizon, whose numbers messages then use
    source: Source | None = field(default=None, compare=False)  # for edits; may be older than the fields above
    contingencies: Contingencies | None = None

    def __post_init__(self) -> None:
        if self.times and len(self.times) != self.n_periods:  # as after a `replace` of the loads by a longer horizon
            object.__setattr__(self, "times", None)
        if self.others:
            fitted = tuple(device.under_load(self.load_p, self.load_q) for device in self.others)
            object.__setattr__(self, "others", fitted)

    def device(self, key: str) -> Any:
        """The devices of one kind, such as "storage"; None if the case has none."""
        return next((device for device in self.devices if device.key == key), None)

    @property
    def devices(self) -> tuple[Device, ...]:
        """One for each kind."""
        return (self.units, *self.others)

    @property
    def terminals(self) -> Terminals:
        return Terminals.joined([device.terminals for device in self.devices])

    def with_devices(self, devices: Iterable[Device]) -> "Case":
        units, *others = devices
        assert isinstance(units, Units)
        return replace(self, units=units, others=tuple(others))

    @property
    def n_periods(self) -> int:
        return self.load_p.shape[1]

    @property
    def base_mva(self) -> float:
        return self.network.base_mva

    @property
    def reserve_members(self) -> Flags:
        """Region x unit: who counts towards each entry of `reserve`."""
        return np.array(
            [self.units.thermal & ((name == SYSTEM) | (self.units.region == name)) for name in self.reserve]
        )

    @property
    def reserve_required(self) -> Array:
        """Region x period."""
        return np.array(list(self.reserve.values()))

    def scaled(self, load_scale: float) -> "Case":
        """The same case with active and reactive load multiplied by a factor. It shares no array with this one."""
        return replace(deepcopy(self), load_p=self.load_p * load_scale, load_q=self.load_q * load_scale)

    def window(self, start: int, stop: int) -> "Case":
        """Periods `start` to `stop - 1`, counted from 0. A window after the first has an unknown initial state."""
        span = slice(start, stop)
        reserve = {region: required[span] for region, required in self.reserve.items()}
        times = self.times and self.times[span]
        part = replace(self, load_p=self.load_p[:, span], load_q=self.load_q[:, span], reserve=reserve, times=times)
        part = replace(part, source=self.source and self.source.window(start, stop))
        return deepcopy(part.with_devices(device.window(start, stop) for device in self.devices))

    def stand_in(self, n_periods: int) -> "Case":
        """A case with no load and no history, whose model serves any periods of this one once it has their data."""
        no_load = np.zeros((self.network.n_buses, n_periods))
        blank = replace(
            self,
            load_p=no_load,
            load_q=no_load,
            reserve=dict.fromkeys(self.reserve, no_load[0]),
            times=None,
            source=None,
        )
        return blank.with_devices(device.stand_in(n_periods) for device in self.devices)

    def unit_table(self) -> Table:
        """One row per unit, in MW, Mvar and hours."""
        units, base = self.units, self.base_mva
        return Table(
            unit=units.names,
            bus=self.network.bus_numbers[units.bus],
            kind=units.kind,
            min_mw=units.p_min.min(axis=1) * base,
            max_mw=units.p_max.max(axis=1) * base,
            min_mvar=units.q_min * base,
            max_mvar=units.q_max * base,
            min_up_h=units.min_up * self.step_hours,
            min_down_h=units.min_down * self.step_hours,
            initial_h=units.initial_periods * self.step_hours,
        )

    def period_table(self) -> Table:
        """One row per period, in MW and Mvar."""
        return Table(
            period=np.arange(1, self.n_periods + 1),
            **({"time": self.times} if self.times else {}),
            load_mw=self.load_p.sum(axis=0) * self.base_mva,
            load_mvar=self.load_q.sum(axis=0) * self.base_mva,
            reserve_mw=self.reserve[SYSTEM] * self.base_mva,
            capacity_mw=self.units.p_max.sum(axis=0) * self.base_mva,
        )

    def to_pandas(self, table: str | None = None) -> Any:
        """The unit table as a DataFrame; or "units", "buses", "branches", "periods" or "storage", indexed by label.

        Each may be changed and handed to `edit_case`. The named ones also list what is out of service.
        """
        if table is None:
            return self.unit_table().to_pandas()
        if self.source is None:
            raise InputError(f"{self.name} was built by hand; call edit_case(case).to_pandas({table!r}) instead")
        frame = self.source.table(self, table).to_pandas()
        return frame.set_index(frame.columns[0])

    def __repr__(self) -> str:
        sizes = f"{self.network.n_buses} buses, {self.network.n_branches} branches, {len(self.units)} units"
        return f"{self.name}: {sizes}, {self.n_periods} x {self.step_hours * 60:g} min"

    def _repr_html_(self) -> str:
        return f"<p>{escape(repr(self))}</p>{self.unit_table()._repr_html_()}"
