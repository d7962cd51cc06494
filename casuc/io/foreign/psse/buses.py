"""The buses of a RAW file, with their loads and shunts."""

import numpy as np

from casuc.io.foreign.draft import Notes, matrix
from casuc.io.foreign.psse.records import Columns, RawFile
from casuc.io.matpower.columns import ISOLATED
from casuc.system import Array, Indices, InputError


class Buses:
    def __init__(self, raw: RawFile) -> None:
        self.data = data = raw["bus"]
        if not len(data):
            raise InputError(f"{raw.source}: has no bus data")
        self.numbers = data.numbers("I")
        self.kv = data.numbers("BASKV", 0)
        self.types = data.choices("IDE", (1, 2, 3, 4), 1)
        self._order = np.argsort(self.numbers)
        is_repeated = ~np.isin(np.arange(len(data)), np.unique(self.numbers, return_index=True)[1])
        data.refuse_where((self.numbers < 0) | (self.numbers % 1 > 0), "I", "expected a whole number, not negative")
        data.refuse_where(is_repeated & (self.numbers >= 0), "I", "an earlier bus has this number; give each its own")
        self.is_live = self.types != ISOLATED

    def rows(self, data: Columns, name: str) -> Indices:
        """Of the buses in a field. A minus sign only marks the metered end."""
        numbers = abs(data.numbers(name))
        rows = self._order[np.searchsorted(self.numbers, numbers, sorter=self._order).clip(max=len(self.numbers) - 1)]
        data.refuse_where((self.numbers[rows] != numbers) & ~np.isnan(numbers), name, "the bus data have no such bus")
        return rows

    def totals(self, data: Columns, values: Array) -> Array:
        """By bus, of records that each have one."""
        totals = np.zeros(len(self.numbers), complex)
        np.add.at(totals, self.rows(data, "I"), values)
        return totals


def bus_matrix(raw: RawFile, buses: Buses, notes: Notes) -> Array:
    data, vm = buses.data, buses.data.numbers("VM", 1)
    load, shunt = _loads(raw["load"], buses, vm, notes)
    shunt += _shunts(raw, buses, notes)
    lowest, highest = _voltage_limits(buses, notes)
    notes.name("Buses", buses.numbers.astype(int), data.texts("NAME"))
    return matrix(
        "bus",
        len(data),
        BUS_I=buses.numbers,
        BUS_TYPE=buses.types,
        PD=load.real,
        QD=load.imag,
        GS=shunt.real,
        BS=shunt.imag,
        BUS_AREA=data.numbers("AREA", 1),
        VM=vm,
        VA=data.numbers("VA", 0),
        BASE_KV=buses.kv,
        ZONE=data.numbers("ZONE", 1),
        VMAX=highest,
        VMIN=lowest,
    )


def _voltage_limits(buses: Buses, notes: Notes) -> tuple[Array, Array]:
    data = buses.data
    lowest, highest = data.numbers("NVLO", np.nan), data.numbers("NVHI", np.nan)
    lacking = buses.numbers[np.isnan(lowest + highest)].astype(int)
    notes.assume("voltages of 0.9 to 1.1 p.u. at bus {}, where NVLO or NVHI is missing.", lacking)
    lowest, highest = np.nan_to_num(lowest, nan=0.9), np.nan_to_num(highest, nan=1.1)
    data.refuse_where(buses.is_live & (lowest < 0), "NVLO", "a voltage limit cannot be negative")
    is_empty = (highest < lowest) | (highest == 0)
    data.refuse_where(buses.is_live & is_empty, "NVHI", "expected a voltage above 0, and not below NVLO")
    return lowest, highest


def _loads(data: Columns, buses: Buses, vm: Array, notes: Notes) -> tuple[Array, Array]:
    """The power, and the admittance. Unlike QL, a positive YQ is capacitive."""
    is_on = data.choices("STATUS", (0, 1), 1)

    def part(active: str, reactive: str) -> Array:
        return is_on * (data.numbers(active, 0) + 1j * data.numbers(reactive, 0))

    power = part("PL", "QL")
    if data.raw.revision >= 34:
        power -= (data.numbers("DGENF", 0) != 0) * part("DGENP", "DGENQ")
    current = part("IP", "IQ")
    notes.lose("Constant-current loads become constant power, at the stored voltage: {}.", data.labels[current != 0])
    return buses.totals(data, power + current * vm[buses.rows(data, "I")]), buses.totals(data, part("YP", "YQ"))


def _shunts(raw: RawFile, buses: Buses, notes: Notes) -> Array:
    fixed, switched = raw["fixed shunt"], raw["switched shunt"]
    admittance = fixed.choices("STATUS", (0, 1), 1) * (fixed.numbers("GL", 0) + 1j * fixed.numbers("BL", 0))
    is_on = switched.choices("STAT", (0, 1), 1) == 1
    is_controlled = is_on & (switched.numbers("MODSW", 1) != 0)
    notes.lose("Switched shunts stay at BINIT, and their blocks are left out: {}.", switched.labels[is_controlled])
    return buses.totals(fixed, admittance) + buses.totals(switched, 1j * is_on * switched.numbers("BINIT", 0))
