"""What the paper compares against: unit commitment on a linear network, and a MINLP solver."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from casuc.algebra import Expression, Model
from casuc.formulation.networks.linear import add_copper_plate, add_dc_network, linear_network_blocks
from casuc.formulation.own.in_milp import OneSided, OwnInMilp
from casuc.formulation.own.rows import OWN
from casuc.formulation.problems import Problem, ac_problem, linear_problem
from casuc.formulation.tangents import underestimate
from casuc.methods.blame import blame_own_constraints
from casuc.methods.dispatching.final import dispatch_commitment
from casuc.methods.run import Run
from casuc.system import Case, InputError

_SEARCH_SECONDS = 300  # where no time limit is given
_SEARCH_SHARE = 0.8  # of a time limit; the rest is for the dispatch
_TANGENTS = 6


def copper_plate(run: Run) -> None:
    _commit_linear(run, add_copper_plate)


def dc(run: Run) -> None:
    _commit_linear(run, add_dc_network)


def bonmin(run: Run) -> None:
    """Branch and bound on the whole AC problem. The closing dispatch gives its commitment prices."""
    with run.stage("branch and bound") as stage:
        problem = ac_problem(run.case, run.options.constraints)
        solution = run.solve(problem.model, "bonmin", time_limit=_search_time(run), catch_interrupt=True)
        stage.cost = solution.objective if solution.has_point else None
    if solution.status == "interrupted":
        run.interrupted = True
    elif solution.status != "optimal":
        run.messages.append(f"Bonmin ended as {solution.status!r}.")
    if not solution.has_point:
        if solution.status == "infeasible":
            blame_own_constraints(run, problem)
        return
    on = solution.value("on") > 0.5
    own = problem.extension.outcome(solution) if problem.extension else None
    try:
        dispatch_commitment(run, on, problem.plan(solution), own.values if own else None)
    finally:  # Bonmin's own point has no prices, but it serves where the dispatch fails or is cut short
        if solution.feasible and np.isinf(run.best_cost):
            run.offer(replace(problem.schedule(solution), on=on * 1.0), own)


def _commit_linear(run: Run, add_network: Callable[[Model, Case, Expression], None]) -> None:
    """Commit by a MILP, then see what the AC network makes of that commitment."""
    with run.stage("milp") as stage:
        problem = linear_problem(run.case, add_network, _TANGENTS)
        own = _add_own_rows(run, problem)
        solution = run.solve(problem.model, "highs", gap=1e-4, time_limit=_search_time(run))
        stage.iterations = solution.iterations
        if solution.has_point:
            stage.cost = solution.objective + float(underestimate(problem.fleet, solution).sum())
    if solution.status != "optimal":
        run.messages.append(f"The MILP ended as {solution.status!r}.")
    if solution.has_point:
        own_values = run.own_rows.values(solution.value(own.point)) if run.own_rows and own else None
        dispatch_commitment(run, solution.value("on") > 0.5, problem.plan(solution), own_values)


def _add_own_rows(run: Run, problem: Problem) -> OwnInMilp | None:
    if not (own := run.own_rows):
        return None
    blocks = problem.fleet.readable() | linear_network_blocks(problem.model)
    is_built_in = own.elements.block != OWN
    if absent := sorted(set(own.elements.block[is_built_in]) - blocks.keys()):
        raise InputError(
            f"method {run.options.method!r} has no {', '.join(absent)} for your constraints to read; use auto"
        )
    return OwnInMilp(problem.model, OneSided(own), own.elements.taken(is_built_in, blocks), penalty=np.inf)


def _search_time(run: Run) -> float:
    return _SEARCH_SECONDS if np.isinf(left := run.time_left()) else _SEARCH_SHARE * left
