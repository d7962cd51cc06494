"""The sizes of a case that matter. A loose limit, such as a PMAX of 9999, says nothing about them."""

from dataclasses import replace

import numpy as np

from casuc.check.losses import loss_bounds
from casuc.system import Array, Case

_TINY = 1e-4  # p.u. of capacity, up to which a unit's fixed costs per p.u. say nothing of any price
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
    costs = _mean_costs(case)
    return max(float(np.median(costs[costs > 0])), 1.0) if costs.any() else 1.0


def highest_mean_cost(case: Case) -> float:
    """Per p.u., of the most expensive unit."""
    return max(_mean_costs(case).max(initial=0), 1.0)


def highest_price(case: Case) -> float:
    """The most that one more p.u. can cost from any device. A unit may have to start for it, and to stop again."""
    units, output = case.units, _full_output(case)
    switching = np.array([tiers[-1, 1] for tiers in units.startup_tiers]) + units.shutdown_cost
    prices = marginal_costs(case)
    prices[: len(units)] += np.divide(switching, output, out=np.zeros(len(units)), where=output > _TINY)
    return float(prices.max())


def marginal_costs(case: Case) -> Array:
    """The steepest slope of each terminal's cost, per p.u., within the outputs that the load could take."""
    terminals = case.terminals
    largest = np.minimum(np.maximum(abs(terminals.p_min), abs(terminals.p_max)).max(axis=1), _peak_load(case))
    steepest_line = np.array([abs(lines[:, 0]).max() for lines in terminals.cost_lines])
    return steepest_line + 2 * terminals.cost_quadratic * largest + abs(terminals.extra_cost).max(axis=1)


def _mean_costs(case: Case) -> Array:
    """The cost per p.u. of each unit that has an output, at its full one."""
    terminals, p = case.units.terminals, _full_output(case)
    counts = p > _TINY
    return abs(terminals.running_cost(p)[counts]) / p[counts] + abs(terminals.extra_cost[counts]).max(axis=1)


def _full_output(case: Case) -> Array:
    """Each unit's maximum, or the peak load if that is less."""
    return np.minimum(case.units.p_max.max(axis=1), _peak_load(case) or np.inf)


def _peak_load(case: Case) -> float:
    return abs(case.load_p).sum(axis=0).max()
