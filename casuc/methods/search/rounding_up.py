"""A commitment with units to spare, made without any solver."""

from itertools import pairwise

import numpy as np

from casuc.methods.dispatching.spans import SpanSolution
from casuc.methods.rounding import uc_er
from casuc.system import Case, Flags, Schedule, Units


def rounded_up(case: Case, relaxed: list[SpanSolution], called_on: float) -> Flags:
    """Each unit runs wherever a relaxed period calls on it, as far as its minimum times allow."""
    in_order = sorted(relaxed, key=lambda span: span.periods.start)
    schedule = Schedule.joined([span.schedule for span in in_order])
    wanted = _without_short_breaks(case.units, _with_time_to_ramp(case.units, schedule.on > called_on))
    return uc_er(wanted * 1.0, schedule, case)


def _with_time_to_ramp(units: Units, on: Flags) -> Flags:
    """A unit that cannot start at its maximum starts a period sooner, and likewise it stops one later."""
    padded = np.pad(on, ((0, 0), (1, 1)))
    starts_early = padded[:, 2:] & (units.startup_limit[:, None] < units.p_max)
    stops_late = padded[:, :-2] & (units.shutdown_limit[:, None] < units.p_max)
    return on | starts_early | stops_late


def _without_short_breaks(units: Units, on: Flags) -> Flags:
    filled = on.copy()
    for unit, row in enumerate(on):
        before = [-1] if units.initial_periods[unit] > 0 else []
        for last, next_on in pairwise([*before, *np.flatnonzero(row)]):
            if next_on - last <= units.min_down[unit]:
                filled[unit, last + 1 : next_on] = True
    return filled
