"""The default method. AC prices teach a MILP about the network, and then point to small moves that save more.

Each step has the name that it has in docs/methods.md.
"""

from casuc.formulation.leeway import Leeway
from casuc.methods.run import Run
from casuc.methods.search.settings import settings_for
from casuc.methods.search.state import Search
from casuc.methods.search.steps import commit, dispatch, exhaust, move, relax_each_period, repair


def auto(run: Run) -> None:
    search = Search(run, settings_for(run.case))
    relax_each_period(search)
    if search.hopeless_periods:
        _serve_the_other_periods(search)
        _offer_closest_attempt(search)
        return
    for _ in range(search.settings.attempts):
        _commit_dispatch_and_repair(search)
        move(search)
        exhaust(search)
        if search.has_schedule or not search.best:
            return
        search.raise_penalty()
    _offer_closest_attempt(search)


def _commit_dispatch_and_repair(search: Search) -> None:
    """Until the master foresees the best cost, or repeats itself."""
    proposed: set[bytes] = set()
    trusted = search.settings.trusted * (search.settings.joint_trust if search.dispatcher.links_periods else 1)
    for _ in range(search.settings.rounds):
        proposal = commit(search)
        candidate = dispatch(search, proposal)
        if not candidate or proposal.on.tobytes() in proposed:
            return
        proposed.add(proposal.on.tobytes())
        repair(search, candidate)
        surprise = search.run.best_cost - proposal.expected_cost
        if surprise <= trusted * abs(proposal.expected_cost):
            return


def _serve_the_other_periods(search: Search) -> None:
    """No schedule is in sight, but the closest attempt should blame only the periods at fault."""
    for _ in range(search.settings.rounds):
        candidate = dispatch(search, commit(search))
        if not candidate:
            return
        repair(search, candidate)
        if search.best and not search.reparable_periods(search.best):
            return


def _offer_closest_attempt(search: Search) -> None:
    """The search leaves seams broken while power is missing, so they are mended here."""
    with search.run.stage("dispatch"):
        if search.best:
            leeway = Leeway.fixed(search.best.on, search.best.plan)
            if spans := search.dispatcher.dispatch(leeway):
                search.offer(leeway, spans)
