"""What the search knows so far, and how it learns from each commitment that it tries."""

import logging
from dataclasses import dataclass

import numpy as np

from casuc.methods.dispatching.dispatcher import Dispatcher
from casuc.methods.dispatching.spans import SpanSolution
from casuc.methods.run import Run
from casuc.methods.scales import dearest_power
from casuc.methods.search.cuts import CutPool
from casuc.methods.search.master import Master
from casuc.methods.search.moves.estimates import Estimates
from casuc.methods.search.settings import Settings
from casuc.system import Flags

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Candidate:
    """A commitment that has been dispatched."""

    on: Flags
    cost: float  # the checker's
    penalised_cost: float  # with the penalty for what is missing; infinite if it was left with a broken seam
    short_periods: list[int]  # in which something is missing


class Search:
    def __init__(self, run: Run, settings: Settings) -> None:
        self.run, self.case, self.settings = run, run.case, settings
        self.dispatcher = Dispatcher(run, settings.penalty_factor * dearest_power(run.case))
        self.cuts = CutPool(run.case)
        self.master = Master(run, self.cuts)
        self.estimates = Estimates(run.case, settings.moves.remembered_prices)
        self.best: Candidate | None = None  # by penalised cost, so it need not be feasible
        self.hopeless_periods: set[int] = set()  # which miss power even with fractional commitments
        self._learnt: set[SpanSolution] = set()

    @property
    def has_schedule(self) -> bool:
        return bool(np.isfinite(self.run.best_cost))

    def reparable_periods(self, candidate: Candidate) -> list[int]:
        return [t for t in candidate.short_periods if t not in self.hopeless_periods]

    def evaluate(self, on: Flags) -> Candidate | None:
        """Dispatch a commitment. Its periods are joined at broken seams only while it may still be the best."""
        candidate, spans = None, self.dispatcher.solve_apart(on)
        while spans:
            candidate = self._judge(on, spans)
            is_settled = np.isfinite(candidate.penalised_cost)
            spans = None if is_settled else self.dispatcher.join_at_broken_seams(on, spans)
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
        self.dispatcher.raise_penalty(self.settings.penalty_factor)
        best, self.best = self.best, None
        if best:
            self.evaluate(best.on)

    def _judge(self, on: Flags, spans: list[SpanSolution]) -> Candidate:
        self.learn(spans)
        verdict = self.run.offer(self.dispatcher.schedule(spans))
        penalised_cost = sum(span.cost for span in spans) + verdict.costs.startup + verdict.costs.shutdown
        short_periods = [t for span in spans for t in span.short_periods]
        log.debug("cost %.0f, or %.0f with penalties; %d short", verdict.cost, penalised_cost, len(short_periods))
        needs_joining = not verdict.feasible and not short_periods and verdict.cost < self.run.best_cost
        return Candidate(on, verdict.cost, np.inf if needs_joining else penalised_cost, short_periods)
