"""The penalty for missing power. An elastic problem finds a schedule only if that lies above every nodal price."""

from casuc.methods.scales import highest_mean_cost, highest_price
from casuc.system import Case

_ABOVE_MEAN_COSTS = 30  # congestion and starts drive nodal prices far above what any unit costs
_ABOVE_PRICES = 3  # a price such as that of shedding seldom sets a nodal price above its own
_WITH_CONTINGENCIES = 10  # an overload after an outage costs only a share of the penalty
RISE = 30  # from one attempt to the next, where power is still missing
# For missing reserve, where the load comes first. A unit's reserve may count in its region and in the system.
RESERVE_SHARE = 0.4


def penalty_for(case: Case, own_price: float = 0.0, *, may_rise: bool) -> float:
    """The penalty per p.u., above every price in the case and above `own_price`, that of the user's cost terms.

    A method that may raise it begins low, which suits the solvers. Any other begins one rise higher.
    """
    penalty = _ABOVE_PRICES * max(highest_price(case), own_price)
    if not may_rise:
        penalty *= RISE
    penalty = max(penalty, _ABOVE_MEAN_COSTS * highest_mean_cost(case))
    return penalty * (_WITH_CONTINGENCIES if case.contingencies else 1)
