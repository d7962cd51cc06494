"""Penalty successive linear programming, after Bazaraa, Sherali and Shetty, "Nonlinear Programming".

Each step solves the model's linearisation inside a box, with penalised slacks on the nonlinear rows, and is judged
by the ratio of actual to promised decrease of an l1 merit function.
"""

import logging
import time
from dataclasses import dataclass

import numpy as np

from casuc.algebra.axes import Array
from casuc.algebra.program import Outcome, Program
from casuc.algebra.solvers.linearisation import Linearisation, Point

log = logging.getLogger(__name__)

_WIDEST = 0.2  # of a bounded variable's range; longer steps cost more pivots than they gain
_NARROWEST = 0.01  # a variable's share of the radius


@dataclass(frozen=True)
class Pslp:
    penalty: float = 5e6  # the most that a unit of slack costs
    radius: float = 0.1  # of the first box, as a share of each variable's range
    min_radius: float = 1e-6  # the box is at least this wide after an accepted step
    step_tolerance: float = 1e-4
    tolerance: float = 1e-6  # relative gain below which a step no longer pays
    feasibility: float = 2e-7
    reject_below: float = 1e-6  # rho_0
    shrink_below: float = 0.25  # rho_1
    grow_above: float = 0.75  # rho_2
    shrink: float = 0.5  # beta
    max_iterations: int = 300
    time_limit: float = np.inf

    def solve(self, program: Program) -> Outcome:
        lp = Linearisation(program, self.penalty, time.monotonic() + self.time_limit)
        descent, status = _Descent(self, program, lp), None
        while not status:
            status = descent.advance() if len(descent.history) < self.max_iterations else "iteration_limit"
        return Outcome(status, descent.point.x, descent.duals, descent.history, len(descent.history))


class _Descent:
    def __init__(self, rules: Pslp, program: Program, lp: Linearisation) -> None:
        self._rules, self._lp, self._box = rules, lp, _Box(rules, program)
        self._weights = np.zeros(program.rows.size)
        self.point = lp.start
        self.duals: Array | None = None
        self.history: list[dict[str, float]] = []

    def advance(self) -> str | None:
        """Take one step, and return a status if it was the last."""
        rules, lp, point = self._rules, self._lp, self.point
        step = lp.step(point, self._box.widths)
        if step.x is None or step.duals is None:
            if step.status == "infeasible" and self._box.widen():  # it did not reach the linear rows
                return None
            return None if step.status in ("infeasible", "unbounded") and lp.raise_penalty() else step.status
        self.duals, slack = step.duals, lp.slack
        self._reweigh(step.duals)
        promised = point.merit(self._weights) - lp.predicted_merit(point, step.x, self._weights)
        is_entry = point.excess[~lp.soft].max(initial=0) > 1e-6  # the step into the linear rows is not judged
        is_flat = not is_entry and promised <= rules.tolerance * max(abs(point.cost), 1e-3)
        trial, ratio = (lp.point(point.x + step.x), 0.5) if is_entry else self._judged(step.x, promised)
        if is_accepted := ratio >= rules.reject_below or (is_flat and trial.violation < point.violation):
            self.point = trial
        move = (trial.x - point.x) * lp.boxed
        self._box.update(move, ratio, is_accepted, is_flat)
        self._record()

        if slack and not is_entry:
            is_stuck = is_flat or slack > 0.7 * point.excess.sum()
            if is_stuck and lp.raise_penalty():
                return None
            if is_stuck and promised < (1e-3 if is_flat else 1e-5) * (self._weights @ point.excess):
                return "stalled"
        is_short = not is_entry and abs(move).max() <= rules.step_tolerance and ratio <= rules.grow_above
        if self.point.violation <= rules.feasibility and not slack and (is_flat or is_short):
            return "optimal"
        return "stalled" if self._box.radius < 1e-10 else None

    def _judged(self, step: Array, promised: float) -> tuple[Point, float]:
        """The better of a step and its second-order correction, and its ratio of actual to promised decrease."""
        lp, point, weights = self._lp, self.point, self._weights
        trial, good = lp.point(point.x + step), point.merit(weights) - self._rules.grow_above * promised
        if good < trial.merit(weights) < np.inf and trial.violation > self._rules.feasibility:
            corrected = lp.corrected_step(point, self._box.widths, trial).x
            if corrected is not None:
                trial = min(trial, lp.point(point.x + corrected), key=lambda option: option.merit(weights))
        return trial, (point.merit(weights) - trial.merit(weights)) / max(promised, 1e-100)

    def _reweigh(self, duals: Array) -> None:
        """Any weights above the duals give the LP the same solution. The full penalty would reject all long steps."""
        needed = 2 * abs(duals) * self._lp.soft
        floor = 0.1 * needed.sum() / max(self._lp.soft.sum(), 1) + 1e-6
        self._weights = np.maximum(needed + floor, 0.1 * self._weights).clip(max=self._lp.penalty) * self._lp.soft

    def _record(self) -> None:
        figures = {"objective": self.point.cost, "violation": self.point.violation, "radius": self._box.radius}
        self.history.append({"iteration": len(self.history) + 1} | figures)
        log.debug("%s", self.history[-1])


class _Box:
    """The trust region. It is narrower for variables that bounce from one of its sides to the other."""

    def __init__(self, rules: Pslp, program: Program) -> None:
        span = program.upper - program.lower
        is_bounded = np.isfinite(span) & (span > 0)
        self._rules, self.radius = rules, rules.radius
        self._scale = np.where(is_bounded, span, np.maximum(abs(program.start), 1))
        self._widest = np.where(is_bounded, max(_WIDEST, rules.radius), np.inf)
        self._shape, self._last_move = np.ones(len(span)), np.zeros(len(span))

    @property
    def widths(self) -> Array:
        return np.minimum(self.radius * self._shape, self._widest) * self._scale

    def widen(self) -> bool:
        self.radius, self._widest = 10 * self.radius, 10 * self._widest
        return self.radius < 1e9

    def update(self, move: Array, ratio: float, is_accepted: bool, is_flat: bool) -> None:
        rules, at_side = self._rules, abs(move) > 0.99 * self.widths
        used = min(abs(move / (self._shape * self._scale)).max(), self.radius)
        if not is_accepted:
            self.radius = rules.shrink * used
            return
        factor = np.where(move * self._last_move < 0, rules.shrink, 1 / rules.shrink)
        self._shape, self._last_move = np.where(at_side, self._shape * factor, self._shape).clip(_NARROWEST, 1), move
        if is_flat:  # only feasibility is left to gain, and short steps gain it fastest
            self.radius = rules.shrink**2 * used
        elif ratio < rules.shrink_below:
            self.radius = rules.shrink * used
        elif ratio > rules.grow_above and at_side.any():
            self.radius = max(self.radius, used / rules.shrink)
        self.radius = max(self.radius, rules.min_radius)
