"""Cuts that no AC operating point breaks."""

from dataclasses import dataclass

import numpy as np

from casuc.check.losses import loss_bounds
from casuc.formulation.networks.cone import add_cone_network, least_worth
from casuc.methods.dispatching.spans import SpanModels, SpanProblem, nodal_prices
from casuc.methods.solving import Solvers
from casuc.system import Array, Case


@dataclass(frozen=True)
class ValidCut:
    """No operating point has injections worth less than `level` at these prices."""

    period: int
    price: Array  # one column, complex
    level: float


def loss_cuts(case: Case) -> list[ValidCut]:
    """The copper plate: what an island injects in all is its loss, which has a least and a most."""
    least, most = loss_bounds(case.network)
    cuts = []
    for island in np.unique(case.network.island):
        inside = case.network.island == island
        price = inside[:, None] + 0j
        for t in range(case.n_periods):
            cuts += [ValidCut(t, price, least[inside].sum()), ValidCut(t, -price, -most[inside].sum())]
    return cuts


def cone_cut(models: SpanModels, span: SpanProblem, solver: str, solvers: Solvers) -> ValidCut | None:
    """Every operating point lies in the second-order-cone relaxation, where weak duality gives any prices a floor.

    So however the solve ends, its prices and multipliers give a valid cut.
    """
    posed = models.posed(span, add_cone_network)
    solution = solvers.solve(posed.problem.model, solver)
    if not solution.has_duals:
        return None
    price = nodal_prices(solution)
    level = least_worth(posed.problem.model, posed.outflow, price, solution)
    return ValidCut(span.periods.start, price, level)
