"""Which of a user's constraints leave a problem without a solution."""

import numpy as np

from casuc.formulation.problems import Problem
from casuc.methods.explain import your_constraints
from casuc.methods.run import Run
from casuc.system import TOLERANCE

_INVOLVED = 1e-4  # a row's price, where missing a row by 1 costs 1


def blame_own_constraints(run: Run, problem: Problem) -> None:
    """Solve for the least violation of the user's rows, and name those that it hinges on. This spoils the model.

    Nothing is said if the problem has no solution without them either.
    """
    constraints = problem.extension.constraints if problem.extension else ()
    if not constraints:
        return
    model = problem.model
    model.relax()
    model.minimize(0)
    for block in constraints:
        model.make_elastic(block, price=1)
    solution = run.solve(model)
    if solution.feasible and solution.has_duals and solution.objective > TOLERANCE:
        names = [block.name for block in constraints if np.any(abs(solution.dual(block)) > _INVOLVED)]
        run.note_once(f"The cause is {your_constraints(names)}: the closest point misses by {solution.objective:.3g}.")
