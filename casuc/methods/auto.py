"""The default method. AC prices teach a MILP about the network, and then point to small moves that save more."""

import logging
from collections import Counter
from dataclasses import dataclass
from functools import reduce
from tempfile import TemporaryDirectory

import numpy as np

from casuc.methods.blocks import Block, dearest_power, relax_periods
from casuc.methods.commit import Master
from casuc.methods.cuts import CutPool
from casuc.methods.dispatcher import Dispatcher
from casuc.methods.estimate import Estimates
from casuc.methods.moves import Flip, Move, promising_moves
from casuc.methods.run import Run
from casuc.system import Flags

log = logging.getLogger(__name__)

_PENALTY = 30  # times the dearest power; it grows by this factor while power is missing
_ATTEMPTS = 3
_ROUNDS = 4  # of the master, per attempt
_REPAIRS = 4  # per round
_IN_USE = 1e-4
_TRUSTED = 3e-3  # the master is done when it foresees its commitment's cost to this share
_TANGENTS = 4
_SOLVES_PER_PERIOD = 10  # what the moves may spend
_PATIENCE = 4  # sweeps of moves in a row that gain nothing
_TRIES = 2  # per flip, alone or paired: the estimates cannot see all that speaks against one
_WORTHWHILE = 5e-6  # share of the cost


def auto(run: Run) -> None:
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        search = _Search(run, folder)
        if not search.relax_periods():
            # No commitment will do better than the relaxation. One dispatch is enough to show what is missing.
            search.commit(rounds=1, repairs=0)
            return
        for _ in range(_ATTEMPTS):
            search.commit(_ROUNDS, _REPAIRS)
            search.improve()
            if search.best is None or np.isfinite(run.best_cost):
                return
            search.raise_penalty()


@dataclass(frozen=True)
class _Candidate:
    on: Flags
    cost: float
    value: float  # the cost, plus the penalty for what is missing
    short: list[int]  # the periods in which something is


