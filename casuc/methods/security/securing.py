"""The rounds in which a solution's limits after outages are corrected, until the AC power flow agrees with them."""

from dataclasses import dataclass, field

import numpy as np

from casuc.algebra import Solution
from casuc.check.outages.power_flow import PowerFlow, Response, responses
from casuc.formulation.outages import OutageLimits, OutageRows, room_for_limits
from casuc.methods.security.review import Overloads, Review
from casuc.methods.security.screening import suspects
from casuc.system import Array, Case

OVERLOAD_SHARE = 0.05  # of the penalty for missing power, so that a failed attempt still serves the load
_ROUNDS, _EXACT_ROUNDS, _UNDAMPED_ROUNDS = 30, 8, 2
_HOPELESS_ROUNDS = 2  # for a commitment that will be dropped, of which only the prices count
_ANGLE_WEIGHT = 0.1  # in the length of a step, against the magnitudes


@dataclass(frozen=True)
class Leniency:
    """What a search may let pass on its way."""

    tolerated: dict[int, Overloads] = field(default_factory=dict)  # by period
    is_hasty: bool = False  # it need not know how large a large overload is


@dataclass(frozen=True, eq=False)
class Situation:
    """What one period's outages depend on, besides its voltages."""

    response: Response
    tolerated: Overloads
    is_hasty: bool


def situations(case: Case, running: Array, leniency: Leniency) -> list[Situation]:
    """For each period; none if the case has no contingencies."""
    if not case.contingencies:
        return []
    by_period = enumerate(responses(case, running))
    return [Situation(response, leniency.tolerated.get(t, {}), leniency.is_hasty) for t, response in by_period]


class Securing:
    """Of one model, from its first solution to its last."""

    def __init__(self, case: Case, rows: OutageRows, by_period: list[Situation], penalty: float) -> None:
        self.rows, self._room, self._rounds = rows, room_for_limits(case), 0
        self._periods = [_Period(case, situation) for situation in by_period]
        self._is_hasty = by_period[0].is_hasty
        rows.price.value, rows.stiffness.value = OVERLOAD_SHARE * penalty, 0
        self.overloads: list[Overloads] = [{} for _ in by_period]  # at the last solution
        self.near_limits: tuple[OutageLimits, ...] = ((),) * len(by_period)

    def corrected(self, solution: Solution) -> tuple[OutageLimits, ...] | None:
        """The limits for another solve, or None if the solution stands."""
        self._rounds += 1
        states = np.vstack([solution.value("va"), solution.value("vm")]).T
        by_period = list(zip(self._periods, states, self.rows.limits(solution), strict=True))
        reviews = [period.review(state, limits, self._rounds) for period, state, limits in by_period]
        is_dropped = self._is_hasty and any(review.is_hopeless for review in reviews)
        gives_up = self._rounds >= (_HOPELESS_ROUNDS if is_dropped else _ROUNDS)
        if gives_up or all(review.is_settled for review in reviews):
            reviews = [period.full_review() for period in self._periods]
        self.overloads = [review.overloads() for review in reviews]
        self.near_limits = tuple(review.near_limits() for review in reviews)
        if gives_up or all(review.is_settled for review in reviews):
            return None
        self.rows.stiffness.value = [period.stiffness for period in self._periods]
        return tuple(review.next_limits()[: self._room] for review in reviews)

    def shortfall(self) -> Array:
        """By period. An outage without a power flow counts as 1 p.u."""
        return np.array([min(max(overloads.values(), default=0), 1) for overloads in self.overloads])


class _Period:
    def __init__(self, case: Case, situation: Situation) -> None:
        assert case.contingencies
        self._network, self._situation = case.network, situation
        self._rating = case.contingencies.rating(case.network)
        given_up = [outage for (outage, _), amount in situation.tolerated.items() if np.isinf(amount)]
        self._outages = np.setdiff1d(case.contingencies.outages(case.network), given_up)
        self._flow: PowerFlow | None = None
        self._review: Review | None = None
        self._limits: OutageLimits = ()
        self._is_exact = self._is_full = True
        self.stiffness = 0.0

    def review(self, state: Array, limits: OutageLimits, round_number: int) -> Review:
        """Only after a long step does it look at all outages."""
        before, self._flow = self._flow, PowerFlow(self._network, state, self._situation.response)
        self._limits, self._is_exact = limits, round_number <= _EXACT_ROUNDS
        self._is_full = self._review is None or self._review.lacks_limits
        review = self._reviewed()
        if before and round_number > _UNDAMPED_ROUNDS:
            self._damp(state - before.state, review)
        return review

    def full_review(self) -> Review:
        """Of the same solution."""
        if self._review and self._is_full:
            return self._review
        self._is_full = True
        return self._reviewed()

    def _reviewed(self) -> Review:
        assert self._flow
        if self._review and not self._is_full:
            outages = self._review.closest_outages()
        else:
            outages = suspects(self._flow, self._outages, self._rating)
        self._review = Review(
            self._flow, self._limits, outages, self._rating, self._situation.tolerated, self._is_exact
        )
        return self._review

    def _damp(self, step: Array, review: Review) -> None:
        """The limits lack their curvature, so the voltages may swing to and fro. The last step's errors tell it."""
        angles, magnitudes = np.split(step, 2)
        squared_step = magnitudes @ magnitudes + _ANGLE_WEIGHT * angles @ angles
        self.stiffness = max(review.curvature(squared_step), self.stiffness / 2)
