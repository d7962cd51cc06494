"""What passes between a window and the whole horizon: the state of the units, and the numbers of periods."""

import re
from dataclasses import replace

import numpy as np

from casuc.system import TOLERANCE, Case, Schedule, Units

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
    output = np.where(on[:, -1], kept.p[:, -1], 0.0)
    # A unit that was brought down to stop must not be kept from it by a solver's last digits.
    output = np.where(output <= before.shutdown_limit + TOLERANCE, np.minimum(output, before.shutdown_limit), output)
    state = {"initial_periods": np.where(on[:, -1], lasted, -lasted), "initial_p": output}
    thermal_state = {name: np.where(before.thermal, values, np.nan) for name, values in state.items()}
    return replace(window, units=replace(window.units, **thermal_state))  # type: ignore[arg-type]


def renumbered(message: str, start: int) -> str:
    """A message about a window that begins after `start` periods, in the periods of the whole horizon."""
    return _PERIOD_NUMBERS.sub(lambda found: re.sub(r"\d+", lambda n: str(int(n[0]) + start), found[0]), message)
