"""IPOPT, the interior-point method for nonlinear programs."""

import time
from dataclasses import dataclass, replace
from typing import Any

import casadi as ca
import numpy as np

from casuc.algebra.axes import Array
from casuc.algebra.program import Outcome, Program
from casuc.algebra.solvers.native import load_nlp_plugin
from casuc.algebra.solvers.signals import raise_pending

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
    "Maximum_CpuTime_Exceeded": "time_limit",
}
_PLAY = 1e-8  # by which an equation may be missed where there are too many
_NEAR = 0.5  # a row's slack, as a share of its constant
SETTINGS = {
    "print_level": 0,
    "sb": "yes",
    "option_file_name": "",  # or it would read an ipopt.opt in the working folder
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


def solve_nlp(
    plugin: str, program: Program, rows: Array, options: dict[str, Any], lookout: ca.Function | None = None
) -> tuple[dict[str, Array], Any]:
    """Run one of CasADi's NLP plugins on some of the rows, with the program's own derivatives.

    `lookout` is called with each iterate, and returns 0.
    """
    program = _with_freedom(program, rows)
    objective, constraints, chosen = program.objective, program.rows, rows.tolist()
    x, p = ca.MX.sym("x", len(program.start)), ca.MX.sym("p", len(program.parameters))
    scale, weights = ca.MX.sym("scale"), ca.MX.sym("weights", len(rows))
    all_weights = ca.MX.zeros(constraints.size)
    all_weights[chosen] = weights
    f = ca.densify(objective.value_function(x, p))  # a model without an objective has a sparse 0
    g = ca.densify(constraints.value_function(x, p)[chosen, 0])
    hessian = objective.hessian_function(x, p, scale) + constraints.hessian_function(x, p, all_weights)
    gradient = ca.densify(objective.jacobian_function(x, p).T)
    if lookout is not None:
        gradient += lookout(x)
    derivatives = {
        "grad_f": ca.Function("grad_f", [x, p], [f, gradient]),
        "jac_g": ca.Function("jac_g", [x, p], [g, constraints.jacobian_function(x, p)[chosen, :]]),
        "hess_lag": ca.Function("hess_lag", [x, p, scale, weights], [hessian]),
    }
    quiet = {"print_time": False, "show_eval_warnings": False, "error_on_fail": False}
    lean = {"no_nlp_grad": True, "calc_lam_p": False}
    load_nlp_plugin(plugin)
    solver = ca.nlpsol("nlp", plugin, {"x": x, "p": p, "f": f, "g": g}, derivatives | quiet | lean | options)
    given = {
        "x0": ca.DM(np.clip(program.start, program.lower, program.upper)),
        "p": ca.DM(program.parameters),
        "lbx": ca.DM(program.lower),
        "ubx": ca.DM(program.upper),
        "lbg": ca.DM(program.row_lower[rows]),
        "ubg": ca.DM(program.row_upper[rows]),
    }
    raise_pending()  # CasADi drops a Ctrl-C that strikes while it converts arguments
    found = solver.call(given)
    raise_pending()  # and one that ends the solve
    return {name: found[name].full().ravel() for name in ("x", "lam_g")}, solver.stats()


def _with_freedom(program: Program, rows: Array) -> Program:
    """IPOPT refuses more equations than variables, even if they agree. It takes any number of narrow ranges."""
    is_equation = program.row_lower == program.row_upper
    if is_equation[rows].sum() <= (program.lower < program.upper).sum():
        return program
    play = _PLAY * is_equation
    return replace(program, row_lower=program.row_lower - play, row_upper=program.row_upper + play)
