"""Penalty successive linear programming, after Bazaraa, Sherali and Shetty, "Nonlinear Programming".

Each step solves the model's linearisation inside a box, with penalised slacks on the nonlinear rows, and is judged
by the ratio of actual to predicted decrease of an l1 merit function.
"""

import time
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from casuc.algebra.axes import Array
from casuc.algebra.program import Outcome, Program
from casuc.algebra.solvers.linearisation import Linearisation, Point

import os

K = dict(floor=0.1, osc=0.5, grow=2.0, soc=1, smin=1e-3, fast=0.25, v=0) | eval(f"dict({os.environ.get('K', '')})")


@dataclass(frozen=True)
class Pslp:
    penalty: float = 5e6
    radius: float = 0.1  # of the first box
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
        with TemporaryDirectory() as folder:
            return self._iterate(
                program,
                Linearisation(program, self.penalty, Path(folder) / "basis", time.monotonic() + self.time_limit),
            )

    def _iterate(self, program: Program, lp: Linearisation) -> Outcome:
        point = lp.point(np.clip(program.start, program.lower, program.upper))
        radius, history, duals = self.radius, [], None
        shape = np.ones(len(point.x))  # of the box: narrow for variables that zigzag
        weights, last_move = np.zeros(program.rows.size), np.zeros(len(point.x))
        status = "iteration_limit"
        settled = False
        for iteration in range(1, self.max_iterations + 1):
            t0 = time.time()
            step = lp.step(point, radius * shape)
            if step.x is None or step.duals is None:
                if step.status == "infeasible" and radius < 1e9:  # the box does not reach the linear rows
                    radius *= 10
                    continue
                status = step.status
                break
            duals = step.duals
            weights = self._merit_weights(weights, duals, lp.soft)
            trial = lp.point(point.x + step.x)
            merit = point.cost + weights @ point.excess
            predicted = merit - lp.predicted_merit(point, step.x, weights)
            is_entry = point.excess[~lp.soft].max(initial=0) > 1e-6

            def ratio_of(trial):
                return np.nan_to_num((merit - trial.cost - weights @ trial.excess) / max(predicted, 1e-300), nan=-1)

            ratio = ratio_of(trial)
            n2 = 0
            small = predicted <= self.tolerance * (1 + abs(point.cost))
            if (
                K["soc"]
                and not is_entry
                and np.isfinite(trial.excess).all()
                and (ratio < (self.shrink_below if K["soc"] == 1 else self.grow_above))
            ):
                second = lp.corrected_step(point, radius * shape, trial)
                n2 = second.iterations
                if second.x is not None and ratio_of(corrected := lp.point(point.x + second.x)) > ratio:
                    trial, ratio = corrected, ratio_of(corrected)
            move = (trial.x - point.x) * lp.boxed
            length = abs(move).max()
            if is_entry or ratio >= self.reject_below or (small and trial.violation < point.violation):
                point = trial
                zigzag, pressing = move * last_move < 0, abs(move) > 0.99 * radius * shape
                shape = np.clip(
                    shape * np.where(zigzag, K["osc"], np.where(pressing & (move * last_move > 0), K["grow"], 1)),
                    K["smin"],
                    1,
                )
                last_move = move
                if not is_entry:
                    radius *= (
                        self.shrink
                        if ratio < self.shrink_below
                        else 1 / self.shrink
                        if ratio > self.grow_above and length > 0.9 * radius
                        else 1
                    )
                radius = max(radius, self.min_radius)
            else:
                radius = self.shrink * min(radius, length)
            history.append(
                {"iteration": iteration, "objective": point.cost, "violation": point.violation, "radius": radius}
            )
            if K["v"]:
                print(
                    f"{iteration:3d} f {point.cost:.2f} viol {point.violation:.1e} rad {radius:.1e} len {length:.1e} pred {predicted:.2e} rho {ratio:.2f} wmax {weights.max():.0e} its {step.iterations} {n2} {time.time() - t0:.2f}s"
                )
            if is_entry:
                continue
            if point.violation <= self.feasibility and (small or length <= self.step_tolerance):
                status = "optimal"
                break
            if length < 1e-9 or (small and lp.needs_slack and predicted < 1e-3 * (weights @ point.excess)):
                status = "stalled"
                break
            if small:
                radius = max(min(radius, K["fast"] * length), self.min_radius)
        return Outcome(status, point.x, duals, history, len(history))

    def _merit_weights(self, weights: Array, duals: Array, soft: Array) -> Array:
        """Any weights above the duals give the LP the same solution. The full penalty would reject all long steps."""
        needed = 2 * abs(duals)
        floor = K["floor"] * needed[soft].mean() if soft.any() else 0
        return np.minimum(np.maximum(needed + floor + 1e-6, 0.1 * weights), self.penalty) * soft
