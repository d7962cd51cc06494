"""A lower bound that holds for the non-convex problem.

The master with valid cuts alone, and with its costs underestimated, is a relaxation of the whole problem. So any bound
on it is a bound on ours.
"""

import numpy as np

from casuc.algebra import Solution
from casuc.formulation.leeway import Leeway
from casuc.formulation.own.in_milp import OneSided
from casuc.formulation.own.reading import Unreadable
from casuc.formulation.own.watched import Watched
from casuc.methods.bound.valid_cuts import ValidCut, cone_cut, loss_cuts
from casuc.methods.dispatching.solver import SpanSolver, each_period
from casuc.methods.run import Run
from casuc.methods.scales import dearest_power, tightened
from casuc.methods.search.cuts import CutPool
from casuc.methods.search.master import Master
from casuc.methods.search.settings import MasterSettings
from casuc.system import TOLERANCE, Case

_PENALTY_FACTOR = 30  # times the dearest power; any penalty gives valid cuts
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
        self._run, self.case = run, tightened(run.case)
        self._solver = SpanSolver(run, self.case, None, cone_cut, "clarabel")
        self._watched = Watched.of(own.own if own else None)
        self._pool = CutPool(self.case, self._watched)
        self.master = Master(run, self._pool, own)

    def cone_cuts(self, leeway: Leeway) -> list[ValidCut]:
        case = self.case
        penalty = _PENALTY_FACTOR * dearest_power(case)
        problems = self._solver.problems(each_period(range(case.n_periods)), leeway, penalty, guesses={})
        return [cut for cut in self._solver.solve(problems) if cut]

    def add(self, cuts: list[ValidCut]) -> None:
        """The checker lets each balance be missed by a little, so the cuts must too."""
        for cut in cuts:
            if np.isfinite(cut.level):
                allowance = TOLERANCE * (abs(cut.price.real) + abs(cut.price.imag)).sum()
                unpriced = np.zeros((len(self._watched), 1))
                self._pool.add(cut.price, unpriced, np.array([cut.level - allowance]), np.array([cut.period]))

    def solve_master(self) -> Solution:
        solution = self.accept(self.master.relaxation(_MASTER))
        if self.case.units.thermal.sum() * self.case.n_periods <= _BRANCH_UP_TO:
            solution = self.accept(self.master.cheapest_untried(_MASTER, tried=[]).solution)
        return solution

    def accept(self, solution: Solution) -> Solution:
        run = self._run
        if solution.bound is not None:
            bound = solution.bound - _worth_of_tolerance(run.case)
            run.lower_bound = bound if run.lower_bound is None else max(run.lower_bound, bound)
        return solution


def _worth_of_tolerance(case: Case) -> float:
    """What a schedule could save by missing each terminal's output by as much as the checker lets pass."""
    terminals, peak_load = case.terminals, abs(case.load_p).sum(axis=0).max()
    largest = np.minimum(np.maximum(abs(terminals.p_min), abs(terminals.p_max)).max(axis=1), peak_load)
    steepest_line = np.array([abs(lines[:, 0]).max() for lines in terminals.cost_lines])
    steepest = steepest_line + 2 * terminals.cost_quadratic * largest + abs(terminals.extra_cost).max(axis=1)
    return TOLERANCE * case.n_periods * float(steepest.sum())
