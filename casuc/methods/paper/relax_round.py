"""The paper's relax-and-round: relax, rescale, round, dispatch."""

from typing import Any

from casuc.check import check_schedule, warn_if_of_another_case
from casuc.formulation.problems import Problem, ac_problem
from casuc.methods.blame import blame_own_constraints
from casuc.methods.commitments import as_commitment, unit_by_period
from casuc.methods.dispatching.final import dispatch_commitment
from casuc.methods.explain import worded
from casuc.methods.rescale import RESCALINGS, Rescaling
from casuc.methods.rounding import ROUNDINGS, Rounding, er, uc_er
from casuc.methods.run import Run
from casuc.system import Array, Flags, Schedule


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
        solution = run.solve(problem.model, **run.relaxation_options(run.penalty(problem.own_price)))
        stage.iterations, run.history["relaxation"] = solution.iterations, solution.history
        if solution.has_point:
            run.relaxed = problem.schedule(solution)
            stage.describe(check_schedule(run.case, run.relaxed))
            stage.cost = solution.objective
    run.time_left()
    if not solution.feasible:
        worst = f": {worded(run.case, solution.violations()[0])}" if solution.has_point else ""
        run.messages.append(f"The relaxation ended as {solution.status!r}, with no feasible point{worst}.")
        blame_own_constraints(run, problem)
    elif run.options.method == "relaxation":
        outcome = "was solved" if solution.status in ("optimal", "acceptable") else f"ended as {solution.status!r}"
        run.messages.append(f"The relaxation {outcome}, at a cost of {solution.objective:,.2f}.")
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
