"""What each converter yields: the tables of a case folder, and all that must be said about them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

import numpy as np

from casuc.io.cases.folder import matrix_at_rows
from casuc.io.cases.settings import Settings
from casuc.io.faults import Faults
from casuc.io.matpower.columns import PLACES
from casuc.io.matpower.reader import Grid
from casuc.spelling import listed
from casuc.system import Array, InputError, Table

ASSUMED_PRICE = 30  # per MWh, where a file has no costs
_QUANTITIES = {
    "PD": "its load in MW",
    "QD": "its load in Mvar",
    "GS": "its shunts in MW",
    "BS": "its shunts in Mvar",
    "PMIN": "its least MW",
    "PMAX": "its most MW",
    "QMIN": "its least Mvar",
    "QMAX": "its most Mvar",
    "BR_R": "its resistance in p.u.",
    "BR_X": "its reactance in p.u.",
    "BR_B": "its charging in p.u.",
    "TAP": "its ratio",
    "SHIFT": "its phase shift",
    "RATE_B": "its second rating",
    "RATE_C": "its third rating",
}


@dataclass
class Notes:
    """Each method takes a sentence with `{}` for the elements that it is about, and does nothing if there are none."""

    source: str
    assumptions: list[str] = field(default_factory=list)
    losses: list[str] = field(default_factory=list)  # what is left out, or comes over changed
    legend: list[str] = field(default_factory=list)  # the user's names, for what a case knows only by number
    faults: Faults = field(default_factory=Faults)

    def assume(self, sentence: str, elements: Iterable[Any] = ("all",)) -> None:
        if names := listed(elements):
            self.assumptions.append(f"Assumed: {sentence.format(names)}")

    def lose(self, sentence: str, elements: Iterable[Any]) -> None:
        if names := listed(elements):
            self.losses.append(sentence.format(names))

    def refuse(self, problem: str, elements: Iterable[Any]) -> None:
        if names := listed(elements):
            self.faults.add(self.source, problem.format(names))

    def name(self, title: str, numbers: Iterable[Any], names: Iterable[Any]) -> None:
        if pairs := [f"{number} is {name}" for number, name in zip(numbers, names, strict=True) if name]:
            self.legend.append(f"{title}: {'; '.join(pairs)}.")


class ConvertedGrid(Grid):
    """A grid whose matrices the user has never seen, so that its errors name an element and a quantity.

    A converter checks the user's own fields first. What is left for these errors is mostly a result out of range.
    """

    def where(self, name: str, row: int | None = None) -> str:
        labels = self.labels.get(PLACES[name][0] if name in PLACES else name, ())
        element = labels[row] if row is not None and row < len(labels) else None
        return ", ".join(filter(None, (self.source, element, _QUANTITIES.get(name))))


@dataclass(frozen=True, eq=False)
class Draft:
    grid: Grid
    units: Table
    settings: Settings
    notes: Notes
    periods: Table | None = None  # without them, one period at the network's own loads
    storage: Table | None = None


def matrix(name: str, size: int, **columns: Any) -> Array:
    """A MATPOWER matrix, with the usual values in the columns that are not given."""
    usual = {
        "bus": {"BUS_AREA": 1, "VM": 1, "ZONE": 1},
        "gen": {"VG": 1, "MBASE": 100},
        "branch": {"ANGMIN": -360, "ANGMAX": 360},
        "dcline": {"VF": 1, "VT": 1},
    }
    return matrix_at_rows(name, np.arange(1, size + 1), dict(usual[name]), **columns)


def add_shunts(grid: Grid, buses: Array, mva: Array) -> None:
    """`mva` is MW taken and Mvar given at 1 p.u., as a complex number. The checks name an unknown bus later."""
    order = np.argsort(grid["BUS_I"])
    rows = order[np.searchsorted(grid["BUS_I"], buses, sorter=order).clip(max=len(order) - 1)]
    np.add.at(grid["GS"], rows, np.real(mva))
    np.add.at(grid["BS"], rows, np.imag(mva))


def add_end_shunts(grid: Grid, at_from: Array, at_to: Array, notes: Notes, fields: str = "") -> None:
    """A branch holds nothing but its charging, so its other admittances go to its buses. They are in per unit.

    `fields` says where the user has given them.
    """
    has_any = grid.live_branches & ((at_from != 0) | (at_to != 0))
    for column, admittance in (("F_BUS", at_from), ("T_BUS", at_to)):
        add_shunts(grid, grid[column][has_any], admittance[has_any] * grid.base_mva)
    what = f"the iron losses and end shunts ({fields})" if fields else "the iron losses and end shunts"
    notes.assume(
        what + " of {} are shunts of the buses. The power flow is the same, but they do not count towards the "
        "branch's rating, and they stay after its outage.",
        dict.fromkeys(grid.labels["branch"][has_any]),
    )


def distinct_names(wanted: Sequence[str], spare: Sequence[str]) -> list[str]:
    """A name that is missing or cannot be printed gives way to the spare one. A repeated one is joined by it."""
    names = [name if name.isprintable() and name else other for name, other in zip(wanted, spare, strict=True)]
    _, position, count = np.unique(names, return_inverse=True, return_counts=True)
    return [
        f"{name} ({other})" if n > 1 else name for name, other, n in zip(names, spare, count[position], strict=True)
    ]


def library(name: str) -> Any:
    """One that an extra of the same name installs."""
    try:
        return import_module(name)
    except ImportError as error:
        raise InputError(f'this needs {name} ({error}); install it with: pip install "casuc[{name}]"') from None
