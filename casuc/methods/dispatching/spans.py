"""A span is one period, or a few that must be solved together. Here are its problem, and how one is solved."""

import uuid
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from casuc.algebra import Solution
from casuc.formulation.devices.equations import NEGLIGIBLE
from casuc.formulation.leeway import Plan
from casuc.formulation.networks.ac import add_ac_network
from casuc.formulation.networks.flows import AddNetwork
from casuc.formulation.own.in_span import OwnShare, OwnSolution
from casuc.formulation.own.rows import OwnRows
from casuc.formulation.span import Guess, SpanData, SpanModel
from casuc.methods.security.review import Overloads
from casuc.methods.security.securing import Securing, Situation
from casuc.methods.solving import Solvers
from casuc.system import Array, Case, Schedule

_MAX_ITERATIONS = 300


@dataclass(frozen=True, eq=False)
class SpanProblem:
    periods: range
    data: SpanData
    may_on: Array  # unit x period: who runs in the flat start
    penalty: float  # per p.u. of missing power
    reserve_share: float  # of that penalty, for missing reserve
    guess: Guess | None
    is_relaxed: bool  # its commitment may be fractional, and so may whatever else is whole in a schedule
    situations: list[Situation]  # by period, if the case has contingencies


@dataclass(frozen=True, eq=False)
class SpanSolution:
    """Arrays have a column per period. Prices are per p.u.; complex ones are active + j reactive."""

    periods: range
    status: str
    cost: float  # of running the devices, with the penalties and the user's terms
    shortfall: Array  # all slack, and any violation that the solver left
    point: Guess
    p: Array  # by terminal
    q: Array
    running: Array
    price: Array  # by bus, complex
    injection: Array  # by bus, complex: what the network takes, slack included
    reserve_price: Array  # by region
    plan: Plan  # of the whole horizon, if the span is that
    own: OwnSolution | None
    overloads: list[Overloads]  # after outages, by period, if the case has contingencies
    overload_cost: Array

    @property
    def schedule(self) -> Schedule:
        return self.point.schedule

    @property
    def watched(self) -> Array:
        return self.own.watched if self.own else np.zeros((0, len(self.periods)))

    @property
    def watched_price(self) -> Array:
        return self.own.watched_price if self.own else self.watched

    @property
    def is_solved(self) -> bool:
        return self.status in ("optimal", "acceptable")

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
    own: OwnRows | None = field(compare=False)
    key: uuid.UUID = field(default_factory=uuid.uuid4)

    def posed(self, span: SpanProblem, add_network: AddNetwork) -> SpanModel:
        share = span.data.own
        own_key = share.model_key if share else None
        model = (_built_with_own_rows if own_key else _built)(
            _Recipe(self, len(span.periods), add_network, own_key, share)
        )
        model.pose(span.data, span.penalty, span.reserve_share)
        return model


@dataclass(frozen=True)
class _Recipe:
    models: SpanModels
    n_periods: int
    add_network: AddNetwork
    own_key: object
    share: OwnShare | None = field(compare=False)

    def build(self) -> SpanModel:
        stand_in = self.models.stand_in.stand_in(self.n_periods)
        return SpanModel(stand_in, self.add_network, self.models.own, self.share)


_built = lru_cache(maxsize=3)(_Recipe.build)
_built_with_own_rows = lru_cache(maxsize=32)(_Recipe.build)  # each period of a day then has a model of its own


def solve_span(models: SpanModels, span: SpanProblem, solver: str, solvers: Solvers) -> SpanSolution | None:
    """From the guess, or from the flat start if there is none or it fails. None if the solver finds no point."""
    posed = models.posed(span, add_ac_network)
    problem = posed.problem
    securing = posed.outages and Securing(problem.case, posed.outages, span.situations, span.penalty)

    def solve(is_near: bool) -> Solution:
        options: dict[str, dict[str, Any]] = {"pslp": {"penalty": 2 * span.penalty}, "ipopt": {"lazy": is_near}}
        return solvers.solve(problem.model, solver, max_iterations=_MAX_ITERATIONS, **options.get(solver, {}))

    if span.guess:
        posed.start_at(span.guess)
        solution = solve(is_near=True)
    if not span.guess or not solution.feasible:
        posed.start_flat(span.may_on)
        solution = solve(is_near=False)
    while solution.feasible:
        if not span.is_relaxed and problem.narrow(solution, is_read=bool(posed.own)):
            posed.start_at(posed.guess(solution))
        elif securing and (limits := securing.corrected(solution)):
            posed.start_at(replace(posed.guess(solution), outage_limits=limits))
        else:
            break
        solution = solve(is_near=True)
    is_usable = solution.has_point and solution.has_duals and np.isfinite(solution.objective)
    if not is_usable:
        return None
    found = _read(posed, span, solution)
    return _with_outages(found, securing, solution) if securing else found


def _read(posed: SpanModel, span: SpanProblem, solution: Solution) -> SpanSolution:
    problem, slack = posed.problem, solution.value("slack")
    own = posed.own.read(solution) if posed.own else None
    missing = slack.clip(min=0).max(axis=(0, 1)) + solution.value("missing_reserve").max(axis=0)
    left_by_solver = 0 if solution.feasible else solution.violations()[0].amount
    dust = float(slack[slack < NEGLIGIBLE].sum())  # an interior point leaves no slack at exactly 0
    return SpanSolution(
        periods=span.periods,
        status=solution.status,
        cost=solution.objective - span.penalty * dust,
        shortfall=missing + left_by_solver + (own.shortfall if own else 0),
        point=posed.guess(solution),
        p=solution.value(problem.fleet.p),
        q=solution.value(problem.fleet.q),
        running=solution.value(problem.fleet.running),
        price=nodal_prices(solution),
        injection=solution.value(posed.injection.p) + 1j * solution.value(posed.injection.q),
        reserve_price=solution.dual("spinning_reserve"),
        plan=problem.plan(solution, own.point if own else None),
        own=own,
        overloads=[],
        overload_cost=np.zeros(len(span.periods)),
    )


def _with_outages(found: SpanSolution, securing: Securing, solution: Solution) -> SpanSolution:
    overload_cost, no_cost = securing.rows.costs(solution)
    return replace(
        found,
        cost=found.cost - no_cost,
        shortfall=found.shortfall + securing.shortfall(),
        point=replace(found.point, outage_limits=securing.near_limits),
        overloads=securing.overloads,
        overload_cost=overload_cost,
    )


def nodal_prices(solution: Solution) -> Array:
    return solution.dual("p_balance") + 1j * solution.dual("q_balance")


def worth(price: Array, power: Array) -> Array:
    """`λ·s`, summed over the buses: what complex power is worth at complex prices."""
    return (price.conj() * power).real.sum(axis=0)
