"""The cost curves of all terminals."""

from typing import Any

import numpy as np

from casuc.algebra import Expression, Model
from casuc.formulation.fleet import Fleet

KINK_COST = "kink_cost"


def running_cost(model: Model, fleet: Fleet, extra_cost: Any = None) -> Expression:
    """`extra_cost` is a parameter that stands in for the terminals' own."""
    coefficients = fleet.terminals.cost_quadratic
    curved = np.flatnonzero(coefficients)
    quadratic = (coefficients[curved, None] * fleet.p[curved] ** 2).sum() if len(curved) else 0
    return piecewise_cost(model, fleet, extra_cost) + quadratic


def piecewise_cost(model: Model, fleet: Fleet, extra_cost: Any = None) -> Expression:
    """The highest of each terminal's lines: its first, plus the most by which a later one exceeds it."""
    cost_lines, p, running = fleet.terminals.cost_lines, fleet.p, fleet.running
    slope, intercept = np.array([lines[0] for lines in cost_lines]).T
    cost = (slope @ p + intercept @ running).sum()
    if fleet.terminals.extra_cost.any():
        cost += ((fleet.terminals.extra_cost if extra_cost is None else extra_cost) * p).sum()
    terminal = np.repeat(np.arange(len(cost_lines)), [len(lines) - 1 for lines in cost_lines])
    if not len(terminal):
        return cost
    slope, intercept = np.vstack([lines[1:] - lines[0] for lines in cost_lines]).T[:, :, None]
    above_first = slope * p[terminal] + intercept * running[terminal]
    kinked, owner = np.unique(terminal, return_inverse=True)
    # In units of the steepest slope, so that these rows have the scale of the others.
    scale = np.array([max(np.ptp(cost_lines[k][:, 0]), 1e-6) for k in kinked])
    extra = model.variable(KINK_COST, (len(kinked), p.shape[1]), lower=0)
    model.constraint("cost_curve", extra[owner] >= above_first / scale[owner, None])
    return cost + (scale @ extra).sum()
