"""A lower bound that holds for the non-convex problem.

The master with valid cuts alone, and with its costs underestimated, is a relaxation of the whole problem. So any bound
on it is a bound on ours.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from casuc.algebra import Solution
from casuc.check.devices import device_checks
from casuc.formulation.leeway import Leeway
from casuc.formulation.own.in_milp import OneSided
from casuc.formulation.own.reading import Unreadable
from casuc.formulation.own.watched import Watched
from casuc.methods.bound.valid_cuts import FlowPrices, ValidCut, cone_cut, loss_cuts
from casuc.methods.dispatching.dispatcher import Dispatcher
from casuc.methods.dispatching.solver import SpanSolver, each_period
from casuc.methods.penalty import penalty_for
from casuc.methods.run import Run
from casuc.methods.scales import marginal_costs, tightened
from casuc.methods.search.cuts import CutPool
from casuc.methods.search.master import Master
from casuc.methods.search.settings import MasterSettings
from casuc.system import TOLERANCE, Case, Schedule

_ROUNDS = 3
_BRANCH_UP_TO = 500  # on/off decisions, above which branching gains too little on the LP for its time
_MASTER = MasterSettings(accuracy=5e-5)


def prove_bound(run: Run) -> None:
    """Raise `run.lower_bound` round by round, so that a time limit leaves the best one so far."""
    try:
        own = OneSided(run.own_rows, is_proof=True) if run.own_rows else None
    except Unreadable as error:
        run.messages.append(f"No bound: {error}.")
        return
    if own and not own.has_tangents[own.is_cost[own.terms.row]].all():
        run.messages.append("No bound: of your cost terms, the proof can take only linear ones and positive squares.")
        return
    with run.stage("bound") as stage:
        proof = _Proof(run, own)
        proof.add(loss_cuts(proof.case))
        proof.accept(proof.master.relaxation(_MASTER))
        leeway = Leeway(*run.case.units.commitment_bounds())
        for _ in range(_ROUNDS):
            proof.add(proof.cone_cuts(leeway))
            solution = proof.solve_master()
            stage.cost = run.lower_bound
            if not solution.has_point:
                break
            on = solution.value("on").round(6)
            leeway = Leeway(on, on)  # where cuts are most needed
    if solution.status == "infeasible":
        run.lower_bound = None
        run.messages.append("No bound: HiGHS finds no commitment at all in the convex relaxation of the network.")
    elif run.lower_bound is None:
        run.messages.append(f"No bound: HiGHS ended as {solution.status!r}.")


class _Proof:
    def __init__(self, run: Run, own: OneSided | None) -> None:
        self._run, self.case = run, replace(tightened(run.case), contingencies=None)
        self._watched = Watched.of(own.own if own else None)
        self._pool = CutPool(self.case, self._watched)
        self.master = Master(run, self._pool, own)
        self._cone = SpanSolver(run, self.case, None, "clarabel")
        self._flow_prices = _flow_prices(run, self._watched)

    def cone_cuts(self, leeway: Leeway) -> list[ValidCut]:
        """Those at the prices of the flows tie the user's rows to the injections; the others bound these alone."""
        own_price = self._run.own_rows.highest_price if self._run.own_rows else 0
        penalty = penalty_for(self.case, own_price, may_rise=True)
        problems = self._cone.problems(each_period(range(self.case.n_periods)), leeway, penalty, guesses={})
        cuts = self._cone.solve(problems, cone_cut)
        if self._flow_prices:
            cuts += self._cone.solve(problems, partial(cone_cut, flow_prices=self._flow_prices))
        return [cut for cut in cuts if cut]

    def add(self, cuts: list[ValidCut]) -> None:
        """The checker lets each balance be missed by a little, so the cuts must too."""
        for cut in cuts:
            if np.isfinite(cut.level):
                allowance = TOLERANCE * (abs(cut.price.real) + abs(cut.price.imag)).sum()
                flow_price = np.broadcast_to(cut.flow_price, (len(self._watched), 1))
                self._pool.add(cut.price, flow_price, np.array([cut.level - allowance]), np.array([cut.period]))

    def solve_master(self) -> Solution:
        solution = self.accept(self.master.relaxation(_MASTER))
        if self.case.units.thermal.sum() * self.case.n_periods <= _BRANCH_UP_TO:
            solution = self.accept(self.master.cheapest_untried(_MASTER, tried=[]).solution)
        return solution

    def accept(self, solution: Solution) -> Solution:
        run = self._run
        if solution.bound is not None:
            bound = solution.bound - _worth_of_tolerance(run.case, run.schedule)
            run.lower_bound = bound if run.lower_bound is None else max(run.lower_bound, bound)
        return solution


def _flow_prices(run: Run, watched: Watched) -> FlowPrices | None:
    """Those of a dispatch under the user's rows. Any prices give valid cuts, and these give tight ones."""
    if not watched.is_flow.any():
        return None
    own = run.own_rows
    assert own
    leeway = Leeway.fixed(run.schedule.on > 0.5) if run.schedule else Leeway(*run.case.units.commitment_bounds())
    spans = Dispatcher(run, penalty_for(run.case, own.highest_price, may_rise=True), own).solve(leeway)
    if not spans:
        return None
    return FlowPrices(watched, np.hstack([span.watched_price for span in spans]) * watched.is_flow[:, None])


def _worth_of_tolerance(case: Case, schedule: Schedule | None) -> float:
    """What a schedule could save by missing its outputs by as much as the checker lets pass.

    A device that injects nothing saves nothing, however expensive it is.
    """
    if schedule is None:
        return 0.0
    output = np.vstack([check.injection().real for check in device_checks(case, schedule)])
    return TOLERANCE + float(marginal_costs(case) @ np.fmin(abs(output), TOLERANCE).sum(axis=1))
