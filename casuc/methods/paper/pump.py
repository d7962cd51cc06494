"""The paper's objective feasibility pump."""

import numpy as np

from casuc.check import check_schedule
from casuc.formulation.problems import Problem
from casuc.methods.dispatching.final import dispatch_commitment
from casuc.methods.options import Options
from casuc.methods.paper.relax_round import relax, relaxed_problem, round_relaxed
from casuc.methods.penalty import penalty_for
from casuc.methods.run import Run
from casuc.system import Flags, Units

_INTEGER = 1e-4


def pump(run: Run) -> None:
    """Pull the relaxation towards its own rounding until the two meet, with random flips to break cycles."""
    if not (relaxed := relax(run)):
        return
    options, thermal = run.options, run.case.units.thermal
    run.scores, target = round_relaxed(run, relaxed, options.rescale, options.rounding)
    problem, random = _pump_problem(run), np.random.default_rng(options.seed)
    problem.start_at(relaxed)
    solver_options = run.relaxation_options(_penalty(run, problem))
    alpha, restarts, closest = options.alpha, 0, (np.inf, target)
    visited, history = {target.tobytes(): alpha}, run.history.setdefault("pump", [])
    with run.stage("pump") as stage:
        for iteration in range(1, options.max_iterations + 1):
            problem.model["alpha"].value, problem.model["target"].value = alpha, target
            solution = run.solve(problem.model, **solver_options)
            if not solution.has_point:
                break
            problem.model.start_from(solution)
            point = problem.schedule(solution)
            stage.iterations += solution.iterations
            stage.describe(check_schedule(run.case, point))
            is_integer = abs(point.on - point.on.round()).max() < _INTEGER
            target = point.on > 0.5
            if not is_integer:
                target = round_relaxed(run, point, options.loop_rescale, options.loop_rounding)[1]
            distance = float(abs(point.on - target).sum())
            history.append(
                {"iteration": iteration, "distance": distance, "alpha": alpha, "restarts": restarts, "flips": 0}
            )
            closest = min(closest, (distance, target), key=lambda pair: pair[0])
            if is_integer and solution.feasible:
                closest = (distance, target)
                break
            alpha *= options.alpha_decay
            is_stationary = visited.get(target.tobytes(), np.inf) - alpha <= options.alpha_tolerance
            visited[target.tobytes()] = alpha
            if is_stationary:
                if (restarts := restarts + 1) > options.max_restarts:
                    break
                history[-1]["flips"] = count = round(options.flips * target[thermal].size)
                target, alpha = _flipped(target, thermal, count, random), options.alpha / (restarts + 1)
                visited.clear()
    dispatch_commitment(run, closest[1])


def _pump_problem(run: Run) -> Problem:
    """The relaxation with a blend of cost and distance to a target as its objective. Both are parameters."""
    problem, units = relaxed_problem(run), run.case.units
    model, on = problem.model, problem.model["on"]
    alpha, target = model.parameter("alpha", 0.0), model.parameter("target", np.zeros(on.shape))
    distance = (target + (1 - 2 * target) * on).sum()
    model.minimize(((1 - alpha) * distance + alpha * model.objective / _cost_scale(units)) / _n_decisions(units))
    return problem


def _penalty(run: Run, problem: Problem) -> float:
    """The option, whose default rises with the prices. It is on the scale of the pump's objective."""
    given, units = run.options.pump_penalty, run.case.units
    if given != Options.pump_penalty:
        return given
    per_unit_power = penalty_for(run.case, problem.own_price, may_rise=False)
    return max(given, per_unit_power / _cost_scale(units) / _n_decisions(units))


def _n_decisions(units: Units) -> int:
    return max(units.thermal.sum(), 1) * units.p_max.shape[1]


def _cost_scale(units: Units) -> float:
    """The largest quadratic coefficient per p.u.^2; where all costs are linear, the largest slope per p.u."""
    return units.cost_quadratic.max() or max(abs(lines[:, 0]).max() for lines in units.cost_lines) or 1.0


def _flipped(on: Flags, thermal: Flags, count: int, random: np.random.Generator) -> Flags:
    flips = np.zeros(on.size, dtype=bool)
    flips[random.choice(np.flatnonzero(np.repeat(thermal, on.shape[1])), count, replace=False)] = True
    return on ^ flips.reshape(on.shape)
