"""Solving the master problem: as an LP, by diving from that LP, or as a MILP."""

import numpy as np

from casuc.algebra import Model, Solution
from casuc.algebra.solvers.basis import Basis
from casuc.formulation.master import add_cuts, exclude_commitments, master_problem
from casuc.formulation.tangents import Tangents, add_tangents, tangents_at, underestimate
from casuc.methods.cuts import CutPool
from casuc.methods.run import Run
from casuc.methods.scales import tightened
from casuc.system import Flags

_CUT_ROUNDS = 5
_TANGENT_ROUNDS = 20  # each about quarters the underestimate
_SMALL = 400  # open on/off decisions, up to which branch and bound is as quick as a dive
_NOTABLE = 2e-3  # share of the cost
_REFINED = 150  # decisions
_NODES = 200  # a limit on work rather than time gives the same result on any machine
_EXACT_NODES = 2000
_LEAN = {"mip_allow_restart": False, "mip_pscost_minreliable": 0, "mip_heuristic_run_rins": False}


class Master:
    """An infinite penalty lets no period fall short. Tangents are added while they miss the share `accuracy`."""

    def __init__(self, run: Run, pool: CutPool, n_tangents: int, accuracy: float) -> None:
        self._run, self._pool, self._n_tangents, self.accuracy = run, pool, n_tangents, accuracy
        self._case = tightened(run.case)
        self._root_basis, self._dive_basis = Basis(), Basis()
        # In the order of their rows, so that a basis outlives the model. A slice stands for cuts of the pool.
        self._additions: list[slice | Tangents] = []
        self._n_cuts = 0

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
            self._dive_basis = basis.copy()
            if (dived := self._dive(model, root)).has_point:
                return self._refined(model, root, dived)
        model.unfix(model["on"])
        return self._branch(model)

    def branch_and_bound(self, penalty: float) -> Solution:
        return self._branch(self._model(penalty))

    def best_untried(self, tried: list[Flags], gap: float) -> Solution:
        """The cheapest commitment, of all but some, that keeps to every cut."""
        model = self._model(np.inf)
        exclude_commitments(model, tried)
        return self._branch(model, _EXACT_NODES, gap)

    def _branch(self, model: Model, max_nodes: int = _NODES, gap: float = 1e-4) -> Solution:
        model.relax(False)
        solution = model.solve(
            "highs", gap=gap, max_nodes=max_nodes, time_limit=0.8 * self._run.time_left(), native=_LEAN
        )
        self._enforce_cuts(model, solution)
        self._add_tangents(model, solution)
        return solution

    def _model(self, penalty: float) -> Model:
        model = master_problem(self._case, penalty if np.isfinite(penalty) else 0, self._n_tangents)
        model["short"].upper = np.inf if np.isfinite(penalty) else 0
        model.relax()
        for addition in self._additions:
            self._add_rows(model, addition)
        self._add_new_cuts(model)
        return model

    def _solve_root(self, model: Model, basis: Basis) -> Solution:
        """The LP, solved again while it breaks cuts of the pool or understates its cost."""
        for rounds in range(1, _TANGENT_ROUNDS + 1):
            solution = self._solve(model, basis)
            broke_cuts = self._enforce_cuts(model, solution)
            was_understated = self._add_tangents(model, solution)
            if not was_understated and (not broke_cuts or rounds >= _CUT_ROUNDS):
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
            self._enforce_cuts(model, solution)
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

    def _solve(self, model: Model, basis: Basis) -> Solution:
        solution = model.solve("highs", time_limit=self._run.time_left(), basis=basis)
        self._run.time_left()
        return solution

    def _enforce_cuts(self, model: Model, solution: Solution) -> bool:
        """Add the cuts of the pool that a solution breaks, if there are any."""
        if solution.has_point:
            self._pool.enforce(solution.value("on"), solution.value("p"), solution.value("short"))
        return self._add_new_cuts(model)

    def _add_new_cuts(self, model: Model) -> bool:
        if len(self._pool) == self._n_cuts:
            return False
        self._additions.append(slice(self._n_cuts, len(self._pool)))
        self._add_rows(model, self._additions[-1])
        self._n_cuts = len(self._pool)
        return True

    def _add_tangents(self, model: Model, solution: Solution) -> bool:
        """Add tangents where a solution's cost is understated most, if it is by more than the accuracy in all."""
        if not solution.has_point:
            return False
        missed = underestimate(self._case.units, solution)
        allowed = self.accuracy * max(abs(solution.objective), 1.0)
        if missed.sum() <= allowed:
            return False
        self._additions.append(tangents_at(self._case.units, solution, where=missed > allowed / missed.size))
        self._add_rows(model, self._additions[-1])
        return True

    def _add_rows(self, model: Model, addition: slice | Tangents) -> None:
        name = f"addition {len(model.constraints)}"
        if isinstance(addition, Tangents):
            add_tangents(model, name, self._case.units, addition)
        else:
            add_cuts(model, name, self._pool.cuts(addition))
