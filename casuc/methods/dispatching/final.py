"""The dispatch with which `dispatch`, the paper's methods and the baselines end."""

from collections.abc import Mapping
from typing import Any

from casuc.algebra import Solution
from casuc.algebra.rewriting import whole_bounds
from casuc.formulation.leeway import Leeway, Plan
from casuc.formulation.outages import OutageRows
from casuc.formulation.problems import Problem, ac_problem
from casuc.methods.blame import blame_own_constraints
from casuc.methods.dispatching.dispatcher import Dispatcher
from casuc.methods.explain import worded
from casuc.methods.run import Run
from casuc.methods.security.securing import Leniency, Securing, situations
from casuc.spelling import listed
from casuc.system import Array, Flags

_VIOLATIONS_NAMED = 5


def dispatch_commitment(
    run: Run, on: Flags, plan: Plan | None = None, own_values: Mapping[str, Array] | None = None
) -> None:
    """Solve the AC problem with a commitment fixed, from the paper's flat start, and offer the outcome to the run.

    A method that has decided more than the commitment passes its plan, and the values of the user's variables.
    """
    leeway = Leeway.fixed(on, plan)
    with run.stage("dispatch"):
        if run.options.constraints:  # the function may do anything to the model
            _as_one_problem(run, leeway, own_values or {})
        else:
            _by_period(run, leeway)
    if run.options.method != "dispatch" and run.verdict and run.verdict.secure is False:
        method = run.options.method
        run.note_once(f"Method {method!r} secures only its dispatch; 'auto' also commits with outages in mind.")


def _by_period(run: Run, leeway: Leeway) -> None:
    dispatcher = Dispatcher(run, run.penalty())
    if run.options.method == "dispatch":  # the paper's AC violation is that of a point that keeps the reserve
        dispatcher.serve_load_first()
    if spans := dispatcher.dispatch(leeway):
        run.figures.describe(run.offer(dispatcher.schedule(spans)))
        if unsolved := [t for span in spans if not span.is_solved for t in span.short_periods]:
            periods = listed(run.case.periods_before + t + 1 for t in unsolved)
            run.note_once(f"The solver did not converge in period {periods}, so another solver may find a dispatch.")
    else:
        run.messages.append(f"{run.options.solver} found no point at all for the dispatch of some period.")


def _as_one_problem(run: Run, leeway: Leeway, own_values: Mapping[str, Array]) -> None:
    problem = ac_problem(run.case, run.options.constraints)
    assert problem.extension
    problem.model.relax()
    problem.fix_commitment(leeway.must_on)
    problem.follow(leeway.plan)
    problem.start_flat(leeway.must_on)
    integers = [variable for variable in problem.extension.variables if variable.is_discrete]
    if integers and not own_values:  # they are rounded, as the commitment was
        relaxed = _solve(run, problem)
        own_values = problem.extension.outcome(relaxed).values if relaxed.has_point else {}
    for variable in integers:
        nearest = own_values.get(variable.name, variable.start).round().ravel()
        problem.model.fix(variable, nearest.clip(*whole_bounds(variable)).reshape(variable.shape))
    solution = _narrowed_and_secured(run, problem, leeway)
    if solution.feasible:
        run.figures.describe(run.offer(problem.schedule(solution), problem.extension.outcome(solution)))
        return
    # The checker does not know the user's rows, so it must not see this point.
    broken = (solution if solution.has_point else problem.model).violations()
    named = "; ".join(worded(run.case, violation) for violation in broken[:_VIOLATIONS_NAMED])
    run.messages.append(f"The dispatch with your constraints failed: {named}.")
    blame_own_constraints(run, problem)


def _narrowed_and_secured(run: Run, problem: Problem, leeway: Leeway) -> Solution:
    model, case, securing = problem.model, run.case, None
    others = model.constraints
    if case.contingencies:
        by_period = situations(case, leeway.must_on, Leniency())
        securing = Securing(case, OutageRows(model, case), by_period, run.penalty(problem.own_price))
    solution = _solve(run, problem)
    while solution.feasible:
        if problem.narrow(solution, is_read=True):
            model.start_from(solution)
        elif securing and (limits := securing.corrected(solution)):
            model.start_from(solution)
            duals = {block.name: solution.dual(block) for block in others if solution.has_duals}
            model.start_duals(duals | securing.rows.pose(limits))
        else:
            break
        solution = _solve(run, problem)
    return solution


def _solve(run: Run, problem: Problem) -> Solution:
    penalty: dict[str, Any] = {"penalty": run.penalty(problem.own_price)} if run.options.solver == "pslp" else {}
    solution = run.solve(problem.model, **penalty)
    run.figures.iterations += solution.iterations
    return solution
