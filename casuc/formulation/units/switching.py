"""The cost of starting and stopping units."""

import numpy as np
import scipy.sparse as sp

from casuc.algebra import Expression, Model
from casuc.formulation.units.skeleton import UnitVariables, recent
from casuc.system import Units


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
