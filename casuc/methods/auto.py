"""The default method. AC prices teach a MILP about the network, and then point to small moves that save more."""

import logging
from collections import Counter
from dataclasses import dataclass

import numpy as np

from casuc.methods.blocks import Block, relax_periods
from casuc.methods.commit import Master
from casuc.methods.cuts import CutPool
from casuc.methods.dispatcher import Dispatcher
from casuc.methods.estimate import Estimates
from casuc.methods.moves import Move, applied, independent, promising_moves
from casuc.methods.run import Run
from casuc.methods.scales import dearest_power
from casuc.system import Flags

log = logging.getLogger(__name__)

_PENALTY = 30  # times the dearest power; it grows by this factor while power is missing
_ATTEMPTS = 3
_ROUNDS = 4  # of the master, per attempt
_REPAIRS = 4  # per round
_IN_USE = 1e-4  # a relaxed commitment above this is called on
_HARMFUL = 0.05  # a unit's price below minus this share of the penalty
_TRUSTED = 3e-3  # the master is done when it foresees the best cost to this share
_TANGENTS = 4
_ACCURACY = 2e-3  # share of the cost by which the master's tangents may understate it
_SOLVES_PER_PERIOD = 6  # what the moves may spend
_PATIENCE = 4  # sweeps of moves in a row that gain nothing
_TRIES = 2  # per flip, alone or paired: the estimates cannot see all that speaks against one
_WORTHWHILE = 2e-5  # share of the cost
_MID_SIZED = 100  # buses; a smaller network is solved so fast that the search may take more trouble
_EXHAUSTIBLE = 150  # open on/off decisions, up to which the search goes on until the master has nothing cheaper
_EXACT = 2e-5  # share of the cost that counts as nothing cheaper
_EXACT_ROUNDS = 40


def auto(run: Run) -> None:
    search = _Search(run)
    search.relax_periods()
    if search.hopeless:
        search.show_shortfall()
        return
    for _ in range(_ATTEMPTS):
        search.commit()
        search.improve()
        if search.is_exhaustible:
            search.exhaust()
        if search.best is None or np.isfinite(run.best_cost):
            return
        search.raise_penalty()
    search.finish_closest()


@dataclass(frozen=True)
class _Candidate:
    on: Flags
    cost: float
    value: float  # the cost, plus the penalty for what is missing
    short: list[int]  # the periods in which something is


