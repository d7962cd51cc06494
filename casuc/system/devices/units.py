"""Generating units: thermal ones, which are committed, and renewables and condensers, which are always on."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from casuc.system.arrays import Array, Flags, Indices
from casuc.system.devices.device import Device, Operation, Series
from casuc.system.devices.terminals import Terminals
from casuc.system.verdict import TOLERANCE


@dataclass(frozen=True, eq=False, repr=False)
class Units(Device):
    """The in-service units. Power is in per unit, time in periods, cost per period; an absent limit is infinite.

    A running unit costs `cost_quadratic * p**2 + max(slope * p + intercept)` over its `cost_lines`.
    """

    key: ClassVar = "units"
    noun: ClassVar = "unit"
    series: ClassVar = (
        Series("on", "on", is_per_unit=False, default=1),
        Series("p", "p_mw"),
        Series("q", "q_mvar"),
        Series("reserve", "reserve_mw"),
    )

    names: tuple[str, ...]
    rows: Indices  # rows of mpc.gen, from 1
    bus: Indices  # positions in Network.bus_numbers
    kind: Array  # "thermal", "condenser" or "renewable"
    p_min: Array  # unit x period
    p_max: Array  # unit x period
    q_min: Array
    q_max: Array
    ramp_up: Array
    ramp_down: Array
    startup_limit: Array
    shutdown_limit: Array
    min_up: Indices  # at least 1
    min_down: Indices
    initial_periods: Array  # on (+) or off (-) before period 1; may be fractional or infinite; NaN if unknown
    initial_p: Array  # NaN if unknown; 0 for a unit that is off
    must_run: Flags
    region: Array  # "" for none
    cost_quadratic: Array
    cost_lines: tuple[Array, ...]  # per unit, one or more rows (slope, intercept)
    startup_tiers: tuple[Array, ...]  # per unit, one or more rows (periods off, cost); lags rise, costs never fall
    shutdown_cost: Array
    fixed_on: Array | None = None  # unit x period: 1 or 0 where the state is given, as in an outage; else NaN
    shutdown_limit_includes_reserve: bool = False
    extra_cost: Array | None = None  # unit x period, per p.u. of output
    final_p_max: Array | None = None  # the most output in the last period, from which a later window can go on

    def __len__(self) -> int:
        return len(self.names)

    @property
    def thermal(self) -> Flags:
        return self.kind == "thermal"

    @property
    def always_on(self) -> Flags:
        return ~self.thermal | self.must_run

    def fixed_at(self, state: int) -> Flags:
        """Unit x period: where the case itself sets a unit on (1) or off (0)."""
        return np.zeros(self.p_max.shape, dtype=bool) if self.fixed_on is None else self.fixed_on == state

    def on_before(self, on: Array) -> Array:
        """The state in the period before each period. An unknown initial state counts as that of period 1."""
        initial = np.where(np.isnan(self.initial_periods) | ~self.thermal, on[:, 0], self.initial_periods > 0)
        return np.column_stack([initial, on[:, :-1]])

    def commitment_bounds(self) -> tuple[Flags, Flags]:
        """Where a unit must be on, and where it may be: must-run, outages, and its initial minimum time."""
        elapsed = np.abs(self.initial_periods)[:, None] + np.arange(self.p_max.shape[1]) + 1e-9
        held_on = (self.initial_periods > 0)[:, None] & (elapsed < self.min_up[:, None])
        held_off = (self.thermal & (self.initial_periods < 0))[:, None] & (elapsed < self.min_down[:, None])
        return held_on | self.always_on[:, None] | self.fixed_at(1), ~held_off & ~self.fixed_at(0)

    def initial_commitment(self) -> Flags:
        """Unit x period: each unit keeps its initial state, or is on if it has none, except in its outages."""
        begins_off = self.thermal & (self.initial_periods < 0)
        return ~begins_off[:, None] & ~self.fixed_at(0)

    @property
    def terminals(self) -> Terminals:
        limits = self.p_min, self.p_max, self.q_min, self.q_max
        extra_cost = np.zeros(self.p_max.shape) if self.extra_cost is None else self.extra_cost
        return Terminals(self.bus, *limits, self.cost_quadratic, self.cost_lines, extra_cost)

    def window(self, start: int, stop: int) -> "Units":
        """A window after the first has an unknown initial state."""
        timed = {name: getattr(self, name) for name in ("p_min", "p_max", "fixed_on", "extra_cost")}
        window = replace(self, **{name: values[:, start:stop] for name, values in timed.items() if values is not None})
        if stop < self.p_max.shape[1]:
            window = replace(window, final_p_max=None)
        return window._without_history() if start > 0 else window

    def stand_in(self, n_periods: int) -> "Units":
        outputs = self._outputs()
        p_min = np.repeat(outputs.min(axis=1, keepdims=True), n_periods, axis=1)
        p_max = np.repeat(outputs.max(axis=1, keepdims=True), n_periods, axis=1)
        extra_cost = None if self.extra_cost is None else np.ones(p_max.shape)  # only says that there is one
        timeless = replace(self, p_min=p_min, p_max=p_max, fixed_on=None, extra_cost=extra_cost, final_p_max=None)
        return timeless._without_history()

    def most_output(self) -> Array:
        """Unit x period: the limit on output alone. `p_max` limits it together with the reserve."""
        if self.final_p_max is None:
            return self.p_max
        return np.column_stack([self.p_max[:, :-1], np.minimum(self.p_max[:, -1], self.final_p_max)])

    def output_span(self) -> Array:
        """The distance between the highest and the lowest output of each unit, on or off."""
        return np.ptp(self._outputs(), axis=1)

    def continued(self, before: "Units", kept: Operation) -> "Units":
        on = kept["on"] > 0.5
        switched = on != (before.on_before(on) > 0.5)
        since_switch = switched[:, ::-1].argmax(axis=1) + 1
        # A unit that has not switched since an unknown start is past every minimum time and start-up tier.
        since_start = np.where(np.isnan(before.initial_periods), np.inf, abs(before.initial_periods)) + on.shape[1]
        lasted = np.where(switched.any(axis=1), since_switch, since_start)
        periods = np.where(on[:, -1], lasted, -lasted)
        output = np.where(on[:, -1], self._ready_to_stop(kept["p"][:, -1]), 0.0)
        periods, output = np.where(self.thermal, [periods, output], np.nan)
        return replace(self, initial_periods=periods, initial_p=output)

    @np.errstate(invalid="ignore")
    def _ready_to_stop(self, output: Array) -> Array:
        """A unit that is ramping down to its shut-down limit must not miss it by a solver's last digits."""
        noise = np.maximum(output - self.shutdown_limit, 0) % self.ramp_down
        return np.where(noise <= TOLERANCE / 2, output - noise, output)

    def _outputs(self) -> Array:
        return np.column_stack([self.p_min, self.p_max, np.nan_to_num(self.initial_p), np.zeros(len(self))])

    def _without_history(self) -> "Units":
        return replace(self, initial_periods=np.full(len(self), np.nan), initial_p=np.full(len(self), np.nan))

    def __repr__(self) -> str:
        return f"<Units: {len(self)}, of which {self.thermal.sum()} thermal>"
