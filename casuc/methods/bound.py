"""A lower bound that holds for the non-convex problem.

Every AC operating point lies in the second-order-cone relaxation. For any prices, weak duality there proves a floor
under the worth of the injections: a cut that no operating point breaks. The master problem with such cuts, and with its
costs underestimated, is thus a relaxation of the whole problem, and any bound on it is a bound on ours.
"""

import time
from dataclasses import dataclass

import numpy as np

from casuc.check.reach import loss_bounds
from casuc.formulation.cone import add_cone_network, least_worth
from casuc.formulation.series import Series
from casuc.methods.blocks import BlockSolver, Grid, Task, posed
from casuc.methods.commit import Master
from casuc.methods.cuts import CutPool
from casuc.methods.run import Run
from casuc.methods.scales import dearest_power, tightened
from casuc.system import TOLERANCE, Array, Case

_PENALTY = 30  # times the dearest power; any penalty gives valid cuts
_TANGENTS = 4
_ACCURACY = 5e-5
_ROUNDS = 3
_MILP_DECISIONS = 500  # on/off decisions, above which branching gains too little on the LP for its time


@dataclass(frozen=True)
class _Cut:
    """No operating point has injections worth less than `level` at these prices."""

    period: int
    price: Array  # one column, complex
    level: float
    iterations: int


def prove_bound(run: Run) -> None:
    """Raise `run.lower_bound` round by round, so that a time limit leaves the best one so far."""
    case = tightened(run.case)
    solver, pool = BlockSolver(run, "clarabel"), CutPool(case)
    is_small = case.units.thermal.sum() * case.n_periods <= _MILP_DECISIONS
    with run.stage("bound") as stage:
        master = Master(run, pool, _TANGENTS, _ACCURACY)
        _add_loss_cuts(pool, case)
        _raise_bound(run, master.relaxation(np.inf).bound)
        must_on, may_on = case.units.commitment_bounds()
        for _ in range(_ROUNDS):
            for cut in solver.map(_cone_cut, _tasks(case, must_on, may_on)):
                if cut:
                    _add_cut(pool, cut.price, cut.level, cut.period)
            solution = master.relaxation(np.inf)
            _raise_bound(run, solution.bound)
            if is_small:
                solution = master.branch_and_bound(np.inf)
                _raise_bound(run, solution.bound)
            stage.cost = run.lower_bound
            if not solution.has_point:
                break
            must_on = may_on = solution.value("on").round(6)  # where cuts are most needed
    if solution.status == "infeasible":
        run.lower_bound = None
        run.messages.append("No bound: HiGHS finds no commitment at all in the convex relaxation of the network.")
    elif run.lower_bound is None:
        run.messages.append(f"No bound: HiGHS ended as {solution.status!r}.")


def _add_loss_cuts(pool: CutPool, case: Case) -> None:
    """The copper plate: what an island injects in all is its loss, which has a least and a most."""
    least, most = loss_bounds(case.network)
    for island in np.unique(case.network.island):
        inside = case.network.island == island
        for t in range(case.n_periods):
            _add_cut(pool, inside[:, None] + 0j, least[inside].sum(), t)
            _add_cut(pool, -(inside[:, None] + 0j), -most[inside].sum(), t)


def _add_cut(pool: CutPool, price: Array, level: float, period: int) -> None:
    """The checker lets each balance be missed by a little, so the cut must too."""
    if np.isfinite(level):
        allowance = TOLERANCE * (abs(price.real) + abs(price.imag)).sum()
        pool.add(price, np.array([level - allowance]), np.array([period]))


def _tasks(case: Case, must_on: Array, may_on: Array) -> list[Task]:
    series, penalty = Series.of(case), _PENALTY * dearest_power(case)
    spans = [np.s_[:, t : t + 1] for t in range(case.n_periods)]
    p_most = np.where(may_on > 0, np.inf, 0)
    return [Task(t, series[at], (must_on[at], may_on[at]), p_most[at], penalty) for t, at in enumerate(spans)]


def _cone_cut(grid: Grid, task: Task, solver: str, deadline: float) -> _Cut | None:
    """However the solve ends, its prices and multipliers give a valid cut."""
    if time.time() > deadline:
        return None
    problem = posed(grid, task, add_cone_network)
    solution = problem.model.solve(solver, time_limit=deadline - time.time())
    if not solution.has_duals:
        return None
    assert problem.outflow
    price = solution.dual("p_balance") + 1j * solution.dual("q_balance")
    return _Cut(task.first, price, least_worth(problem.model, problem.outflow, price, solution), solution.iterations)


def _raise_bound(run: Run, bound: float | None) -> None:
    if bound is not None:
        bound -= _worth_of_tolerance(run.case)
        run.lower_bound = bound if run.lower_bound is None else max(run.lower_bound, bound)


def _worth_of_tolerance(case: Case) -> float:
    """What a schedule could save by missing each unit's output by as much as the checker lets pass."""
    units, peak = case.units, abs(case.load_p).sum(axis=0).max()
    largest = np.minimum(np.maximum(abs(units.p_min), abs(units.p_max)).max(axis=1), peak)
    steepest = [abs(lines[:, 0]).max() for lines in units.cost_lines] + 2 * units.cost_quadratic * largest
    return TOLERANCE * case.n_periods * float(steepest.sum())
