"""Spans solved side by side."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from casuc.formulation.leeway import Leeway
from casuc.formulation.own.rows import OwnRows
from casuc.formulation.span import Guess, span_data
from casuc.methods.dispatching.spans import SpanModels, SpanProblem, solve_span
from casuc.methods.dispatching.workers import map_calls
from casuc.methods.run import Run
from casuc.methods.security.securing import Leniency, situations
from casuc.methods.solving import Deadline, Solvers
from casuc.system import Case, SolverWork

SolveOne = Callable[[SpanModels, SpanProblem, str, Solvers], Any]  # with a solver's name


def each_period(periods: Iterable[int]) -> list[range]:
    return [range(t, t + 1) for t in periods]


class SpanSolver:
    """Each span is solved from its own data alone, so the answers are the same for any number of processes."""

    def __init__(self, run: Run, case: Case, own: OwnRows | None, solver: str) -> None:
        self._run, self._case, self._solver = run, case, solver
        self._models = SpanModels(case.stand_in(1), own)
        self.periods_solved = 0
        self.leniency = Leniency()
        self.reserve_share = 1.0  # of the penalty, for missing reserve

    def problems(
        self, spans: list[range], leeway: Leeway, penalty: float, guesses: Mapping[int, Guess]
    ) -> list[SpanProblem]:
        """`guesses` are by period. A span that lacks one for some period begins at the flat start."""
        # Until there is a commitment, every unit that may run is taken to answer an outage.
        running = leeway.must_on if leeway.keeps_ramps else leeway.may_on
        problems, by_period = [], situations(self._case, running, self.leniency)
        for periods, data in zip(spans, span_data(self._case, self._models.own, leeway, spans), strict=True):
            has_guess = all(t in guesses for t in periods)
            guess = Guess.joined([guesses[t] for t in periods]) if has_guess else None
            may_on, during = leeway.may_on[:, periods], by_period[periods.start : periods.stop]
            prices = penalty, self.reserve_share
            problems.append(SpanProblem(periods, data, may_on, *prices, guess, not leeway.is_fixed, during))
        return problems

    def solve(self, spans: Sequence[SpanProblem], solve_one: SolveOne = solve_span) -> list[Any]:
        """The answer for each span, or None where there is none."""
        run, longest_first = self._run, sorted(spans, key=lambda span: -len(span.periods))
        run.time_left()
        calls = [(solve_one, self._models, span, self._solver, run.solvers.deadline) for span in longest_first]
        answers = {}
        for span, (answer, work) in zip(longest_first, map_calls(run, _solve_in_time, calls), strict=True):
            answers[span] = answer
            run.solvers.work += work
            run.figures.iterations += sum(part.iterations for part in work)
        run.time_left()  # raises if the limit may have cut a solve short
        self.periods_solved += sum(len(span.periods) for span in spans)
        return [answers[span] for span in spans]


def _solve_in_time(
    solve_one: SolveOne, models: SpanModels, span: SpanProblem, solver: str, deadline: Deadline
) -> tuple[Any, list[SolverWork]]:
    solvers = Solvers(deadline)
    answer = solve_one(models, span, solver, solvers) if deadline.seconds_left > 0 else None
    return answer, solvers.work
