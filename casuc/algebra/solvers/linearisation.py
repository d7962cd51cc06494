"""The linear program of one PSLP step."""

import time
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import scipy.sparse as sp

from casuc.algebra.axes import Array
from casuc.algebra.program import Outcome, Program
from casuc.algebra.solvers.highs import LinearSolver

_COLD_SIMPLEX_ROWS = 3000  # above this, a first basis comes sooner from the interior-point method


@dataclass(frozen=True)
class Point:
    """A point, and the program's functions there."""

    program: Program
    x: Array
    cost: float
    values: Array
    excess: Array

    @property
    def violation(self) -> float:
        return float(self.excess.max(initial=0))

    @cached_property
    def gradient(self) -> Array:
        return self.program.gradient(self.x)

    @cached_property
    def jacobian(self) -> sp.csc_array:
        return self.program.jacobian(self.x)


class Linearisation:
    """Minimise `gradient @ d + penalty * sum(slacks)` over steps `d` in a box. Linear rows get no slack.

    The pattern never changes, so each solve starts from the basis of the last. A lazy row is blank until a step
    breaks it.
    """

    def __init__(self, program: Program, penalty: float, folder: str, deadline: float) -> None:
        self._program, self._penalty, self._deadline = program, penalty, deadline
        self._basis = Path(folder) / "basis"
        self.soft = program.rows.degree > 1
        self.boxed = program.rows.curved_variables | program.objective.curved_variables
        self.needs_slack = False
        self._rows, self._active = np.flatnonzero(program.bounded_rows), ~program.lazy
        identity = sp.eye_array(program.rows.size, format="csc")
        slacks = [
            identity[:, self.soft & np.isfinite(program.row_lower)],
            -identity[:, self.soft & np.isfinite(program.row_upper)],
        ]
        jacobian = program.jacobian(np.clip(program.start, program.lower, program.upper))
        self._slack_entries = np.concatenate([slack.data for slack in slacks])
        # Numbering the entries shows where each one lands once rows are dropped and slacks are added.
        matrix = sp.hstack([jacobian, *slacks], format="csc")
        numbered = sp.csc_array((np.arange(1, matrix.nnz + 1), matrix.indices, matrix.indptr), shape=matrix.shape)
        kept = numbered[self._rows].sorted_indices()
        self._entries, self._entry_rows = kept.data - 1, self._rows[kept.indices]
        self._solver = LinearSolver(kept)

    def point(self, x: Array) -> Point:
        values = self._program.values(x)
        return Point(self._program, x, self._program.cost(x), values, self._program.excess(values))

    def predicted_merit(self, point: Point, step: Array, weights: Array) -> float:
        excess = self._program.excess(point.values + point.jacobian @ step)
        return point.cost + point.gradient @ step + weights @ excess

    def step(self, point: Point, box: Array) -> Outcome:
        self._active |= point.excess > 0
        return self._solve(point, box, point.values)

    def corrected_step(self, point: Point, box: Array, trial: Point) -> Outcome:
        """A second-order correction: the step again, allowing for the curvature that the trial point revealed."""
        return self._solve(point, box, trial.values - point.jacobian @ (trial.x - point.x))

    def _solve(self, point: Point, box: Array, values: Array) -> Outcome:
        iterations = 0
        while True:
            outcome = self._solve_active(point, box, values)
            iterations += outcome.iterations
            if outcome.x is None:
                return outcome
            broken = ~self._active & (self._program.excess(values + point.jacobian @ outcome.x) > 0)
            if not broken.any():
                return replace(outcome, iterations=iterations)
            self._active |= broken

    def _solve_active(self, point: Point, box: Array, values: Array) -> Outcome:
        program, rows, n_slacks = self._program, self._rows, len(self._slack_entries)
        nonzeros = np.concatenate([point.jacobian.data, self._slack_entries])[self._entries]
        if not (np.isfinite(nonzeros).all() and np.isfinite(values[rows]).all() and np.isfinite(point.gradient).all()):
            return Outcome("error")
        reach = np.where(self.boxed, box, np.inf)
        lower = np.r_[np.maximum(program.lower - point.x, -reach), np.zeros(n_slacks)]
        upper = np.r_[np.minimum(program.upper - point.x, reach), np.full(n_slacks, np.inf)]
        row_lower = np.where(self._active, program.row_lower - values, -np.inf)[rows]
        row_upper = np.where(self._active, program.row_upper - values, np.inf)[rows]
        cost = np.r_[point.gradient, np.full(n_slacks, self._penalty)]
        scale = max(abs(point.gradient).max(), 1e-9 * self._penalty)
        problem = cost / scale, nonzeros * self._active[self._entry_rows], (lower, upper), (row_lower, row_upper)

        settings = {"write_basis_file": str(self._basis), "primal_feasibility_tolerance": 1e-8}
        # Devex pricing, since exact steepest-edge weights for a given basis cost more than the solve.
        warm = {"read_basis_file": str(self._basis), "simplex_dual_edge_weight_strategy": 1}
        cold = [{"solver": "ipx"}, {}] if len(rows) > _COLD_SIMPLEX_ROWS else [{}, {"solver": "ipx"}]
        for start in [warm] * self._basis.exists() + cold:
            if (remaining := self._deadline - time.monotonic()) <= 0:
                return Outcome("time_limit")
            outcome = self._solver.solve(*problem, remaining, settings | start)
            if outcome.status == "optimal":
                break
            self._basis.unlink(missing_ok=True)
        if outcome.x is None or outcome.duals is None:
            return Outcome(outcome.status)
        step, slacks = np.split(outcome.x, [len(point.x)])
        self.needs_slack = slacks.max(initial=0) > 1e-7
        duals = np.zeros(program.rows.size)
        duals[rows] = outcome.duals * scale
        return replace(outcome, x=np.clip(step, lower[: len(step)], upper[: len(step)]), duals=duals)
