"""The record of one solve: its clock, its stages, and the best schedule so far."""

import logging
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import casadi
import numpy as np
import scipy

from casuc.algebra import Model, Solution
from casuc.algebra.solvers.signals import raise_pending
from casuc.check.checker import check_intact
from casuc.check.outages.findings import study_outages
from casuc.check.outages.unenforced import not_enforced
from casuc.check.outages.violations import overloads, with_security
from casuc.formulation.own.function import OwnOutcome
from casuc.formulation.own.reading import read_own_rows
from casuc.formulation.own.rows import OwnRows
from casuc.methods.explain import explain, explain_own
from casuc.methods.options import Options, Progress
from casuc.methods.penalty import RESERVE_SHARE, penalty_for
from casuc.methods.scales import highest_price
from casuc.methods.solving import Deadline, Solvers
from casuc.system import Array, Case, Result, Schedule, SolverWork, Stage, Verdict
from casuc.version import __version__

log = logging.getLogger(__name__)

_FEASIBLE, _INSECURE, _BROKEN, _NOTHING = range(4)


class OutOfTime(Exception):
    """Ends a method from wherever it is. `solve` catches it and returns the best schedule so far."""


@dataclass
class Figures:
    """What a stage reports about itself."""

    iterations: int = 0
    ac_violation: float | None = None
    cost: float | None = None

    def describe(self, verdict: Verdict) -> None:
        self.ac_violation, self.cost = verdict.ac_violation, verdict.cost


