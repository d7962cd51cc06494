"""The seven steps of `auto`, in order."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from casuc.check.outages.power_flow import responses
from casuc.formulation.leeway import Leeway
from casuc.methods.dispatching.spans import SpanSolution
from casuc.methods.explain import your_constraints
from casuc.methods.search.master import Proposal
from casuc.methods.search.moves.choice import MoveChooser
from casuc.methods.search.moves.move import Move, applied
from casuc.methods.search.rounding_up import rounded_up
from casuc.methods.search.state import Candidate, Search
from casuc.methods.security.holders import voltage_holder
from casuc.methods.security.review import Overloads
from casuc.system import Array, Flags


def relax_each_period(search: Search) -> list[SpanSolution]:
    """Step 1. Each period's AC relaxation gives first prices and a starting point."""
    with search.run.stage("relaxed periods"):
        spans = _relax(search, range(search.case.n_periods))
        short_periods = [t for span in spans for t in span.short_periods]
        if short_periods:  # perhaps only because the penalty is too low
            search.raise_penalty()
            spans = [span for span in spans if not span.is_short] + _relax(search, short_periods)
    search.hopeless_periods = {t for span in spans if span.status == "optimal" for t in span.short_periods}
    return spans


def _relax(search: Search, periods: Sequence[int]) -> list[SpanSolution]:
    """The lightest and the heaviest period go first, as guesses for the others."""
    leeway = Leeway(*search.case.units.commitment_bounds())
    load = search.case.load_p.sum(axis=0)
    extremes = sorted({min(periods, key=load.__getitem__), max(periods, key=load.__getitem__)})
    others = [t for t in periods if t not in extremes]

    spans = search.dispatcher.solve_relaxed(extremes, leeway, guesses={})
    by_load = {load[span.periods.start]: span.point for span in spans}
    guesses = {t: by_load[min(by_load, key=lambda known: abs(known - load[t]))] for t in others if by_load}
    spans += search.dispatcher.solve_relaxed(others, leeway, guesses)
    search.learn(spans)
    return spans


def unavoidable_overloads(search: Search, relaxed: list[SpanSolution]) -> dict[int, Overloads]:
    """By period, what outages cause even with fractional commitments, and a little more for whole ones."""
    more = search.settings.overload_margin
    found = {span.periods.start: span.overloads[0] for span in relaxed if any(span.overloads)}
    return {t: {pair: (1 + more) * amount + more for pair, amount in period.items()} for t, period in found.items()}


def round_up(search: Search, relaxed: list[SpanSolution]) -> None:
    """Step 2, where the master will take long. The relaxed periods, rounded up, give a quick first schedule."""
    is_complete = len(relaxed) == search.case.n_periods
    if search.n_open <= search.settings.master.large or search.own or not is_complete:
        return
    with search.run.stage("round up"):
        search.evaluate(Leeway.fixed(rounded_up(search.case, relaxed, search.settings.called_on)))


def commit(search: Search, held_on: Flags | None = None) -> Proposal:
    """Step 3. The master chooses a commitment, with cuts in place of the network."""
    with search.run.stage("master") as stage:
        proposal = search.master.commitment(search.settings.master, search.dispatcher.penalty, held_on)
        stage.cost = proposal.expected_cost if proposal.found else None
    if not proposal.found and held_on is None:
        names = search.own.settled_constraints() if search.own else []
        rules = "The units' limits" + (f" and {your_constraints(names)}" if names else "")
        search.run.messages.append(f"{rules} gave no commitment: HiGHS ended as {proposal.solution.status!r}.")
    return proposal


def dispatch(search: Search, proposal: Proposal) -> Candidate | None:
    """Step 4. The AC dispatch gives the true cost, and more cuts whether it succeeds or not."""
    with search.run.stage("dispatch"):
        if not proposal.found:
            return None
        return search.evaluate(Leeway.fixed(proposal.on, proposal.plan, holds_plan=search.settings.holds_plans))


def repair(search: Search, candidate: Candidate) -> None:
    """Step 5. Where power is missing, commit again with the units that the AC relaxation calls on."""
    for _ in range(search.settings.repairs):
        periods = search.reparable_periods(candidate)
        if not periods or candidate.cost >= search.run.best_cost:
            return
        with search.run.stage("repair"):
            leeway = _with_more_units(search, candidate)
            spans = search.dispatcher.solve_relaxed(periods, leeway)
            if (holders := _voltage_holders(search, leeway, spans)).any():
                leeway = replace(leeway, must_on=leeway.must_on | holders)
                spans = search.dispatcher.solve_relaxed(periods, leeway)
            search.learn(spans)
        proposal = commit(search, held_on=_needed_units(search, leeway.must_on, spans))
        repaired = dispatch(search, proposal)
        if not repaired or (repaired.on == candidate.on).all():
            return
        candidate = repaired


def _with_more_units(search: Search, candidate: Candidate) -> Leeway:
    """The running units stay on, and each other that could start may run by any fraction."""
    units = search.case.units
    may_start = units.commitment_bounds()[1] & (units.p_min <= units.startup_limit[:, None])
    return replace(search.near(candidate, candidate.on), may_on=candidate.on | may_start)


