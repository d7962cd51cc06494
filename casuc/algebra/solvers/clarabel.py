"""Clarabel, an interior-point method for linear rows and second-order cones under a convex quadratic objective."""

from dataclasses import dataclass

import clarabel
import numpy as np
import scipy.sparse as sp

from casuc.algebra.axes import Array
from casuc.algebra.errors import ModelError
from casuc.algebra.program import Outcome, Program

_STATUS = {
    "Solved": "optimal",
    "AlmostSolved": "acceptable",
    "PrimalInfeasible": "infeasible",
    "AlmostPrimalInfeasible": "infeasible",
    "DualInfeasible": "unbounded",
    "AlmostDualInfeasible": "unbounded",
    "InsufficientProgress": "stalled",
    "MaxIterations": "iteration_limit",
    "MaxTime": "time_limit",
}


@dataclass(frozen=True)
class Clarabel:
    tolerance: float = 1e-8
    max_iterations: int = 200
    time_limit: float = np.inf

    def solve(self, program: Program) -> Outcome:
        if program.objective.degree.max() > 2 or program.rows.degree.max(initial=0) > 1:
            raise ModelError("clarabel takes linear rows, cones and a quadratic objective only: use ipopt or pslp")
        origin = np.zeros(len(program.start))
        gradient, hessian = program.gradient(origin), _convex_hessian(program)
        scale = abs(gradient).max() or 1.0
        form = _ConicForm(program)
        found = clarabel.DefaultSolver(
            hessian / scale, gradient / scale, form.matrix, form.constant, form.cones, self._settings()
        ).solve()
        status = _STATUS.get(str(found.status), "error")
        if status in ("infeasible", "unbounded"):  # its vectors are then a certificate, and no point
            return Outcome(status, iterations=found.iterations)
        return Outcome(status, np.array(found.x), form.duals(np.array(found.z)) * scale, iterations=found.iterations)

    def _settings(self) -> clarabel.DefaultSettings:
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads = False, 1
        settings.max_iter, settings.time_limit = self.max_iterations, max(self.time_limit, 1e-3)
        settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = self.tolerance
        return settings


class _ConicForm:
    """Rows and bounds alike, as `constant - matrix @ x in cones`."""

    def __init__(self, program: Program) -> None:
        origin = np.zeros(len(program.start))
        slopes = sp.vstack([program.jacobian(origin), sp.eye_array(len(origin))], format="csr")
        values = np.r_[program.values(origin), origin]
        lower, upper = np.r_[program.row_lower, program.lower], np.r_[program.row_upper, program.upper]

        equal = np.flatnonzero(lower == upper)
        above = np.flatnonzero(np.isfinite(lower) & (lower < upper))
        below = np.flatnonzero(np.isfinite(upper) & (lower < upper))
        conic = np.concatenate([np.zeros(0, dtype=int), *(rows.ravel() for rows in program.cones)])
        self._n_rows = program.rows.size
        self._rows = np.r_[equal, above, conic, below]
        self._signs = np.where(np.arange(len(self._rows)) < len(self._rows) - len(below), 1.0, -1.0)

        limits = np.r_[lower[equal], lower[above], np.zeros(len(conic)), upper[below]]
        self.matrix = sp.csc_matrix(sp.diags_array(-self._signs) @ slopes[self._rows])
        self.constant = self._signs * (values[self._rows] - limits)
        self.cones = [clarabel.ZeroConeT(len(equal)), clarabel.NonnegativeConeT(len(above))]
        self.cones += [clarabel.SecondOrderConeT(len(cone)) for rows in program.cones for cone in rows]
        self.cones.append(clarabel.NonnegativeConeT(len(below)))

    def duals(self, multipliers: Array) -> Array:
        return np.bincount(self._rows, self._signs * multipliers, self._n_rows)[: self._n_rows]


def _convex_hessian(program: Program) -> sp.csc_matrix:
    """The upper triangle. Clarabel would take a saddle for a bowl without a word."""
    origin = np.zeros(len(program.start))
    upper = sp.csc_matrix(program.objective.hessian_function(origin, program.parameters, 1).sparse())
    coupled = np.unique(sp.triu(upper, 1).nonzero())
    curvatures = np.r_[upper.diagonal(), np.linalg.eigvalsh(upper[coupled][:, coupled].toarray(), UPLO="U")]
    if curvatures.min() < -1e-10 * abs(curvatures).max():
        raise ModelError("clarabel needs a convex objective to minimise: use ipopt or pslp")
    return upper
