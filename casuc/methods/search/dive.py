"""From the master's LP to a whole commitment, where branch and bound would take too long."""

import numpy as np

from casuc.algebra import Solution
from casuc.methods.search.master_model import MasterModel
from casuc.system import Array, Flags

_WHOLE = 1e-5  # a commitment this close to a whole number is decided


def dive(master: MasterModel, solution: Solution) -> Solution:
    """Commit the most nearly committed units and solve again, until none is fractional. A dead end has no point."""
    is_large = master.n_open > master.settings.large
    while solution.has_point and _is_fractional(solution.value("on")).any():
        if is_large:  # else each unit that is committed hands its fraction to a twin, and so on through the fleet
            master.model.fix(master.on, 1, where=solution.value("on") > 1 - _WHOLE)
        chosen = _most_nearly_committed(solution.value("on"))
        solution = _commit_or_step_back(master, chosen, solution)
        if solution.has_point:
            master.add_broken_cuts(solution)
    return solution


def refine(master: MasterModel, relaxed: Solution, dived: Solution) -> Solution:
    """Where a dive lost much in few decisions, branch on those and their neighbours in time."""
    settings, on = master.settings, dived.value("on").round()
    differs = np.pad(abs(relaxed.value("on") - on) > _WHOLE, ((0, 0), (1, 1)))
    is_open = differs[:, :-2] | differs[:, 1:-1] | differs[:, 2:]
    lost_little = dived.objective - relaxed.objective < settings.notable_loss * abs(relaxed.objective)
    if lost_little or is_open.sum() > settings.refine_up_to:
        return dived
    master.model.fix(master.on, np.where(is_open, np.nan, on))
    branched = master.branch_and_bound(settings.refine_nodes)
    return branched if branched.has_point and branched.objective < dived.objective else dived


def decide_own_integers(master: MasterModel, solution: Solution) -> Solution:
    """A dive looks at the commitment alone, so the user's integer and binary variables may still be fractional."""
    own = master.problem.own
    if not own or not _is_fractional(solution.value(own.integers)).any():
        return solution
    master.model.fix(master.on, solution.value("on").round())
    return master.branch_and_bound(master.settings.nodes)


def _is_fractional(on: Array) -> Flags:
    return abs(on - on.round()) > _WHOLE


def _most_nearly_committed(on: Array) -> Flags:
    """Each period's leading fractional unit, unless it lies below the median of all fractions."""
    is_fractional = _is_fractional(on)
    fraction = np.where(is_fractional, on, 0).round(6)
    leads = np.arange(len(on))[:, None] == fraction.argmax(axis=0)
    return leads & (fraction >= np.median(fraction[is_fractional]))


def _commit_or_step_back(master: MasterModel, chosen: Flags, before: Solution) -> Solution:
    """Fix the chosen units on. If that over-commits, fix them off instead, unless that is worse still."""
    master.model.fix(master.on, 1, where=chosen)
    with_on, shortfall = master.solve_lp(), master.problem.shortfall
    over_commits = not with_on.has_point or shortfall(with_on) > shortfall(before) + 1e-6
    if not over_commits:
        return with_on
    master.model.fix(master.on, 0, where=chosen)
    with_off = master.solve_lp()
    if not with_on.has_point or (with_off.has_point and with_off.objective < with_on.objective):
        return with_off
    master.model.fix(master.on, 1, where=chosen)
    return with_on
