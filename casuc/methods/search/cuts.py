"""What the AC prices of solved periods say about the network, as linear cuts for the master.

At a period's optimum, with prices `λ` and net injections `s*`, the network carries no nearby injections `s` with
`λ·s < λ·s*`. All periods share one network, so a cut from any period applies to each, at that period's load.
Where the user's rows put a price on a watched quantity, such as a flow, the cut counts its worth beside `λ·s`.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from casuc.formulation.master import Cuts
from casuc.formulation.own.watched import Watched
from casuc.methods.dispatching.spans import SpanSolution, worth
from casuc.methods.scales import usual_unit_power
from casuc.system import Array, Case, Indices

_BROKEN = 1e-5  # p.u., by which a cut is missed before the master gets it
_STEEPEST = 1000  # the most for a watched quantity's coefficient, so that HiGHS gets no wild row
_NOISE = 1e-4  # share of the usual price; lower prices, as under curtailed wind, point nowhere


@dataclass(frozen=True, eq=False)
class _Halfspaces:
    """In every period t, cut k reads `supplied(...)[k, t] >= least[k, t]`."""

    per_output: Array  # cut x terminal
    per_running: Array
    per_watched: Array  # cut x watched quantity
    least: Array  # cut x period

    def __len__(self) -> int:
        return len(self.least)

    def supplied(self, p: Array, running: Array, watched: Array) -> Array:
        """Cut x period: the left-hand sides."""
        return self.per_output @ p + self.per_running @ running + self.per_watched @ watched

    def followed_by(self, more: "_Halfspaces") -> "_Halfspaces":
        return _Halfspaces(
            per_output=np.vstack([self.per_output, more.per_output]),
            per_running=np.vstack([self.per_running, more.per_running]),
            per_watched=np.vstack([self.per_watched, more.per_watched]),
            least=np.vstack([self.least, more.least]),
        )


class CutPool:
    """Every cut for every period. The master sees a cut in the period it came from, and wherever it was broken."""

    def __init__(self, case: Case, watched: Watched) -> None:
        self._case, self._terminals, self._watched = case, case.terminals, watched
        none = np.zeros((0, len(self._terminals)))
        self._cuts = _Halfspaces(none, none, np.zeros((0, len(watched))), np.zeros((0, case.n_periods)))
        self._enforced = np.zeros((0, 2), dtype=int)  # rows of (cut, period), in the order in which they came
        self._latest: dict[int, tuple[int, float]] = {}  # by period: its position among the enforced, and its scale
        self._noise = _NOISE * usual_unit_power(case)
        self._operating_points: list[SpanSolution] = []

    @property
    def n_enforced(self) -> int:
        return len(self._enforced)

    def enforced(self, positions: slice) -> Cuts:
        cuts, (cut, period) = self._cuts, self._enforced[positions].T
        return Cuts(period, cuts.per_output[cut], cuts.per_running[cut], cuts.per_watched[cut], cuts.least[cut, period])

    def expected_duals(self, positions: slice) -> Array:
        """A guess: each period's latest cut has the prices that it came from, and the others do not bind."""
        duals = np.zeros(self.n_enforced)
        for position, dual in self._latest.values():
            duals[position] = dual
        return duals[positions]

    def learn(self, spans: Iterable[SpanSolution]) -> None:
        for span in spans:
            if span.is_solved:
                self._learn(span)
        # The network is not convex, so a cut may exclude a known operating point. It is weakened until it does not.
        least = self._cuts.least
        for span in self._operating_points:
            supplied = self._cuts.supplied(span.p, span.running, span.watched)
            least[:, span.periods] = np.minimum(least[:, span.periods], supplied)

    def add(self, price: Array, watched_price: Array, level: Array, periods: Indices) -> None:
        """Add a cut `price·s + watched_price·watched >= level` for each column, and enforce it in its period."""
        # With no price above 1, a cut is never broken by more than the power that is missing.
        scale = np.maximum(abs(price.real), abs(price.imag)).max(axis=0).clip(min=1e-9)
        scale = np.maximum(scale, abs(watched_price).max(axis=0, initial=0) / _STEEPEST)
        price, level = price / scale, level / scale
        at_terminal = price[self._terminals.bus].T
        new = _Halfspaces(
            per_output=at_terminal.real,
            per_running=self._terminals.reactive_worth(at_terminal.imag),  # reactive power is free
            per_watched=(watched_price / scale).T,
            least=level[:, None] + price.real.T @ self._case.load_p + price.imag.T @ self._case.load_q,
        )
        # A unit whose reactive output is watched earns what that is worth, and not the most that it could.
        is_output = self._watched.is_reactive_output
        units = self._watched.row[is_output]
        new.per_running[:, units], new.per_watched[:, is_output] = 0, at_terminal.imag[:, units]
        self._latest |= {t: (self.n_enforced + k, scale[k]) for k, t in enumerate(periods.tolist())}
        self._enforce(len(self._cuts) + np.arange(len(new)), periods)
        self._cuts = self._cuts.followed_by(new)

    def enforce(self, p: Array, running: Array, watched: Array, short: Array) -> None:
        """Show the master each period's most broken cut."""
        excess = self._cuts.least - self._cuts.supplied(p, running, watched) - short
        excess[*self._enforced.T] = 0
        periods = np.flatnonzero(excess.max(axis=0, initial=0) > _BROKEN)
        if len(periods):
            self._enforce(excess[:, periods].argmax(axis=0), periods)

    def _learn(self, span: SpanSolution) -> None:
        watched_price = span.watched_price * ~self._watched.is_reactive_output[:, None]
        level = worth(span.price, span.injection) + worth(watched_price, span.watched) + span.overload_cost
        is_telling = np.vstack([abs(span.price), abs(watched_price)]).max(axis=0) > self._noise
        periods = np.array(span.periods)[is_telling]
        self.add(span.price[:, is_telling], watched_price[:, is_telling], level[is_telling], periods)
        if not span.is_short:
            self._operating_points.append(span)

    def _enforce(self, cuts: Indices, periods: Indices) -> None:
        self._enforced = np.vstack([self._enforced, np.column_stack([cuts, periods])])
