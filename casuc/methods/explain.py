"""Why a schedule is not feasible, in the user's own names and numbers."""

from dataclasses import replace

import numpy as np

from casuc.algebra.solution import Violation
from casuc.check import branch_loading
from casuc.formulation.own.function import OwnOutcome
from casuc.spelling import listed
from casuc.system import Case, Schedule, Verdict

_PERIODS_SHOWN, _ITEMS_SHOWN = 6, 4
_NOISE = 1e-3  # share of a period's largest violation


def explain(case: Case, schedule: Schedule, verdict: Verdict) -> list[str]:
    """A sentence for each of the worst periods: what is broken there, and which network limits stand in the way."""
    periods = list(dict.fromkeys(v.period for v in sorted(verdict.violations, key=lambda v: -v.amount)))
    sentences = []
    for period in sorted(periods[:_PERIODS_SHOWN]):
        broken = [violation for violation in verdict.violations if violation.period == period]
        noise = _NOISE * max(violation.amount for violation in broken)
        parts = [listed((f"{v.where}: {v.detail}" for v in broken if not v.amount < noise), _ITEMS_SHOWN, "; ")]
        if any(violation.family.endswith("balance") for violation in broken):
            parts += _binding_limits(case, schedule.window(period - 1, period))
        sentences.append(f"Period {case.periods_before + period}, {'. '.join(parts)}.")
    if others := sorted(case.periods_before + period for period in periods[_PERIODS_SHOWN:]):
        sentences.append(f"Smaller violations remain in periods {listed(others, _ITEMS_SHOWN)}.")
    return sentences


def _binding_limits(case: Case, period: Schedule) -> list[str]:
    network = case.network
    full = np.flatnonzero(branch_loading(case.window(0, 1), period)[:, 0] > 1 - 1e-4)
    limits = {
        "Branches at their limit": [network.branch_names[branch] for branch in full],
        "Buses at their lowest voltage": list(map(str, network.bus_numbers[period.vm[:, 0] < network.v_min + 1e-5])),
    }
    return [f"{title}: {listed(names, _ITEMS_SHOWN)}" for title, names in limits.items() if names]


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
