"""The cost of running, starting and stopping units."""

import numpy as np
import scipy.sparse as sp

from casuc.algebra import Expression, Model
from casuc.formulation.skeleton import UnitVariables, recent
from casuc.system import Array, Units


def running_cost(model: Model, units: Units, x: UnitVariables) -> Expression:
    curved = np.flatnonzero(units.cost_quadratic)
    quadratic = (units.cost_quadratic[curved, None] * x.p[curved] ** 2).sum() if len(curved) else 0
    return piecewise_cost(model, units.cost_lines, x) + quadratic


def piecewise_cost(model: Model, cost_lines: tuple[Array, ...], x: UnitVariables) -> Expression:
    """The highest of each unit's lines: its first, plus the most by which a later one exceeds it."""
    slope, intercept = np.array([lines[0] for lines in cost_lines]).T
    cost = (slope @ x.p + intercept @ x.on).sum()
    unit = np.repeat(np.arange(len(cost_lines)), [len(lines) - 1 for lines in cost_lines])
    if not len(unit):
        return cost
    slope, intercept = np.vstack([lines[1:] - lines[0] for lines in cost_lines]).T[:, :, None]
    kinked, owner = np.unique(unit, return_inverse=True)
    # In units of the steepest slope, so that these rows have the scale of the others.
    scale = np.array([max(np.ptp(cost_lines[g][:, 0]), 1e-6) for g in kinked])
    extra = model.variable("kink_cost", (len(kinked), x.p.shape[1]), lower=0)
    model.constraint("cost_curve", extra[owner] >= (slope * x.p[unit] + intercept * x.on[unit]) / scale[owner, None])
    return cost + (scale @ extra).sum()


def switching_cost(model: Model, units: Units, x: UnitVariables) -> Expression:
    """Each start pays the first tier, and the step up to each later tier unless the unit stopped within its lag."""
    first = np.array([tiers[0, 1] for tiers in units.startup_tiers])
    cost = (first @ x.start + units.shutdown_cost @ x.stop).sum()
    unit = np.repeat(np.arange(len(units)), [len(tiers) - 1 for tiers in units.startup_tiers])
    if not len(unit):
        return cost
    lag = np.concatenate([tiers[1:, 0] for tiers in units.startup_tiers])
    step = np.concatenate([np.diff(tiers[:, 1]) for tiers in units.startup_tiers])
    n_periods = x.p.shape[1]
    off_at_first = np.where(units.initial_periods < 0, -units.initial_periods, np.inf)[unit, None]
    may_reach = off_at_first + np.arange(n_periods) >= lag[:, None] - 1e-9
    stopped = recent(x.stop[unit] @ sp.eye_array(n_periods, k=1), np.ceil(lag - 1e-9).astype(int) - 1)
    colder = model.variable("colder_start", (len(unit), n_periods), lower=0)
    model.constraint("startup_tier", colder >= x.start[unit] - stopped, where=may_reach)
    return cost + (step @ colder).sum()
