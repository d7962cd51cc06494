"""Which rows leave a problem without a solution, and whether they are the user's."""

from dataclasses import replace

import numpy as np

from casuc.algebra.solution import Violation
from casuc.formulation.problems import Problem
from casuc.methods.run import Run
from casuc.system import TOLERANCE, Case

_INVOLVED = 1e-4  # a row's price, where missing a row by 1 costs 1


def blame_own_constraints(run: Run, problem: Problem) -> None:
    """Solve for the least violation of the user's rows, and name those that it hinges on. This spoils the model.

    Nothing is said if the problem has no solution without them either.
    """
    if not problem.own_constraints:
        return
    model = problem.model
    model.relax()
    model.minimize(0)
    for block in problem.own_constraints:
        model.make_elastic(block, price=1)
    solution = model.solve(run.options.solver, time_limit=run.time_left())
    if solution.feasible and solution.has_duals and solution.objective > TOLERANCE:
        names = [block.name for block in problem.own_constraints if np.any(abs(solution.dual(block)) > _INVOLVED)]
        noun = "constraints" if len(names) > 1 else "constraint"
        message = f"The cause is your {noun} {', '.join(names)}: the closest point misses by {solution.objective:.3g}."
        if message not in run.messages:
            run.messages.append(message)


def worded(case: Case, violation: Violation) -> str:
    """A model counts its periods from 1. A message counts them as the whole horizon does."""
    labels = list(violation.labels)
    for position, axis in enumerate(violation.axes):
        if axis == "period" and isinstance(labels[position], int | np.integer):
            labels[position] += case.periods_before
    return str(replace(violation, labels=tuple(labels)))
