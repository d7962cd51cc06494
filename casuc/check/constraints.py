"""Every constraint of the problem, stated a second time and apart from the model that the solvers see."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from casuc.check.flows import power_flows
from casuc.check.switching import Switching, periods_in_state, share_of
from casuc.system import Array, Case, Schedule


class Excess(NamedTuple):
    """How far a block of constraints is exceeded, and how to say so."""

    family: str
    rows: str  # "unit", "bus", "branch" or "region"
    amount: Array  # row x period; positive where violated
    wording: str  # `{}` stands for the amount times `scale`
    scale: float = 1.0


def excesses(case: Case, schedule: Schedule, switching: Switching) -> Iterator[Excess]:
    """All the blocks, one at a time, so that a long schedule never needs the memory for all of them."""
    yield from _numbers(schedule)
    yield from _commitment(case, schedule, switching)
    yield from _ramps(case, schedule, switching)
    yield from _output(case, schedule, switching)
    yield from _power_flow(case, schedule)
    yield from _voltages(case, schedule)


def _numbers(x: Schedule) -> Iterator[Excess]:
    yield Excess("finite", "unit", ~np.isfinite(x.on + x.p + x.q + x.reserve), "a value is not a finite number")
    yield Excess("finite", "bus", ~np.isfinite(x.vm + x.va), "the voltage is not a finite number")


def _commitment(case: Case, x: Schedule, switching: Switching) -> Iterator[Excess]:
    units, hours = case.units, case.step_hours
    yield Excess("binary", "unit", np.minimum(abs(x.on), abs(1 - x.on)), "{} away from being on or off")
    yield Excess("must_run", "unit", (1 - x.on) * units.always_on[:, None], "must run, but is not on")
    yield Excess("fixed_state", "unit", (1 - x.on) * units.fixed_at(1), "must be on, but is off")
    yield Excess("fixed_state", "unit", x.on * units.fixed_at(0), "must be off, but is on")

    on = switching.on > 0.5
    switched = (on != (switching.on_before > 0.5)) & units.thermal[:, None]
    lasted = periods_in_state(units, switched)
    short_run = np.where(switched & ~on, units.min_up[:, None] - lasted, 0)
    short_rest = np.where(switched & on, units.min_down[:, None] - lasted, 0)
    yield Excess("min_up", "unit", short_run, "stops {} h short of its minimum up time", hours)
    yield Excess("min_down", "unit", short_rest, "starts {} h short of its minimum down time", hours)


def _ramps(case: Case, x: Schedule, switching: Switching) -> Iterator[Excess]:
    units, mw = case.units, case.base_mva
    rise = x.p - np.column_stack([units.initial_p, x.p[:, :-1]])
    up = (
        rise + x.reserve - share_of(units.ramp_up, switching.on_before) - share_of(units.startup_limit, switching.start)
    )
    down = -rise - share_of(units.ramp_down, switching.on) - share_of(units.shutdown_limit, switching.stop)
    if units.shutdown_limit_includes_reserve:
        down[:, 1:] += x.reserve[:, :-1] * (switching.stop[:, 1:] == 1)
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


def _output(case: Case, x: Schedule, switching: Switching) -> Iterator[Excess]:
    units, on, mw = case.units, switching.on, case.base_mva
    yield Excess("p_limits", "unit", share_of(units.p_min, on) - x.p, "output {} MW below the minimum", mw)
    above = x.p + x.reserve - share_of(units.p_max, on)
    yield Excess("p_limits", "unit", np.where(on == 0, 0, above), "output and reserve {} MW above the maximum", mw)
    yield Excess("p_limits", "unit", np.where(on == 0, above, 0), "{} MW of output and reserve while off", mw)
    yield Excess("q_limits", "unit", share_of(units.q_min, on) - x.q, "reactive output {} Mvar below the minimum", mw)
    yield Excess("q_limits", "unit", x.q - share_of(units.q_max, on), "reactive output {} Mvar above the maximum", mw)
    yield Excess("reserve", "unit", -x.reserve, "reserve {} MW below zero", mw)
    held = case.reserve_members @ x.reserve
    yield Excess("reserve", "region", case.reserve_required - held, "{} MW of reserve missing", mw)


def _power_flow(case: Case, x: Schedule) -> Iterator[Excess]:
    network, mw = case.network, case.base_mva
    flows = power_flows(network, x)
    at_buses = network.at_buses(case.units.bus)
    p_surplus = at_buses @ x.p - case.load_p - flows.injection.real
    q_surplus = at_buses @ x.q - case.load_q - flows.injection.imag
    yield Excess("p_balance", "bus", -p_surplus, "{} MW missing", mw)
    yield Excess("p_balance", "bus", p_surplus, "{} MW in excess", mw)
    yield Excess("q_balance", "bus", -q_surplus, "{} Mvar missing", mw)
    yield Excess("q_balance", "bus", q_surplus, "{} Mvar in excess", mw)
    overload = "current {} MVA (at 1 p.u.)" if network.line_limit == "current" else "flow {} MVA"
    yield Excess("line_limit", "branch", flows.carried - network.rating[:, None], f"{overload} above the limit", mw)


def _voltages(case: Case, x: Schedule) -> Iterator[Excess]:
    network = case.network
    angle = x.va[network.from_bus] - x.va[network.to_bus]
    beyond = np.maximum(network.angle_min[:, None] - angle, angle - network.angle_max[:, None])
    yield Excess("angle", "branch", beyond, "angle difference {} degrees beyond the limit", 180 / np.pi)
    yield Excess("voltage", "bus", network.v_min[:, None] - x.vm, "voltage {} p.u. below the minimum")
    yield Excess("voltage", "bus", x.vm - network.v_max[:, None], "voltage {} p.u. above the maximum")
