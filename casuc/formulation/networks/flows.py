"""Branch flows and bus balances. They are linear in three products of the voltages, which each network supplies."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from casuc.algebra import Expression, Model
from casuc.formulation.labels import bus_labels
from casuc.system import Array, Case, Flags, Indices, Network


@dataclass(frozen=True)
class Products:
    square: Expression  # |V|^2, bus x period
    square_from: Expression  # the same at each branch's ends, branch x period
    square_to: Expression
    real: Expression  # of V_from conj(V_to), branch x period
    imaginary: Expression


@dataclass(frozen=True)
class Outflow:
    """What the branches and the shunt take from each bus, bus x period."""

    p: Expression
    q: Expression
    ends: tuple["BranchEnd", ...] = ()

    def flows(self) -> dict[str, Expression]:
        """What enters the branches at either end, branch x period, by names such as "p_from"."""
        return {f"{part}_{end.name}": getattr(end, part) for end in self.ends for part in "pq"}


AddNetwork = Callable[[Model, Case], Outflow]


@dataclass(frozen=True)
class BranchEnd:
    """One end of every branch. The current into the branch is `near * V_here + far * V_there`."""

    name: str
    bus: Indices
    near: Array
    far: Array
    here: Expression  # |V_here|^2
    there: Expression
    real: Expression  # of V_here conj(V_there)
    imaginary: Expression

    @property
    def p(self) -> Expression:
        return self.near.real * self.here + self.far.real * self.real + self.far.imag * self.imaginary

    @property
    def q(self) -> Expression:
        return -self.near.imag * self.here - self.far.imag * self.real + self.far.real * self.imaginary

    @property
    def squared_current(self) -> Expression:
        cross = 2 * self.near * self.far.conj()
        squares = abs(self.near) ** 2 * self.here + abs(self.far) ** 2 * self.there
        return squares + (cross.real * self.real - cross.imag * self.imaginary)


def branch_ends(network: Network, w: Products) -> tuple[BranchEnd, BranchEnd]:
    series = 1 / (network.resistance + 1j * network.reactance)[:, None]
    own = series + 0.5j * network.charging[:, None]
    tap = network.tap[:, None]
    turns = tap * np.exp(1j * network.shift[:, None])
    at_from, at_to = w.square_from, w.square_to
    return (
        BranchEnd("from", network.from_bus, own / tap**2, -series / turns.conj(), at_from, at_to, w.real, w.imaginary),
        BranchEnd("to", network.to_bus, own, -series / turns, at_to, at_from, w.real, -w.imaginary),
    )


def outflow(network: Network, w: Products, ends: tuple[BranchEnd, BranchEnd]) -> Outflow:
    p = network.shunt.real[:, None] * w.square
    q = -network.shunt.imag[:, None] * w.square
    for end in ends:
        p += network.at_buses(end.bus) @ end.p
        q += network.at_buses(end.bus) @ end.q
    return Outflow(p, q, ends)


def add_balances(model: Model, case: Case, net_p: Expression, net_q: Expression, out: Outflow) -> None:
    model.constraint("p_balance", net_p - out.p == 0, labels=bus_labels(case))
    model.constraint("q_balance", net_q - out.q == 0, labels=bus_labels(case))


def ratings(network: Network) -> tuple[Array, Flags]:
    """Each branch's rating, with 1 in place of none, and whether it has one; as columns."""
    is_rated = np.isfinite(network.rating)[:, None]
    return np.where(is_rated, network.rating[:, None], 1), is_rated


def bus_pairs(network: Network) -> tuple[Array, Array, Array, Array]:
    """The pairs of connected buses; and for each branch its pair, and -1 if it runs against the pair's order."""
    ends = np.column_stack([network.from_bus, network.to_bus])
    pairs, pair = np.unique(np.sort(ends, axis=1), axis=0, return_inverse=True)
    return pairs[:, 0], pairs[:, 1], pair.ravel(), np.where(network.from_bus <= network.to_bus, 1, -1)[:, None]
