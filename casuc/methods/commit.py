"""Solving the master problem: as an LP, by diving from that LP, or as a MILP."""

import shutil
from pathlib import Path

import numpy as np

from casuc.algebra import Model, Solution
from casuc.formulation.master import add_cuts, master_problem
from casuc.methods.cuts import CutPool
from casuc.methods.run import Run
from casuc.system import Flags

_CUT_ROUNDS = 5
_SMALL = 400  # open on/off decisions, up to which branch and bound is as quick as a dive
_NOTABLE = 2e-3  # share of the cost
_REFINED = 150  # decisions
_NODES = 200  # a limit on work rather than time gives the same result on any machine
_LEAN = {"mip_allow_restart": False, "mip_pscost_minreliable": 0, "mip_heuristic_run_rins": False}


class Master:
    def __init__(self, run: Run, pool: CutPool, folder: str, n_tangents: int) -> None:
        self._run, self._pool, self._n_tangents = run, pool, n_tangents
        self._root_basis, self._dive_basis = Path(folder) / "root", Path(folder) / "dive"

    def relaxation(self, penalty: float) -> Solution:
        return self._solve_root(self._model(penalty), self._root_basis)

    def commitment(self, penalty: float, at_least: Flags | None = None) -> Solution:
        """A whole-numbered solution. Branch and bound serves small cases, and a dive that reaches a dead end."""
        model, basis = self._model(penalty), self._root_basis
        if at_least is not None:  # close to the last dive's end
            model["on"].lower, basis = np.maximum(model["on"].lower, at_least), self._dive_basis
        root = self._solve_root(model, basis)
        if not root.has_point:
            return root
        if (model["on"].lower < model["on"].upper).sum() > _SMALL:
            if basis != self._dive_basis:
                shutil.copy(basis, self._dive_basis)
            if (dived := self._dive(model, root)).has_point:
                return self._refined(model, root, dived)
        model.unfix(model["on"])
        return self._branch(model)

    def branch_and_bound(self, penalty: float) -> Solution:
        return self._branch(self._model(penalty))

    def _branch(self, model: Model, max_nodes: int = _NODES) -> Solution:
        model.relax(False)
        solution = model.solve(
            "highs", gap=1e-4, max_nodes=max_nodes, time_limit=0.8 * self._run.time_left(), native=_LEAN
        )
        self._enforce(model, solution)
        return solution

    def _model(self, penalty: float) -> Model:
        model = master_problem(self._run.case, self._pool.cuts(), penalty, self._n_tangents)
        model.relax()
        return model

    def _solve_root(self, model: Model, basis_file: Path) -> Solution:
        """The LP, solved again while the pool has cuts that it breaks."""
        for _ in range(_CUT_ROUNDS):
            if not self._enforce(model, solution := self._solve(model, basis_file)):
                break
        return solution

    def _dive(self, model: Model, solution: Solution) -> Solution:
        """Commit the most nearly committed unit of the more decided periods, and solve again until none is left."""
        while (is_fractional := abs((on := solution.value("on")) - on.round()) > 1e-5).any():
            share = np.where(is_fractional, on, 0).round(6)
            is_leading = np.arange(len(on))[:, None] == share.argmax(axis=0)
            chosen = is_leading & (share >= np.median(share[is_fractional]))
            model.fix(model["on"], 1, where=chosen)
            up = self._solve(model, self._dive_basis)
            if not up.has_point or up.value("short").sum() > solution.value("short").sum() + 1e-6:
                # The way back from over-commitment.
                model.fix(model["on"], 0, where=chosen)
                down = self._solve(model, self._dive_basis)
                if not up.has_point or (down.has_point and down.objective < up.objective):
                    up = down
                else:
                    model.fix(model["on"], 1, where=chosen)
            if not (solution := up).has_point:
                break
            self._enforce(model, solution)
        return solution

    def _refined(self, model: Model, root: Solution, dived: Solution) -> Solution:
        """Where a dive lost much in few decisions, branch on those and their neighbours in time."""
        on = dived.value("on").round()
        differs = np.pad(abs(root.value("on") - on) > 1e-5, ((0, 0), (1, 1)))
        is_open = differs[:, :-2] | differs[:, 1:-1] | differs[:, 2:]
        if dived.objective - root.objective < _NOTABLE * abs(root.objective) or is_open.sum() > _REFINED:
            return dived
        model.fix(model["on"], np.where(is_open, np.nan, on))
        branched = self._branch(model, _NODES // 10)
        return branched if branched.has_point and branched.objective < dived.objective else dived

    def _solve(self, model: Model, basis_file: Path) -> Solution:
        solution = model.solve("highs", time_limit=self._run.time_left(), basis_file=basis_file)
        self._run.time_left()
        return solution

    def _enforce(self, model: Model, solution: Solution) -> bool:
        """Add the cuts of the pool that a solution breaks, if there are any."""
        known = len(self._pool)
        if solution.has_point:
            self._pool.enforce(solution.value("on"), solution.value("p"), solution.value("short"))
        if len(self._pool) > known:
            add_cuts(model, f"network from {known}", self._pool.cuts(known))
        return len(self._pool) > known
