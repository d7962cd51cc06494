"""What the user's cost terms charge for power."""

from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp

from casuc.algebra import Constraint, Expression, Model, Variable
from casuc.algebra.compiled import blocks_in
from casuc.algebra.expression import flattened
from casuc.algebra.rewriting import bounds, jacobian
from casuc.system import Array, Flags

COMMITMENT = ("on", "start", "stop")
_SHARES = (0.1, 0.9)  # of each variable's range; at its ends, a logarithm or a root may be infinitely steep


def highest_own_price(
    model: Model, cost: Expression, constraints: Sequence[Constraint], own_variables: Sequence[Variable]
) -> float:
    """The most by which the user's cost changes per p.u., directly or through their constraints."""
    if not blocks_in(cost):
        return 0.0
    terms = flattened([cost, *(block.body for block in constraints)])
    sizes, own_names = [block.size for block in model.variables], {block.name for block in own_variables}
    is_own = np.repeat([block.name in own_names for block in model.variables], sizes)
    is_decided = np.repeat([block.is_discrete or block.name in COMMITMENT for block in model.variables], sizes)
    highest = 0.0
    for share in _SHARES:
        point = np.concatenate([_within_range(variable, share) for variable in model.variables])
        slopes = abs(jacobian(terms, model.variables, model.parameters, point))
        slopes.data[~np.isfinite(slopes.data)] = 0
        slopes.eliminate_zeros()
        highest = max(highest, _highest(slopes[[0]].toarray()[0], slopes[1:], is_own, is_decided))
    return highest


def _highest(price: Array, slopes: sp.csr_array, is_own: Flags, is_decided: Flags) -> float:
    """A charge on one of the user's variables, such as a peak in MW, passes on to all that a constraint ties to it.

    It does not pass on to a discrete decision, whose coefficient is often a big M.
    """
    row, column, slope = sp.find(slopes)
    is_new = is_own & (price > 0)
    while is_new.any():
        per_row = np.zeros(slopes.shape[0])
        np.maximum.at(per_row, row, is_new[column] * price[column] / slope)
        passed_on = np.zeros(len(price))
        np.maximum.at(passed_on, column, per_row[row] * slope * ~is_decided[column])
        is_new = is_own & (price == 0) & (passed_on > 0)
        price = np.where(is_own & ~is_new, price, np.maximum(price, passed_on))
    return float(price.max())


def _within_range(variable: Variable, share: float) -> Array:
    return between(*bounds(variable), variable.start.ravel(), share)


def between(lower: Array, upper: Array, start: Array, share: Array | float) -> Array:
    """The point that lies some share of the way through each range. An absent bound counts as near the start."""
    centre = start.clip(lower, upper)
    low = np.where(np.isfinite(lower), lower, centre - 1)
    high = np.where(np.isfinite(upper), upper, centre + 1)
    return low + share * (high - low)
