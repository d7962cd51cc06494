"""Elastic optimal power flows of short stretches of periods, solved side by side."""

import time
import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from casuc.formulation.ac import add_ac_network
from casuc.formulation.problems import AddNetwork, Problem, elastic_problem
from casuc.formulation.series import Series
from casuc.formulation.skeleton import output_span
from casuc.methods.run import OutOfTime, Run
from casuc.methods.workers import map_calls
from casuc.system import Array, Case, Schedule

_NO_SLACK = 2e-7


@dataclass(frozen=True, eq=False)
class Task:
    """A stretch of periods, with bounds on its commitment and output. A fixed commitment has equal bounds."""

    first: int
    series: Series
    on: tuple[Array, Array]
    p_most: Array
    penalty: float
    guess: Schedule | None = None


@dataclass(frozen=True, eq=False)
class Block:
    """The solution of a task. Prices are per p.u., and injections include the slack."""

    first: int
    status: str
    iterations: int
    cost: float  # of running the units, with the penalties
    shortfall: Array  # per period: all slack, and any violation that the solver left
    on: Array
    p: Array
    price: Array  # bus x period, complex: active + j reactive
    injection: Array
    reserve_price: Array  # region x period
    schedule: Schedule

    @property
    def periods(self) -> range:
        return range(self.first, self.first + len(self.shortfall))

    @property
    def short_periods(self) -> list[int]:
        return [t for t, amount in zip(self.periods, self.shortfall, strict=True) if not amount <= _NO_SLACK]

    @property
    def is_short(self) -> bool:
        return bool(self.short_periods)


class BlockSolver:
    """Each task is solved from its own data alone, so the results are the same for any number of processes."""

    def __init__(self, run: Run, solver: str) -> None:
        case, self._run, self._solver = run.case, run, solver
        self._grid = Grid(uuid.uuid4(), case.window(0, 1), output_span(case.units))
        self.periods_solved = 0

    def solve(self, tasks: Sequence[Task]) -> list[Block | None]:
        """None stands for a task on which the solver found no point."""
        return self.map(_solve, tasks)

    def map(self, solve_one: Callable[["Grid", Task, str, float], Any], tasks: Sequence[Task]) -> list[Any]:
        deadline = time.time() + self._run.time_left()
        longest_first = sorted(tasks, key=lambda task: -task.p_most.size)
        calls = [(self._grid, task, self._solver, deadline) for task in longest_first]
        solved = dict(zip(longest_first, map_calls(self._run, solve_one, calls), strict=True))
        answers = [solved[task] for task in tasks]
        if time.time() > deadline:
            raise OutOfTime
        self._run.figures.iterations += sum(answer.iterations for answer in answers if answer)
        self.periods_solved += sum(task.p_most.shape[1] for task in tasks)
        return answers


def relax_periods(case: Case, solver: BlockSolver, penalty: float, periods: Sequence[int]) -> list[Block]:
    """Each period with fractional commitments. The lightest and the heaviest go first, as guesses for the others."""
    (must_on, may_on), series, load = case.units.commitment_bounds(), Series.of(case), case.load_p.sum(axis=0)

    def task(t: int, guess: Schedule | None = None) -> Task:
        at = np.s_[:, t : t + 1]
        return Task(t, series[at], (must_on[at], may_on[at]), case.units.p_max[at].clip(min=0), penalty, guess)

    extremes = sorted({min(periods, key=load.__getitem__), max(periods, key=load.__getitem__)})
    first = [block for block in solver.solve([task(t) for t in extremes]) if block]
    nearest = [
        min(first, key=lambda block: abs(load[block.first] - total)).schedule if first else None for total in load
    ]
    others = solver.solve([task(t, nearest[t]) for t in periods if t not in extremes])
    return first + [block for block in others if block]


@dataclass(frozen=True, eq=False)
class Grid:
    """What the tasks of one case share. Copies sent to a worker are equal, so that they find its cached models."""

    key: uuid.UUID
    case: Case
    span: Array

    def __hash__(self) -> int:
        return hash(self.key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Grid) and other.key == self.key


@lru_cache(maxsize=3)
def _problem(grid: Grid, length: int, add_network: AddNetwork) -> Problem:
    case, unknown = grid.case, np.full(len(grid.span), np.nan)
    p_min, p_max, load = (np.repeat(a, length, axis=1) for a in (case.units.p_min, case.units.p_max, case.load_p))
    units = replace(case.units, p_min=p_min, p_max=p_max, initial_periods=unknown, initial_p=unknown, fixed_on=None)
    case = replace(case, units=units, load_p=load, load_q=load, reserve=dict.fromkeys(case.reserve, np.zeros(length)))
    problem = elastic_problem(case, grid.span, add_network)
    problem.model.relax()
    return problem


def posed(grid: Grid, task: Task, add_network: AddNetwork) -> Problem:
    """The cached problem of the task's length, set to the task's data."""
    problem = _problem(grid, task.p_most.shape[1], add_network)
    model, x, (must_on, may_on) = problem.model, problem.x, task.on
    problem.series.assign(task.series)
    model["penalty"].value = task.penalty
    problem.fix_commitment(may_on)
    model.fix(x.on, np.nan, where=must_on != may_on)
    x.p.upper, x.reserve.upper = task.p_most, np.where(may_on * grid.case.units.thermal[:, None], np.inf, 0)
    return problem


def _solve(grid: Grid, task: Task, solver: str, deadline: float) -> Block | None:
    if time.time() > deadline:
        return None
    problem = posed(grid, task, add_ac_network)
    model, x, may_on = problem.model, problem.x, task.on[1]
    for guess in [task.guess, None] if task.guess else [None]:  # the flat start also serves where a guess fails
        if guess:
            problem.start_at(guess)
        else:
            problem.start_flat(may_on, task.series.p_min)
        options = {"penalty": 2 * task.penalty} if solver == "pslp" else {"lazy": bool(guess)}
        solution = model.solve(solver, time_limit=deadline - time.time(), max_iterations=300, **options)
        if solution.feasible:
            break
    if not solution.has_point or not solution.has_duals or not np.isfinite(solution.objective):
        return None
    slack, at_buses = solution.value("slack"), grid.case.network.at_buses(grid.case.units.bus)
    p, q = solution.value(x.p), solution.value("q")
    shortfall = slack.clip(min=0).max(axis=(0, 1)) + solution.value("missing_reserve").max(axis=0)
    net_p, net_q = at_buses @ p - task.series.load_p, at_buses @ q - task.series.load_q
    return Block(
        first=task.first,
        status=solution.status,
        iterations=solution.iterations,
        cost=solution.objective - task.penalty * float(slack[slack < _NO_SLACK].sum()),  # less an interior point's dust
        shortfall=shortfall + (0 if solution.feasible else solution.violations()[0].amount),
        on=solution.value(x.on),
        p=p,
        price=solution.dual("p_balance") + 1j * solution.dual("q_balance"),
        injection=net_p + slack[0] - slack[1] + 1j * (net_q + slack[2] - slack[3]),
        reserve_price=solution.dual("spinning_reserve"),
        schedule=problem.schedule(solution),
    )
