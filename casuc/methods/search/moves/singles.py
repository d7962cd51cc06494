"""Moves of one unit. A run is a stretch of periods in which it keeps its state, on or off."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from casuc.methods.search.moves.move import Flip, Move
from casuc.methods.search.settings import MoveSettings
from casuc.system import Array, Flags, Units

_NOISE = 1e-9


def single_moves(units: Units, on: Flags, gains: Array, settings: MoveSettings) -> Iterator[Move]:
    """Each flip worth a look that keeps the unit's own rules. `gains` is unit x period."""
    n_periods = on.shape[1]
    is_given = units.fixed_at(0) | units.fixed_at(1)
    for unit in np.flatnonzero(~units.always_on).tolist():
        switches = set(np.flatnonzero(np.diff(on[unit], prepend=False)).tolist())
        cost_now = _switching_cost(units, unit, switches)
        for first, end in pairwise(sorted({0, *switches, n_periods})):
            shortest = int(units.min_down[unit] if on[unit, first] else units.min_up[unit])
            for start, stop in _parts_worth_flipping(gains[unit, first:end], shortest, settings):
                start, stop = first + start, first + stop
                switches_after = (switches ^ {start, stop}) - {n_periods}
                change = _switching_cost(units, unit, switches_after) - cost_now
                if np.isfinite(change) and not is_given[unit, start:stop].any():
                    yield Move((Flip(unit, start, stop),), change, gains[unit, start:stop].sum() - change)


def _parts_worth_flipping(gains: Array, shortest: int, settings: MoveSettings) -> list[tuple[int, int]]:
    """Starts and stops within a run, given its periods' gains. A new run inside it lasts at least `shortest`."""
    n = len(gains)
    gain_before = np.r_[0, gains.cumsum()]
    best_head = (0, gain_before[1:].argmax() + 1)
    best_tail = (gain_before[:-1].argmin(), n)
    parts = {(0, n), best_head, best_tail}
    for length in (*settings.shifts, shortest):
        if length < n:
            parts |= {(0, length), (n - length, n)}
    inside = []
    for length in range(shortest, min(n, settings.longest_flip) + 1):
        by_start = gain_before[length:] - gain_before[:-length]
        inside.append((by_start.max(), by_start.argmax(), length))
    if inside:
        _, start, length = max(inside)
        parts.add((start, start + length))
    return sorted((int(start), int(stop)) for start, stop in parts)


def _switching_cost(units: Units, unit: int, switches: set[int]) -> float:
    """What a unit pays to switch at these periods, counted from off. Infinite if it cannot do so."""
    initial = units.initial_periods[unit]
    is_unknown = np.isnan(initial)
    is_on = initial > 0 or (is_unknown and 0 in switches)
    if is_on:  # being on in period 0 is then no switch, and being off is one
        switches = switches ^ {0}
    last_switch, cost = -np.inf if is_unknown else -abs(initial), 0.0
    for t in sorted(switches):
        cost += (_stop_cost if is_on else _start_cost)(units, unit, t, lasted=t - last_switch)
        is_on, last_switch = not is_on, t
    return cost


def _stop_cost(units: Units, unit: int, t: int, lasted: float) -> float:
    least_output = units.initial_p[unit]
    if t:  # fmax skips an unknown initial output
        least_output = np.fmax(least_output - t * units.ramp_down[unit], units.p_min[unit, t - 1])
    is_too_early = lasted < units.min_up[unit] - _NOISE
    is_too_high = least_output > units.shutdown_limit[unit] + _NOISE
    return np.inf if is_too_early or is_too_high else units.shutdown_cost[unit]


def _start_cost(units: Units, unit: int, t: int, lasted: float) -> float:
    is_too_early = lasted < units.min_down[unit] - _NOISE
    is_too_high = units.p_min[unit, t] > units.startup_limit[unit] + _NOISE
    lags, prices = units.startup_tiers[unit].T
    tier = max(np.searchsorted(lags, lasted + _NOISE) - 1, 0)
    return np.inf if is_too_early or is_too_high else prices[tier]
