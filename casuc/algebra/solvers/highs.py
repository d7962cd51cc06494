"""HiGHS, for linear and mixed-integer linear programs."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import casadi as ca
import numpy as np
import scipy.sparse as sp

from casuc.algebra.program import Outcome, Program
from casuc.algebra.solvers.basis import Basis
from casuc.algebra.solvers.highs_library import load_highs
from casuc.algebra.solvers.highs_session import Session, branch_and_bound
from casuc.algebra.solvers.linear_program import DEVEX, HIGHS_STATUS, UNDECIDED, LinearProgram
from casuc.algebra.solvers.native import in_background
from casuc.algebra.solvers.signals import raise_pending

_SIMPLEX_NONZEROS = 80_000  # above this, a first basis comes sooner from the interior-point method


@dataclass(frozen=True)
class Highs:
    gap: float = 1e-6  # relative, at which branch and bound stops
    max_nodes: int = 2**31 - 1
    time_limit: float = np.inf
    basis: Basis | None = None  # carries the simplex basis from one LP to the next, which may have more rows
    basis_file: Path | None = None  # the same, in a file of the user's
    session: Session | None = None  # solves through highspy, and keeps each LP in memory for the next
    native: dict[str, Any] | None = None  # HiGHS's own options

    def solve(self, program: Program) -> Outcome:
        origin = np.zeros(len(program.start))
        offset, constant = program.values(origin), program.cost(origin)
        bounds = program.lower, program.upper, program.row_lower - offset, program.row_upper - offset
        hints = program.lazy, program.dual_start
        lp = LinearProgram(program.gradient(origin), program.jacobian(origin), *bounds, program.integer, *hints)
        if constant and program.integer.any():  # the gap is a share of the whole objective
            lp, constant = lp.with_constant(constant), 0.0
        outcome = self.solve_matrix(lp)
        if outcome.x is not None:
            x = outcome.x[: len(origin)]
            violation = program.excess(program.values(x)).max(initial=0)
            step = {"iteration": outcome.iterations, "objective": program.cost(x), "violation": violation}
            outcome = replace(outcome, x=x, history=[step])
        return replace(outcome, bound=None if outcome.bound is None else outcome.bound + constant)

    def solve_matrix(self, lp: LinearProgram) -> Outcome:
        if lp.has_integers:  # through highspy, since CasADi's plugin cannot be stopped
            limits = {"mip_rel_gap": self.gap, "mip_max_nodes": self.max_nodes}
            return _decided(branch_and_bound, lp, self.time_limit, limits | (self.native or {}))
        if self.session:
            return _decided(self.session.solve, lp, self.time_limit, self.native or {})
        if self.basis_file:
            basis = Basis()
            basis.load(Path(self.basis_file))
            outcome = replace(self, basis=basis, basis_file=None).solve_matrix(lp)
            basis.save(Path(self.basis_file))
            return outcome
        if self.basis:
            with self.basis.lent(*lp.matrix.shape) as (read, write):
                return self._solve_continuous(lp, read, write)
        return self._solve_continuous(lp, {}, {})

    def _solve_continuous(self, lp: LinearProgram, read: dict[str, str], write: dict[str, str]) -> Outcome:
        deadline = time.monotonic() + self.time_limit
        starts: list[dict[str, Any]] = [DEVEX, {"solver": "ipx"}]
        if lp.matrix.nnz > _SIMPLEX_NONZEROS:
            starts.reverse()
        if read:
            starts.insert(0, DEVEX | read)
        for start in starts:  # the later ones serve only after numerical trouble
            outcome = _decided(_call, lp, deadline - time.monotonic(), start | write | (self.native or {}))
            if outcome.status != "error":
                break
        return outcome


def _decided(call: Callable[..., Outcome], lp: LinearProgram, time_limit: float, settings: dict[str, Any]) -> Outcome:
    deadline = time.monotonic() + time_limit
    outcome = call(lp, time_limit, settings)
    if outcome.status != UNDECIDED:
        return outcome
    # Without costs nothing is unbounded, so any point at all tells the two apart.
    costless = call(replace(lp, cost=np.zeros(len(lp.cost))), deadline - time.monotonic(), settings)
    status = {"optimal": "unbounded", UNDECIDED: "infeasible"}.get(costless.status, costless.status)
    return Outcome(status, iterations=outcome.iterations + costless.iterations)


def _call(lp: LinearProgram, time_limit: float, settings: dict[str, Any]) -> Outcome:
    """Each call gets a new CasADi function: after an error, an old one would report its previous solution."""
    load_highs()
    matrix = sp.csc_array(lp.matrix).sorted_indices()
    pattern = ca.Sparsity(*matrix.shape, matrix.indptr.tolist(), matrix.indices.tolist())
    settings = {"output_flag": False, "threads": 1, "time_limit": max(float(time_limit), 1e-3)} | settings
    solver = ca.conic("lp", "highs", {"a": pattern}, {"highs": settings, "error_on_fail": False})
    given = {"g": lp.cost, "a": matrix.data, "lbx": lp.lower, "ubx": lp.upper, "lba": lp.row_lower, "uba": lp.row_upper}
    given = {name: np.ascontiguousarray(values, dtype=float) for name, values in given.items()}
    x, multipliers = np.zeros(matrix.shape[1]), np.zeros(matrix.shape[0])
    buffer, run = solver.buffer()
    for name, values in given.items():
        buffer.set_arg(solver.index_in(name), values.data)
    buffer.set_res(solver.index_out("x"), x.data)
    buffer.set_res(solver.index_out("lam_a"), multipliers.data)
    raise_pending()
    if matrix.nnz > _SIMPLEX_NONZEROS:
        in_background(partial(_run_holding, run, solver, buffer, given, x, multipliers))
    else:
        run()
    stats = buffer.stats()
    status = HIGHS_STATUS.get(stats["return_status"], "error")
    iterations = max(stats["simplex_iteration_count"], 0) + max(stats["ipm_iteration_count"], 0)
    if status == "optimal":
        return Outcome(status, x, -multipliers, iterations=iterations, bound=float(lp.cost @ x))
    has_point = stats["primal_solution_status"] == "Feasible" and status != "unbounded"
    return Outcome(status, x if has_point else None, iterations=iterations)


def _run_holding(run: Callable[[], None], *_memory: object) -> None:
    """An interrupted call outlives its caller, so it must hold on to the memory that it reads and writes."""
    run()
