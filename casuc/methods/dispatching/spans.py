"""A span is one period, or a few that must be solved together. Here are its problem, and how one is solved."""

import time
import uuid
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from casuc.algebra import Solution
from casuc.formulation.devices.equations import NEGLIGIBLE
from casuc.formulation.networks.ac import add_ac_network
from casuc.formulation.networks.flows import AddNetwork
from casuc.formulation.problems import Problem
from casuc.formulation.span import SpanData, pose, span_problem
from casuc.system import Array, Case, Schedule

_MAX_ITERATIONS = 300


@dataclass(frozen=True, eq=False)
class SpanProblem:
    periods: range
    data: SpanData
    may_on: Array  # unit x period: who runs in the flat start
    penalty: float  # per p.u. of missing power or reserve
    guess: Schedule | None = None


@dataclass(frozen=True, eq=False)
class SpanSolution:
    """Arrays have a column per period. Prices are per p.u.; complex ones are active + j reactive."""

    periods: range
    status: str
    iterations: int
    cost: float  # of running the devices, with the penalties
    shortfall: Array  # all slack, and any violation that the solver left
    schedule: Schedule
    p: Array  # by terminal
    q: Array
    running: Array
    price: Array  # by bus, complex
    injection: Array  # by bus, complex: what the network takes, slack included
    reserve_price: Array  # by region

    @property
    def short_periods(self) -> list[int]:
        return [t for t, amount in zip(self.periods, self.shortfall, strict=True) if not amount <= NEGLIGIBLE]

    @property
    def is_short(self) -> bool:
        return bool(self.short_periods)


@dataclass(frozen=True)
class SpanModels:
    """The models of one case's spans. Copies sent to a worker are equal, so that they find those it has built."""

    stand_in: Case = field(compare=False)
    key: uuid.UUID = field(default_factory=uuid.uuid4)

    def posed(self, span: SpanProblem, add_network: AddNetwork) -> Problem:
        problem = _built(self, len(span.periods), add_network)
        pose(problem, span.data, span.penalty)
        return problem


@lru_cache(maxsize=3)
def _built(models: SpanModels, n_periods: int, add_network: AddNetwork) -> Problem:
    return span_problem(models.stand_in.stand_in(n_periods), add_network)


def solve_span(models: SpanModels, span: SpanProblem, solver: str, deadline: float) -> SpanSolution | None:
    """From the guess, or from the flat start if there is none or it fails. None if the solver finds no point."""
    problem = models.posed(span, add_ac_network)

    def solve(is_near: bool) -> Solution:
        options = {"penalty": 2 * span.penalty} if solver == "pslp" else {"lazy": is_near}
        return problem.model.solve(solver, time_limit=deadline - time.time(), max_iterations=_MAX_ITERATIONS, **options)

    if span.guess:
        problem.start_at(span.guess)
        solution = solve(is_near=True)
    if not span.guess or not solution.feasible:
        problem.start_flat(span.may_on)
        solution = solve(is_near=False)
    is_usable = solution.has_point and solution.has_duals and np.isfinite(solution.objective)
    return _read(problem, span, solution) if is_usable else None


def _read(problem: Problem, span: SpanProblem, solution: Solution) -> SpanSolution:
    assert problem.injection
    slack = solution.value("slack")
    missing = slack.clip(min=0).max(axis=(0, 1)) + solution.value("missing_reserve").max(axis=0)
    left_by_solver = 0 if solution.feasible else solution.violations()[0].amount
    dust = float(slack[slack < NEGLIGIBLE].sum())  # an interior point leaves no slack at exactly 0
    return SpanSolution(
        periods=span.periods,
        status=solution.status,
        iterations=solution.iterations,
        cost=solution.objective - span.penalty * dust,
        shortfall=missing + left_by_solver,
        schedule=problem.schedule(solution),
        p=solution.value(problem.fleet.p),
        q=solution.value(problem.fleet.q),
        running=solution.value(problem.fleet.running),
        price=nodal_prices(solution),
        injection=solution.value(problem.injection.p) + 1j * solution.value(problem.injection.q),
        reserve_price=solution.dual("spinning_reserve"),
    )


def nodal_prices(solution: Solution) -> Array:
    return solution.dual("p_balance") + 1j * solution.dual("q_balance")


def worth(price: Array, power: Array) -> Array:
    """`λ·s`, summed over the buses: what complex power is worth at complex prices."""
    return (price.conj() * power).real.sum(axis=0)
