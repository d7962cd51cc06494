"""Cuts that no AC operating point breaks."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass

import numpy as np

from casuc.algebra import Expression, Model
from casuc.check.losses import loss_bounds
from casuc.formulation.networks.cone import add_cone_network, least_worth
from casuc.formulation.networks.flows import Outflow
from casuc.formulation.own.watched import Watched
from casuc.methods.dispatching.spans import SpanModels, SpanProblem, nodal_prices
from casuc.methods.solving import Solvers
from casuc.system import Array, Case


@dataclass(frozen=True)
class ValidCut:
    """No operating point has injections and flows worth less than `level` at these prices."""

    period: int
    price: Array  # one column, complex
    level: float
    flow_price: Array | float = 0.0  # one column, by watched quantity


@dataclass(frozen=True, eq=False)
class FlowPrices:
    """What the user's cost terms and constraints charge for the flows that they read."""

    watched: Watched
    price: Array  # watched x period; 0 for any quantity but a flow

    def cost(self, outflow: Outflow, period: int) -> Expression | float:
        flows, price = outflow.flows(), self.price[:, period]
        here = {name: self.watched.block == name for name in flows}
        return sum((price[here[name]] @ flow[self.watched.row[here[name]]]).sum() for name, flow in flows.items())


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


def cone_cut(
    models: SpanModels, span: SpanProblem, solver: str, solvers: Solvers, flow_prices: FlowPrices | None = None
) -> ValidCut | None:
    """Every operating point lies in the second-order-cone relaxation, where weak duality gives any prices a floor.

    So however the solve ends, its prices and multipliers give a valid cut.
    """
    posed, period = models.posed(span, add_cone_network), span.periods.start
    model, out = posed.problem.model, posed.outflow
    flow_cost = flow_prices.cost(out, period) if flow_prices else 0
    with _added_cost(model, flow_cost) if flow_prices else nullcontext():
        solution = solvers.solve(model, solver)
    if not solution.has_duals:
        return None
    price = nodal_prices(solution)
    level = least_worth(model, (price.real * out.p + price.imag * out.q).sum() + flow_cost, solution)
    return ValidCut(period, price, level, flow_prices.price[:, [period]] if flow_prices else 0.0)


@contextmanager
def _added_cost(model: Model, cost: Expression | float) -> Iterator[None]:
    """Other periods use the same model afterwards."""
    objective = model.objective
    model.minimize(objective + cost)
    try:
        yield
    finally:
        model.minimize(objective)
