"""`solve` and `dispatch`: what every method has in common."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from casuc import io
from casuc.algebra.solvers.signals import held, take_ctrl_c, watched
from casuc.check import prove_infeasible
from casuc.check.belonging import sign_of_another_case
from casuc.check.tables import completed
from casuc.formulation.own.reading import Unreadable
from casuc.methods.bound.proof import prove_bound
from casuc.methods.commitments import as_commitment
from casuc.methods.dispatching.cluster import connected
from casuc.methods.dispatching.final import dispatch_commitment
from casuc.methods.dispatching.workers import WorkersLost
from casuc.methods.options import Options
from casuc.methods.paper.baselines import bonmin, copper_plate, dc
from casuc.methods.paper.pump import pump
from casuc.methods.paper.relax_round import relax_round, relaxation_only
from casuc.methods.run import OutOfTime, Run
from casuc.methods.search.auto import auto
from casuc.methods.search.directions import choose_directions, pays_to_waste
from casuc.system import Case, Flags, InputError, Result

_NOISE = 1e-5  # share of the cost
_METHODS: dict[str, Callable[[Run], Any]] = {
    "auto": auto,
    "relax-round": relax_round,
    "pump": pump,
    "relaxation": relaxation_only,
    "copper-plate": copper_plate,
    "dc": dc,
    "bonmin": bonmin,
}


@watched
def solve(
    case: Case | str | PathLike[str], method: str | None = None, *, contingencies: Any = None, **options: Any
) -> Result:
    """Commit and dispatch the units of a case. `contingencies` is as in `load_case`, and `Options` lists the rest.

    Bad input raises `InputError`; a failed solve returns a result whose `messages` say why. At the time limit, and
    on Ctrl-C, the result holds the best checked schedule so far.
    """
    if method == "dispatch":
        raise InputError("to dispatch a given commitment, call dispatch rather than solve")
    case = io.load_case(case, contingencies=contingencies)
    checked = Options.for_case(case, method=method, **options)
    return carry_out(Run(case, checked), _METHODS[checked.method])


@watched
def dispatch(
    case: Case | str | PathLike[str], commitment: Any = None, *, contingencies: Any = None, **options: Any
) -> Result:
    """The cheapest AC dispatch of a commitment: a unit x period array, a labelled table, a result, or a file.

    By default each unit is on, except in its outages.
    """
    run = Run(io.load_case(case, contingencies=contingencies), Options.checked(method="dispatch", **options))
    given = commitment
    if commitment is None:
        commitment = ~run.case.units.fixed_at(0)
    elif isinstance(commitment, str | PathLike):
        commitment = io.read_commitment(commitment, run.case)
    elif isinstance(commitment, Result):
        if not commitment.schedule or commitment.schedule.unit_names != run.case.units.names:
            raise InputError("the result holds no schedule for the units of this case")
        commitment = commitment.schedule.on
    else:
        commitment = io.align_commitment(commitment, run.case)
    on = as_commitment(run, commitment, "the commitment")
    return carry_out(run, lambda run: _dispatch(run, on, given))


def _dispatch(run: Run, on: Flags, given: Any) -> None:
    dispatch_commitment(run, on)
    if not pays_to_waste(run):
        return
    earlier = _result_in(given, run.case)
    known = earlier.schedule if earlier else None
    try:
        choose_directions(run, on, known)
    except Unreadable:
        run.messages.append("The stores' directions are not optimised, since no MILP can take your constraints.")
    # Only in its own case does a result have the right prices.
    if known and not run.options.constraints and not sign_of_another_case(run.case, known, earlier):
        run.offer(known, head_start=-_NOISE)
        if run.schedule is known:
            run.messages.append("The given schedule is kept, since each new dispatch ended at a worse local optimum.")


def _result_in(given: Any, case: Case) -> Result | None:
    """A result or its file, if its schedule fits the case. Only its commitment must, since the stores may differ."""
    try:
        if isinstance(given, str | PathLike) and Path(given).suffix.lower() == ".json":
            given = io.load_result(given, case)
        if isinstance(given, Result) and given.schedule:
            return replace(given, schedule=completed(case, given.schedule))
    except InputError:
        pass
    return None


@held  # once the method has ended, no Ctrl-C may cost its result
def carry_out(run: Run, method: Callable[[Run], Any]) -> Result:
    """Run a method until it ends or is stopped."""
    io.check_model_size(run.case.network.n_buses, run.case.n_periods)
    proofs = []
    try:
        proofs = _search(run, method)
    except OutOfTime:
        run.messages.append(f"Stopped at the time limit of {run.options.time_limit:g} s.")
    except WorkersLost:
        run.messages.append("Stopped early, since worker processes kept dying. If memory is short, use fewer threads.")
    except KeyboardInterrupt:
        run.interrupted = True
    if take_ctrl_c() or run.interrupted:
        run.interrupted = True
        run.messages.append(f"Interrupted after {run.seconds:.1f} s.")
    result = run.result(proofs)
    return replace(result, interrupted=True) if take_ctrl_c() else result


@watched
def _search(run: Run, method: Callable[[Run], Any]) -> list[str]:
    """Run the method, unless there are proofs that no schedule exists. Returns those."""
    if proofs := prove_infeasible(run.case):
        return proofs
    with connected(run.options.scheduler) if run.options.scheduler else nullcontext() as run.cluster:
        method(run)
        if run.options.bound and not run.interrupted:
            prove_bound(run)
    return []
