"""The check of the generating units."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from casuc.check.devices.check import Check
from casuc.check.excess import Excess
from casuc.check.units.costs import unit_costs
from casuc.check.units.switching import Switching, periods_in_state, share_of
from casuc.system import Array, Case, Operation


class UnitCheck(Check):
    def injection(self) -> Array:
        return self.operation["p"] + 1j * self.operation["q"]

    def costs(self) -> dict[str, float]:
        return unit_costs(self.device, self.operation["p"], self._switching)

    def excesses(self) -> Iterator[Excess]:
        total = sum(self.operation.series.values())
        yield Excess("finite", "unit", ~np.isfinite(total), "a value is not a finite number")
        for rules in (_commitment, _ramps, _output):
            yield from rules(self.case, self.operation, self._switching)

    @cached_property
    def _switching(self) -> Switching:
        return Switching(self.device, self.operation["on"].astype(float))


def _commitment(case: Case, x: Operation, switching: Switching) -> Iterator[Excess]:
    units, hours = case.units, case.step_hours
    yield Excess("binary", "unit", np.minimum(abs(x["on"]), abs(1 - x["on"])), "{} away from being on or off")
    yield Excess("must_run", "unit", (1 - x["on"]) * units.always_on[:, None], "must run, but is not on")
    yield Excess("fixed_state", "unit", (1 - x["on"]) * units.fixed_at(1), "must be on, but is off")
    yield Excess("fixed_state", "unit", x["on"] * units.fixed_at(0), "must be off, but is on")

    on = switching.on > 0.5
    switched = (on != (switching.on_before > 0.5)) & units.thermal[:, None]
    lasted = periods_in_state(units, switched)
    short_run = np.where(switched & ~on, units.min_up[:, None] - lasted, 0)
    short_rest = np.where(switched & on, units.min_down[:, None] - lasted, 0)
    yield Excess("min_up", "unit", short_run, "stops {} h short of its minimum up time", hours)
    yield Excess("min_down", "unit", short_rest, "starts {} h short of its minimum down time", hours)


def _ramps(case: Case, x: Operation, switching: Switching) -> Iterator[Excess]:
    units, mw = case.units, case.base_mva
    rise = x["p"] - np.column_stack([units.initial_p, x["p"][:, :-1]])
    up = rise + x["reserve"] - share_of(units.ramp_up, switching.on_before)
    up -= share_of(units.startup_limit, switching.start)
    down = -rise - share_of(units.ramp_down, switching.on) - share_of(units.shutdown_limit, switching.stop)
    if units.shutdown_limit_includes_reserve:
        down[:, 1:] += x["reserve"][:, :-1] * (switching.stop[:, 1:] == 1)
    for amount in (up, down):
        amount[~units.thermal] = 0
        amount[np.isnan(units.initial_p), 0] = 0
    starts, stops = switching.start == 1, switching.stop == 1
    yield Excess("ramp_up", "unit", np.where(starts, 0, up), "output and reserve rise {} MW beyond the ramp limit", mw)
    yield Excess("ramp_up", "unit", np.where(starts, up, 0), "output and reserve {} MW above the start-up limit", mw)
    yield Excess("ramp_down", "unit", np.where(stops, 0, down), "output falls {} MW beyond the ramp limit", mw)
    counted = ", with its reserve" if units.shutdown_limit_includes_reserve else ""
    too_high = "stops from {} MW above the shut-down limit" + counted
    yield Excess("ramp_down", "unit", np.where(stops, down, 0), too_high, mw)


def _output(case: Case, x: Operation, switching: Switching) -> Iterator[Excess]:
    units, on, mw = case.units, switching.on, case.base_mva
    yield Excess("p_limits", "unit", share_of(units.p_min, on) - x["p"], "output {} MW below the minimum", mw)
    above = x["p"] + x["reserve"] - share_of(units.p_max, on)
    yield Excess("p_limits", "unit", np.where(on == 0, 0, above), "output and reserve {} MW above the maximum", mw)
    yield Excess("p_limits", "unit", np.where(on == 0, above, 0), "{} MW of output and reserve while off", mw)
    q = x["q"]
    yield Excess("q_limits", "unit", share_of(units.q_min, on) - q, "reactive output {} Mvar below the minimum", mw)
    yield Excess("q_limits", "unit", q - share_of(units.q_max, on), "reactive output {} Mvar above the maximum", mw)
    yield Excess("reserve", "unit", -x["reserve"], "reserve {} MW below zero", mw)
    held = case.reserve_members @ x["reserve"]
    yield Excess("reserve", "region", case.reserve_required - held, "{} MW of reserve missing", mw)
