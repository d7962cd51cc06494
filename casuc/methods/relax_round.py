"""The paper's relax-and-round: relax, rescale, round, dispatch."""

from dataclasses import replace
from typing import Any

import numpy as np

from casuc.check import check_schedule, warn_if_of_another_case
from casuc.formulation.problems import Problem, ac_problem
from casuc.methods.blame import blame_own_constraints
from casuc.methods.dispatcher import Dispatcher
from casuc.methods.rescale import RESCALINGS, Rescaling
from casuc.methods.rounding import ROUNDINGS, Rounding, er, uc_er
from casuc.methods.run import Run
from casuc.system import Array, Flags, InputError, Schedule, Verdict


def relax_round(run: Run) -> None:
    if relaxed := relax(run):
        run.scores, commitment = round_relaxed(run, relaxed, run.options.rescale, run.options.rounding)
        dispatch_commitment(run, commitment)


def relaxation_only(run: Run) -> None:
    if relax(run):
        run.messages.append("A relaxation is no schedule; it is in the result as `relaxed`.")


def relax(run: Run) -> Schedule | None:
    """Solve the problem with every commitment between 0 and 1, unless an earlier result brings that solution."""
    if (earlier := run.options.relaxation) and earlier.relaxed:
        warn_if_of_another_case(run.case, earlier.relaxed, earlier)
        run.relaxed, run.history["relaxation"] = earlier.relaxed, earlier.history.get("relaxation", [])
        run.stages += [stage for stage in earlier.stages if stage.name == "relaxation"]
        return run.relaxed
    with run.stage("relaxation") as stage:
        problem = relaxed_problem(run)
        solution = problem.model.solve(run.options.solver, **run.relaxation_options(run.options.penalty))
        stage.iterations, run.history["relaxation"] = solution.iterations, solution.history
        if solution.has_point:
            run.relaxed = problem.schedule(solution)
            stage.describe(check_schedule(run.case, run.relaxed))
            stage.cost = solution.objective
    run.time_left()
    if not solution.feasible:
        worst = f": {solution.violations()[0]}" if solution.has_point else ""
        run.messages.append(f"The relaxation ended as {solution.status!r}, with no feasible point{worst}.")
        blame_own_constraints(run, problem)
    return run.relaxed


def relaxed_problem(run: Run) -> Problem:
    problem = ac_problem(run.case, run.options.constraints)
    problem.model.relax()
    return problem


def round_relaxed(
    run: Run, relaxed: Schedule, rescale: str | Rescaling | None, rounding: str | Rounding | None
) -> tuple[Array, Flags]:
    """The scores and the commitment, by rules given by name or as the user's own functions."""
    rescale = rescale if callable(rescale) else RESCALINGS[str(rescale)]
    rule: Any = rounding if callable(rounding) else ROUNDINGS[str(rounding)]
    scores = unit_by_period(run, rescale(relaxed, run.case), "the rescaling's scores")
    levels = {"level_width": run.options.level_width} if rule in (er, uc_er) else {}
    return scores, as_commitment(run, rule(scores.copy(), relaxed, run.case, **levels), "the rounding's commitment")


def dispatch_commitment(run: Run, on: Flags) -> Verdict | None:
    """Solve the AC problem with a commitment fixed, from the paper's flat start, and offer the outcome to the run."""
    with run.stage("dispatch") as stage:
        if run.options.constraints:  # they may couple any periods
            problem = relaxed_problem(run)
            problem.fix_commitment(on)
            problem.start_flat(on, run.case.units.p_min)
            penalty = {"penalty": run.options.penalty} if run.options.solver == "pslp" else {}
            solution = problem.model.solve(run.options.solver, time_limit=run.time_left(), **penalty)
            stage.iterations = solution.iterations
            schedule = replace(problem.schedule(solution), on=on * 1.0) if solution.feasible else None
            if not schedule:  # the checker does not know the user's rows, so it must not see this point
                broken = (solution if solution.has_point else problem.model).violations()
                run.messages.append(f"The dispatch with your constraints failed: {'; '.join(map(str, broken[:5]))}.")
                blame_own_constraints(run, problem)
                return None
        else:
            schedule = Dispatcher(run, run.options.penalty).dispatch(on)
        if not schedule:
            run.messages.append(f"{run.options.solver} found no point at all for the dispatch of some period.")
            return None
        stage.describe(verdict := run.offer(schedule))
        return verdict


def unit_by_period(run: Run, values: Any, what: str) -> Array:
    shape = run.case.units.p_max.shape
    try:
        numbers = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be an array of numbers, unit x period") from None
    if numbers.shape != shape:
        raise InputError(f"{what} must have shape {shape}, unit x period, not {numbers.shape}")
    if np.isnan(numbers).any():
        raise InputError(f"{what} must not contain NaN")
    return numbers


def as_commitment(run: Run, values: Any, what: str) -> Flags:
    numbers = unit_by_period(run, values, what)
    if not np.isin(numbers, (0, 1)).all():
        raise InputError(f"{what} must hold only 0 and 1, not {numbers[~np.isin(numbers, (0, 1))][0]:g}")
    return (numbers == 1) | ~run.case.units.thermal[:, None]
