"""Why a schedule is not feasible, in the user's own names and numbers."""

from dataclasses import replace
from itertools import compress, islice

import numpy as np

from casuc.algebra.solution import Violation
from casuc.check import branch_loading
from casuc.check.outages.findings import study_outages
from casuc.check.outages.violations import outage_violations, overloads
from casuc.check.wording import figure, period_spans, region_name
from casuc.formulation.own.function import OwnOutcome
from casuc.spelling import listed
from casuc.system import CONTINGENCY, OUTAGE_TOLERANCE, Case, Schedule, Verdict

_PERIODS_SHOWN, _ITEMS_SHOWN, _OUTAGES_SHOWN = 6, 4, 20
_NOISE = 1e-3  # share of a period's largest violation
_AGAINST_OVERLOAD = "Raise the emergency ratings that are exceeded (emergency_rating_mva in edit_case, or RATE_C)"
_AGAINST_COLLAPSE = "The voltage collapses, which no rating changes. Add generation or voltage support near the load"
_OR_LEAVE_OUT = "or leave these outages out of the contingencies"


def explain(case: Case, schedule: Schedule, verdict: Verdict) -> list[str]:
    """A sentence for each of the worst periods: what is broken there, and which network limits stand in the way."""
    if verdict.broken_families == [CONTINGENCY]:
        return _unsecured(case, schedule)
    periods = list(dict.fromkeys(v.period for v in sorted(verdict.violations, key=lambda v: -v.amount)))
    sentences = []
    for period in sorted(periods[:_PERIODS_SHOWN]):
        broken = [violation for violation in verdict.violations if violation.period == period]
        noise = _NOISE * max(violation.amount for violation in broken)
        parts = [listed((f"{v.where}: {v.detail}" for v in broken if not v.amount < noise), _ITEMS_SHOWN, "; ")]
        if any(violation.family.endswith("balance") for violation in broken):
            parts += _binding_limits(case, schedule.window(period - 1, period))
        if any(violation.detail.endswith("MW missing") for violation in broken):
            parts += _binding_reserve(case, schedule, period - 1)
        sentences.append(f"Period {case.periods_before + period}, {'. '.join(parts)}.")
    if others := sorted(case.periods_before + period for period in periods[_PERIODS_SHOWN:]):
        sentences.append(f"Smaller violations remain in periods {listed(others, _ITEMS_SHOWN)}.")
    return sentences


def _unsecured(case: Case, schedule: Schedule) -> list[str]:
    """A sentence for each of the worst outages, and for each remedy one that names all the outages that need it."""
    findings = study_outages(case, schedule)
    overload, sentences = overloads(findings), []
    for outage, violation in islice(outage_violations(case, findings).items(), _OUTAGES_SHOWN):
        is_broken = np.r_[np.zeros(case.periods_before, bool), overload[outage] > OUTAGE_TOLERANCE]
        when = f"period {case.periods_before + violation.period}"
        if is_broken.sum() > 1:
            when += f", the worst of periods {period_spans(is_broken)}"
        sentences.append(f"After the {violation.where}, {violation.detail} in {when}.")
    worst, rows = overload.max(axis=1), case.network.branch_rows
    for is_unsecured, remedy in ((np.isposinf(worst), _AGAINST_COLLAPSE), (np.isfinite(worst), _AGAINST_OVERLOAD)):
        if names := ", ".join(map(str, rows[is_unsecured & (worst > OUTAGE_TOLERANCE)])):
            sentences.append(f"Not secured: the outage of branch {names}. {remedy}, {_OR_LEAVE_OUT}.")
    return sentences


def _binding_limits(case: Case, period: Schedule) -> list[str]:
    network = case.network
    full = np.flatnonzero(branch_loading(case.window(0, 1), period)[:, 0] > 1 - 1e-4)
    is_held = network.v_min == network.v_max
    is_lowest = (period.vm[:, 0] < network.v_min + 1e-5) & ~is_held
    limits = {
        "Branches at their limit": [network.branch_names[branch] for branch in full],
        "Buses at their lowest voltage": list(map(str, network.bus_numbers[is_lowest])),
    }
    return [f"{title}: {listed(names, _ITEMS_SHOWN)}" for title, names in limits.items() if names]


def _binding_reserve(case: Case, schedule: Schedule, t: int) -> list[str]:
    required = case.reserve_required[:, t]
    binds = (required > 0) & (case.reserve_members @ schedule.reserve[:, t] < required + 1e-5)
    return [
        f"The reserve of {region_name(region)} holds back {figure(need * case.base_mva)} MW that could serve load"
        for region, need in compress(zip(case.reserve, required, strict=True), binds)
    ]


def explain_own(case: Case, own: OwnOutcome) -> list[str]:
    """What the user's rows have to do with a failed attempt."""
    sentences = []
    if own.in_the_way:
        sentences.append(f"The cause is {your_constraints(own.in_the_way)}, against which the closest attempt presses.")
    elif own.on_the_commitment:
        sentences.append(f"The cause may be {your_constraints(own.on_the_commitment)}, on which units run.")
    if own.violations:
        sentences.append(f"{listed((worded(case, broken) for broken in own.violations), _ITEMS_SHOWN, '; ')}.")
    return sentences


def your_constraints(names: list[str]) -> str:
    return f"your constraint{'s' if len(names) > 1 else ''} {', '.join(names)}"


def worded(case: Case, violation: Violation) -> str:
    """A model counts its periods from 1. A message counts them as the whole horizon does."""
    labels = list(violation.labels)
    for position, axis in enumerate(violation.axes):
        if axis == "period" and isinstance(labels[position], int | np.integer):
            labels[position] += case.periods_before
    return str(replace(violation, labels=tuple(labels)))