def _voltage_holders(search: Search, leeway: Leeway, relaxed: list[SpanSolution]) -> Flags:
    """Unit x period: one more to run, where an outage overloads the network whatever the units supply."""
    holders, overloaded = np.zeros(leeway.must_on.shape, bool), [span for span in relaxed if any(span.overloads)]
    by_period = responses(search.case, leeway.must_on) if overloaded else []
    for span in overloaded:
        t, state = span.periods.start, np.r_[span.schedule.va[:, 0], span.schedule.vm[:, 0]]
        unit = voltage_holder(search.case, state, by_period[t], span.overloads[0], leeway.may_on[:, t])
        if unit is not None:
            holders[unit, t] = True
    return holders


def _needed_units(search: Search, on: Flags, relaxed: list[SpanSolution]) -> Flags:
    """Those that run or are called on. Around a period that is still short, the most harmful one is let go.

    Only one, and only there: the master would stop all that are let go, since it cannot see who holds up the voltage.
    """
    needed = on.copy()
    for span in relaxed:
        needed[:, span.periods] |= span.schedule.on > search.settings.called_on
    for span in relaxed:
        if span.is_short and (unit := _most_harmful_unit(search, span)) is not None:
            distance = abs(np.arange(search.case.n_periods) - span.periods.start)
            needed[unit, distance < search.case.units.min_down[unit]] = False
    return needed


def _most_harmful_unit(search: Search, span: SpanSolution) -> int | None:
    """Of the units whose output the network cannot take, the one that earns least, reactive power included."""
    settings, price = search.settings, span.price[search.case.units.bus, 0]
    p, q = span.schedule.p[:, 0], span.schedule.q[:, 0]
    does_harm = (p > settings.called_on) & (price.real < -settings.harmful_price * search.dispatcher.penalty)
    earnings = np.where(does_harm, price.real * p + price.imag * q, np.inf)
    return int(earnings.argmin()) if does_harm.any() else None


def move(search: Search) -> None:
    """Step 6. Try moves in separate periods all at once, and keep each that the AC dispatch confirms."""
    settings, solver = search.settings.moves, search.dispatcher.solver
    chooser = MoveChooser(search.case.units, search.estimates, settings)
    budget = solver.periods_solved + settings.solves_per_period * search.case.n_periods
    idle_rounds = 0
    with search.run.stage("moves"):
        while search.best and idle_rounds < settings.patience and solver.periods_solved < budget:
            before = search.best
            least_gain = settings.worthwhile * abs(before.penalised_cost)
            moves = chooser.next_moves(before.on, least_gain, allows=partial(search.allows, before))
            if not moves:
                break
            if paying := _confirmed(search, moves, before):
                search.evaluate(search.near(before, applied(paying, before.on)))
            has_gained = search.best.penalised_cost < before.penalised_cost - least_gain
            idle_rounds = 0 if has_gained else idle_rounds + 1
        if search.best and search.best.held_plan:  # the old plan may not suit the new commitment
            search.evaluate(Leeway.fixed(search.best.on, search.best.plan))


def _confirmed(search: Search, moves: list[Move], candidate: Candidate) -> list[Move]:
    """The moves that save more in their periods than they add in starts and stops."""
    before = search.dispatcher.solve(search.near(candidate, candidate.on))
    after = search.dispatcher.solve(search.near(candidate, applied(moves, candidate.on)))
    if not before or not after:
        return []
    search.learn(after)
    saved = [old.cost - new.cost for old, new in zip(before, after, strict=True)]
    return [move for move in moves if sum(saved[move.reach]) > move.switching_cost]


def exhaust(search: Search) -> None:
    """Step 7, for a small case. Dispatch the master's cheapest untried commitment until none could beat the best."""
    settings, best = search.settings, search.best
    if not search.is_small:
        return
    # A plan from fewer cuts may have led the best's dispatch to a local optimum, such as a store that idles.
    tried = [best.on] if best and not best.short_periods and not search.dispatcher.links_periods else []
    with search.run.stage("exhaust"):
        for _ in range(settings.exact_rounds):
            proposal = search.master.cheapest_untried(settings.exact_master, tried)
            if not proposal.found:
                return
            margin = settings.exact * max(abs(proposal.expected_cost), 1)
            if proposal.expected_cost + margin >= search.run.best_cost:
                return
            tried.append(proposal.on)
            if candidate := search.evaluate(Leeway.fixed(proposal.on, proposal.plan)):
                tried += [_decisions_behind(candidate.on, t) for t in candidate.insecure_periods]


def _decisions_behind(on: Flags, t: int) -> Array:
    """Those of a period, and the starts and stops next to it; NaN elsewhere. No cut sees who holds a voltage."""
    distance = abs(np.arange(on.shape[1]) - t)
    return np.where((distance == 0) | (distance == 1) & on[:, [t]] & ~on, on, np.nan)
