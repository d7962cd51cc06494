"""A thermal unit is off in a period for which periods.csv leaves it no output."""

from dataclasses import replace

import numpy as np

from casuc.io.cases.period_sheet import PeriodSheet
from casuc.system import Flags, Units


def with_outages(units: Units, periods: PeriodSheet) -> Units:
    """The units with their outages as fixed states. Notes a fault where a unit cannot be off."""
    below_minimum = units.p_max < units.p_min
    both_zero = (units.p_max == 0) & (units.p_min == 0)
    limited = np.isin(np.arange(len(units)), list(periods.limit_columns))
    out = (units.thermal & limited)[:, None] & (below_minimum | both_zero)
    if not out.any():
        return units
    units = replace(units, p_min=np.where(out, 0.0, units.p_min), p_max=np.where(out, 0.0, units.p_max))
    held = units.commitment_bounds()[0] | _still_ramping_down(units)
    for unit, period in np.argwhere(out & held & below_minimum).tolist():
        cause = "must_run" if units.must_run[unit] else "its initial state"
        clash = f"below its minimum, unit {units.names[unit]} is off in period {period + 1}, but {cause} keeps it on"
        remedy = "change units.csv, or set min_mw and max_mw to 0 to keep it on with no output"
        periods.sheet.refuse_cell(periods.limit_columns[unit], period, f"{clash}; {remedy}")
    off = out & ~held
    return replace(units, fixed_on=np.where(off, 0.0, np.nan)) if off.any() else units


def _still_ramping_down(units: Units) -> Flags:
    """Unit x period: where a unit that began on cannot yet have come down to its shut-down limit."""
    held = np.zeros(units.p_max.shape, bool)
    running = units.initial_periods > 0
    lowest = np.where(np.isnan(units.initial_p), -np.inf, units.initial_p)
    for period in range(units.p_max.shape[1]):
        running = running & (lowest > units.shutdown_limit + 1e-9)
        held[:, period] = running
        lowest = np.maximum(lowest - units.ramp_down, units.p_min[:, period])
    return held
