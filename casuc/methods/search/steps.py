"""The six steps of `auto`, in order."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from casuc.formulation.devices.equations import Leeway
from casuc.methods.dispatching.spans import SpanSolution
from casuc.methods.search.moves.choice import MoveChooser
from casuc.methods.search.moves.move import Move, applied
from casuc.methods.search.state import Candidate, Search
from casuc.system import Flags


@dataclass(frozen=True, eq=False)
class Proposal:
    """A commitment from the master."""

    on: Flags
    expected_cost: float


def relax_each_period(search: Search) -> None:
    """Step 1. Each period's AC relaxation gives first prices and a starting point."""
    with search.run.stage("relaxed periods"):
        spans = _relax(search, range(search.case.n_periods))
        short_periods = [t for span in spans for t in span.short_periods]
        if short_periods:  # perhaps only because the penalty is too low
            search.raise_penalty()
            spans = _relax(search, short_periods)
    search.hopeless_periods = {t for span in spans if span.status == "optimal" for t in span.short_periods}


def _relax(search: Search, periods: Sequence[int]) -> list[SpanSolution]:
    """The lightest and the heaviest period go first, as guesses for the others."""
    leeway = Leeway(*search.case.units.commitment_bounds())
    load = search.case.load_p.sum(axis=0)
    extremes = sorted({min(periods, key=load.__getitem__), max(periods, key=load.__getitem__)})
    others = [t for t in periods if t not in extremes]

    spans = search.dispatcher.solve_relaxed(extremes, leeway, guesses={})
    by_load = {load[span.periods.start]: span.schedule for span in spans}
    guesses = {t: by_load[min(by_load, key=lambda known: abs(known - load[t]))] for t in others if by_load}
    spans += search.dispatcher.solve_relaxed(others, leeway, guesses)
    search.learn(spans)
    return spans


def commit(search: Search, held_on: Flags | None = None) -> Proposal | None:
    """Step 2. The master chooses a commitment, with cuts in place of the network."""
    with search.run.stage("master") as stage:
        solution = search.master.commitment(search.settings.master, search.dispatcher.penalty, held_on)
        stage.cost = solution.objective if solution.has_point else None
    if solution.has_point:
        return Proposal(solution.value("on") > 0.5, solution.objective)
    if held_on is None:
        search.run.messages.append(f"The units' limits gave no commitment: HiGHS ended as {solution.status!r}.")
    return None


def dispatch(search: Search, proposal: Proposal | None) -> Candidate | None:
    """Step 3. The AC dispatch gives the true cost, and more cuts whether it succeeds or not."""
    with search.run.stage("dispatch"):
        return search.evaluate(proposal.on) if proposal else None


def repair(search: Search, candidate: Candidate) -> None:
    """Step 4. Where power is missing, commit again with the units that the AC relaxation calls on."""
    for _ in range(search.settings.repairs):
        periods = search.reparable_periods(candidate)
        if not periods or candidate.cost >= search.run.best_cost:
            return
        with search.run.stage("repair"):
            spans = search.dispatcher.solve_relaxed(periods, _with_more_units(search, candidate.on))
            search.learn(spans)
        proposal = commit(search, held_on=_needed_units(search, candidate.on, spans))
        repaired = dispatch(search, proposal)
        if not repaired or (repaired.on == candidate.on).all():
            return
        candidate = repaired


def _with_more_units(search: Search, on: Flags) -> Leeway:
    """The running units stay on, and each other that could start may run by any fraction."""
    units = search.case.units
    may_start = units.commitment_bounds()[1] & (units.p_min <= units.startup_limit[:, None])
    return Leeway(on, on | may_start, keeps_ramps=True)


def _needed_units(search: Search, on: Flags, relaxed: list[SpanSolution]) -> Flags:
    """Those that run or are called on, but for any whose output the network cannot take."""
    settings, needed = search.settings, on.copy()
    does_harm = np.zeros(len(on), dtype=bool)
    for span in relaxed:
        needed[:, span.periods] |= span.schedule.on > settings.called_on
        if span.is_short:
            produces = span.schedule.p[:, 0] > settings.called_on
            price = span.price[search.case.units.bus, 0].real
            does_harm |= produces & (price < -settings.harmful_price * search.dispatcher.penalty)
    needed[does_harm] = False
    return needed


def move(search: Search) -> None:
    """Step 5. Try moves in separate periods all at once, and keep each that the AC dispatch confirms."""
    settings, solver = search.settings.moves, search.dispatcher.solver
    chooser = MoveChooser(search.case.units, search.estimates, settings)
    budget = solver.periods_solved + settings.solves_per_period * search.case.n_periods
    idle_rounds = 0
    with search.run.stage("moves"):
        while search.best and idle_rounds < settings.patience and solver.periods_solved < budget:
            before = search.best
            least_gain = settings.worthwhile * abs(before.penalised_cost)
            moves = chooser.next_moves(before.on, least_gain)
            if not moves:
                return
            if paying := _confirmed(search, moves, before.on):
                search.evaluate(applied(paying, before.on))
            has_gained = search.best.penalised_cost < before.penalised_cost - least_gain
            idle_rounds = 0 if has_gained else idle_rounds + 1


def _confirmed(search: Search, moves: list[Move], on: Flags) -> list[Move]:
    """The moves that save more in their periods than they add in starts and stops."""
    before = search.dispatcher.solve_apart(on)
    after = search.dispatcher.solve_apart(applied(moves, on))
    if not before or not after:
        return []
    search.learn(after)
    saved = [old.cost - new.cost for old, new in zip(before, after, strict=True)]
    return [move for move in moves if sum(saved[move.reach]) > move.switching_cost]


def exhaust(search: Search) -> None:
    """Step 6, for a small case. Dispatch the master's cheapest untried commitment until none could beat the best."""
    settings, best = search.settings, search.best
    must_on, may_on = search.case.units.commitment_bounds()
    if (may_on & ~must_on).sum() > settings.exhaust_up_to:
        return
    tried = [best.on] if best and not best.short_periods else []
    with search.run.stage("exhaust"):
        for _ in range(settings.exact_rounds):
            solution = search.master.cheapest_untried(settings.exact_master, tried)
            if not solution.has_point:
                return
            margin = settings.exact * max(abs(solution.objective), 1)
            if solution.objective + margin >= search.run.best_cost:
                return
            tried.append(solution.value("on") > 0.5)
            search.evaluate(tried[-1])
