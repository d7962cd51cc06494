"""The master: the unit commitment MILP with cuts in place of the network. Here is what the search asks of it."""

from dataclasses import dataclass, field

import numpy as np

from casuc.algebra import Solution
from casuc.formulation.leeway import Plan
from casuc.formulation.master import exclude_commitments
from casuc.formulation.own.in_milp import OneSided
from casuc.methods.run import Run
from casuc.methods.scales import tightened
from casuc.methods.search.cuts import CutPool
from casuc.methods.search.dive import decide_own_integers, dive, refine
from casuc.methods.search.master_model import AddedRows, MasterModel
from casuc.methods.search.settings import MasterSettings
from casuc.system import Array, Flags


@dataclass(frozen=True, eq=False)
class Proposal:
    """The master's answer. Only one that is `found` has a commitment."""

    solution: Solution
    plan: Plan = field(default_factory=Plan)
    shortfall: float = 0.0  # p.u. by which it misses cuts, reserve and the user's rows

    @property
    def found(self) -> bool:
        return self.solution.has_point

    @property
    def on(self) -> Flags:
        return self.solution.value("on") > 0.5

    @property
    def expected_cost(self) -> float:
        return self.solution.objective


class Master:
    """Each question gets a new model. Cuts, tangents and the LP in memory carry over from one to the next."""

    def __init__(self, run: Run, cuts: CutPool, own: OneSided | None) -> None:
        may_want_more_reserve = own and "reserve" in own.own.elements.block  # than the tighter limits would leave
        self._run, self._case = run, run.case if may_want_more_reserve else tightened(run.case)
        self._rows = AddedRows(cuts, own)

    def commitment(self, settings: MasterSettings, penalty: float, held_on: Flags | None = None) -> Proposal:
        master = self._model(settings, penalty)
        if held_on is not None:
            master.hold_on(held_on)
        return _proposal(master, self._whole_solution(master))

    def operation(self, settings: MasterSettings, penalty: float, on: Flags) -> Proposal:
        """The cheapest way to run the other devices under a commitment."""
        master = self._model(settings, penalty)
        master.model.fix(master.on, on)
        master.solve_first_lp()  # for its cuts and tangents
        return _proposal(master, master.branch_and_bound(settings.nodes))

    def cheapest_untried(self, settings: MasterSettings, tried: list[Array]) -> Proposal:
        """The cheapest commitment, of all but some, that keeps to every cut."""
        master = self._model(settings)
        exclude_commitments(master.model, tried)
        return _proposal(master, master.branch_and_bound(settings.nodes))

    def relaxation(self, settings: MasterSettings) -> Solution:
        """The LP that keeps to every cut."""
        return self._model(settings).solve_first_lp()

    def _whole_solution(self, master: MasterModel) -> Solution:
        """Branch and bound serves small cases, and a dive that reaches a dead end."""
        relaxed = master.solve_first_lp()
        if not relaxed.has_point:
            return relaxed
        if master.n_open > master.settings.branch_up_to:
            dived = dive(master, relaxed)
            if dived.has_point:
                dived = decide_own_integers(master, refine(master, relaxed, dived))
            if dived.has_point:
                return dived
            master.model.unfix(master.on)
        return master.branch_and_bound(master.settings.nodes)

    def _model(self, settings: MasterSettings, penalty: float = np.inf) -> MasterModel:
        return MasterModel(self._run, self._case, self._rows, settings, penalty)


def _proposal(master: MasterModel, solution: Solution) -> Proposal:
    if not solution.has_point:
        return Proposal(solution)
    return Proposal(solution, master.problem.plan(solution), master.problem.shortfall(solution))
