"""The three-binary unit commitment skeleton: everything that needs no network."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from casuc.algebra import Expression, Model, Variable, concatenate
from casuc.formulation.labels import period_labels
from casuc.system import Array, Case, Units


@dataclass(frozen=True)
class UnitVariables:
    """The decisions of every unit, each unit x period."""

    on: Variable
    start: Variable
    stop: Variable
    p: Variable
    reserve: Variable
    on_before: Expression
    p_before: Expression


def add_unit_variables(model: Model, case: Case) -> UnitVariables:
    units, axes = case.units, {"unit": case.units.names} | period_labels(case)
    must_on, may_on = units.commitment_bounds()
    is_known = units.thermal & ~np.isnan(units.initial_periods)
    may_switch = units.thermal[:, None] & (is_known[:, None] | (np.arange(case.n_periods) > 0))
    on = model.variable("on", axes, lower=must_on, upper=may_on, binary=True)
    # With `on` binary, the logic and minimum-time rows leave these two no fractional value.
    start = model.variable("start", axes, lower=0, upper=may_switch)
    stop = model.variable("stop", axes, lower=0, upper=may_switch)
    p = model.variable("p", axes, lower=units.p_min.clip(max=0), upper=units.most_output().clip(min=0))
    reserve = model.variable("reserve", axes, lower=0, upper=np.where(units.thermal, np.inf, 0)[:, None])
    initial_on = (units.initial_periods > 0)[:, None] * is_known[:, None] + on[:, :1] * ~is_known[:, None]
    initial_p = np.nan_to_num(units.initial_p)[:, None]
    before = concatenate([initial_on, on[:, :-1]], 1), concatenate([initial_p, p[:, :-1]], 1)
    return UnitVariables(on, start, stop, p, reserve, *before)


def add_minimum_times(model: Model, units: Units, x: UnitVariables) -> None:
    """Link starts and stops to the state. The windows are cut off at period 1; the bounds of `on` hold the history."""
    thermal = units.thermal[:, None]
    model.constraint("logic", x.on - x.on_before == x.start - x.stop, where=thermal)
    model.constraint("min_up", recent(x.start, units.min_up) <= x.on, where=thermal, lazy=True)
    model.constraint("min_down", recent(x.stop, units.min_down) <= 1 - x.on, where=thermal, lazy=True)


def add_output_limits(model: Model, p_min: Any, p_max: Any, x: UnitVariables) -> None:
    model.constraint("p_min", x.p >= p_min * x.on)
    model.constraint("p_max", x.p + x.reserve <= p_max * x.on)


def add_ramp_limits(model: Model, units: Units, x: UnitVariables) -> None:
    """Limit the change of output between periods; reserve counts against the upward ramp.

    No unit's output can change by more than its span, which therefore stands in for an absent limit.
    """
    span = units.output_span()
    up, down, startup, shutdown = (
        np.minimum(limit, span)[:, None]
        for limit in (units.ramp_up, units.ramp_down, units.startup_limit, units.shutdown_limit)
    )
    applies = units.thermal[:, None] & (~np.isnan(units.initial_p)[:, None] | (np.arange(x.p.shape[1]) > 0))
    rise = x.p - x.p_before
    binds_up, binds_down = np.minimum(up, startup) < span[:, None], np.minimum(down, shutdown) < span[:, None]
    model.constraint(
        "ramp_up", rise + x.reserve <= up * x.on_before + startup * x.start, where=applies & binds_up, lazy=True
    )
    model.constraint("ramp_down", -rise <= down * x.on + shutdown * x.stop, where=applies & binds_down, lazy=True)


def add_reserve_before_stop(model: Model, units: Units, x: UnitVariables) -> None:
    """Where the case says so, reserve counts against the shut-down limit too."""
    if units.shutdown_limit_includes_reserve:
        applies = (units.thermal & np.isfinite(units.shutdown_limit))[:, None]
        limit = np.where(applies, units.shutdown_limit[:, None], 0)
        last, stops = np.s_[:, :-1], x.stop[:, 1:]
        most = units.p_max[last] * (x.on[last] - stops) + limit * stops
        model.constraint("reserve_before_stop", (x.p + x.reserve)[last] <= most, where=applies, lazy=True)


def add_switching_limits(model: Model, units: Units, x: UnitVariables) -> None:
    """The start-up and shut-down limits once more, in a form that fractional commitments cannot evade."""
    thermal = units.thermal[:, None]
    lost_starting = thermal * (units.p_max - units.startup_limit[:, None]).clip(min=0)
    lost_stopping = thermal * (units.p_max - units.shutdown_limit[:, None]).clip(min=0)
    stops_next = concatenate([x.stop[:, 1:], np.zeros((len(units), 1))], axis=1)
    room = units.p_max * x.on - x.p
    model.constraint("startup_limit", room - x.reserve >= lost_starting * x.start, where=lost_starting > 0, lazy=True)
    # A unit that must stay on for two periods cannot do both at once.
    both = lost_stopping * stops_next + lost_starting * (units.min_up > 1)[:, None] * x.start
    counted_reserve = x.reserve * units.shutdown_limit_includes_reserve
    model.constraint("shutdown_limit", room - counted_reserve >= both, where=lost_stopping > 0, lazy=True)


def add_reactive_output(model: Model, case: Case, x: UnitVariables) -> Variable:
    q_min, q_max = case.units.terminals.reactive_limits()
    q = model.variable("q", {"unit": case.units.names} | period_labels(case))
    model.constraint("q_min", q >= q_min[:, None] * x.on)
    model.constraint("q_max", q <= q_max[:, None] * x.on)
    return q


def recent(events: Expression, lengths: Array) -> Expression:
    """For each unit and period, the sum of events over the unit's last `lengths` periods, this one included."""
    n_periods = events.shape[1]
    total = events * (lengths > 0)[:, None]
    for length in np.unique(np.clip(lengths, 1, n_periods)[lengths > 1]):
        window = sum((sp.eye_array(n_periods, k=lag) for lag in range(1, length)), sp.csr_array((n_periods,) * 2))
        total += (events * (np.minimum(lengths, n_periods) == length)[:, None]) @ window
    return total
