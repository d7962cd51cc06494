"""What a window must leave for the periods beyond its look-ahead.

A coarse pass over a longer stretch of the case gives a schedule. Each window must then end in a state from which that
schedule can be followed: with its energy in the stores, its commitment, and outputs within a ramp of its next ones.
"""

from dataclasses import replace

import numpy as np

from casuc.io.limits import MAX_MODEL_SIZE
from casuc.system import TOLERANCE, Array, Case, Flags, Schedule, Units
from casuc.system.devices import Storage

_WEEK_HOURS = 168  # the longest stretch, unless the windows or the units call for more
_MOST_DECISIONS = 10_000  # likewise, in on/off decisions, above which the master takes long
_LONGEST_NOTICE_HOURS = 72


class Outlook:
    """When the windows of a case need a coarse pass, and over which periods. `span` counts their look-ahead too."""

    def __init__(self, case: Case, span: int) -> None:
        self._case, self._span = case, span
        self._changes = _changes(case.units)
        self._notice = min(_notice(case.units), round(_LONGEST_NOTICE_HOURS / case.step_hours))
        affordable = min(round(_WEEK_HOURS / case.step_hours), _MOST_DECISIONS // max(case.units.thermal.sum(), 1))
        wanted = max(3 * span, span + 2 * self._notice, affordable)
        self.length = max(min(wanted, MAX_MODEL_SIZE // case.network.n_buses), span)
        self._periods = range(0)  # of the last coarse pass
        self._schedule: Schedule | None = None

    @property
    def has_work(self) -> bool:
        """Whether the case has anything to prepare for."""
        return bool(self._case.device(Storage.key) or self._changes.any())

    def is_needed(self, stop: int) -> bool:
        """Whether a window that ends before this period has something to prepare for."""
        if stop >= self._case.n_periods:
            return False
        return bool(self._case.device(Storage.key) or self._changes[stop : stop + self._notice].any())

    def covers(self, start: int, stop: int) -> bool:
        """Whether the last coarse pass sees far enough beyond a window."""
        wanted = min(stop + (self.length - self._span) // 2, self._case.n_periods)
        return start in self._periods and wanted <= self._periods.stop

    def stretch(self, window: Case) -> Case:
        """The case for a coarse pass, which begins as a window does.

        The stores end on the straight line from their present level to their final one.
        """
        start, whole = window.periods_before, self._case
        stretch = replace(whole.window(start, start + self.length), periods_before=start)
        stretch = replace(stretch, units=_with_history(stretch.units, window.units))
        if not (stores := window.device(Storage.key)):
            return stretch
        stretch = _with_stores(stretch, energy_initial=stores.energy_initial)
        share = stretch.n_periods / (whole.n_periods - start)
        on_the_line = stores.energy_initial + share * (whole.device(Storage.key).energy_final - stores.energy_initial)
        return _with_final_energy(stretch, on_the_line)

    def adopt(self, stretch: Case, schedule: Schedule | None) -> None:
        """A pass without a schedule leaves its windows unguided, and is not made again for them."""
        self._periods = range(stretch.periods_before, stretch.periods_before + stretch.n_periods)
        self._schedule = schedule and _with_needed_reserve(stretch, schedule)

    def forget(self) -> None:
        """After a window that has left the schedule."""
        if self._schedule:
            self._periods = range(0)

    def guided(self, window: Case) -> Case | None:
        """The window with its conditions at the end, or None if there is no schedule to follow."""
        start = window.periods_before - self._periods.start
        if not self._schedule or start + window.n_periods >= self._schedule.n_periods:
            return None
        planned = self._schedule.window(start, self._schedule.n_periods)
        window = replace(window, units=_with_final_outputs(_with_final_states(window.units, planned), planned))
        if window.device(Storage.key):
            energy = planned.others[Storage.key]["energy"][:, window.n_periods - 1]
            window = _with_final_energy(window, energy - TOLERANCE / 10)
        return window


def _changes(units: Units) -> Flags:
    """The periods in which a thermal unit's limits change, or its state begins or ceases to be given."""
    series = np.array([units.p_min, units.p_max, units.fixed_at(0), units.fixed_at(1)])[:, units.thermal]
    return np.count_nonzero(np.diff(series, prepend=series[..., :1]), axis=(0, 1)) > 0


def _notice(units: Units) -> int:
    """The periods that the slowest unit may need to get into any state: a minimum time, and then a whole ramp."""
    slowest_ramp = np.minimum(units.ramp_up, units.ramp_down).clip(min=TOLERANCE)
    periods = np.maximum(units.min_up, units.min_down) + np.ceil(units.output_span() / slowest_ramp)
    return 1 + int(periods[units.thermal].max(initial=0))


def _with_history(units: Units, window: Units) -> Units:
    return replace(units, initial_periods=window.initial_periods, initial_p=window.initial_p)


def _with_needed_reserve(case: Case, schedule: Schedule) -> Schedule:
    """A schedule reports all the reserve that its units can hold. Each keeps only its share of the requirements."""
    held = (case.reserve_members @ schedule.reserve).clip(min=TOLERANCE)
    share = (case.reserve_required / held).max(axis=0).clip(0, 1)
    return replace(schedule, reserve=share * schedule.reserve)


def _with_final_states(units: Units, planned: Schedule) -> Units:
    """Each unit ends in its planned state, and has had it for long enough to make its next planned switch."""
    n_periods, on = units.p_max.shape[1], planned.on > 0.5
    state = on[:, n_periods - 1]
    differs = on[:, n_periods:] != state[:, None]
    next_switch = np.where(differs.any(axis=1), n_periods + differs.argmax(axis=1), np.inf)
    first = np.minimum(next_switch - np.where(state, units.min_up, units.min_down), n_periods - 1)
    must_on, may_on = units.commitment_bounds()
    is_fixed = (np.arange(n_periods) >= first[:, None]) & may_on & ~must_on
    given = np.full(is_fixed.shape, np.nan) if units.fixed_on is None else units.fixed_on
    return replace(units, fixed_on=np.where(is_fixed, state[:, None], given))


def _with_final_outputs(units: Units, planned: Schedule) -> Units:
    """Each running unit ends within a ramp of its next planned output. Its own planned output is always allowed."""
    last = units.p_max.shape[1] - 1
    now, then = planned.p[:, last], planned.p[:, last + 1]
    runs = units.thermal & units.commitment_bounds()[0][:, last] & (planned.on[:, last] > 0.5)
    runs_on = planned.on[:, last + 1] > 0.5
    most = np.where(runs_on, then + units.ramp_down, units.shutdown_limit)
    least = np.where(runs_on, then + planned.reserve[:, last + 1] - units.ramp_up, -np.inf)
    p_min = units.p_min.copy()
    p_min[:, last] = np.where(runs, np.minimum(least, now).clip(p_min[:, last], units.p_max[:, last]), p_min[:, last])
    most = np.maximum(np.maximum(most, now - TOLERANCE / 2), p_min[:, last])
    return replace(units, p_min=p_min, final_p_max=np.where(runs, most, np.inf))


def _with_final_energy(case: Case, energy: Array) -> Case:
    """No less than the case asks already, and no more than the stores can reach."""
    stores = case.device(Storage.key)
    always_charging = stores.energy(np.repeat(-stores.charge_max[:, None], case.n_periods, axis=1))[:, -1]
    most = np.minimum(always_charging, stores.energy_max)
    return _with_stores(case, energy_final=np.maximum(np.minimum(energy, most), stores.energy_final))


def _with_stores(case: Case, **changes: Array) -> Case:
    stores = replace(case.device(Storage.key), **changes)
    return case.with_devices(stores if device.key == Storage.key else device for device in case.devices)
