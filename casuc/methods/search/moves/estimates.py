"""The cost of a period under another commitment, estimated from prices without solving anything.

At any prices, the bill for what the units deliver, less the profits of those that run, is a floor under the period's
cost. The estimate is the highest floor over the prices seen in that period, each at a ladder of levels: a level stands
for how far all prices move when a unit comes or goes. Other devices are taken to go on as they did.
"""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from casuc.methods.dispatching.spans import SpanSolution, worth
from casuc.system import Array, Case, Flags, Indices, Units

_STEPS = 0.003 * 1.8 ** np.arange(11)  # from 0.3 % to a factor of 3
_LEVELS = np.exp(np.r_[0, _STEPS, -_STEPS])
_SCARCITY = 1000  # times the mean price


@dataclass(frozen=True, eq=False)
class Gains:
    """Unit x period: what switching that one unit saves in that period."""

    estimated: Array
    at_fixed_prices: Array


@dataclass(frozen=True, eq=False)
class _Floors:
    """Under a commitment `on`, a period costs at least each entry of `bills - profits @ on`."""

    bills: Array  # one per floor
    profits: Array  # floor x unit


class Estimates:
    def __init__(self, case: Case, remembered: int) -> None:
        self._case, self._curves = case, _CostCurves(case.units)
        self._terminals = case.units.terminals
        self._others_at_buses = case.network.at_buses(case.terminals.bus[len(case.units) :])
        self._floors: list[deque[_Floors]] = [deque(maxlen=remembered) for _ in range(case.n_periods)]

    def learn(self, spans: Iterable[SpanSolution]) -> None:
        for span in spans:
            for column, t in enumerate(span.periods):
                self._floors[t].append(self._floors_at_prices(span, column))

    def single_gains(self, on: Flags) -> Gains:
        gains = Gains(np.zeros(on.shape), np.zeros(on.shape))
        for t in range(on.shape[1]):
            depth, drop = self._depth_and_drop(on, t)
            gains.estimated[:, t] = (depth[:, None] + drop).min(axis=0)
            gains.at_fixed_prices[:, t] = drop[depth.argmin()]
        return gains

    def pair_gains(self, on: Flags, t: int, units: Indices) -> Array:
        """The gain in period t from switching each two of some units."""
        depth, drop = self._depth_and_drop(on, t)
        return (depth[:, None, None] + drop[:, units, None] + drop[:, None, units]).min(axis=0)

    def _depth_and_drop(self, on: Flags, t: int) -> tuple[Array, Array]:
        """How far each floor lies below the highest; and, floor x unit, how far it drops when that unit switches."""
        if not self._floors[t]:
            return np.zeros(1), np.zeros((1, len(on)))
        bills = np.concatenate([floors.bills for floors in self._floors[t]])
        profits = np.concatenate([floors.profits for floors in self._floors[t]])
        heights = bills - profits @ on[:, t]
        return heights.max() - heights, profits * np.where(on[:, t], -1, 1)

    def _floors_at_prices(self, span: SpanSolution, column: int) -> _Floors:
        case, t = self._case, span.periods[column]
        price, reserve_price = span.price[:, column], span.reserve_price[:, column]
        from_others = self._others_at_buses @ (span.p + 1j * span.q)[len(case.units) :, column]
        delivered = span.injection[:, column] + case.load_p[:, t] + 1j * case.load_q[:, t] - from_others
        bill = worth(price, delivered) + reserve_price @ case.reserve_required[:, t]
        at_units, fee = price[case.units.bus], np.zeros(len(case.units))
        if span.own:  # the user's rows charge the units for their output and their running
            p_fee, fee = span.own.p_price[:, column], span.own.on_price[:, column]
            at_units = at_units - p_fee
            bill -= p_fee @ span.schedule.p[:, column]
        bills = _LEVELS * bill
        profits = self._profits(t, at_units, reserve_price @ case.reserve_members) - fee

        # One more floor, at a scarcity price, rules out commitments that lack the capacity.
        scarcity = _SCARCITY * abs(at_units.real).mean()
        needed = span.schedule.p[:, column].sum() + case.reserve_required[:, t].max()
        cost = bills[0] - profits[0] @ span.schedule.on[:, column]
        return _Floors(np.r_[bills, cost + scarcity * needed], np.vstack([profits, scarcity * case.units.p_max[:, t]]))

    def _profits(self, t: int, price: Array, reserve_price: Array) -> Array:
        """Level x unit: what a running unit earns at its best output, with the rest of its capacity as reserve."""
        units, levels = self._case.units, _LEVELS[:, None]
        from_output = self._curves.best_profit(levels * (price.real - reserve_price), t)
        from_capacity = reserve_price * units.p_max[:, t] + self._terminals.reactive_worth(price.imag)
        return from_output + levels * from_capacity


class _CostCurves:
    """The units' cost lines as arrays of line x unit, by rising slope. A unit with fewer lines repeats its last."""

    def __init__(self, units: Units) -> None:
        self._units, most = units, max(map(len, units.cost_lines))
        lines = np.array([np.pad(lines, ((0, most - len(lines)), (0, 0)), "edge") for lines in units.cost_lines])
        by_slope = lines[..., :1].argsort(axis=1)
        self._slope, self._intercept = np.take_along_axis(lines, by_slope, axis=1).T
        self._kinks = -np.diff(self._intercept, axis=0) / np.diff(self._slope, axis=0).clip(min=1e-12)

    def best_profit(self, price: Array, t: int) -> Array:
        """Level x unit, as `price` is. The best output is at the summit of one piece, at a kink, or at a limit."""
        units = self._units
        price = price[:, None] - (0 if units.extra_cost is None else units.extra_cost[:, t])
        summits = (price - self._slope) / np.maximum(2 * units.cost_quadratic, 1e-9)
        kinks = np.broadcast_to(self._kinks, (len(price), *self._kinks.shape))
        p = np.concatenate([summits, kinks], axis=1).clip(units.p_min[:, t], units.p_max[:, t])  # level x output x unit
        cost = units.cost_quadratic * p**2 + (self._slope * p[:, :, None] + self._intercept).max(axis=2)
        return (price * p - cost).max(axis=1)
