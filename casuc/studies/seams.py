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


def renumbered(message: str, start: int) -> str:
    """A message about a window that begins after `start` periods, in the periods of the whole horizon."""
    return _PERIOD_NUMBERS.sub(lambda found: re.sub(r"\d+", lambda n: str(int(n[0]) + start), found[0]), message)
