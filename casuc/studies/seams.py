"""What passes between a window and the whole horizon: the state of the units, and the numbers of periods."""

import re
from dataclasses import replace

import numpy as np

from casuc.system import TOLERANCE, Array, Case, Schedule, Units

_PERIOD_NUMBERS = re.compile(
    r"(?<=\b[Pp]eriod )\d+"
    r"|(?<=\b[Pp]eriods )\d+(?:(?:-|, | to )\d+)*"
    r"|(?<=, )\d+(?=\] is violated)"  # the last label of a model's row
)


def continued(window: Case, before: Units, kept: Schedule) -> Case:
    """The window, starting from the state in which the schedule `kept` leaves the units of the window before."""
    on = kept.on > 0.5
    switched = on != (before.on_before(on) > 0.5)
    # A unit that has not switched since an unknown start is past every minimum time and start-up tier.
    unbroken = np.where(np.isnan(before.initial_periods), np.inf, abs(before.initial_periods)) + kept.n_periods
    lasted = np.where(switched.any(axis=1), switched[:, ::-1].argmax(axis=1) + 1, unbroken)
    output = np.where(on[:, -1], _ready_to_stop(before, kept.p[:, -1]), 0.0)
    periods = np.where(on[:, -1], lasted, -lasted)
    periods, output = np.where(before.thermal, [periods, output], np.nan)
    return replace(window, units=replace(window.units, initial_periods=periods, initial_p=output))


@np.errstate(invalid="ignore")
def _ready_to_stop(units: Units, output: Array) -> Array:
    """A unit that is ramping down to its shut-down limit must not miss it by a solver's last digits."""
    noise = np.maximum(output - units.shutdown_limit, 0) % units.ramp_down
    return np.where(noise <= TOLERANCE / 2, output - noise, output)


def settle_reserve(window: Case, kept: Schedule, last: Case) -> tuple[Case, Schedule]:
    """Where the shut-down limit includes reserve, a unit that ends `kept` with too much of it may not stop next.

    It gives up that reserve if `last`, the period before the window, can spare it. Otherwise the window holds it on.
    """
    units = window.units
    if not units.shutdown_limit_includes_reserve:
        return window, kept
    output, reserve = kept.p[:, -1], kept.reserve[:, -1].copy()
    excess = np.minimum(output + reserve - units.shutdown_limit, reserve)
    may_stop = (units.initial_p <= units.shutdown_limit) & ~units.commitment_bounds()[0][:, 0]
    is_in_the_way = may_stop & (kept.on[:, -1] > 0.5) & (excess > TOLERANCE / 2)
    has_outage = units.fixed_at(0)[:, 0]
    fixed_on = np.full(units.p_max.shape, np.nan) if units.fixed_on is None else units.fixed_on.copy()
    # Those that must stop come first, and then those most likely to.
    in_the_way = [int(unit) for unit in np.flatnonzero(is_in_the_way)]
    for unit in sorted(in_the_way, key=lambda unit: (~has_outage[unit], -_mean_cost(units, unit, output))):
        spare: np.ndarray = last.reserve_members @ reserve - last.reserve_required[:, 0]
        if (spare[last.reserve_members[:, unit] > 0] >= excess[unit] - TOLERANCE / 2).all():
            reserve[unit] -= excess[unit]
        elif not has_outage[unit]:  # which the check of the whole schedule then names
            fixed_on[unit, 0] = 1
    if not np.isnan(fixed_on).all():
        window = replace(window, units=replace(units, fixed_on=fixed_on))
    return window, replace(kept, reserve=np.column_stack([kept.reserve[:, :-1], reserve]))


def _mean_cost(units: Units, unit: int, outputs: np.ndarray) -> float:
    output = outputs[unit]
    cost = units.cost_quadratic[unit] * output**2 + (units.cost_lines[unit] @ (output, 1)).max()
    return cost / max(output, TOLERANCE)


def renumbered(message: str, start: int) -> str:
    """A message about a window that begins after `start` periods, in the periods of the whole horizon."""
    return _PERIOD_NUMBERS.sub(lambda found: re.sub(r"\d+", lambda n: str(int(n[0]) + start), found[0]), message)
