"""The states that periods.csv fixes: by on:UNIT, or by limits that leave a thermal unit no output."""

from dataclasses import replace

import numpy as np

from casuc.io.cases.period_sheet import PeriodSheet
from casuc.system import Array, Flags, Units


def with_fixed_states(units: Units, given: Array | None, periods: PeriodSheet) -> Units:
    """The units with their outages and the `given` cells of on:UNIT. Notes a fault where a state cannot be met."""
    below_minimum = units.p_max < units.p_min
    both_zero = (units.p_max == 0) & (units.p_min == 0)
    limited = np.isin(np.arange(len(units)), list(periods.limit_columns))
    out = (units.thermal & limited)[:, None] & (below_minimum | both_zero)
    if given is None and not out.any():
        return units
    units = replace(units, p_min=np.where(out, 0.0, units.p_min), p_max=np.where(out, 0.0, units.p_max))
    initial_p = np.where(units.initial_periods > 0, units.initial_p, np.nan)
    held = units.commitment_bounds()[0] | still_ramping_down(
        initial_p, units.shutdown_limit, units.ramp_down, units.p_min
    )
    for unit, period in np.argwhere(out & held & below_minimum).tolist():
        clash = f"below its minimum, unit {units.names[unit]} is off in period {period + 1}"
        remedy = "change units.csv, or set min_mw and max_mw to 0 to keep it on with no output"
        problem = f"{clash}, but {_holder(units, unit)} keeps it on; {remedy}"
        periods.sheet.refuse_cell(periods.limit_columns[unit], period, problem)
    off = out & ~held
    fixed = np.where(off, 0.0, np.nan if given is None else given)
    if given is not None:
        for unit in periods.state_columns:
            if _check_cells(units, unit, given[unit], held[unit], off[unit], periods):
                _check_minimum_times(units, unit, np.where(held[unit], 1.0, fixed[unit]), periods)
    return units if np.isnan(fixed).all() else replace(units, fixed_on=fixed)


def _holder(units: Units, unit: int) -> str:
    return "must_run" if units.must_run[unit] else "its initial state"


def _check_cells(units: Units, unit: int, given: Array, held_on: Flags, out: Flags, periods: PeriodSheet) -> bool:
    """Note each cell of a unit that something else contradicts in the same period. True if there is none."""
    initial = units.initial_periods[unit]
    held_off = (initial < 0) & (np.arange(len(given)) < _first_start(initial, units.min_down[unit]))
    clashes = (
        (0, held_on, f"{_holder(units, unit)} keeps it on; empty the cell, or change units.csv"),
        (1, held_off, "its initial state and min_down_h keep it off; empty the cell, or change units.csv"),
        (1, out, "its max_mw leaves it no output, which is an outage; empty the cell, or raise max_mw"),
    )
    before = periods.sheet.faults.count
    for state, opposed, cause in clashes:
        for period in np.flatnonzero((given == state) & opposed).tolist():
            clash = f"unit {units.names[unit]} is {'on' if state else 'off'} in period {period + 1}"
            periods.sheet.refuse_cell(periods.state_columns[unit], period, f"{clash}, but {cause}")
    return periods.sheet.faults.count == before


def _first_start(initial: float, min_down: int) -> float:
    """The first period in which a unit that began off is past its minimum down time."""
    return max(np.ceil(min_down - abs(initial) - 1e-9), 0.0)


def _check_minimum_times(units: Units, unit: int, fixed: Array, periods: PeriodSheet) -> None:
    """Note the first fixed state that no choice in the free periods reaches."""
    if units.must_run[unit]:
        return
    times = units.initial_periods[unit], int(units.min_down[unit]), int(units.min_up[unit])
    if clash := first_unreachable(fixed, *times):
        period, held_through = clash
        _refuse_switch(units, unit, fixed[: period + 1], held_through, periods)


def first_unreachable(fixed: Array, initial: float, min_down: int, min_up: int) -> tuple[int, int] | None:
    """The first period whose fixed state the minimum times rule out, and the first in which they allow a switch."""
    least = min_down, min_up
    # For off and on: the first period in which the unit may leave that state; infinite if it cannot be in it.
    free_from = [_first_start(initial, min_down), np.inf] if initial < 0 else [np.inf if initial > 0 else 0.0, 0.0]
    for period, wanted in enumerate(fixed.tolist()):
        entered = [period + least[state] if free_from[1 - state] <= period else np.inf for state in (0, 1)]
        reached = [np.inf if wanted == 1 - state else min(free_from[state], entered[state]) for state in (0, 1)]
        if min(reached) == np.inf:
            return period, int(min(free_from))
        free_from = reached
    return None


def _refuse_switch(units: Units, unit: int, fixed: Array, held_through: int, periods: PeriodSheet) -> None:
    """The last of the `fixed` states is out of reach."""
    period, is_on = len(fixed) - 1, fixed[-1] == 1
    wanted, other, event, time = ("on", "off", "stop", "min_down_h") if is_on else ("off", "on", "start", "min_up_h")
    forced = np.flatnonzero(fixed == 1 - fixed[-1])[-1] + 1
    clash = f"unit {units.names[unit]} is {wanted} in period {period + 1}"
    cause = f"must {event} to be {other} in period {forced}, and {time} keeps it {other} through period {held_through}"
    problem = f"{clash}, but it {cause}; free a period, or lower {time}"
    column = periods.state_columns[unit]
    periods.sheet.refuse_cell(column if column.cells[period] else periods.limit_columns[unit], period, problem)


def still_ramping_down(initial_p: Array, shutdown_limit: Array, ramp_down: Array, p_min: Array) -> Flags:
    """Unit x period: where a unit with an initial output cannot yet have come down to its shut-down limit."""
    held = np.zeros(p_min.shape, bool)
    running, lowest = ~np.isnan(initial_p), initial_p
    for period in range(p_min.shape[1]):
        running = running & (lowest > shutdown_limit + 1e-9)
        held[:, period] = running
        lowest = np.maximum(lowest - ramp_down, p_min[:, period])
    return held