class Run:
    """A method offers schedules to its run, which has the checker judge them and keeps the best."""

    def __init__(self, case: Case, options: Options) -> None:
        self.case, self.options = case, options
        self.schedule: Schedule | None = None
        self.verdict: Verdict | None = None
        self.own: OwnOutcome | None = None
        self._rank = (_NOTHING, 0.0)
        self.relaxed: Schedule | None = None
        self.scores: Array | None = None
        self.lower_bound: float | None = None
        self.interrupted = False
        self.may_use_workers = options.threads != 1
        self.cluster: Any = None  # a Dask client
        self.figures = Figures()  # of the current stage
        self.stages: list[Stage] = []
        self.history: dict[str, list[dict[str, float]]] = {}
        self.messages: list[str] = []
        self.started, self._stage = time.monotonic(), ""
        self.solvers = Solvers(Deadline(options.time_limit or np.inf))

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.started

    @property
    def best_cost(self) -> float:
        """With the user's cost terms. Infinite until a schedule is feasible."""
        return self._rank[1] if self._rank[0] == _FEASIBLE else np.inf

    @cached_property
    def own_rows(self) -> OwnRows | None:
        """For a method that has no one model of the whole AC problem to hand to the user's function."""
        return read_own_rows(self.case, self.options.constraints) if self.options.constraints else None

    def penalty(self, own_price: float = 0.0) -> float:
        """The option, whose default rises with the prices. `own_price` is the highest in the user's cost terms."""
        given = self.options.penalty
        if given == Options.penalty:
            return max(given, penalty_for(self.case, own_price, may_rise=False))
        if given < (price := max(highest_price(self.case), own_price)):
            self.note_once(
                f"The penalty of {given:g} lies below a price of {price:g} per p.u., so power may go missing."
            )
        return given

    def note_once(self, message: str) -> None:
        if message not in self.messages:
            self.messages.append(message)

    def time_left(self) -> float:
        """Seconds until the time limit; past it, raises `OutOfTime`."""
        raise_pending()
        if (left := self.solvers.deadline.seconds_left) <= 0:
            raise OutOfTime
        return left

    def solve(self, model: Model, solver: str | None = None, **options: Any) -> Solution:
        """By the run's own solver, unless another is named. Past the time limit, raises `OutOfTime`."""
        self.time_left()
        return self.solvers.solve(model, solver or self.options.solver, **options)

    def relaxation_options(self, penalty: float) -> dict[str, Any]:
        by_solver: dict[str, dict[str, Any]] = {
            # A relaxation only guides a rounding, so PSLP may skip the slow last digits of its cost.
            "pslp": {"penalty": penalty, "tolerance": 2e-5},
            # The minimum times leave no interior, where a fixed barrier lets the duals soar.
            "ipopt": {"native": {"mu_strategy": "adaptive"}},
        }
        return by_solver.get(self.options.solver, {})

    @contextmanager
    def stage(self, name: str) -> Iterator[Figures]:
        started, self.figures, self._stage = time.monotonic(), (figures := Figures()), name
        self._report()
        try:
            yield figures
        finally:
            self.stages.append(Stage(name, time.monotonic() - started, **vars(figures)))
            log.info("%s", self.stages[-1])

    def offer(self, schedule: Schedule, own: OwnOutcome | None = None, head_start: float = 0) -> Verdict:
        """Keep the schedule if it is the cheapest feasible one, or else the closest to feasible.

        It may be dearer than the best by the share `head_start`, as one with truer prices may.
        Outages are studied only if nothing else speaks against it.
        """
        verdict = check_intact(self.case, schedule)
        if own:
            worst = max((violation.amount for violation in own.violations), default=0.0)
            verdict = replace(verdict, worst=verdict.worst | {"own": worst})
        rank = _rank(verdict, own)
        if self.case.contingencies and verdict.feasible and self._is_beaten(rank, head_start):
            findings = study_outages(self.case, schedule, self.options.threads, look=self.time_left)
            verdict = with_security(verdict, self.case, findings)
            rank = rank if verdict.feasible else (_INSECURE, overloads(findings).clip(0, 100).sum())
        if self._is_beaten(rank, head_start):
            self.schedule, self.verdict, self.own, self._rank = schedule, verdict, own, rank
            if verdict.feasible:
                self.history.setdefault("incumbents", []).append({"seconds": self.seconds, "cost": self.best_cost})
                self._report()
        return verdict

    def result(self, proofs: list[str]) -> Result:
        is_feasible = np.isfinite(self.best_cost)
        reasons = explain(self.case, self.schedule, self.verdict) if self.schedule and self.verdict else []
        own = self.own or OwnOutcome(0.0, [], {}, {})
        if not is_feasible:
            reasons = [*explain_own(self.case, own), *reasons]
        elif self.schedule and self.case.contingencies:
            reasons += not_enforced(self.case, self.schedule)
        lower_bound = self.lower_bound
        if lower_bound is not None and lower_bound > self.best_cost:
            reasons = [*reasons, _refuted(lower_bound, self.best_cost)]
            lower_bound = None
        libraries = {library.__name__: library.__version__ for library in (casadi, np, scipy)}
        return Result(
            status="feasible" if is_feasible else "infeasible" if proofs else "not_found",
            cost=self.verdict.cost if self.verdict else None,
            schedule=self.schedule,
            verdict=self.verdict,
            lower_bound=lower_bound,
            relaxed=self.relaxed,
            scores=self.scores,
            case_name=self.case.name,
            method=self.options.method,
            options=self.options.record(self.case),
            seconds=self.seconds,
            stages=tuple(self.stages),
            history=self.history,
            messages=(*proofs, *self.messages, *reasons),
            versions={"casuc": __version__, "python": sys.version.split()[0]} | libraries,
            interrupted=self.interrupted,
            own_cost=own.cost,
            duals=own.duals if is_feasible else {},
            own_values=own.values,
            times=self.case.times,
            solver_work=SolverWork.totals(self.solvers.work),
        )

    def _is_beaten(self, rank: tuple[int, float], head_start: float) -> bool:
        kind, amount = rank
        return (kind, amount - head_start * abs(amount)) < self._rank

    def _report(self) -> None:
        raise_pending()
        if self.options.progress:
            self.options.progress(
                Progress(self._stage, self.seconds, self.best_cost if self.best_cost < np.inf else None)
            )


def _refuted(bound: float, cost: float) -> str:
    return (
        f"No bound is reported, since its proof is at fault: it gave {bound:,.2f}, "
        f"which lies {bound - cost:.3g} above the checked cost of {cost:,.2f}."
    )


def _rank(verdict: Verdict, own: OwnOutcome | None) -> tuple[int, float]:
    """Of two failed attempts that share their worst period, the one that serves the others is the closer."""
    if verdict.feasible:
        return _FEASIBLE, verdict.cost + (own.cost if own else 0)
    amounts = [*verdict.worst.items(), *((violation.family, violation.amount) for violation in verdict.violations)]
    total = sum(amount * (RESERVE_SHARE if family == "reserve" else 1) for family, amount in amounts)
    return _BROKEN, np.nan_to_num(total, nan=np.inf)
