"""Tell a result of another case, with the same units and buses, from a case's own failed attempt.

Both break constraints. But a result records what the checker found in its own case, and the checker finds it again.
"""

import logging
from dataclasses import replace

import numpy as np

from casuc.check.checker import check_intact
from casuc.system import Case, Result, Schedule, Verdict

log = logging.getLogger(__name__)

OWN = "own"  # the family of the user's rows, which are no part of the case
_NOISE = 1e-4  # per unit; above what a solver leaves in a point that it calls feasible
_KEPT_BY_A_RELAXATION = ("p_limits", "q_limits", "reserve", "voltage", "angle")


def warn_if_of_another_case(case: Case, schedule: Schedule, result: Result | None = None) -> None:
    """Warn if a schedule, final or relaxed, was made for other data. One of another shape raises InputError.

    Pass the `result` that holds the schedule: without its record, a failed attempt looks like a stranger.
    """
    if sign := sign_of_another_case(case, schedule, result):
        log.warning("The result seems to belong to another case than %s: %s", case.name, sign)


def with_recorded_own_rows(found: Verdict, result: Result) -> Verdict:
    """The checker cannot see the user's rows. For them, what the result records stands."""
    recorded = result.verdict
    if not recorded or OWN not in recorded.worst:
        return found
    own = tuple(violation for violation in recorded.violations if violation.family == OWN)
    return replace(found, worst=found.worst | {OWN: recorded.worst[OWN]}, violations=found.violations + own)


def sign_of_another_case(case: Case, schedule: Schedule, result: Result | None) -> str | None:
    found = check_intact(case, schedule)
    if result is None:
        return _other_flows(found, 0.0)
    if schedule is result.relaxed and (sign := _other_relaxation(found, result)):
        return sign
    if result.schedule is None:
        return None
    if schedule is not result.schedule:
        found = check_intact(case, result.schedule)
    if result.verdict:
        return _other_verdict(found, result.verdict)
    return _other_flows(found, 0.0) if result.feasible else None


def _other_verdict(found: Verdict, recorded: Verdict) -> str | None:
    for family, amount in recorded.worst.items():
        if family in found.worst and not _agree(found.worst[family], amount):
            return _difference(family, found.worst[family], amount)
    if not np.isclose(found.cost, recorded.cost, rtol=1e-6, atol=0.01, equal_nan=True):
        return f"it costs {found.cost:,.2f} here, and {recorded.cost:,.2f} in its own"
    return None


def _other_relaxation(found: Verdict, result: Result) -> str | None:
    for stage in result.stages:
        if stage.name == "relaxation" and stage.ac_violation is not None:
            return _other_flows(found, stage.ac_violation) or _other_limits(found, result)
    return None


def _other_flows(found: Verdict, recorded: float) -> str | None:
    return None if _agree(found.ac_violation, recorded) else _difference("power flow", found.ac_violation, recorded)


def _other_limits(found: Verdict, result: Result) -> str | None:
    """A relaxation that converged kept to the limits of its own case."""
    steps = result.history.get("relaxation") or [{}]
    converged = steps[-1].get("violation", np.inf) <= _NOISE / 10
    family = max(_KEPT_BY_A_RELAXATION, key=found.worst.__getitem__)
    return _difference(family, found.worst[family], 0.0) if converged and found.worst[family] > _NOISE else None


def _agree(found: float, recorded: float) -> bool:
    return bool(np.isclose(found, recorded, rtol=1e-6, atol=_NOISE))


def _difference(family: str, found: float, recorded: float) -> str:
    return f"its worst {family} violation is {found:.3g} here, and {recorded:.3g} in its own"
