"""The AC power flow after an outage. A *state* is each bus's angle, and then each bus's voltage magnitude."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from casuc.check.flows import admittances
from casuc.system import Array, Case, Flags, Indices, Network

Solve = Callable[[Array], Array]

EXACT = 1e-8  # p.u. that a solution may miss at a bus
_NEWTON_STEPS, _IDLE_STEPS = 30, 5  # in all, and in a row without a new best
_LOST = 1e4  # p.u. missed, from which no step leads back


@dataclass(frozen=True, eq=False)
class Response:
    """How the buses answer an outage in one period."""

    holds_voltage: Flags
    share: Array  # of the change in its island's losses


def responses(case: Case, on: Array) -> list[Response]:
    """For each period of a commitment."""
    network, units = case.network, case.units
    at_buses, in_islands = network.at_buses(units.bus), islands(network)
    is_running, is_reference = on > 0.5, network.is_reference[:, None]

    def of_island(values: Array) -> Array:
        return (in_islands @ values)[network.island]

    holds = at_buses @ (1.0 * is_running * (units.q_max > units.q_min)[:, None]) > 0
    holds |= is_reference & (of_island(1.0 * holds) == 0)
    size = at_buses @ (is_running * units.thermal[:, None] * units.p_max.clip(min=0))
    size = np.where(of_island(size) > 0, size, is_reference)
    return [Response(*columns) for columns in zip(holds.T, (size / of_island(size)).T, strict=True)]


def islands(network: Network) -> sp.csr_array:
    """The matrix that adds up the buses of each island."""
    return sp.csr_array((np.ones(network.n_buses), (network.island, np.arange(network.n_buses))))


class Circuit:
    """A network's admittances. Arrays of branch ends have the from ends in their first row."""

    def __init__(self, network: Network) -> None:
        self.network, self.n_buses, self.islands = network, network.n_buses, islands(network)
        self.y_bus, *self._y_ends = admittances(network)
        self.bus = np.array([network.from_bus, network.to_bus])
        # The current into an end is `near * V_here + far * V_there`.
        self.near, self.far = (self._entries(buses) for buses in (self.bus, self.bus[::-1]))

    @staticmethod
    @lru_cache(maxsize=4)
    def of(network: Network) -> "Circuit":
        return Circuit(network)

    def places(self, branches: Indices) -> Indices:
        """Branch x 4: where its two angles and two magnitudes lie in a state."""
        return np.vstack([self.bus[:, branches], self.n_buses + self.bus[:, branches]]).T

    def injection(self, voltage: Array, lost: Indices) -> Array:
        """Bus x outage: the complex power into the network, which lacks one circuit in each column."""
        current, columns = self.y_bus @ voltage, np.arange(len(lost))
        at_ends = voltage[self.bus[:, lost], columns]
        into_branch = self.near[:, lost] * at_ends + self.far[:, lost] * at_ends[::-1]
        current[self.bus[:, lost], columns] -= (1 - self.network.share_left[lost]) * into_branch
        return voltage * current.conj()

    def carried(self, voltage: Array, lost: Indices) -> Array:
        """End x branch x outage: what the ratings limit, current or apparent power.

        A branch that has lost one of several circuits counts as if all were loaded like those that are left, so that
        its whole rating applies.
        """
        carried = np.array([abs(y_end @ voltage) for y_end in self._y_ends])
        carried[:, lost, np.arange(len(lost))] *= self.network.share_left[lost] > 0
        return carried if self.network.line_limit == "current" else carried * abs(voltage)[self.bus]

    def end_powers(self, voltage: Array, branches: Indices) -> tuple[Array, Array]:
        """End x branch: the complex power into some branches. And end x branch x 4: its slopes, as `places` lists."""
        here = voltage[self.bus[:, branches]]
        own, across = abs(here) ** 2 * self.near[:, branches].conj(), here * (self.far[:, branches] * here[::-1]).conj()
        slopes = np.stack([1j * across, -1j * across, (2 * own + across) / abs(here), across / abs(here[::-1])], axis=2)
        slopes[1] = slopes[1][:, [1, 0, 3, 2]]
        return own + across, slopes

    def branch_slopes(self, voltage: Array, branches: Indices) -> Array:
        """Branch x 4 x 4: its part of the Jacobian, with rows and columns as `places` lists."""
        slopes = self.end_powers(voltage, branches)[1]
        return np.concatenate([slopes.real, slopes.imag]).transpose(1, 0, 2)

    def jacobian(self, voltage: Array, lost: int | None = None) -> sp.coo_array:
        """Of the active and then the reactive injections, by the state. Entries at one place add up."""
        slopes = self.branch_slopes(voltage, np.arange(self.network.n_branches))
        if lost is not None:
            slopes[lost] *= self.network.share_left[lost]
        of_shunts = 2 * abs(voltage) * self.network.shunt.conj()
        entries = np.concatenate([slopes.ravel(), of_shunts.real, of_shunts.imag])
        return sp.coo_array((entries, self._pattern), shape=(2 * self.n_buses,) * 2)

    @cached_property
    def _pattern(self) -> tuple[Indices, Indices]:
        places, buses = self.places(np.arange(self.network.n_branches)), np.arange(self.n_buses)
        rows = np.r_[np.repeat(places, 4), buses, self.n_buses + buses]
        return rows, np.r_[np.tile(places, 4).ravel(), self.n_buses + buses, self.n_buses + buses]

    def _entries(self, buses: Indices) -> Array:
        rows = zip(self._y_ends, buses, strict=True)
        return np.array([(y_end * self.network.at_buses(bus).T).sum(axis=1) for y_end, bus in rows])


