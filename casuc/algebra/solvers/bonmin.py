"""Bonmin, branch and bound on nonlinear programs. It is a heuristic where they are not convex."""

import contextlib
import io
import time
from dataclasses import dataclass, replace

import numpy as np

from casuc.algebra.program import Outcome, Program
from casuc.algebra.solvers.ipopt import solve_nlp

_STATUS = {"SUCCESS": "optimal", "INFEASIBLE": "infeasible", "CONTINUOUS_UNBOUNDED": "unbounded"}


@dataclass(frozen=True)
class Bonmin:
    time_limit: float = np.inf

    def solve(self, program: Program) -> Outcome:
        started = time.monotonic()
        settings = {"time_limit": float(np.clip(self.time_limit, 1e-3, 1e10)), "bb_log_level": 0, "nlp_log_level": 0}
        ipopt = {"print_level": 0, "sb": "yes", "bound_relax_factor": 1e-10}
        options = {"discrete": program.integer.tolist(), "bonmin": settings | ipopt}
        with contextlib.redirect_stdout(io.StringIO()):  # it logs each solve at any log level
            found, stats = solve_nlp("bonmin", program, np.flatnonzero(program.bounded_rows), options)
        is_late = stats["return_status"] == "LIMIT_EXCEEDED" or time.monotonic() - started > self.time_limit
        if stats["return_status"] == "USER_INTERRUPT" and not is_late:  # it catches Ctrl-C itself
            raise KeyboardInterrupt
        outcome = Outcome("time_limit" if is_late else _STATUS.get(stats["return_status"], "error"))
        # Without an incumbent it returns an arbitrary vector.
        x = found["x"]
        is_point = abs(x - x.round())[program.integer].max(initial=0) < 1e-5
        return (
            replace(outcome, x=x) if is_point and program.excess(program.values(x)).max(initial=0) < 1e-4 else outcome
        )
