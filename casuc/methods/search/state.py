"""What the search knows so far, and how it learns from each commitment that it tries."""

import logging
from dataclasses import dataclass

import numpy as np

from casuc.formulation.leeway import Leeway, Plan
from casuc.formulation.own.in_milp import OneSided
from casuc.formulation.own.watched import Watched
from casuc.methods.dispatching.dispatcher import Dispatcher
from casuc.methods.dispatching.spans import SpanSolution
from casuc.methods.penalty import RISE, penalty_for
from casuc.methods.run import Run
from casuc.methods.search.cuts import CutPool
from casuc.methods.search.master import Master
from casuc.methods.search.moves.estimates import Estimates
from casuc.methods.search.settings import Settings
from casuc.system import CONTINGENCY, TOLERANCE, Flags, Verdict

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Candidate:
    """A commitment that has been dispatched."""

    on: Flags
    plan: Plan
    held_plan: bool  # so that a joint dispatch may still save something
    cost: float  # the checker's, and the user's terms
    penalised_cost: float  # with the penalty for what is missing; infinite if it was left with a broken seam
    short_periods: list[int]  # in which something is missing
    insecure_periods: list[int]  # of those, where an outage is not survived


class Search:
    def __init__(self, run: Run, settings: Settings) -> None:
        self.run, self.case, self.settings = run, run.case, settings
        self.own = own = run.own_rows
        penalty = penalty_for(run.case, own.highest_price if own else 0, may_rise=True)
        self.dispatcher = Dispatcher(run, penalty, own)
        self.cuts = CutPool(run.case, Watched.of(own))
        self.master = Master(run, self.cuts, OneSided(own) if own else None)
        self.estimates = Estimates(run.case, settings.moves.remembered_prices)
        self.best: Candidate | None = None  # by penalised cost, so it need not be feasible
        self.hopeless_periods: set[int] = set()  # which miss power even with fractional commitments
        self.is_out_of_reach = False  # even the master's LP cannot keep every row
        self._learnt: set[SpanSolution] = set()

    @property
    def has_schedule(self) -> bool:
        return bool(np.isfinite(self.run.best_cost))

    @property
    def n_open(self) -> int:
        """The on/off decisions that the case leaves."""
        must_on, may_on = self.case.units.commitment_bounds()
        return int((may_on & ~must_on).sum())

    @property
    def is_small(self) -> bool:
        return self.n_open <= self.settings.exhaust_up_to

    def reparable_periods(self, candidate: Candidate) -> list[int]:
        return [t for t in candidate.short_periods if t not in self.hopeless_periods]

    def near(self, candidate: Candidate, on: Flags) -> Leeway:
        """Another commitment under the candidate's plan, so that only the periods that differ need solving."""
        return Leeway.fixed(on, candidate.plan, holds_plan=self.dispatcher.links_periods)

    def allows(self, candidate: Candidate, on: Flags) -> bool:
        """Whether another commitment keeps those of the user's rows that need no dispatch."""
        if not self.own or not self.own.is_settled.any():
            return True
        excess = self.own.excess(self.own.point(self.case.units, on, candidate.plan.own))
        return bool((excess[self.own.is_settled] <= TOLERANCE).all())

    def evaluate(self, leeway: Leeway) -> Candidate | None:
        """Dispatch a commitment. Its broken seams are mended only while it may still be the best."""
        candidate, spans = None, self.dispatcher.solve(leeway)
        while spans:
            candidate = self._judge(leeway, spans)
            is_final = np.isfinite(candidate.penalised_cost)
            spans = None if is_final else self._mend_seams(leeway, spans)
        to_beat = self.best.penalised_cost if self.best else np.inf
        if candidate and candidate.penalised_cost < to_beat:
            self.best = candidate
        return candidate

    def learn(self, spans: list[SpanSolution]) -> None:
        """Prices become cuts and estimates, and points become guesses."""
        new = [span for span in spans if span not in self._learnt]  # the dispatcher hands back those it remembers
        self._learnt.update(new)
        self.cuts.learn(new)
        self.estimates.learn(new)
        self.dispatcher.remember(spans)

    def raise_penalty(self) -> None:
        self.dispatcher.raise_penalty(RISE)
        best, self.best = self.best, None
        if best:
            self.evaluate(Leeway.fixed(best.on, best.plan))

    def offer(self, leeway: Leeway, spans: list[SpanSolution]) -> tuple[Verdict, float]:
        """Returns the checker's verdict, and the user's cost."""
        own = self.dispatcher.own_outcome(leeway, spans)
        head_start = self.settings.joint_head_start if self.dispatcher.is_joint(leeway) else 0
        return self.run.offer(self.dispatcher.schedule(spans), own, head_start), own.cost if own else 0

    def _mend_seams(self, leeway: Leeway, spans: list[SpanSolution]) -> list[SpanSolution] | None:
        """Joining periods is exact, and slow on a large network. It cannot gain more than following loses."""
        settings, dispatcher = self.settings, self.dispatcher
        size = max(map(len, dispatcher.joined_periods(spans))) * self.case.network.n_buses
        if size > settings.always_join_up_to:
            followed, cost = dispatcher.follow_at_broken_seams(leeway, spans), _cost_of(spans)
            loses_little = followed and _cost_of(followed) - cost <= settings.loss_by_following * abs(cost)
            if loses_little or size > settings.join_up_to:
                return followed
        return dispatcher.join_at_broken_seams(leeway, spans)

    def _judge(self, leeway: Leeway, spans: list[SpanSolution]) -> Candidate:
        self.learn(spans)
        verdict, own_cost = self.offer(leeway, spans)
        cost = verdict.cost + own_cost
        running_cost = sum(span.cost - (span.own.cost if span.own else 0) for span in spans)
        penalised_cost = running_cost + verdict.costs.startup + verdict.costs.shutdown + own_cost
        short_periods = [t for span in spans for t in span.short_periods]
        log.debug("cost %.0f, or %.0f with penalties; %d short", cost, penalised_cost, len(short_periods))
        has_broken_seam = set(verdict.broken_families) - {CONTINGENCY} and not short_periods
        if has_broken_seam and cost < self.run.best_cost:
            penalised_cost = np.inf
        plan = spans[0].plan if self.dispatcher.is_joint(leeway) else leeway.plan
        insecure = [t for span in spans for t, found in zip(span.periods, span.overloads, strict=False) if found]
        return Candidate(leeway.must_on, plan, leeway.holds_plan, cost, penalised_cost, short_periods, insecure)


def _cost_of(spans: list[SpanSolution]) -> float:
    return sum(span.cost for span in spans)