class _Search:
    def __init__(self, run: Run, folder: str) -> None:
        self.run = run
        self.best: _Candidate | None = None
        self.dispatcher = Dispatcher(run, _PENALTY * dearest_power(run.case.units))
        self.pool, self.estimates = CutPool(run.case), Estimates(run.case)
        self.master = Master(run, self.pool, folder, _TANGENTS)

    def relax_periods(self) -> bool:
        """Each period's AC relaxation gives first prices and a starting point. False if some period misses power."""
        case, dispatcher = self.run.case, self.dispatcher
        with self.run.stage("relaxed periods") as stage:
            blocks = relax_periods(case, dispatcher.solver, dispatcher.penalty, range(case.n_periods))
            self._learn(blocks)
            if short := [block.first for block in blocks if block.is_short]:
                self.raise_penalty()
                self._learn(blocks := relax_periods(case, dispatcher.solver, dispatcher.penalty, short))
            stage.iterations = dispatcher.solver.iterations
        return not any(block.is_short and block.status == "optimal" for block in blocks)

    def commit(self, rounds: int, repairs: int) -> None:
        """Let the master propose commitments until it foresees their cost, or stops finding better ones."""
        for _ in range(rounds):
            before = self.run.best_cost
            if not (proposal := self._propose()):
                return
            promised, candidate = proposal
            for _ in range(repairs):
                if not candidate.short or candidate.cost >= self.run.best_cost:
                    break
                if not (repaired := self._propose(self._reinforced(candidate))) or (repaired[1].on == candidate.on).all():
                    break
                candidate = repaired[1]
            if np.isfinite(cost := self.run.best_cost) and min(cost - promised, before - cost) <= _TRUSTED * abs(cost):
                return

    def _reinforced(self, candidate: _Candidate) -> Flags:
        """A commitment, and every unit on which the AC relaxation calls to make up for what it misses."""
        on = candidate.on.copy()
        with self.run.stage("repair"):
            self._learn(blocks := self.dispatcher.reinforced(on, candidate.short))
        for block in blocks:
            on[:, block.periods] |= block.on > _IN_USE
        return on

    def _propose(self, at_least: Flags | None = None) -> tuple[float, _Candidate] | None:
        """The master's next commitment, with what the master expects it to cost."""
        with self.run.stage("master") as stage:
            solution = self.master.commitment(self.dispatcher.penalty, at_least)
            if not solution.has_point:
                if at_least is None:
                    self.run.messages.append(f"The units' own limits gave no commitment: HiGHS ended as {solution.status!r}.")
                return None
            stage.cost = solution.objective
        with self.run.stage("dispatch") as stage:
            candidate = self._evaluate(solution.value("on") > 0.5)
            stage.cost = candidate and candidate.cost
        return candidate and (solution.objective, candidate)

    def improve(self) -> None:
        """Try moves in separate periods all at once, and keep each that the AC dispatch confirms."""
        solver, tried, idle = self.dispatcher.solver, Counter[Flip | tuple[Flip, ...]](), 0
        budget, spent = solver.periods_solved + _SOLVES_PER_PERIOD * self.run.case.n_periods, solver.iterations
        with self.run.stage("moves") as stage:
            while (best := self.best) and idle < _PATIENCE and solver.periods_solved < budget:
                if not (moves := self._next_moves(best, tried)):
                    break
                tried.update(key for move in moves for key in (move.flips, *move.flips))
                before, after = (self.dispatcher.apart(on) for on in (best.on, _applied(moves, best.on)))
                if before and after:
                    self._learn(after)
                    saved = [old.cost - new.cost for old, new in zip(before, after, strict=True)]
                    log.debug(
                        "moves %s", [(m.flips, round(m.gain), round(sum(saved[m.reach]) - m.switching)) for m in moves]
                    )
                    if good := [move for move in moves if sum(saved[move.reach]) > move.switching]:
                        self._evaluate(_applied(good, best.on))
                idle = 0 if self.best.value < best.value - _WORTHWHILE * abs(best.value) else idle + 1
                stage.iterations, stage.cost = solver.iterations - spent, self.best.value

    def raise_penalty(self) -> None:
        self.dispatcher.raise_penalty(_PENALTY)
        if best := self.best:
            self.best = None
            self._evaluate(best.on)

    def _next_moves(self, best: _Candidate, tried: Counter[Flip | tuple[Flip, ...]]) -> list[Move]:
        chosen, is_busy = [], np.zeros(self.run.case.n_periods, dtype=bool)
        for move in promising_moves(self.run.case.units, best.on, self.estimates, _WORTHWHILE * abs(best.value)):
            is_new = not tried[move.flips] and all(tried[flip] < _TRIES for flip in move.flips)
            if is_new and not is_busy[move.reach].any():
                chosen.append(move)
                is_busy[move.reach] = True
        return chosen

    def _evaluate(self, on: Flags) -> _Candidate | None:
        """Dispatch a commitment, joining periods across broken ramps only while it may still be the best."""
        candidate, blocks = None, self.dispatcher.apart(on)
        while blocks:
            self._learn(blocks)
            verdict = self.run.offer(self.dispatcher.schedule(on, blocks))
            value = sum(block.cost for block in blocks) + verdict.costs.startup + verdict.costs.shutdown
            short = [t for block in blocks for t in block.short_periods]
            candidate = _Candidate(on, verdict.cost, value, short)
            log.debug("cost %.0f, with penalties %.0f, in %d blocks; short in %s", verdict.cost, value, len(blocks), short)
            blocks = None if short or verdict.cost >= self.run.best_cost else self.dispatcher.merged(on, blocks)
        if candidate and (not self.best or candidate.value < self.best.value):
            self.best = candidate
        return candidate

    def _learn(self, blocks: list[Block]) -> None:
        self.pool.learn(blocks)
        self.estimates.learn(blocks)
        self.dispatcher.remember(blocks)


def _applied(moves: list[Move], on: Flags) -> Flags:
    return reduce(lambda changed, move: move.applied(changed), moves, on)
