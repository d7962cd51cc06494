"""Starts, stops and run lengths, read off a commitment."""

import numpy as np

from casuc.system import TOLERANCE, Array, Units


class Switching:
    """Arrays of unit x period. In a relaxed schedule, starts and stops are fractional too."""

    def __init__(self, units: Units, on: Array) -> None:
        # Rounding noise must not count as a start, or open an infinite limit.
        self.on = np.where(abs(on - on.round()) <= TOLERANCE, on.round(), on)
        self.on_before = units.on_before(self.on)
        change = (self.on - self.on_before) * units.thermal[:, None]
        self.start, self.stop = np.maximum(change, 0), np.maximum(-change, 0)


def periods_in_state(units: Units, switched: Array) -> Array:
    """How long each unit has kept its state when each period begins; infinite where nobody knows."""
    period = np.arange(switched.shape[1])
    first_switch = np.where(np.isnan(units.initial_periods), -np.inf, -abs(units.initial_periods))
    switches = np.column_stack([first_switch, np.where(switched, period, -np.inf)[:, :-1]])
    return period - np.maximum.accumulate(switches, axis=1)


def share_of(limit: Array, share: Array) -> Array:
    """A limit per unit, or per unit and period, times a share. No share of an infinite limit is zero."""
    return np.where(share == 0, 0.0, limit if limit.ndim == 2 else limit[:, None]) * share
