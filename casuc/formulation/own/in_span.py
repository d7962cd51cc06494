"""The user's rows in the problem of a span. What they read outside it is given."""

from dataclasses import dataclass

import numpy as np

from casuc.algebra import Expression, Model, Solution
from casuc.formulation.leeway import Leeway
from casuc.formulation.own.rows import COST, OWN, OwnRows
from casuc.formulation.own.watched import Watched
from casuc.system import Array, Flags, Indices


@dataclass(frozen=True, eq=False)
class OwnShare:
    """A span's share of the user's rows."""

    periods: range
    rows: Flags
    inside: Flags  # the elements that the span sets
    given: Array  # a point, for the others
    fingerprint: bytes

    @staticmethod
    def of(own: OwnRows, periods: range, n_periods: int, leeway: Leeway, given: Array) -> "OwnShare":
        elements = own.elements
        period = np.where(elements.block == OWN, own.home, elements.period)
        is_during = (periods.start <= period) & (period < periods.stop)
        is_everything = len(periods) == n_periods and not leeway.holds_plan
        is_free = (is_during | is_everything) & ~elements.is_decided
        inside = is_free | is_during & (elements.block == "on")
        rows = np.where(own.sense == COST, own.reading(inside), own.reading(is_free))
        if not leeway.keeps_ramps:  # nothing is known yet of the other periods
            rows &= ~own.reading(~inside)
        is_read = own.reads.T @ rows > 0
        return OwnShare(periods, rows, inside, given, given[is_read & ~inside].tobytes())

    @property
    def model_key(self) -> tuple[int, bytes, bytes] | None:
        """Spans of one length with equal keys can use one model."""
        return (self.periods.start, self.rows.tobytes(), self.inside.tobytes()) if self.rows.any() else None


@dataclass(frozen=True, eq=False)
class OwnSolution:
    """A span's solution, as far as the user's rows go."""

    share: OwnShare
    point: Array
    duals: Array  # by row
    cost: float
    shortfall: float
    p_price: Array  # unit x period: what the rows and the cost charge for a unit's output
    on_price: Array  # and for its running
    watched: Array  # watched x period
    watched_price: Array


class OwnInSpan:
    """Each row may be missed, at the model's penalty per p.u."""

    def __init__(self, model: Model, own: OwnRows, share: OwnShare, blocks: dict[str, Expression]) -> None:
        self._model, self._own, self._watched = model, own, Watched.of(own)
        self._watched_values = self._watched.within(blocks, len(share.periods))
        self._n_units = blocks["p"].shape[0]
        self._share, self._is_used = share, bool(share.rows.any())
        if self._is_used:
            self._add_rows(blocks)

    def _add_rows(self, blocks: dict[str, Expression]) -> None:
        model, own, share, elements = self._model, self._own, self._share, self._own.elements
        self._mine = mine = share.inside & (elements.block == OWN)
        variables = model.variable("own.variables", mine.sum(), lower=elements.lower[mine], upper=elements.upper[mine])
        given = model.parameter("own.given", share.given)
        built_in = elements.taken(share.inside & ~mine, blocks, share.periods.start)
        self._point = built_in + elements.placed(mine, variables) + ~share.inside * given

        self._rows = rows = share.rows & (own.sense != COST)
        least, most = np.where(own.sense[rows] == "<=", -np.inf, 0), np.where(own.sense[rows] == ">=", np.inf, 0)
        level = model.variable("own.level", rows.sum(), lower=least, upper=most)
        slack = model.variable("own.slack", (2, rows.sum()), lower=0)
        self._missed = own.scale[rows] * (slack[0] - slack[1])
        model.constraint("own.rows", own.body.at(self._point, rows) + self._missed - level == 0)
        self._cost = own.body.at(self._point, share.rows & (own.sense == COST)).sum()
        model.minimize(model.objective + self._cost + model["penalty"] * slack.sum())

    def pose(self, share: OwnShare) -> None:
        self._share = share
        if self._is_used:
            self._model["own.given"].value = share.given
            self._model["own.variables"].start = share.given[self._mine]

    def read(self, solution: Solution) -> OwnSolution:
        own, share = self._own, self._share
        point, duals, cost, shortfall = share.given, np.zeros(len(own.sense)), 0.0, 0.0
        if self._is_used:
            point, cost = solution.value(self._point), float(solution.value(self._cost))
            duals[self._rows] = solution.dual("own.rows")
            shortfall = max(
                solution.value("own.slack").max(initial=0), abs(solution.value(self._missed)).max(initial=0)
            )
        weights = np.where(own.sense == COST, share.rows, -duals)
        price = np.nan_to_num(own.body.jacobian(point)[share.rows].T @ weights[share.rows])

        def by_period(where: Flags, rows: Indices, n_rows: int) -> Array:
            prices, where = np.zeros((n_rows, len(share.periods))), where & share.inside
            prices[rows[where], own.elements.period[where] - share.periods.start] = price[where]
            return prices

        return OwnSolution(
            share=share,
            point=point,
            duals=duals,
            cost=cost,
            shortfall=shortfall,
            p_price=by_period(own.elements.block == "p", own.elements.row, self._n_units),
            on_price=by_period(own.elements.block == "on", own.elements.row, self._n_units),
            watched=solution.value(self._watched_values),
            watched_price=by_period(self._watched.of_element >= 0, self._watched.of_element, len(self._watched)),
        )