class _Search:
    def __init__(self, run: Run) -> None:
        self.run, self.effort = run, np.clip(_MID_SIZED / run.case.network.n_buses, 1, 4)
        self.best: _Candidate | None = None
        self.promised = np.inf  # what the master expected its last free choice to cost
        self.dispatcher = Dispatcher(run, _PENALTY * dearest_power(run.case))
        self.pool, self.estimates = CutPool(run.case), Estimates(run.case)
        self.master = Master(run, self.pool, _TANGENTS, _ACCURACY)
        self.hopeless: set[int] = set()  # periods that miss power even with fractional commitments
        must_on, may_on = run.case.units.commitment_bounds()
        self.is_exhaustible = (may_on & ~must_on).sum() <= _EXHAUSTIBLE

    def relax_periods(self) -> None:
        """Each period's AC relaxation gives first prices and a starting point."""
        case, dispatcher = self.run.case, self.dispatcher
        with self.run.stage("relaxed periods"):
            self._learn(blocks := relax_periods(case, dispatcher.solver, dispatcher.penalty, range(case.n_periods)))
            if short := [block.first for block in blocks if block.is_short]:
                self.raise_penalty()
                self._learn(blocks := relax_periods(case, dispatcher.solver, dispatcher.penalty, short))
        self.hopeless = {block.first for block in blocks if block.is_short and block.status == "optimal"}

    def show_shortfall(self) -> None:
        """No schedule is in sight. Serve the other periods, so that the closest attempt blames none of them."""
        for _ in range(_ROUNDS):
            if not (candidate := self.propose()):
                break
            self.repair(candidate)
            if self.best and not self._reparable(self.best):
                break
        self.finish_closest()

    def finish_closest(self) -> None:
        """Mend the ramps of the closest attempt, which the search leaves broken while power is missing."""
        with self.run.stage("dispatch"):
            if self.best and (schedule := self.dispatcher.dispatch(self.best.on)):
                self.run.offer(schedule)

    def commit(self) -> None:
        """Let the master propose commitments until it foresees their cost, or repeats itself."""
        proposed: set[bytes] = set()
        for _ in range(_ROUNDS):
            if not (candidate := self.propose()) or candidate.on.tobytes() in proposed:
                return
            proposed.add(candidate.on.tobytes())
            self.repair(candidate)
            if self.run.best_cost - self.promised <= _TRUSTED / self.effort**2 * abs(self.promised):
                return

    def propose(self, at_least: Flags | None = None) -> _Candidate | None:
        with self.run.stage("master") as stage:
            solution = self.master.commitment(self.dispatcher.penalty, at_least)
            stage.cost = solution.objective if solution.has_point else None
        if at_least is None:
            self.promised = solution.objective
            if not solution.has_point:
                self.run.messages.append(f"The units' limits gave no commitment: HiGHS ended as {solution.status!r}.")
        with self.run.stage("dispatch"):
            return self._evaluate(solution.value("on") > 0.5) if solution.has_point else None

    def repair(self, candidate: _Candidate) -> None:
        """Hold on the running units and all that the AC relaxation calls on, but for those whose output does harm."""
        for _ in range(_REPAIRS):
            if not (short := self._reparable(candidate)) or candidate.cost >= self.run.best_cost:
                return
            with self.run.stage("repair"):
                self._learn(blocks := self.dispatcher.reinforced(candidate.on, short))
            needed, is_harmful = candidate.on.copy(), np.zeros(len(candidate.on), dtype=bool)
            for block in blocks:
                needed[:, block.periods] |= block.on > _IN_USE
                price = block.price[self.run.case.units.bus, 0].real
                is_harmful |= block.is_short & (block.p[:, 0] > _IN_USE) & (price < -_HARMFUL * self.dispatcher.penalty)
            needed[is_harmful] = False
            if not (repaired := self.propose(needed)) or (repaired.on == candidate.on).all():
                return
            candidate = repaired

    def improve(self) -> None:
        """Try moves in separate periods all at once, and keep each that the AC dispatch confirms."""
        case, solver, idle = self.run.case, self.dispatcher.solver, 0
        budget = solver.periods_solved + self.effort * _SOLVES_PER_PERIOD * case.n_periods
        tried: Counter[object] = Counter()
        with self.run.stage("moves"):
            while (best := self.best) and idle < self.effort * _PATIENCE and solver.periods_solved < budget:
                worthwhile = _WORTHWHILE / self.effort * abs(best.value)
                moves = promising_moves(case.units, best.on, self.estimates, worthwhile)
                fresh = (
                    move for move in moves if not tried[move.flips] and max(map(tried.__getitem__, move.flips)) < _TRIES
                )
                if not (moves := independent(fresh, case.units)):
                    return
                tried.update(key for move in moves for key in (move.flips, *move.flips))
                found = self._evaluate(applied(good, best.on)) if (good := self._confirmed(moves, best.on)) else None
                idle = 0 if found and found.value < best.value - worthwhile else idle + 1

    def exhaust(self) -> None:
        """Dispatch the master's cheapest untried commitment, until it has none that could beat the best."""
        self.master.accuracy = _EXACT / 4
        tried = [self.best.on] if self.best and not self.best.short else []
        with self.run.stage("exhaust"):
            for _ in range(_EXACT_ROUNDS):
                solution = self.master.best_untried(tried, gap=_EXACT / 4)
                if not solution.has_point:
                    return
                if solution.objective + _EXACT * max(abs(solution.objective), 1) >= self.run.best_cost:
                    return
                tried.append(solution.value("on") > 0.5)
                self._evaluate(tried[-1])

    def raise_penalty(self) -> None:
        self.dispatcher.raise_penalty(_PENALTY)
        if best := self.best:
            self.best = None
            self._evaluate(best.on)

    def _reparable(self, candidate: _Candidate) -> list[int]:
        return [t for t in candidate.short if t not in self.hopeless]

    def _confirmed(self, moves: list[Move], on: Flags) -> list[Move]:
        before, after = self.dispatcher.apart(on), self.dispatcher.apart(applied(moves, on))
        if not before or not after:
            return []
        self._learn(after)
        saved = [old.cost - new.cost for old, new in zip(before, after, strict=True)]
        return [move for move in moves if sum(saved[move.reach]) > move.switching]

    def _evaluate(self, on: Flags) -> _Candidate | None:
        """Dispatch a commitment, joining periods across broken ramps only while it may still be the best."""
        candidate, blocks = None, self.dispatcher.apart(on)
        while blocks:
            self._learn(blocks)
            verdict = self.run.offer(self.dispatcher.schedule(on, blocks))
            value = sum(block.cost for block in blocks) + verdict.costs.startup + verdict.costs.shutdown
            short = [t for block in blocks for t in block.short_periods]
            log.debug("cost %.0f, or %.0f with penalties; %d periods short", verdict.cost, value, len(short))
            is_done = bool(short) or verdict.feasible or verdict.cost >= self.run.best_cost
            candidate = _Candidate(on, verdict.cost, value if is_done else np.inf, short)
            blocks = None if is_done else self.dispatcher.merged(on, blocks)
        if candidate and candidate.value < (self.best.value if self.best else np.inf):
            self.best = candidate
        return candidate

    def _learn(self, blocks: list[Block]) -> None:
        self.pool.learn(blocks)
        self.estimates.learn(blocks)
        self.dispatcher.remember(blocks)
