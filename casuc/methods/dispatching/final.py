"""The dispatch with which `dispatch`, the paper's methods and the baselines end."""

from dataclasses import replace

from casuc.formulation.problems import ac_problem
from casuc.methods.blame import blame_own_constraints, worded
from casuc.methods.dispatching.dispatcher import Dispatcher
from casuc.methods.run import Run
from casuc.system import Flags, Schedule

_VIOLATIONS_NAMED = 5


def dispatch_commitment(run: Run, on: Flags) -> None:
    """Solve the AC problem with a commitment fixed, from the paper's flat start, and offer the outcome to the run."""
    with run.stage("dispatch") as stage:
        # The user's rows may couple any periods.
        schedule = _as_one_problem(run, on) if run.options.constraints else _by_period(run, on)
        if schedule:
            stage.describe(run.offer(schedule))


def _by_period(run: Run, on: Flags) -> Schedule | None:
    schedule = Dispatcher(run, run.options.penalty).dispatch(on)
    if not schedule:
        run.messages.append(f"{run.options.solver} found no point at all for the dispatch of some period.")
    return schedule


def _as_one_problem(run: Run, on: Flags) -> Schedule | None:
    problem = ac_problem(run.case, run.options.constraints)
    problem.model.relax()
    problem.fix_commitment(on)
    problem.start_flat(on)
    penalty = {"penalty": run.options.penalty} if run.options.solver == "pslp" else {}
    solution = problem.model.solve(run.options.solver, time_limit=run.time_left(), **penalty)
    run.figures.iterations = solution.iterations
    if solution.feasible:
        return replace(problem.schedule(solution), on=on * 1.0)
    # The checker does not know the user's rows, so it must not see this point.
    broken = (solution if solution.has_point else problem.model).violations()
    named = "; ".join(worded(run.case, violation) for violation in broken[:_VIOLATIONS_NAMED])
    run.messages.append(f"The dispatch with your constraints failed: {named}.")
    blame_own_constraints(run, problem)
    return None
