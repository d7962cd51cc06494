"""Every solver call of a method goes through here, so that the result can say which solver did how much."""

import time
from typing import Any

from casuc.algebra import Model, Solution
from casuc.system import SolverWork

_SETTLED = ("optimal", "infeasible", "time_limit")  # "ipm" says infeasible only where bounds alone show it


class Deadline:
    """A copy that is sent away keeps the time left, since another machine's clock may differ."""

    def __init__(self, seconds: float) -> None:
        self._end = time.monotonic() + seconds

    @property
    def seconds_left(self) -> float:
        return self._end - time.monotonic()

    def __reduce__(self) -> tuple[type, tuple[float]]:
        return Deadline, (self.seconds_left,)


class Solvers:
    """Solves models before a deadline, and keeps a record of the work."""

    def __init__(self, deadline: Deadline) -> None:
        self.deadline = deadline
        self.work: list[SolverWork] = []

    def solve(self, model: Model, solver: str, **options: Any) -> Solution:
        """IPOPT takes over, from the same start, wherever "ipm" does not converge."""
        solution = self._solve(model, solver, options)
        if solver == "ipm" and solution.status not in _SETTLED:
            return self._solve(model, "ipopt", options)
        return solution

    def _solve(self, model: Model, solver: str, options: dict[str, Any]) -> Solution:
        solution = model.solve(solver, **{"time_limit": self.deadline.seconds_left} | options)
        self.work.append(SolverWork(solver, 1, solution.iterations, solution.seconds))
        return solution
