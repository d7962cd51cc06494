"""The sizes of a case that matter. A loose limit, such as a PMAX of 9999, says nothing about them."""

from dataclasses import replace

import numpy as np

from casuc.check.losses import loss_bounds
from casuc.system import Array, Case, Terminals

_LAST_RESORT = 10  # other devices count as this much cheaper: shedding is dear, but seldom sets a price above its own
_SPARE = 1.001  # so that the checker's tolerance never reaches the new limit


def tightened(case: Case) -> Case:
    """The same problem, with no maximum output above all that the system could take from one unit."""
    units = case.units
    drawn = case.load_p.clip(min=0).sum(axis=0) - case.terminals.p_min.clip(max=0).sum(axis=0)
    most_loss = loss_bounds(case.network)[1].sum()
    useful = _SPARE * (drawn + most_loss + case.reserve_required.clip(min=0).max(axis=0)).max()
    p_max = np.minimum(units.p_max, np.maximum(useful, units.p_min))
    return replace(case, units=replace(units, p_max=p_max))


def usual_unit_power(case: Case) -> float:
    """The scale of ordinary prices, per p.u. One very dear unit does not move it."""
    costs = _mean_costs(case, case.units.terminals)
    return max(float(np.median(costs[costs > 0])), 1.0) if costs.any() else 1.0


def dearest_power(case: Case) -> float:
    """The scale of the highest prices, per p.u. A penalty is a multiple of it."""
    others = [_dearest(case, device.terminals) / _LAST_RESORT for device in case.others]
    return max([_dearest(case, case.units.terminals), *others])


def _dearest(case: Case, terminals: Terminals) -> float:
    return max(_mean_costs(case, terminals).max(initial=0), 1.0)


def _mean_costs(case: Case, terminals: Terminals) -> Array:
    """The cost per p.u. of each terminal that has an output: at its full one, or at the peak load if that is less."""
    peak_load = abs(case.load_p).sum(axis=0).max()
    p = np.minimum(terminals.p_max.max(axis=1), peak_load or np.inf)
    return abs(terminals.running_cost(p)[p > 0]) / p[p > 0] + abs(terminals.extra_cost[p > 0]).max(axis=1)
