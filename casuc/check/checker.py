"""Judge a schedule from the case and the schedule alone."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from casuc.check.alignment import aligned
from casuc.check.devices import Check, device_checks, supply, total_costs
from casuc.check.excess import Excess
from casuc.check.network import network_excesses
from casuc.check.outages.findings import study_outages
from casuc.check.outages.violations import with_security
from casuc.check.wording import figure, region_name
from casuc.system import TOLERANCE, Case, Schedule, Verdict, Violation

_NAMED_PER_FAMILY = 10


def check_schedule(case: Case, schedule: Schedule) -> Verdict:
    """Recompute the cost and every constraint, and name the ten largest violations of each family, largest first.

    A family that a NaN keeps from being evaluated is violated by infinity. A schedule whose names or shape do not fit
    the case raises InputError.
    """
    schedule = aligned(case, schedule)
    verdict = check_intact(case, schedule)
    return with_security(verdict, case, study_outages(case, schedule)) if case.contingencies else verdict


def check_intact(case: Case, schedule: Schedule) -> Verdict:
    """All but the outages, which take far longer."""
    schedule = aligned(case, schedule)
    worst: dict[str, float] = {}
    found: dict[str, list[Violation]] = defaultdict(list)
    with np.errstate(invalid="ignore", over="ignore"):
        checks = device_checks(case, schedule)
        costs = total_costs(checks)
        for excess in _excesses(case, schedule, checks):
            largest = float(excess.amount.max(initial=0))
            worst[excess.family] = max(worst.get(excess.family, 0.0), np.inf if np.isnan(largest) else largest)
            if not largest <= TOLERANCE:
                found[excess.family] += _largest_violations(case, excess)
    named = [violation for family in found.values() for violation in _by_size(family)[:_NAMED_PER_FAMILY]]
    return Verdict(costs, worst, tuple(_by_size(named)))


def _excesses(case: Case, schedule: Schedule, checks: list[Check]) -> Iterator[Excess]:
    """One block at a time, so that a long schedule never needs the memory for all of them."""
    for check in checks:
        yield from check.excesses()
    yield from network_excesses(case, schedule, supply(case, checks))


def _largest_violations(case: Case, excess: Excess) -> Iterator[Violation]:
    amounts = excess.amount.ravel()
    cells = np.flatnonzero((amounts > TOLERANCE) & np.isfinite(amounts))  # the family "finite" names the others
    if len(cells) > _NAMED_PER_FAMILY:
        cutoff = np.partition(amounts[cells], -_NAMED_PER_FAMILY)[-_NAMED_PER_FAMILY]
        cells = np.r_[cells[amounts[cells] > cutoff], cells[amounts[cells] == cutoff]][:_NAMED_PER_FAMILY]
    for cell in cells.tolist():
        row, period = divmod(cell, case.n_periods)
        amount = float(amounts[cell])
        detail = excess.wording.format(figure(amount * excess.scale))
        yield Violation(excess.family, _place(case, excess.rows, row), period + 1, amount, detail)


def _place(case: Case, rows: str, row: int) -> str:
    match rows:
        case "bus":
            return f"bus {case.network.bus_numbers[row]}"
        case "branch":
            return f"branch {case.network.branch_names[row]}"
        case "region":
            return region_name(list(case.reserve)[row])
    return next(f"{rows} {device.names[row]}" for device in case.devices if device.noun == rows)


def _by_size(violations: list[Violation]) -> list[Violation]:
    return sorted(violations, key=lambda violation: (-violation.amount, violation.period))
