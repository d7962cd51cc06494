"""Lines, switches and transformers, as MATPOWER's branches."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from casuc.io.foreign.draft import Notes, matrix
from casuc.io.foreign.psse.buses import Buses
from casuc.io.foreign.psse.records import Columns, RawFile, Record
from casuc.io.matpower.columns import ISOLATED, PQ
from casuc.system import Array

_WINDING_OUT = (4, 2, 3)  # the STAT that takes out only winding 1, 2 or 3


@dataclass(frozen=True, eq=False)
class Branches:
    matrix: Array
    at_from: Array  # further admittances, in per unit
    at_to: Array
    labels: Array

    @staticmethod
    def of(data: Columns, z: Array, at_from: Any = 0, at_to: Any = 0, **columns: Any) -> "Branches":
        """`data` has the ratings."""
        ratings = {f"RATE_{letter}": data.numbers(f"RATE{k}", 0) for k, letter in enumerate("ABC", 1)}
        is_negative = columns["BR_STATUS"] & (ratings["RATE_A"] < 0)
        data.refuse_where(is_negative, "RATE1", "a rating cannot be negative; 0 means no limit")
        none = np.zeros(len(data), complex)
        rows = matrix("branch", len(data), BR_R=z.real, BR_X=z.imag, **ratings, **columns)
        return Branches(rows, none + at_from, none + at_to, data.labels)

    @staticmethod
    def joined(parts: "list[Branches]") -> "Branches":
        return Branches(*(np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])))


def lines(raw: RawFile, buses: Buses) -> Branches:
    data = raw["branch"]
    z = data.numbers("R", 0) + 1j * data.numbers("X")
    at_from, at_to = (data.numbers(f"G{end}", 0) + 1j * data.numbers(f"B{end}", 0) for end in "IJ")
    return Branches.of(data, z, at_from, at_to, BR_B=data.numbers("B", 0), **_connection(data, buses))


def switches(raw: RawFile, buses: Buses) -> Branches:
    data = raw["system switching device"]
    return Branches.of(data, 1j * data.numbers("X", 1e-4), **_connection(data, buses, states=(0, 1, 2)))


def two_windings(raw: RawFile, buses: Buses, base: float, notes: Notes) -> Branches:
    """The impedance lies between two ideal transformers. MATPOWER has only the first, so the second scales it."""
    group = _Transformers(raw, 2, buses, base, notes)
    first, second = group.ratio(0), group.ratio(1)
    turns = {"TAP": first / second, "SHIFT": group.windings[0].numbers("ANG", 0)}
    z = group.impedance("1-2") * second**2
    return Branches.of(group.windings[0], z, group.magnetising(), **turns, **_connection(group.data, buses))


def three_windings(raw: RawFile, buses: Buses, base: float, notes: Notes) -> tuple[Array, Branches]:
    """The rows of the star buses, and a branch to them from each winding."""
    group = _Transformers(raw, 3, buses, base, notes)
    state = group.data.choices("STAT", range(5), 1)
    is_on = [(state != 0) & (state != out) for out in _WINDING_OUT]
    star = np.nanmax([0, *buses.numbers]) + 1 + np.arange(len(group.data))
    z12, z23, z31 = map(group.impedance, ("1-2", "2-3", "3-1"))
    legs = [
        Branches.of(
            group.windings[k],
            z / 2,
            group.magnetising() if k == 0 else 0,
            F_BUS=buses.numbers[group.rows[k]],
            T_BUS=star,
            TAP=group.ratio(k),
            SHIFT=group.windings[k].numbers("ANG", 0),
            BR_STATUS=is_on[k],
        )
        for k, z in enumerate((z12 + z31 - z23, z12 + z23 - z31, z23 + z31 - z12))
    ]
    notes.name("Star buses of three-winding transformers", star.astype(int), group.data.labels)
    voltage = {"VM": group.impedances.numbers("VMSTAR", 1), "VA": group.impedances.numbers("ANSTAR", 0)}
    is_live = np.any([is_on[k] & buses.is_live[group.rows[k]] for k in range(3)], axis=0)
    notes.assume("voltages of 0.5 to 1.5 p.u. at the star point of the transformer in {}.", group.data.labels[is_live])
    kinds = np.where(is_live, PQ, ISOLATED)
    return matrix("bus", len(star), BUS_I=star, BUS_TYPE=kinds, VMIN=0.5, VMAX=1.5, **voltage), Branches.joined(legs)


def _connection(data: Columns, buses: Buses, states: tuple[int, ...] = (0, 1)) -> dict[str, Array]:
    start, end = buses.rows(data, "I"), buses.rows(data, "J")
    is_on = data.choices("STAT", states, 1) != 0
    is_loop = abs(data.numbers("I")) == abs(data.numbers("J"))
    data.refuse_where(is_on & is_loop & buses.is_live[start], "J", "both ends are at this bus; correct one")
    return {"F_BUS": buses.numbers[start], "T_BUS": buses.numbers[end], "BR_STATUS": is_on}


class _Transformers:
    """Those with one number of windings. All that it gives is in per unit of the system and the buses."""

    def __init__(self, raw: RawFile, n_windings: int, buses: Buses, base: float, notes: Notes) -> None:
        records: list[Record] = [lines for lines in raw.records.get("transformer", []) if len(lines) == 2 + n_windings]
        kinds = ["transformer", "impedance", *["winding"] * n_windings]
        columns = (Columns(raw, kind, [record[k] for record in records]) for k, kind in enumerate(kinds))
        self.data, self.impedances, *self.windings = columns
        self.rows = [buses.rows(self.data, name) for name in "IJK"[:n_windings]]
        self._kv, self._base = [buses.kv[rows] for rows in self.rows], base
        self._cw, self._cz = (self.data.choices(code, (1, 2, 3), 1) for code in ("CW", "CZ"))
        is_on = self.data.numbers("STAT", 1) != 0
        for winding in self.windings if n_windings == 3 else self.windings[:1]:
            notes.lose(
                "Taps and phase shifts stay as they are, without their control: {}.",
                winding.labels[is_on & (winding.numbers("COD", 0) > 0)],
            )
            is_corrected = is_on & (winding.numbers("TAB", 0) != 0) & bool(raw.records.get("impedance correction"))
            winding.refuse_where(is_corrected, "TAB", "casuc has no impedance correction; correct R and X, and write 0")

    def ratio(self, k: int) -> Array:
        winding, kv = self.windings[k], self._kv[k]
        given = winding.numbers("WINDV", np.where(self._cw == 2, kv, 1))
        ratio = given * np.select([self._cw == 2, self._cw == 3], [1 / kv, self._nominal(k)], 1)
        winding.refuse_where((ratio <= 0) | np.isinf(ratio), "WINDV", "expected a ratio above 0, and a bus with BASKV")
        return ratio

    def impedance(self, pair: str) -> Array:
        r = self.impedances.numbers(f"R{pair}", 0)
        x = self.impedances.numbers(f"X{pair}")
        mva = self._mva(pair, self._cz != 1)
        is_loss = self._cz == 3  # then R is the load loss in watts, and X the size of the impedance
        r = np.where(is_loss, r / 1e6 / mva, r)
        self.impedances.refuse_where(is_loss & (abs(x) < abs(r)), f"X{pair}", "the load loss alone needs more")
        x = np.where(is_loss, np.sign(x) * np.sqrt(x**2 - r**2), x)
        return (r + 1j * x) * np.where(self._cz == 1, 1, self._base / mva)

    def magnetising(self) -> Array:
        first, second = self.data.numbers("MAG1", 0), self.data.numbers("MAG2", 0)
        is_loss = self.data.choices("CM", (1, 2), 1) == 2  # then in watts, and the exciting current
        conductance, size = first / 1e6 / self._base, second * self._mva("1-2", is_loss) / self._base
        at_nominal = conductance - 1j * np.sqrt((size**2 - conductance**2).clip(min=0))
        return np.where(is_loss, at_nominal / self._nominal(0) ** 2, first + 1j * second)

    def _nominal(self, k: int) -> Array:
        nominal_kv = self.windings[k].numbers("NOMV", 0)
        return np.where(nominal_kv == 0, 1, nominal_kv / self._kv[k])

    def _mva(self, pair: str, is_used: Array) -> Array:
        mva = self.impedances.numbers(f"SBASE{pair}", self._base)
        self.impedances.refuse_where(is_used & (mva <= 0), f"SBASE{pair}", "expected MVA above 0")
        return mva
