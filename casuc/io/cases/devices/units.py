"""Put together the Units, in per unit and periods."""

from dataclasses import replace

import numpy as np

from casuc.io.cases.devices.costs import Cost
from casuc.io.cases.settings import Settings
from casuc.io.cases.source.notices import assembly_logger
from casuc.io.matpower.columns import PLACES
from casuc.io.matpower.reader import Grid
from casuc.spelling import listed
from casuc.system import Array, Indices, Units

log = assembly_logger(__name__)

_LONGEST_TIME = 10**9  # periods; beyond any horizon, and safe to add up as integers

_WORDS = {
    "startup": ("startup_limit_mw", "its start-up limit"),
    "shutdown": ("shutdown_limit_mw", "its shut-down limit"),
    "minimum": ("PMIN", "its minimum output"),
    "maximum": ("PMAX", "its maximum output"),
    "down": ("ramp_down_mw_per_h", "its ramp down"),
    "up": ("ramp_up_mw_per_h", "its ramp up"),
    "initial": ("initial_mw", "initial output"),
}


def build_units(
    grid: Grid, table: dict[str, Array], costs: list[Cost], p_min_mw: Array, p_max_mw: Array, settings: Settings
) -> Units:
    """`table` has an entry per row of mpc.gen; the costs and limits have one per generator in service."""
    live, base, step_hours = grid.live_gens, grid.base_mva, settings.step_hours
    data = {name: values[live] for name, values in table.items()}
    thermal = data["kind"] == "thermal"
    # Only a unit that is on has an output, so one that gives no time has been on for long.
    was_running = np.isnan(data["initial_h"]) & (abs(data["initial_mw"]) > 0)

    def limit(name: str) -> Array:
        return np.where(np.isnan(data[name]), np.inf, data[name]) / base

    def minimum_time(name: str) -> Indices:
        periods = np.ceil(_periods(np.nan_to_num(data[name]), step_hours))
        return np.clip(periods, 1, _LONGEST_TIME).astype(np.int64)

    def tiers(unit: int) -> Array:
        given = data["startup_tiers"][unit]
        if not thermal[unit] or not len(given):
            return np.array([[0.0, costs[unit].startup if thermal[unit] else 0.0]])
        return np.column_stack([_periods(given[:, 0], step_hours), given[:, 1]])

    return Units(
        names=tuple(data["name"]),
        rows=np.flatnonzero(live) + 1,
        bus=grid.positions(grid["GEN_BUS"][live]),
        kind=data["kind"].astype(str),
        p_min=p_min_mw / base,
        p_max=p_max_mw / base,
        q_min=grid["QMIN"][live] / base,
        q_max=grid["QMAX"][live] / base,
        ramp_up=limit("ramp_up_mw_per_h") * step_hours,
        ramp_down=limit("ramp_down_mw_per_h") * step_hours,
        startup_limit=limit("startup_limit_mw"),
        shutdown_limit=limit("shutdown_limit_mw"),
        min_up=minimum_time("min_up_h"),
        min_down=minimum_time("min_down_h"),
        initial_periods=np.where(was_running, np.inf, _periods(data["initial_h"], step_hours)),
        initial_p=np.where(data["initial_h"] < 0, 0.0, data["initial_mw"] / base),
        must_run=data["must_run"],
        region=data["region"].astype(str),
        cost_quadratic=np.array([cost.quadratic for cost in costs]) * base**2 * step_hours,
        cost_lines=tuple(cost.lines * [base, 1] * step_hours for cost in costs),
        startup_tiers=tuple(tiers(unit) for unit in range(len(costs))),
        shutdown_cost=np.where(thermal, [cost.shutdown for cost in costs], 0.0),
        shutdown_limit_includes_reserve=settings.shutdown_limit_includes_reserve,
    )


def with_extra_costs(units: Units, per_mwh: Array | None, base: float, step_hours: float) -> Units:
    return units if per_mwh is None else replace(units, extra_cost=per_mwh * base * step_hours)


def _periods(hours: Array, step_hours: float) -> Array:
    """Four hours are exactly 48 steps of five minutes, whatever the division leaves in the last digit."""
    periods = hours / step_hours
    return np.where(np.isclose(periods, periods.round(), rtol=1e-12, atol=0), periods.round(), periods)


def warn_of_odd_units(units: Units, source: str, is_converted: bool) -> None:
    """Say which units have data that is legal, but probably not meant. A converter's user has not seen its columns."""
    words = {key: plain if is_converted else column for key, (column, plain) in _WORDS.items()}
    available = ~units.fixed_at(0)
    ever = available.any(axis=1)
    lowest = units.p_min.min(axis=1, where=available, initial=np.inf) - 1e-9
    highest = units.p_max.max(axis=1, where=available, initial=-np.inf) + 1e-9
    # A pump's step between 0 and its least draw goes the other way, and so meets the ramp limits.
    oddities = {
        "can never start: {startup} is below {minimum}": units.startup_limit < lowest,
        "can never stop: {shutdown} is below {minimum}": units.shutdown_limit < lowest,
        "can never start: the step from 0 down to {maximum} is beyond {down}": units.ramp_down < -highest,
        "can never stop: the step from {maximum} up to 0 is beyond {up}": units.ramp_up < -highest,
        "has an {initial} above {maximum}": (units.initial_periods > 0) & (units.initial_p > highest),
    }
    for oddity, chosen in oddities.items():
        if (chosen & ever).any():
            log.warning("%s: unit %s %s", source, listed(np.array(units.names)[chosen & ever]), oddity.format(**words))


def warn_of_unused_ramps(grid: Grid, units: Units) -> None:
    """Say which units have ramp rates in mpc.gen, and none where casuc looks for them."""
    rates = grid.ppc["gen"][grid.live_gens, PLACES["RAMP_AGC"][1] : PLACES["RAMP_30"][1] + 1]
    unlimited = units.thermal & np.isinf(units.ramp_up) & np.isinf(units.ramp_down)
    chosen = unlimited & ((rates > 0) & np.isfinite(rates)).any(axis=1)
    if chosen.any() and units.p_max.shape[1] > 1:
        message = "%s: RAMP_AGC, RAMP_10 and RAMP_30 are ignored; give unit %s its ramps in units.csv"
        log.warning(message, grid.source, listed(np.array(units.names)[chosen]))
