"""A primal-dual interior-point method with Mehrotra's predictor and corrector.

It takes Newton's steps as far as the limits allow, with no line search. That is quick where a model is scaled like a
power flow, and most of all from the primal and dual point of a similar problem. It promises no convergence, and cannot
tell that a model is infeasible: it then runs out of iterations.
"""

import time
from dataclasses import dataclass

import numpy as np

from casuc.algebra.program import Outcome, Program
from casuc.algebra.solvers.ipm.form import StandardForm, Values
from casuc.algebra.solvers.ipm.iterate import Iterate, first_iterate
from casuc.algebra.solvers.ipm.kkt import Kkt
from casuc.algebra.solvers.ipm.newton import Newton
from casuc.algebra.solvers.signals import raise_pending

# Multiples of the tolerance. The barrier and the dual error are of the scaled cost, whose steepest slope is 100.
_FINAL_BARRIER, _LIGHTEST_BARRIER, _FINAL_DUAL_ERROR = 0.1, 0.01, 1000
_TRUSTED_STEP = 0.1  # a predictor that is blocked sooner says little about the curvature
_KEPT_IF_SHIFTED = 0.9  # share of the barrier; away from a minimum, a light one leaves the steps to crawl along limits
_FAR = 1  # a barrier above which the duals must not outrun the point, or they soar to the steepest penalty
_HALVINGS = 30  # of a step that leaves the domain of a function, or that is wild
_WILD = 100  # times what was missed before, or times 1


@dataclass(frozen=True)
class Ipm:
    tolerance: float = 1e-8  # by which a row may be missed
    max_iterations: int = 150
    time_limit: float = np.inf

    def solve(self, program: Program) -> Outcome:
        deadline, form = time.monotonic() + self.time_limit, StandardForm(program)
        kkt, values = Kkt(form), form.values(form.start)
        history: list[dict[str, float]] = []
        with np.errstate(all="ignore"):  # a run that diverges ends by its status
            point = first_iterate(form, values, program.dual_start)
            while True:
                raise_pending()
                newton = Newton(form, kkt, point, values)
                figures = {"objective": values.cost / form.cost_scale, "violation": newton.primal_error}
                history.append({"iteration": len(history)} | figures)
                if status := self._reason_to_stop(newton, point, len(history) - 1, deadline):
                    break
                if not newton.factorise():
                    status = "stalled"
                    break
                point, values = _advanced(form, point, values, self._direction(newton, point, kkt.is_shifted))
        if status == "error":
            return Outcome(status, iterations=len(history) - 1)
        return Outcome(
            status, form.whole_point(point.x), form.whole_duals(point.row_duals(form)), history, len(history) - 1
        )

    def _reason_to_stop(self, newton: Newton, point: Iterate, iterations: int, deadline: float) -> str | None:
        errors = np.array([newton.primal_error, newton.dual_error / _FINAL_DUAL_ERROR, point.barrier / _FINAL_BARRIER])
        if not np.isfinite(errors).all():
            return "error"
        if errors.max() <= self.tolerance:
            return "optimal"
        if iterations >= self.max_iterations:
            return "iteration_limit"
        return "time_limit" if time.monotonic() > deadline else None

    def _direction(self, newton: Newton, point: Iterate, is_shifted: bool) -> Iterate:
        """The predictor aims at no barrier at all. The further it gets, the lower the corrector aims."""
        predictor = newton.direction(np.zeros(len(point.room)))
        if not len(point.room):
            return predictor
        primal, dual = point.longest_steps(predictor)
        left = min(point.moved(predictor, primal, dual).barrier / point.barrier, 1)
        share = max(left**3, _KEPT_IF_SHIFTED if is_shifted else 0)
        barrier = max(share * point.barrier, _LIGHTEST_BARRIER * self.tolerance)
        trust = 1 if min(primal, dual) > _TRUSTED_STEP else primal * dual
        return newton.direction(barrier - trust * predictor.room * predictor.price)


def _advanced(form: StandardForm, point: Iterate, before: Values, direction: Iterate) -> tuple[Iterate, Values]:
    """Steps go ever closer to the limits as the barrier falls."""
    primal, dual = point.longest_steps(direction, share=float(np.clip(1 - point.barrier, 0.99, 0.9999)))
    if point.barrier > _FAR:
        dual = min(primal, dual)
    for _ in range(_HALVINGS):
        moved = point.moved(direction, primal, dual)
        values = form.values(moved.x)
        if values.are_finite and values.missed <= _WILD * max(before.missed, 1):
            break
        primal /= 2
    return moved, values