class PowerFlow:
    """The equations of one period. Each bus injects what it did before the outage, but for its `Response`."""

    def __init__(self, network: Network, state: Array, response: Response) -> None:
        self.circuit, self.state, self.voltage = Circuit.of(network), state, phasors(state)
        self.scheduled = self.voltage * (self.circuit.y_bus @ self.voltage).conj()
        self._network, self._share, self._is_free = network, response.share, ~response.holds_voltage
        self._is_equation = np.r_[np.ones(network.n_buses, bool), self._is_free]
        self._is_unknown = np.r_[~network.is_reference, self._is_free]

    @cached_property
    def jacobian(self) -> sp.coo_array:
        """Before any outage."""
        return self.circuit.jacobian(self.voltage)

    @cached_property
    def solve_intact(self) -> Solve:
        return self.solver(self.jacobian)

    def missed(self, voltage: Array, lost: Indices) -> Array:
        """Equation x outage, once each island's change in losses is shared out."""
        change = self.circuit.injection(voltage, lost) - self.scheduled[:, None]
        shared = self._share[:, None] * (self.circuit.islands @ change.real)[self._network.island]
        return np.vstack([change.real - shared, self._is_free[:, None] * change.imag])

    def newton(self, lost: int) -> Array:
        """The voltages after one outage, by Newton's method from the scheduled ones. NaN if it finds none."""
        state, sizes = self.state.copy(), []
        for _ in range(_NEWTON_STEPS):
            voltage = phasors(state)
            missed = self.missed(voltage[:, None], np.array([lost]))
            sizes.append(abs(missed).max())
            if sizes[-1] <= EXACT:
                return voltage
            if not sizes[-1] < _LOST or len(sizes) - np.argmin(sizes) > _IDLE_STEPS:
                break
            state -= self.solver(self.circuit.jacobian(voltage, lost))(missed)[:, 0]
        return np.full(len(self.voltage), np.nan + 0j)

    def solver(self, jacobian: sp.coo_array, transposed: bool = False) -> Solve:
        """Turns columns of changes in the injections into changes in the state. NaN if the Jacobian is singular."""
        try:
            factors = splu(self._square(jacobian), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.1)
        except RuntimeError:
            return lambda columns: np.full(columns.shape, np.nan)
        given, wanted = (self._is_unknown, self._is_equation) if transposed else (self._is_equation, self._is_unknown)

        def solve(columns: Array) -> Array:
            right, solved = columns[self._is_equation], np.zeros(columns.shape)
            right[~given[self._is_equation]] = 0
            solved[self._is_equation] = factors.solve(right, "T" if transposed else "N")
            solved[self._is_equation & ~wanted] = 0
            return solved

        return solve

    def _square(self, jacobian: sp.coo_array) -> sp.csc_array:
        """A reference angle is fixed. Its column goes to the change in its island's losses."""
        network, sharing = self._network, np.flatnonzero(self._share)
        reference = np.flatnonzero(network.is_reference)[np.argsort(network.island[network.is_reference])]
        kept = self._is_equation[jacobian.row] & self._is_unknown[jacobian.col]
        rows, columns = (
            np.r_[jacobian.row[kept], sharing],
            np.r_[jacobian.col[kept], reference[network.island[sharing]]],
        )
        number = np.cumsum(self._is_equation) - 1
        entries = np.r_[jacobian.data[kept], -self._share[sharing]]
        return sp.csc_array((entries, (number[rows], number[columns])), shape=(number[-1] + 1,) * 2)


def phasors(state: Array) -> Array:
    angle, magnitude = np.split(state, 2)
    return magnitude * np.exp(1j * angle)
