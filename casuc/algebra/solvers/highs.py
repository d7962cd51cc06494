"""HiGHS, for linear and mixed-integer linear programs."""

from dataclasses import dataclass, replace
from typing import Any

import casadi as ca
import numpy as np
import scipy.sparse as sp

from casuc.algebra.axes import Array
from casuc.algebra.program import Outcome, Program

_STATUS = {
    "Optimal": "optimal",
    "Infeasible": "infeasible",
    "Primal infeasible or unbounded": "infeasible",
    "Unbounded": "unbounded",
    "Time limit reached": "time_limit",
    "Iteration limit reached": "iteration_limit",
    "Solution limit reached": "node_limit",
}


@dataclass(frozen=True)
class Highs:
    gap: float = 1e-6  # relative, at which branch and bound stops
    max_nodes: int = 2**31 - 1
    time_limit: float = np.inf
    native: dict[str, Any] | None = None  # HiGHS's own options

    def solve(self, program: Program) -> Outcome:
        origin = np.zeros(len(program.start))
        offset, constant = program.values(origin), program.cost(origin)
        settings = {"mip_rel_gap": self.gap, "mip_max_nodes": self.max_nodes} | (self.native or {})
        matrix = program.jacobian(origin).sorted_indices()
        outcome = LinearSolver(matrix, program.integer).solve(
            program.gradient(origin),
            matrix.data,
            (program.lower, program.upper),
            (program.row_lower - offset, program.row_upper - offset),
            self.time_limit,
            settings,
        )
        if outcome.x is not None:
            violation = program.excess(program.values(outcome.x)).max(initial=0)
            step = {"iteration": outcome.iterations, "objective": program.cost(outcome.x), "violation": violation}
            outcome = replace(outcome, history=[step])
        return replace(outcome, bound=None if outcome.bound is None else outcome.bound + constant)


class LinearSolver:
    """Linear programs that share one sparsity pattern."""

    def __init__(self, matrix: sp.csc_array, integer: Array | None = None) -> None:
        self._pattern = ca.Sparsity(*matrix.shape, matrix.indptr.tolist(), matrix.indices.tolist())
        self._integer = {"discrete": integer.tolist()} if integer is not None and integer.any() else {}

    def solve(
        self,
        cost: Array,
        nonzeros: Array,
        bounds: tuple[Array, Array],
        row_bounds: tuple[Array, Array],
        time_limit: float,
        settings: dict[str, Any],
    ) -> Outcome:
        # A new function for each call: after an error, an old one would report its previous solution.
        settings = {"output_flag": False, "threads": 1, "time_limit": max(float(time_limit), 1e-3)} | settings
        options = {"highs": settings, "error_on_fail": False} | self._integer
        solver = ca.conic("lp", "highs", {"a": self._pattern}, options)
        given = dict(zip(("g", "a", "lbx", "ubx", "lba", "uba"), (cost, nonzeros, *bounds, *row_bounds), strict=True))
        given = {name: np.ascontiguousarray(values, dtype=float) for name, values in given.items()}
        x, multipliers = np.zeros(len(cost)), np.zeros(len(row_bounds[0]))
        buffer, run = solver.buffer()
        for name, values in given.items():
            buffer.set_arg(solver.index_in(name), values.data)
        buffer.set_res(solver.index_out("x"), x.data)
        buffer.set_res(solver.index_out("lam_a"), multipliers.data)
        run()
        stats = buffer.stats()
        status = _STATUS.get(stats["return_status"], "error")
        iterations = max(stats["simplex_iteration_count"], 0) + max(stats["ipm_iteration_count"], 0)
        has_point = status == "optimal" or (stats["primal_solution_status"] == "Feasible" and status != "unbounded")
        if self._integer:
            is_bounded = status in ("optimal", "time_limit", "node_limit") and np.isfinite(stats["mip_dual_bound"])
            bound = stats["mip_dual_bound"] if is_bounded else None
            return Outcome(status, x if has_point else None, iterations=iterations, bound=bound)
        if status != "optimal":
            return Outcome(status, x if has_point else None, iterations=iterations)
        return Outcome(status, x, -multipliers, iterations=iterations, bound=float(cost @ x))
