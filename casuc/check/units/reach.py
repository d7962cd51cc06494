"""Outer bounds on what each unit can produce in any feasible schedule."""

from dataclasses import dataclass

import numpy as np

from casuc.check.losses import SLACK
from casuc.system import Array, Flags, Units


@dataclass(frozen=True, eq=False)
class Reach:
    """Arrays of unit x period. They are void after a period in which a unit can be neither on nor off."""

    can_be_on: Flags
    can_be_off: Flags
    floor: Array  # the least output, if on
    ceiling: Array  # the most output plus reserve, if on
    out_of_reach: Array  # how far the ramps leave a unit from its limits; positive where it cannot be on

    @property
    def lowest(self) -> Array:
        return np.minimum(np.where(self.can_be_on, self.floor, np.inf), np.where(self.can_be_off, 0, np.inf))

    @property
    def highest(self) -> Array:
        return np.maximum(np.where(self.can_be_on, self.ceiling, -np.inf), np.where(self.can_be_off, 0, -np.inf))


def unit_reach(units: Units) -> Reach:
    """Follow each unit's ramps forward from its initial state. Only the initial minimum times count."""
    must_be_on, may_be_on = units.commitment_bounds()
    up, down, startup, shutdown = ramp_limits(units)
    unknown = np.isnan(units.initial_p)
    on, off = unknown | ~(units.initial_periods < 0), ~(units.initial_periods > 0)
    floor, ceiling = np.where(unknown, -np.inf, units.initial_p), np.where(unknown, np.inf, units.initial_p)
    periods = []
    for p_min, p_max, must, may in zip(units.p_min.T, units.p_max.T, must_be_on.T, may_be_on.T, strict=True):
        # A running unit has either kept running or just started.
        least = np.minimum(np.where(on, floor - down, np.inf), np.where(off, -down, np.inf))
        most = np.maximum(np.where(on, ceiling + up, -np.inf), np.where(off, startup, -np.inf))
        off = ~must & (off | (on & (floor <= shutdown)))
        floor, ceiling = np.maximum(least, p_min - SLACK), np.minimum(most, p_max + SLACK)
        on = may & (floor <= ceiling)
        periods.append((on, off, floor, ceiling, floor - ceiling))
    return Reach(*map(np.column_stack, zip(*periods, strict=True)))


def ramp_limits(units: Units) -> list[Array]:
    """The ramp-up, ramp-down, start-up and shut-down limits as far as they bind, which is on thermal units."""
    limits = (units.ramp_up, units.ramp_down, units.startup_limit, units.shutdown_limit)
    return [np.where(units.thermal, limit + 2 * SLACK, np.inf) for limit in limits]
