"""One model of the master, which gains cuts and tangents wherever its solutions call for them."""

from dataclasses import dataclass, field

import numpy as np

from casuc.algebra import Solution
from casuc.algebra.solvers.highs_session import Session
from casuc.formulation.master import MasterProblem
from casuc.formulation.own.in_milp import OneSided, OwnTangents
from casuc.formulation.tangents import Tangents, add_tangents, tangents_at, underestimate
from casuc.methods.run import Run
from casuc.methods.search.cuts import CutPool
from casuc.methods.search.settings import MasterSettings
from casuc.system import Array, Case, Flags

_SEARCH_SHARE = 0.8  # of the time left; the rest is for the dispatch
# Restarts, strong branching and this heuristic cost a short search more than they gain it.
_LEAN = {"mip_allow_restart": False, "mip_pscost_minreliable": 0, "mip_heuristic_run_rins": False}

Batch = slice | Tangents | OwnTangents  # a slice is of the pool's enforced cuts


@dataclass
class AddedRows:
    """The user's rows, and those that earlier models gained. Their order is kept, so a basis outlives its model."""

    pool: CutPool
    own: OneSided | None
    batches: list[Batch] = field(default_factory=list)
    n_cuts: int = 0
    session: Session = field(default_factory=Session)


class MasterModel:
    def __init__(self, run: Run, case: Case, rows: AddedRows, settings: MasterSettings, penalty: float) -> None:
        self._run, self._rows, self.settings = run, rows, settings
        self.problem = MasterProblem(case, rows.own, penalty, settings.first_tangents)
        self.model, self.on = self.problem.model, self.problem.model["on"]
        self.model.relax()
        self._expected_duals: dict[str, Array] = {}
        for batch in rows.batches:
            self._write(batch)
        self._add_new_cuts()
        self.model.start_duals(self._expected_duals)
        self._holds_units = False

    @property
    def n_open(self) -> int:
        """The on/off decisions that its bounds leave."""
        return int((self.on.lower < self.on.upper).sum())

    def hold_on(self, on: Flags) -> None:
        self.on.lower, self._holds_units = np.maximum(self.on.lower, on), True

    def solve_first_lp(self) -> Solution:
        """The LP, solved again while it breaks cuts of the pool or understates its cost.

        With no unit held, it starts from the basis of the last such LP, which is nearer than the end of a dive.
        """
        if not self._holds_units:
            self._rows.session.rewind()
        for rounds in range(1, self.settings.tangent_rounds + 1):
            solution = self.solve_lp()
            gained_cuts = self.add_broken_cuts(solution)
            gained_tangents = self._add_missing_tangents(solution)
            cuts_go_on = gained_cuts and rounds < self.settings.cut_rounds
            if not cuts_go_on and not gained_tangents:
                break
        if not self._holds_units:
            self._rows.session.mark()
        return solution

    def solve_lp(self) -> Solution:
        solution = self._run.solve(self.model, "highs", session=self._rows.session)
        self._run.time_left()  # raises if the limit cut the solve short
        return solution

    def branch_and_bound(self, max_nodes: int) -> Solution:
        self.model.relax(False)
        seconds = _SEARCH_SHARE * self._run.time_left()
        solution = self._run.solve(
            self.model,
            "highs",
            gap=self.settings.gap,
            max_nodes=max_nodes,
            time_limit=seconds,
            native=_LEAN,
            session=self._rows.session,
        )
        self.add_broken_cuts(solution)
        self._add_missing_tangents(solution)
        return solution

    def add_broken_cuts(self, solution: Solution) -> bool:
        """Returns whether there were any."""
        if solution.has_point:
            problem = self.problem
            quantities = problem.fleet.p, problem.fleet.running, problem.watched, self.model["short"]
            self._rows.pool.enforce(*map(solution.value, quantities))
        return self._add_new_cuts()

    def _add_new_cuts(self) -> bool:
        rows = self._rows
        if rows.pool.n_enforced == rows.n_cuts:
            return False
        self._add(slice(rows.n_cuts, rows.pool.n_enforced))
        rows.n_cuts = rows.pool.n_enforced
        return True

    def _add_missing_tangents(self, solution: Solution) -> bool:
        if not solution.has_point:
            return False
        own = self.problem.own
        batches = [
            self._cost_tangents(solution),
            own.missing_tangents(solution, self.settings.accuracy) if own else None,
        ]
        for batch in filter(None, batches):
            self._add(batch)
        return any(batches)

    def _cost_tangents(self, solution: Solution) -> Tangents | None:
        """Where a solution's cost is understated most, if it is by more than the accuracy in all."""
        missed = underestimate(self.problem.fleet, solution)
        allowed = self.settings.accuracy * max(abs(solution.objective), 1.0)
        if missed.sum() <= allowed:
            return None
        return tangents_at(self.problem.fleet, solution, where=missed > allowed / missed.size)

    def _add(self, batch: Batch) -> None:
        self._rows.batches.append(batch)
        self._write(batch)

    def _write(self, batch: Batch) -> None:
        name = f"addition {len(self.model.constraints)}"
        if isinstance(batch, Tangents):
            add_tangents(self.model, name, self.problem.fleet, batch)
        elif isinstance(batch, OwnTangents):
            assert self.problem.own
            self.problem.own.add(name, batch)
        else:
            self.problem.add_cuts(name, self._rows.pool.enforced(batch))
            self._expected_duals[name] = self._rows.pool.expected_duals(batch)
