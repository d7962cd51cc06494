"""Roundings: from scores to an on/off decision per unit and period."""

from collections.abc import Callable

import numpy as np

from casuc.check.devices import device_checks
from casuc.system import Array, Case, Flags, Schedule

__all__ = ["er", "naive", "uc_er"]

Rounding = Callable[[Array, Schedule, Case], Array]

_MARGIN = 1e-6  # solvers' noise must not decide a comparison


def naive(scores: Array, relaxed: Schedule, case: Case) -> Flags:
    """On above one half."""
    units = case.units
    return (scores > 0.5) & ~units.fixed_at(0) | units.always_on[:, None] | units.fixed_at(1)


def er(scores: Array, relaxed: Schedule, case: Case, level_width: float = 0) -> Flags:
    """Enhanced rounding: in each period, commit units by descending score until load and reserve are covered."""
    return _enhanced(scores, relaxed, case, level_width, keep_times=False)


def uc_er(scores: Array, relaxed: Schedule, case: Case, level_width: float = 0) -> Flags:
    """Enhanced rounding that also keeps minimum up and down times and shut-down limits."""
    return _enhanced(scores, relaxed, case, level_width, keep_times=True)


def _enhanced(scores: Array, relaxed: Schedule, case: Case, level_width: float, keep_times: bool) -> Flags:
    units, on = case.units, np.zeros(scores.shape, dtype=bool)
    run, p_before = units.initial_periods, units.initial_p  # periods on (+) or off (-) so far; NaN if unknown
    given_on, given_off = units.fixed_at(1), units.fixed_at(0)
    load = case.load_p.sum(axis=0) - _from_other_devices(case, relaxed)
    for t in range(case.n_periods):
        forced_on, forced_off = units.always_on | given_on[:, t], given_off[:, t]
        if keep_times:
            reserve_before = relaxed.reserve[:, t - 1] if t and units.shutdown_limit_includes_reserve else 0
            cannot_stop = (run < units.min_up - 1e-9) | (p_before + reserve_before > units.shutdown_limit + _MARGIN)
            within_min_down = np.arange(case.n_periods - t) < units.min_down[:, None]
            cannot_stop |= (given_on[:, t:] & within_min_down).any(axis=1)
            within_min_up = np.arange(case.n_periods - t) < units.min_up[:, None]
            cannot_start = (-run < units.min_down - 1e-9) | (given_off[:, t:] & within_min_up).any(axis=1)
            forced_on = forced_on | (run > 0) & cannot_stop & ~forced_off
            forced_off = forced_off | (run < 0) & cannot_start
        period = _Period(case, relaxed, t, load[t], was_off=run < 0, p_before=p_before)
        period.on = forced_on | (scores[:, t] >= 1 - _MARGIN) & ~forced_off
        for level in _levels(scores[:, t], np.flatnonzero(~period.on & ~forced_off), level_width):
            if period.is_covered():
                break
            for unit in level:
                period.on[unit] = period.has_room_for(unit)
        on[:, t], sign = period.on, np.where(period.on, 1, -1)
        run = np.where(np.isnan(run), sign * np.inf, np.where(run * sign > 0, run + sign, sign))
        p_before = period.p * period.on
    return on


def _from_other_devices(case: Case, relaxed: Schedule) -> Array | float:
    """What stores and the like supply in each period. The units are committed as if they kept to that."""
    checks = device_checks(case, relaxed)[1:] if case.others else []
    return sum(check.injection().real.sum(axis=0) for check in checks)


def _levels(scores: Array, free: Array, width: float) -> list[Array]:
    """The free units by descending score: one at a time, or by intervals of a width, each in unit order."""
    if not width:
        return list(free[np.argsort(-scores[free].round(6), kind="stable"), None])
    level = np.floor(scores[free].clip(min=0) / width + _MARGIN)
    return [free[level == value] for value in np.unique(level)[::-1]]


class _Period:
    """The paper's three running totals for one period: committed, potential and slack power."""

    def __init__(self, case: Case, relaxed: Schedule, t: int, load: float, was_off: Flags, p_before: Array) -> None:
        units, self._members = case.units, case.reserve_members
        self.on = np.zeros(len(units), dtype=bool)
        self._p_min, relaxed_p = units.p_min[:, t], relaxed.p[:, t]
        self.p = np.maximum(self._p_min, relaxed_p)
        self._lift = self._p_min - relaxed_p
        # fmin skips the ramps where the output before is unknown.
        reach = np.fmin(units.p_max[:, t], np.where(was_off, units.startup_limit, p_before + units.ramp_up))
        self._headroom = np.where(units.thermal, reach - self.p, 0)  # the relaxed reserve plus the potential
        self._slack = np.fmin(np.where(units.thermal, units.ramp_down - p_before + self.p, np.inf), -self._lift)
        self._load, self._generation = load, relaxed_p.sum()
        self._reserve = case.reserve_required[:, t]

    def is_covered(self) -> bool:
        """Load and every reserve are met, and so are the losses that the relaxation saw."""
        power, headroom = self.p @ self.on, self._headroom * self.on
        has_reserve = (self._members @ headroom >= self._reserve - _MARGIN).all()
        meets_losses = power + headroom.sum() >= self._generation + self._reserve.max() - _MARGIN
        return bool(power > self._load - _MARGIN and has_reserve and meets_losses)

    def has_room_for(self, unit: int) -> bool:
        """The committed units can back down far enough for this one to run at its minimum."""
        spare = self._slack @ self.on - self._lift[unit]
        return bool(not self.on.any() or (spare > 0 and self.p @ self.on + self._p_min[unit] - spare < self._load))


ROUNDINGS: dict[str, Rounding] = {"naive": naive, "er": er, "uc-er": uc_er}
