"""The AC dispatch of a fixed commitment, split by period.

Each period is solved alone, inside the outputs that the commitment lets it reach. Periods are then joined only where a
rule across the seam between them is broken. What remains is a solution of the whole problem.

Stores, and rows such as a cap over the day, tie all periods together. They are then solved as one span, unless each
holds its part of a plan.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np

from casuc.formulation.devices import EQUATIONS
from casuc.formulation.leeway import Leeway
from casuc.formulation.own.function import OwnOutcome
from casuc.formulation.own.rows import OwnRows
from casuc.formulation.span import Guess
from casuc.methods.dispatching.solver import SpanSolver, each_period
from casuc.methods.dispatching.spans import SpanSolution
from casuc.methods.penalty import RESERVE_SHARE
from casuc.methods.run import Run
from casuc.methods.security.securing import Leniency
from casuc.system import Flags, Schedule


class Dispatcher:
    """Remembers each span that it has solved, so that a similar commitment costs only the periods that differ."""

    def __init__(self, run: Run, penalty: float, own: OwnRows | None = None) -> None:
        self.case, self.penalty, self._own = run.case, penalty, own
        self.solver = SpanSolver(run, run.case, own, run.options.solver)
        by_devices = any(EQUATIONS[device.key].links_periods for device in run.case.devices)
        self.links_periods = by_devices or bool(own and own.links_periods)
        self._guesses: dict[int, Guess] = {}  # by period
        self._solved: dict[tuple[range, bytes], SpanSolution | None] = {}

    def dispatch(self, leeway: Leeway) -> list[SpanSolution] | None:
        """The best attempt at a schedule, or None if the solver found no point at all for some period."""
        spans = self.solve(leeway)
        if not spans:
            return None
        self.remember(spans)
        while joined := self.join_at_broken_seams(leeway, spans):
            spans = joined
        return spans

    def solve(self, leeway: Leeway) -> list[SpanSolution] | None:
        """Each period alone, wherever that can be done."""
        horizon = range(self.case.n_periods)
        return self._solve(leeway, [horizon] if self.is_joint(leeway) else each_period(horizon))

    def is_joint(self, leeway: Leeway) -> bool:
        return self.links_periods and not leeway.holds_plan

    def join_at_broken_seams(self, leeway: Leeway, spans: list[SpanSolution]) -> list[SpanSolution] | None:
        """None if no seam is broken, or if the solver found no point for some longer span."""
        joined = self.joined_periods(spans)
        return self._solve(leeway, joined) if len(joined) < len(spans) else None

    def joined_periods(self, spans: list[SpanSolution]) -> list[range]:
        """The horizon, cut only at the seams that hold."""
        is_broken = self._broken_seams(self.schedule(spans))
        starts = [span.periods.start for span in spans[1:] if not is_broken[span.periods.start]]
        return [range(start, stop) for start, stop in pairwise([0, *starts, self.case.n_periods])]

    def follow_at_broken_seams(self, leeway: Leeway, spans: list[SpanSolution]) -> list[SpanSolution] | None:
        """Solve each span after a broken seam again, ramping from the one before it, which stays as it is.

        That takes no longer span, but the earlier one cannot make way, so it may cost more. None if nothing changes.
        """
        followed = spans
        while (further := self._follow_once(leeway, followed)) != followed:
            followed = further
        return None if followed is spans else followed

    def solve_relaxed(
        self, periods: Iterable[int], leeway: Leeway, guesses: Mapping[int, Guess] | None = None
    ) -> list[SpanSolution]:
        """Some periods, each alone, with fractional commitments. One without a point is left out."""
        guesses = self._guesses if guesses is None else guesses
        problems = self.solver.problems(each_period(periods), leeway, self.penalty, guesses)
        return [span for span in self.solver.solve(problems) if span]

    def own_outcome(self, leeway: Leeway, spans: list[SpanSolution]) -> OwnOutcome | None:
        """The user's rows at the spans of the whole horizon. A row that lies in several has their mean price."""
        if not self._own:
            return None
        parts = [span.own for span in spans if span.own]
        point = self._own.point(self.case.units, leeway.must_on, leeway.plan.own)
        for part in parts:
            point[part.share.inside] = part.point[part.share.inside]
        duals = sum(part.duals for part in parts) / np.maximum(sum(part.share.rows for part in parts), 1)
        return self._own.outcome(point, duals, self.penalty)

    def schedule(self, spans: list[SpanSolution]) -> Schedule:
        """The spans of the whole horizon as one schedule."""
        case, whole = self.case, Schedule.joined([span.schedule for span in spans])
        operations = whole.operations
        for device in case.devices:
            operations[device.key] = EQUATIONS[device.key].completed(case, device, operations[device.key])
        completed = whole.with_operations(operations)
        if not self._own:
            return completed
        # Reserve that the user's constraints or costs read stays as it was solved.
        is_read = self._own.cells_read("reserve", whole.reserve.shape)
        return replace(completed, reserve=np.where(is_read, whole.reserve, completed.reserve))

    def remember(self, spans: list[SpanSolution]) -> None:
        """Start later solves of these periods from these solutions. One that is short replaces no other."""
        for span in spans:
            if not span.is_short or span.periods.start not in self._guesses:
                self._guesses |= {t: span.point.of_period(k) for k, t in enumerate(span.periods)}

    def start_from(self, schedule: Schedule) -> None:
        """Start the next solves from a schedule, even those that were made before."""
        point = Guess(schedule, {}, {}, ((),) * schedule.n_periods)
        self._guesses, self._solved = {t: point.of_period(t) for t in range(schedule.n_periods)}, {}

    def raise_penalty(self, factor: float) -> None:
        self.penalty *= factor
        self._forget_short_spans()

    def serve_load_first(self) -> None:
        """From now on, an attempt that cannot have both goes without reserve."""
        self.solver.reserve_share = RESERVE_SHARE
        self._forget_short_spans()

    def set_leniency(self, leniency: Leniency) -> None:
        """From now on, towards overloads after outages."""
        if self.case.contingencies:
            self.solver.leniency, self._solved = leniency, {}

    def _forget_short_spans(self) -> None:
        """A span that misses nothing needs no new solve when a penalty changes."""
        self._solved = {key: span for key, span in self._solved.items() if span and not span.is_short}

    def _solve(self, leeway: Leeway, spans: list[range]) -> list[SpanSolution] | None:
        problems = self.solver.problems(spans, leeway, self.penalty, self._guesses)
        by_key = {(problem.periods, problem.data.fingerprint()): problem for problem in problems}
        unsolved = {key: problem for key, problem in by_key.items() if key not in self._solved}
        self._solved.update(zip(unsolved, self.solver.solve(list(unsolved.values())), strict=True))
        solutions = [solution for key in by_key if (solution := self._solved[key])]
        return solutions if len(solutions) == len(spans) else None

    def _follow_once(self, leeway: Leeway, spans: list[SpanSolution]) -> list[SpanSolution]:
        """Of two broken seams in a row, the second waits for the first."""
        schedule = self.schedule(spans)
        is_broken, output_before = self._broken_seams(schedule), np.full(schedule.p.shape, np.nan)
        followers: list[range] = []
        for before, after in pairwise(span.periods for span in spans):
            if is_broken[after.start] and before not in followers:
                followers.append(after)
                output_before[:, after.start] = schedule.p[:, after.start - 1]
        solved = self._solve(replace(leeway, output_before=output_before), followers) or []
        by_periods = {span.periods: span for span in solved}
        return [by_periods.get(span.periods, span) for span in spans]

    def _broken_seams(self, schedule: Schedule) -> Flags:
        case, operations = self.case, schedule.operations
        by_kind = [EQUATIONS[device.key].broken_seams(case, device, operations[device.key]) for device in case.devices]
        return np.any(by_kind, axis=0)
