"""Whether each store charges or discharges in each period, under a fixed commitment.

Where prices are negative, a store would do both at once to waste energy. Forbidding that is a binary choice, which the
AC dispatch cannot make well. So the master makes it, with cuts from the dispatches so far.
"""

import numpy as np

from casuc.formulation.leeway import Leeway, Plan
from casuc.methods.run import Run
from casuc.methods.search.settings import settings_for
from casuc.methods.search.state import Search
from casuc.system import TOLERANCE, Array, Flags, Schedule
from casuc.system.devices import Storage

_NEGATIVE = -1e-3  # per MWh; a price above this is a solver's noise around 0


def pays_to_waste(run: Run) -> bool:
    """Whether the price at some store is negative in the run's schedule."""
    stores = run.case.device(Storage.key)
    return bool(stores and run.schedule and (run.schedule.price_per_mwh[stores.bus] < _NEGATIVE).any())


def choose_directions(run: Run, on: Flags, known: Schedule | None = None, own: Array | None = None) -> None:
    """Offer the run better dispatches of a commitment, if there are any.

    `known` is an earlier schedule to start from too, and `own` holds the user's variables at it.
    """
    search = Search(run, settings_for(run.case))
    with run.stage("store directions"):
        search.evaluate(Leeway.fixed(on, Plan(own=own)))
        _follow_the_master(search, on)
        if known:
            _follow(search, on, known, own)
        for _ in range(search.settings.direction_rounds):  # a store that its direction left idle may take the other
            before = run.best_cost
            if search.has_schedule and run.schedule and search.best:
                _follow(search, on, run.schedule, search.best.plan.own)
            if not run.best_cost < before - search.settings.exact * abs(before):
                break


def _follow_the_master(search: Search, on: Flags) -> None:
    settings, tried = search.settings, set()
    for _ in range(settings.direction_rounds):
        proposal = search.master.operation(settings.exact_master, search.dispatcher.penalty, on)
        if not proposal.found:
            return
        output = proposal.plan.devices[Storage.key]
        directions = (np.sign(output) * (abs(output) > TOLERANCE)).astype(int).tobytes()
        if directions in tried:
            return
        tried.add(directions)
        search.evaluate(Leeway.fixed(on, proposal.plan))


def _follow(search: Search, on: Flags, schedule: Schedule, own: Array | None) -> None:
    """Negative prices reward losses too, so the voltages have several local optima, and the start matters."""
    search.dispatcher.start_from(schedule)
    plan = Plan({Storage.key: schedule.others[Storage.key]["p"]}, own)
    search.evaluate(Leeway.fixed(on, plan))
