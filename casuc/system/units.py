"""Generating units."""

from dataclasses import dataclass

import numpy as np

from casuc.system.arrays import Array, Flags, Indices


@dataclass(frozen=True, eq=False, repr=False)
class Units:
    """The in-service units. Power is in per unit, time in periods, cost per period; an absent limit is infinite.

    A running unit costs `cost_quadratic * p**2 + max(slope * p + intercept)` over its `cost_lines`.
    """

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

    def __repr__(self) -> str:
        return f"<Units: {len(self)}, of which {self.thermal.sum()} thermal>"
