"""What the units cost."""

import numpy as np

from casuc.check.units.switching import Switching
from casuc.system import Array, Units


def unit_costs(units: Units, p: Array, switching: Switching) -> dict[str, float]:
    """The cost by cause. A fractional commitment pays that fraction of the fixed costs."""
    lines, owner, first = _stacked(units.cost_lines)
    slope, intercept = lines.T
    linear = np.maximum.reduceat(slope[:, None] * p[owner] + intercept[:, None] * switching.on[owner], first)
    running = linear.sum() + units.cost_quadratic @ (p**2).sum(axis=1)
    if units.extra_cost is not None:
        running += (units.extra_cost * p).sum()
    no_load = intercept[first] @ switching.on.sum(axis=1)
    shutdown = units.shutdown_cost @ switching.stop.sum(axis=1)
    startup = _startup_cost(units, switching)
    return {
        "production": float(running - no_load),
        "no_load": float(no_load),
        "startup": startup,
        "shutdown": float(shutdown),
    }


def _startup_cost(units: Units, switching: Switching) -> float:
    """Every start pays the first tier, and the step up to each later tier unless it follows a stop within its lag."""
    tiers, owner, first = _stacked(units.startup_tiers)
    lag, cost = tiers[:, :1] - 1e-9, tiers[:, 1]
    step = np.diff(cost, prepend=0.0)
    step[first], lag[first] = cost[first], 0

    period = np.arange(switching.on.shape[1])
    stops_before = (np.cumsum(switching.stop, axis=1) - switching.stop)[owner]
    earliest = np.clip(np.floor(period - lag) + 1, 0, period).astype(int)
    recent_stops = stops_before - np.take_along_axis(stops_before, earliest, axis=1)
    initial = units.initial_periods[owner, None]
    recent_stops = recent_stops + ((initial < 0) & (period - initial < lag))
    return float(step @ np.maximum(switching.start[owner] - recent_stops, 0).sum(axis=1))


def _stacked(tables: tuple[Array, ...]) -> tuple[Array, Array, Array]:
    """The rows of every unit's table, the unit of each row, and the first row of each unit."""
    sizes = np.array([len(table) for table in tables])
    return np.concatenate(tables, dtype=float), np.repeat(np.arange(len(sizes)), sizes), np.cumsum(sizes) - sizes
