"""The AC dispatch of a fixed commitment, split by period.

Each period is solved alone, inside the outputs that the commitment lets it reach. Periods are then joined only where a
rule across the seam between them is broken. What remains is a solution of the whole problem.
"""

from collections.abc import Iterable, Mapping
from itertools import pairwise

import numpy as np

from casuc.formulation.devices import EQUATIONS
from casuc.formulation.devices.equations import Leeway
from casuc.methods.dispatching.solver import SpanSolver, each_period, span_problems
from casuc.methods.dispatching.spans import SpanSolution, solve_span
from casuc.methods.run import Run
from casuc.system import Flags, Schedule


class Dispatcher:
    """Remembers each span that it has solved, so that a similar commitment costs only the periods that differ."""

    def __init__(self, run: Run, penalty: float) -> None:
        self.case, self.penalty = run.case, penalty
        self.solver = SpanSolver(run, solve_span, run.options.solver)
        self._guesses: dict[int, Schedule] = {}  # by period
        self._solved: dict[tuple[range, bytes], SpanSolution | None] = {}

    def dispatch(self, on: Flags) -> Schedule | None:
        """The best attempt at a schedule, or None if the solver found no point at all for some period."""
        spans = self.solve_apart(on)
        if not spans:
            return None
        self.remember(spans)
        while joined := self.join_at_broken_seams(on, spans):
            spans = joined
        return self.schedule(spans)

    def solve_apart(self, on: Flags) -> list[SpanSolution] | None:
        return self._solve(on, each_period(range(self.case.n_periods)))

    def join_at_broken_seams(self, on: Flags, spans: list[SpanSolution]) -> list[SpanSolution] | None:
        """None if no seam is broken, or if the solver found no point for some longer span."""
        is_broken = self._broken_seams(self.schedule(spans))
        starts = [span.periods.start for span in spans[1:] if not is_broken[span.periods.start]]
        if len(starts) == len(spans) - 1:
            return None
        return self._solve(on, [range(start, stop) for start, stop in pairwise([0, *starts, self.case.n_periods])])

    def solve_relaxed(
        self, periods: Iterable[int], leeway: Leeway, guesses: Mapping[int, Schedule] | None = None
    ) -> list[SpanSolution]:
        """Some periods, each alone, with fractional commitments. One without a point is left out."""
        guesses = self._guesses if guesses is None else guesses
        problems = span_problems(self.case, each_period(periods), leeway, self.penalty, guesses)
        return [span for span in self.solver.solve(problems) if span]

    def schedule(self, spans: list[SpanSolution]) -> Schedule:
        """The spans of the whole horizon as one schedule."""
        case, whole = self.case, Schedule.joined([span.schedule for span in spans])
        operations = whole.operations
        for device in case.devices:
            operations[device.key] = EQUATIONS[device.key].completed(case, device, operations[device.key])
        return whole.with_operations(operations)

    def remember(self, spans: list[SpanSolution]) -> None:
        """Start later solves of these periods from these solutions. One that is short replaces no other."""
        for span in spans:
            if not span.is_short or span.periods.start not in self._guesses:
                self._guesses |= {t: span.schedule.window(k, k + 1) for k, t in enumerate(span.periods)}

    def raise_penalty(self, factor: float) -> None:
        """A span that misses nothing stays optimal."""
        self.penalty *= factor
        self._solved = {key: span for key, span in self._solved.items() if span and not span.is_short}

    def _solve(self, on: Flags, spans: list[range]) -> list[SpanSolution] | None:
        problems = span_problems(self.case, spans, Leeway.fixed(on), self.penalty, self._guesses)
        by_key = {(problem.periods, problem.data.fingerprint()): problem for problem in problems}
        unsolved = {key: problem for key, problem in by_key.items() if key not in self._solved}
        self._solved.update(zip(unsolved, self.solver.solve(list(unsolved.values())), strict=True))
        solutions = [solution for key in by_key if (solution := self._solved[key])]
        return solutions if len(solutions) == len(spans) else None

    def _broken_seams(self, schedule: Schedule) -> Flags:
        case, operations = self.case, schedule.operations
        by_kind = [EQUATIONS[device.key].broken_seams(case, device, operations[device.key]) for device in case.devices]
        return np.any(by_kind, axis=0)
