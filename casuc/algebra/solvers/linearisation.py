"""The linear program of one PSLP step."""

import time
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from casuc.algebra.axes import Array
from casuc.algebra.program import Outcome, Program
from casuc.algebra.solvers.basis import Basis
from casuc.algebra.solvers.highs import Highs
from casuc.algebra.solvers.linear_program import LinearProgram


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

    def merit(self, weights: Array) -> float:
        """Infinite outside the domain of a function."""
        return float(np.nan_to_num(self.cost + weights @ self.excess, nan=np.inf, posinf=np.inf))

    @cached_property
    def gradient(self) -> Array:
        return self.program.gradient(self.x)

    @cached_property
    def jacobian(self) -> sp.csr_array:
        return sp.csr_array(self.program.jacobian(self.x))


class Linearisation:
    """Minimise `gradient @ d + penalty * sum(slacks)` over steps `d` in a box. Linear rows get no slack.

    A lazy row enters when a step breaks it. Rows and slacks only ever join at the end, so that each solve can start
    from the basis of the last.
    """

    def __init__(self, program: Program, max_penalty: float, deadline: float) -> None:
        self._program, self._max_penalty, self._deadline = program, max_penalty, deadline
        self._basis = Basis()
        self._rows = np.flatnonzero(program.bounded_rows & ~program.lazy)
        self.soft = program.rows.degree > 1
        self.boxed = program.rows.curved_variables | program.objective.curved_variables
        self.start = self.point(np.clip(program.start, program.lower, program.upper))
        # At its full height from the start, the penalty would give up any cost for a little linearised feasibility,
        # and lead into local minima of the violation.
        self.penalty = min(2 * self._cost_scale(self.start), max_penalty)
        self.slack = 0.0  # that the last LP needed

    def raise_penalty(self) -> bool:
        before, self.penalty = self.penalty, min(10 * self.penalty, self._max_penalty)
        return self.penalty > before

    def point(self, x: Array) -> Point:
        values = self._program.values(x)
        return Point(self._program, x, self._program.cost(x), values, self._program.excess(values))

    def predicted_merit(self, point: Point, step: Array, weights: Array) -> float:
        excess = self._program.excess(point.values + point.jacobian @ step)
        return point.cost + point.gradient @ step + weights @ excess

    def step(self, point: Point, box: Array) -> Outcome:
        self._admit(point.values)
        return self._solve(point, box, point.values)

    def corrected_step(self, point: Point, box: Array, trial: Point) -> Outcome:
        """A second-order correction: the step again, allowing for the curvature that the trial point revealed."""
        return self._solve(point, box, trial.values - point.jacobian @ (trial.x - point.x))

    def _cost_scale(self, point: Point) -> float:
        """The steepest slope of the objective, leaving aside any that are penalties of the model's own."""
        slopes = abs(point.gradient)
        return slopes[slopes < 0.1 * self._max_penalty].max(initial=0) or 1.0

    def _admit(self, values: Array) -> bool:
        broken = np.setdiff1d(np.flatnonzero(self._program.excess(values) > 0), self._rows)
        self._rows = np.r_[self._rows, broken]
        return len(broken) > 0

    def _solve(self, point: Point, box: Array, values: Array) -> Outcome:
        outcome = self._solve_admitted(point, box, values)
        while outcome.x is not None and self._admit(values + point.jacobian @ outcome.x):
            outcome = self._solve_admitted(point, box, values)
        return outcome

    def _solve_admitted(self, point: Point, box: Array, values: Array) -> Outcome:
        program, rows = self._program, self._rows
        jacobian, row_lower, row_upper = point.jacobian[rows], program.row_lower[rows], program.row_upper[rows]
        if not all(np.isfinite(numbers).all() for numbers in (jacobian.data, values[rows], point.gradient)):
            return Outcome("error")
        if (remaining := self._deadline - time.monotonic()) <= 0:
            return Outcome("time_limit")
        row, side = np.nonzero(self.soft[rows, None] & np.isfinite(np.column_stack([row_lower, row_upper])))
        slacks = sp.csc_array((1.0 - 2 * side, (row, np.arange(len(row)))), shape=(len(rows), len(row)))
        reach = np.where(self.boxed, box, np.inf)
        lower, upper = np.maximum(program.lower - point.x, -reach), np.minimum(program.upper - point.x, reach)
        scale = max(self._cost_scale(point), 1e-8 * self.penalty)
        lp = LinearProgram(
            cost=np.r_[point.gradient, np.full(len(row), self.penalty)] / scale,
            matrix=sp.hstack([jacobian, slacks], format="csc"),
            lower=np.r_[lower, np.zeros(len(row))],
            upper=np.r_[upper, np.full(len(row), np.inf)],
            row_lower=row_lower - values[rows],
            row_upper=row_upper - values[rows],
        )
        highs = Highs(time_limit=remaining, basis=self._basis, native={"primal_feasibility_tolerance": 1e-8})
        outcome = highs.solve_matrix(lp)
        if outcome.x is None or outcome.duals is None:
            return Outcome(outcome.status)
        step, slack = np.split(outcome.x, [len(point.x)])
        self.slack = slack[slack > 1e-7].sum()
        duals = np.zeros(program.rows.size)
        duals[rows] = outcome.duals * scale
        return replace(outcome, x=step.clip(lower, upper), duals=duals)
