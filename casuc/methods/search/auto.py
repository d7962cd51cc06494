"""The default method. AC prices teach a MILP about the network, and then point to small moves that save more.

Each step has the name that it has in docs/methods.md.
"""

from dataclasses import replace

from casuc.formulation.leeway import Leeway
from casuc.methods.run import Run
from casuc.methods.search.directions import choose_directions, pays_to_waste
from casuc.methods.search.master import Proposal
from casuc.methods.search.settings import settings_for
from casuc.methods.search.state import Search
from casuc.methods.search.steps import (
    commit,
    dispatch,
    exhaust,
    move,
    relax_each_period,
    repair,
    round_up,
    unavoidable_overloads,
)
from casuc.methods.security.securing import Leniency


def auto(run: Run) -> None:
    search = Search(run, settings_for(run.case))
    relaxed = relax_each_period(search)
    if overloads := unavoidable_overloads(search, relaxed):  # start anew: the cuts so far ask for the impossible
        search = Search(run, search.settings)
        search.dispatcher.set_leniency(Leniency(overloads))
        relax_each_period(search)
    search.dispatcher.set_leniency(Leniency(overloads, is_hasty=True))
    if search.hopeless_periods or overloads:
        _serve_the_other_periods(search)
    else:
        round_up(search, relaxed)
        _look_for_a_schedule(search)
    if search.best and not search.has_schedule:
        _offer_closest_attempt(search, Leeway.fixed(search.best.on, search.best.plan))
    elif search.best and run.schedule and pays_to_waste(run):
        choose_directions(run, run.schedule.on > 0.5, own=search.best.plan.own)


def coarse_pass(run: Run) -> None:
    """Commit, dispatch and repair, with the stores run as the master runs them. A small case gets the whole search."""
    settings = settings_for(run.case)
    if run.case.load_p.size <= settings.always_join_up_to:
        auto(run)
        return
    search = Search(run, replace(settings, holds_plans=True))
    relax_each_period(search)
    search.dispatcher.set_leniency(Leniency(is_hasty=True))
    _commit_dispatch_and_repair(search)


def _look_for_a_schedule(search: Search) -> None:
    for _ in range(search.settings.attempts):
        _commit_dispatch_and_repair(search)
        if search.is_out_of_reach:
            return
        move(search)
        exhaust(search)
        if not search.best or (search.has_schedule and not _is_misled(search)):
            return
        search.raise_penalty()


def _is_misled(search: Search) -> bool:
    """The moves have gone into a far cheaper commitment that misses so little that the penalty hardly counts."""
    assert search.best
    saving = search.run.best_cost - search.best.penalised_cost
    return bool(search.best.short_periods) and saving > search.settings.trusted * abs(search.run.best_cost)


def _commit_dispatch_and_repair(search: Search) -> None:
    """Until the master foresees the best cost, repeats itself, or gains no more."""
    proposed: set[bytes] = set()
    idle_rounds = 0
    for _ in range(search.settings.rounds):
        cost_before = search.run.best_cost
        proposal = commit(search)
        candidate = dispatch(search, proposal)
        if not candidate or proposal.on.tobytes() in proposed:
            return
        proposed.add(proposal.on.tobytes())
        search.is_out_of_reach = _is_out_of_reach(search, proposal)
        if search.is_out_of_reach:
            return
        repair(search, candidate)
        if search.has_schedule and search.is_small:  # the last step does more than further rounds would
            return
        surprise = search.run.best_cost - proposal.expected_cost
        if surprise <= search.settings.trusted * abs(proposal.expected_cost):
            return
        is_idle = search.has_schedule and search.run.best_cost == cost_before
        idle_rounds = idle_rounds + 1 if is_idle else 0
        if idle_rounds >= search.settings.patience:
            return


def _is_out_of_reach(search: Search, proposal: Proposal) -> bool:
    """A cap over the day, or a store's energy, can rule out every schedule although each period has one."""
    if search.has_schedule or not (search.own or search.dispatcher.links_periods):
        return False
    falls_far_short = proposal.shortfall > search.settings.far_short
    return falls_far_short and search.master.relaxation(search.settings.master).status == "infeasible"


def _serve_the_other_periods(search: Search) -> None:
    """No schedule is in sight, but the closest attempt should blame only the periods at fault."""
    for _ in range(search.settings.rounds):
        candidate = dispatch(search, commit(search))
        if not candidate:
            return
        repair(search, candidate)
        if search.best and not search.reparable_periods(search.best):
            return


def _offer_closest_attempt(search: Search, leeway: Leeway) -> None:
    """The search leaves seams broken while power is missing, so they are mended here. No overload is tolerated."""
    search.dispatcher.set_leniency(Leniency())
    search.dispatcher.serve_load_first()
    with search.run.stage("dispatch"):
        if spans := search.dispatcher.dispatch(leeway):
            search.offer(leeway, spans)
