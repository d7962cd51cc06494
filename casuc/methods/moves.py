"""Small changes to a commitment that keep the minimum times: decommit, commit, shift and swap."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy.sparse as sp

from casuc.methods.estimate import Estimates
from casuc.system import Array, Flags, Units

_SHIFTS = (1, 2, 3)  # periods by which either end of a run may move
_LONGEST = 48  # periods in a new run or a new break
_PAIRED = 30  # flips per period that are tried in pairs
_PAIRS = 100  # pairs kept, per period of the horizon

Flip = tuple[int, int, int]  # a unit, and the periods from and before which it changes state


@dataclass(frozen=True)
class Move:
    flips: tuple[Flip, ...]
    switching: float  # the change in start-up and shut-down cost
    gain: float  # estimated

    @property
    def reach(self) -> slice:
        """The periods it changes, and their neighbours, whose start-up and shut-down limits it changes."""
        return slice(max(min(flip[1] for flip in self.flips) - 1, 0), max(flip[2] for flip in self.flips) + 1)


def applied(moves: list[Move], on: Flags) -> Flags:
    changed = on.copy()
    for unit, start, stop in (flip for move in moves for flip in move.flips):
        changed[unit, start:stop] ^= True
    return changed


def independent(moves: Iterable[Move], units: Units) -> list[Move]:
    """Take moves in turn that share no period with an earlier one, and no minimum time of a unit."""
    is_near = np.zeros(units.p_max.shape, dtype=bool)
    chosen, is_busy, memory = [], is_near[0].copy(), np.maximum(units.min_up, units.min_down)
    for move in moves:
        if not is_busy[move.reach].any() and not any(is_near[unit, a:b].any() for unit, a, b in move.flips):
            chosen.append(move)
            is_busy[move.reach] = True
            for unit, start, stop in move.flips:
                is_near[unit, max(start - memory[unit], 0) : stop + memory[unit]] = True
    return chosen


def promising_moves(units: Units, on: Flags, estimates: Estimates, least_gain: float) -> list[Move]:
    """Single flips and overlapping pairs of them, by descending estimated gain."""
    gains, at_fixed_prices = estimates.single_gains(on)
    singles = list(_single_moves(units, on, gains))
    pairs = _pairs(singles, on, estimates, gains, at_fixed_prices) if singles else []
    return sorted((move for move in singles + pairs if move.gain > least_gain), key=lambda move: -move.gain)


def _pairs(singles: list[Move], on: Flags, estimates: Estimates, gains: Array, at_fixed_prices: Array) -> list[Move]:
    """A flip that would move prices too far may pay together with one that moves them back."""
    unit, start, stop = np.array([move.flips[0] for move in singles]).T
    switching, gain = np.array([(move.switching, move.gain) for move in singles]).T
    sums = np.column_stack([np.zeros(len(on)), at_fixed_prices.cumsum(axis=1)])
    by_hope = np.argsort(switching + sums[unit, start] - sums[unit, stop], kind="stable")
    covering = [by_hope[((start <= t) & (t < stop))[by_hope]] for t in range(on.shape[1])]
    hopeful = np.concatenate([flips[:_PAIRED] for flips in covering])
    entries = []
    for t, flips in enumerate(covering):
        here = np.intersect1d(flips, hopeful)
        distinct, position = np.unique(unit[here], return_inverse=True)
        together = estimates.pair_gains(on, t, distinct) - gains[distinct, t, None] - gains[distinct, t]
        i, j = np.nonzero(unit[here, None] < unit[here])
        entries.append((together[position[i], position[j]], here[i], here[j]))
    values, first, second = map(np.concatenate, zip(*entries, strict=True))
    overlaps = sp.coo_array((values, (first, second)), shape=(len(singles),) * 2).tocsr().tocoo()
    total = overlaps.data + gain[overlaps.row] + gain[overlaps.col]
    return [
        Move(singles[i].flips + singles[j].flips, switching[i] + switching[j], total[k])
        for k in np.argsort(-total, kind="stable")[: _PAIRS * on.shape[1]]
        for i, j in [(overlaps.row[k], overlaps.col[k])]
    ]


def _single_moves(units: Units, on: Flags, gains: Array) -> Iterator[Move]:
    n_periods, is_given = on.shape[1], units.fixed_at(0) | units.fixed_at(1)
    for unit in np.flatnonzero(~units.always_on).tolist():
        switches = np.flatnonzero(np.diff(on[unit], prepend=False)).tolist()
        now = _switching_cost(units, unit, switches, n_periods)
        for first, end in pairwise(sorted({0, *switches, n_periods})):
            for start, stop in _stretches(units, unit, bool(on[unit, first]), first, gains[unit, first:end]):
                change = (
                    _switching_cost(units, unit, sorted({*switches} ^ {start, stop} - {n_periods}), n_periods) - now
                )
                if np.isfinite(change) and not is_given[unit, start:stop].any():
                    yield Move(((unit, start, stop),), change, gains[unit, start:stop].sum() - change)


def _stretches(units: Units, unit: int, is_on: bool, first: int, gains: Array) -> list[tuple[int, int]]:
    """The parts of a run worth flipping: all of it, a little or the best stretch at either end, and the best inside."""
    n, sums = len(gains), np.r_[0, gains.cumsum()]
    least = int((units.min_down if is_on else units.min_up)[unit])
    spans = {(0, n), (0, sums[1:].argmax() + 1), (sums[:-1].argmin(), n)}
    spans |= {span for k in (*_SHIFTS, least) if k < n for span in ((0, k), (n - k, n))}
    if lengths := range(least, min(n, _LONGEST) + 1):
        _, start, length = max(((inner := sums[k:] - sums[:-k]).max(), inner.argmax(), k) for k in lengths)
        spans.add((start, start + length))
    return sorted((first + int(start), first + int(stop)) for start, stop in spans)


def _switching_cost(units: Units, unit: int, switches: list[int], n_periods: int) -> float:
    """What a unit pays to switch at these periods, from off. Infinite if it breaks a minimum time or cannot switch."""
    initial = units.initial_periods[unit]
    is_on = initial > 0 or (np.isnan(initial) and switches[:1] == [0])
    since, cost = -np.inf if np.isnan(initial) else -abs(initial), 0.0
    for t in sorted({*switches} ^ {0}) if is_on else switches:
        if t - since < (units.min_up if is_on else units.min_down)[unit] - 1e-9:
            return np.inf
        if is_on:
            before = units.initial_p[unit] - t * units.ramp_down[unit] if t else units.initial_p[unit]
            if np.fmax(before, units.p_min[unit, t - 1] if t else 0) > units.shutdown_limit[unit] + 1e-9:
                return np.inf
            cost += units.shutdown_cost[unit]
        else:
            if units.p_min[unit, t] > units.startup_limit[unit] + 1e-9:
                return np.inf
            lags, prices = units.startup_tiers[unit].T
            cost += prices[max(np.searchsorted(lags, t - since + 1e-9) - 1, 0)]
        is_on, since = not is_on, t
    return cost
