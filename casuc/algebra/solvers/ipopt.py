"""IPOPT, the interior-point method for nonlinear programs."""

import time
from dataclasses import dataclass, replace
from typing import Any

import casadi as ca
import numpy as np

from casuc.algebra.axes import Array
from casuc.algebra.program import Outcome, Program
from casuc.algebra.solvers.native import interruptible, load_nlp_plugin

_STATUS = {
    "Solve_Succeeded": "optimal",
    "Feasible_Point_Found": "optimal",
    "Solved_To_Acceptable_Level": "acceptable",
    "Infeasible_Problem_Detected": "infeasible",
    "Diverging_Iterates": "unbounded",
    "Search_Direction_Becomes_Too_Small": "stalled",
    "Restoration_Failed": "stalled",
    "Maximum_Iterations_Exceeded": "iteration_limit",
    "Maximum_WallTime_Exceeded": "time_limit",
}
_NEAR = 0.5  # a row's slack, as a share of its constant
SETTINGS = {
    "print_level": 0,
    "sb": "yes",
    "constr_viol_tol": 1e-7,
    "acceptable_constr_viol_tol": 1e-7,
    "compl_inf_tol": 1e-6,  # in the objective's own units, which a large penalty would hide from `tol`
    "bound_relax_factor": 1e-10,  # the default lets large bounds slip by more than 1e-6
    "mumps_pivot_order": 0,  # approximate minimum degree
    "mumps_permuting_scaling": 0,
    "mumps_mem_percent": 100,
}


@dataclass(frozen=True)
class Ipopt:
    tolerance: float = 1e-8
    max_iterations: int = 1000
    time_limit: float = np.inf
    lazy: bool = False  # leave out lazy rows that are far from binding; it pays from a start near the solution
    native: dict[str, Any] | None = None  # IPOPT's own options

    def solve(self, program: Program) -> Outcome:
        deadline, iterations = time.monotonic() + self.time_limit, 0
        wanted = ~program.lazy | (self._is_near(program, program.start) if self.lazy else True)
        while True:
            outcome = self._solve_rows(program, np.flatnonzero(program.bounded_rows & wanted), deadline)
            iterations += outcome.iterations
            if outcome.x is None or outcome.status == "time_limit" or not self._breaks(program, outcome.x, ~wanted):
                return replace(outcome, iterations=iterations)
            wanted = wanted | self._is_near(program, outcome.x)

    def _breaks(self, program: Program, x: Array, rows: Array) -> bool:
        return bool((program.excess(program.values(x))[rows] > 1e-8).any())

    def _is_near(self, program: Program, x: Array) -> Array:
        values = program.values(x)
        return np.minimum(values - program.row_lower, program.row_upper - values) <= _NEAR * abs(program.rows.constant)

    def _solve_rows(self, program: Program, rows: Array, deadline: float) -> Outcome:
        limits = {
            "max_iter": self.max_iterations,
            "max_wall_time": float(np.clip(deadline - time.monotonic(), 1e-3, 1e20)),
        }
        settings = SETTINGS | limits | {"tol": self.tolerance} | (self.native or {})
        found, stats = solve_nlp("ipopt", program, rows, {"ipopt": settings})
        duals = np.zeros(program.rows.size)
        duals[rows] = -found["lam_g"]
        log = stats.get("iterations", {"obj": [], "inf_pr": []})
        history = [
            {"iteration": iteration, "objective": objective, "violation": violation}
            for iteration, (objective, violation) in enumerate(zip(log["obj"], log["inf_pr"], strict=True))
        ]
        status = _STATUS.get(stats["return_status"], "error")
        return Outcome(status, found["x"], duals, history, max(len(history) - 1, 0))


def solve_nlp(plugin: str, program: Program, rows: Array, options: dict[str, Any]) -> tuple[dict[str, Array], Any]:
    """Run one of CasADi's NLP plugins on some of the rows, with the program's own derivatives."""
    objective, constraints, chosen = program.objective, program.rows, rows.tolist()
    x, p = ca.MX.sym("x", len(program.start)), ca.MX.sym("p", len(program.parameters))
    scale, weights = ca.MX.sym("scale"), ca.MX.sym("weights", len(rows))
    all_weights = ca.MX.zeros(constraints.size)
    all_weights[chosen] = weights
    f, g = objective.value_function(x, p), constraints.value_function(x, p)[chosen, 0]
    hessian = objective.hessian_function(x, p, scale) + constraints.hessian_function(x, p, all_weights)
    derivatives = {
        "grad_f": ca.Function("grad_f", [x, p], [f, ca.densify(objective.jacobian_function(x, p).T)]),
        "jac_g": ca.Function("jac_g", [x, p], [g, constraints.jacobian_function(x, p)[chosen, :]]),
        "hess_lag": ca.Function("hess_lag", [x, p, scale, weights], [hessian]),
    }
    quiet = {"print_time": False, "show_eval_warnings": False, "error_on_fail": False}
    lean = {"no_nlp_grad": True, "calc_lam_p": False}
    load_nlp_plugin(plugin)
    with interruptible():
        solver = ca.nlpsol("nlp", plugin, {"x": x, "p": p, "f": f, "g": g}, derivatives | quiet | lean | options)
        found = solver(
            x0=np.clip(program.start, program.lower, program.upper),
            p=program.parameters,
            lbx=program.lower,
            ubx=program.upper,
            lbg=program.row_lower[rows],
            ubg=program.row_upper[rows],
        )
    return {name: found[name].full().ravel() for name in ("x", "lam_g")}, solver.stats()
