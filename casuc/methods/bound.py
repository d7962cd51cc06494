"""A lower bound that holds for the non-convex problem.

Every AC operating point lies in the second-order-cone relaxation, which is convex: prices that are optimal there give
a cut that no operating point breaks. The master problem with such cuts, and with its costs underestimated, is thus a
relaxation of the whole problem, and any bound on it is a bound on ours.
"""

from tempfile import TemporaryDirectory

import numpy as np

from casuc.formulation.series import Series
from casuc.methods.blocks import Block, BlockSolver, Task, dearest_power, relax_periods
from casuc.methods.commit import Master
from casuc.methods.cuts import CutPool
from casuc.methods.run import Run
from casuc.system import Array

_PENALTY = 30  # times the dearest power; any penalty gives a valid bound
_TANGENTS = 8
_ROUNDS = 3
_MILP_DECISIONS = 500  # on/off decisions, above which branching gains too little on the LP for its time
_MARGIN = 1e-6  # share of a cut's size that is given up for the solver's tolerance


def prove_bound(run: Run) -> None:
    """Raise `run.lower_bound` round by round, so that a time limit leaves the best one so far."""
    case, penalty = run.case, _PENALTY * dearest_power(run.case.units)
    solver, pool = BlockSolver(run, "ipopt"), CutPool(case)
    with run.stage("bound") as stage, TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        master = Master(run, pool, folder, _TANGENTS)
        if case.network.is_passive:  # the copper plate: losses are never negative
            for island in np.unique(case.network.island):
                price = np.repeat((case.network.island == island)[:, None] + 0j, case.n_periods, axis=1)
                pool.add(price, np.zeros(case.n_periods), range(case.n_periods))
            _raise_bound(run, master.relaxation(penalty).bound)
        blocks = relax_periods(case, solver, penalty, range(case.n_periods), convex=True)
        for remaining in reversed(range(_ROUNDS)):
            _add_cuts(pool, blocks)
            if not len(pool):
                run.messages.append("No bound: the cone relaxation was not solved, and losses can be negative here.")
                return
            solution = master.relaxation(penalty)
            _raise_bound(run, solution.bound)
            if case.units.thermal.sum() * case.n_periods <= _MILP_DECISIONS:
                solution = master.branch_and_bound(penalty)
                _raise_bound(run, solution.bound)
            stage.cost = run.lower_bound
            if not remaining or not solution.has_point:
                return
            blocks = _cone_dispatch(run, solver, solution.value("on"), penalty)


def _cone_dispatch(run: Run, solver: BlockSolver, on: Array, penalty: float) -> list[Block]:
    """The cone relaxation under the master's commitment, where its cuts are most needed."""
    on, series = on.round(6), Series.of(run.case)
    p_most = np.where(on > 0, np.inf, 0)
    spans = [np.s_[:, t : t + 1] for t in range(run.case.n_periods)]
    tasks = [Task(t, series[at], (on[at], on[at]), p_most[at], penalty, convex=True) for t, at in enumerate(spans)]
    return [block for block in solver.solve(tasks) if block]


def _add_cuts(pool: CutPool, blocks: list[Block]) -> None:
    for block in blocks:
        if block.status == "optimal":
            terms = (block.price.conj() * block.injection).real
            pool.add(block.price, terms.sum(axis=0) - _MARGIN * abs(terms).sum(axis=0), block.periods)


def _raise_bound(run: Run, bound: float | None) -> None:
    if bound is not None:
        run.lower_bound = bound if run.lower_bound is None else max(run.lower_bound, bound)
