"""The cost of a period under another commitment, estimated from prices without solving anything.

At any prices, the load's bill less the profits of the running units is a lower estimate of the period's cost. The
estimate here is the highest over the prices seen in that period, each at a ladder of levels: a level stands for how
far all prices move when a unit comes or goes.
"""

from collections import deque
from collections.abc import Iterable

import numpy as np

from casuc.formulation.skeleton import reactive_limits
from casuc.methods.blocks import Block
from casuc.system import Array, Case, Flags, Indices

_STEPS = 0.003 * 1.8 ** np.arange(11)
_LEVELS = np.exp(np.r_[0, _STEPS, -_STEPS])
_SCARCITY = 1000  # times the mean price
_REMEMBERED = 8  # sets of prices per period


class Estimates:
    def __init__(self, case: Case) -> None:
        self._case, self._seen = case, set[Block]()
        self._sets: list[deque[tuple[Array, Array]]] = [deque(maxlen=_REMEMBERED) for _ in range(case.n_periods)]
        self._q_min, self._q_max = reactive_limits(case)
        units, most = case.units, max(map(len, case.units.cost_lines))
        lines = np.array([np.pad(lines, ((0, most - len(lines)), (0, 0)), "edge") for lines in units.cost_lines])
        self._slope, self._intercept = np.take_along_axis(lines, lines[..., :1].argsort(axis=1), axis=1).T
        self._kinks = -np.diff(self._intercept, axis=0) / np.diff(self._slope, axis=0).clip(min=1e-12)

    def learn(self, blocks: Iterable[Block]) -> None:
        case = self._case
        for block in blocks:
            if block in self._seen:
                continue
            self._seen.add(block)
            for column, t in enumerate(block.periods):
                price, reserve_price = block.price[:, column], block.reserve_price[:, column]
                demand = block.injection[:, column] + case.load_p[:, t] + 1j * case.load_q[:, t]
                bill = (price.conj() * demand).real.sum() + reserve_price @ case.reserve_required[:, t]
                at_unit, for_reserve = price[case.units.bus], reserve_price @ case.reserve_members
                bills, profits = _LEVELS * bill, self._profits(t, at_unit, for_reserve)
                # One more set, at a scarcity price, rules out commitments that lack the capacity.
                scarcity = _SCARCITY * abs(at_unit.real).mean()
                needed = block.p[:, column].sum() + case.reserve_required[:, t].max()
                cost = bills[0] - profits[0] @ block.on[:, column]
                self._sets[t].append(
                    (np.r_[bills, cost + scarcity * needed], np.vstack([profits, scarcity * case.units.p_max[:, t]]))
                )

    def single_gains(self, on: Flags) -> tuple[Array, Array]:
        """Unit x period: the gain from switching that one unit; and the same if prices stayed as they are."""
        gains, at_fixed_prices = np.zeros(on.shape), np.zeros(on.shape)
        for t in range(on.shape[1]):
            lead, change = self._position(on, t)
            gains[:, t], at_fixed_prices[:, t] = (lead[:, None] + change).min(axis=0), change[lead.argmin()]
        return gains, at_fixed_prices

    def pair_gains(self, on: Flags, t: int, units: Indices) -> Array:
        """The gain in period t from switching each two of some units."""
        lead, change = self._position(on, t)
        return (lead[:, None, None] + change[:, units, None] + change[:, None, units]).min(axis=0)

    def _position(self, on: Flags, t: int) -> tuple[Array, Array]:
        """For each set of prices: how far its estimate lies below the highest, and how much each switch lowers it."""
        if not self._sets[t]:
            return np.zeros(1), np.zeros((1, len(on)))
        bills, profits = (np.concatenate(part) for part in zip(*self._sets[t], strict=True))
        estimates = bills - profits @ on[:, t]
        return estimates.max() - estimates, profits * np.where(on[:, t], -1, 1)

    def _profits(self, t: int, price: Array, reserve_price: Array) -> Array:
        """Level x unit: what a running unit earns at its best output."""
        units, level = self._case.units, _LEVELS[:, None]
        margin, a = level * (price.real - reserve_price), units.cost_quadratic
        # The best output is at the summit of one piece of the cost curve, at a kink, or at a limit.
        summits = (margin[:, None] - self._slope) / np.maximum(2 * a, 1e-9)
        p = np.concatenate([summits, np.broadcast_to(self._kinks, (len(level), *self._kinks.shape))], axis=1)
        p = p.clip(units.p_min[:, t], units.p_max[:, t])
        cost = a * p**2 + (self._slope * p[:, :, None] + self._intercept).max(axis=2)
        side_income = reserve_price * units.p_max[:, t] + np.maximum(price.imag * self._q_min, price.imag * self._q_max)
        return (margin[:, None] * p - cost).max(axis=1) + level * side_income
