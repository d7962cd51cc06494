"""The outages that a schedule does not survive, and those that are skipped, in the user's names and numbers."""

from dataclasses import replace
from itertools import islice

import numpy as np

from casuc.check.alignment import aligned
from casuc.check.outages.findings import BINDS, Findings, study_outages
from casuc.check.wording import figure, lost_element
from casuc.spelling import listed
from casuc.system import CONTINGENCY, OUTAGE_TOLERANCE, Array, Case, Schedule, Verdict, Violation

_NAMED = 10


def with_security(verdict: Verdict, case: Case, findings: list[Findings]) -> Verdict:
    """The verdict with one more family."""
    worst = {CONTINGENCY: float(overloads(findings).max(initial=0))}
    violations = (*verdict.violations, *islice(outage_violations(case, findings).values(), _NAMED))
    by_size = sorted(violations, key=lambda violation: (-violation.amount, violation.period))
    return replace(verdict, worst=verdict.worst | worst, violations=tuple(by_size))


def overloads(findings: list[Findings]) -> Array:
    """Outage x period: the largest overload of any branch. Infinite where there is no power flow."""
    return np.column_stack([period.overload for period in findings])


def outage_violations(case: Case, findings: list[Findings]) -> dict[int, Violation]:
    """One for each outage that is not survived, at its worst. The largest comes first."""
    overload = overloads(findings)
    worst, violations = overload.max(axis=1), {}
    for outage in np.argsort(-worst, kind="stable")[: (worst > OUTAGE_TOLERANCE).sum()]:
        period, amount = int(overload[outage].argmax()), float(worst[outage])
        detail = _consequence(case, outage, findings[period].worst_branch[outage], amount)
        where = f"outage of {lost_element(case.network, outage)}"
        violations[outage] = Violation(CONTINGENCY, where, period + 1, amount, detail)
    return violations


def coverage(case: Case) -> dict[str, str]:
    """Which outages are studied and which are skipped, as facts by name."""
    network, contingencies = case.network, case.contingencies
    if not contingencies:
        return {}
    facts = {"outages": f"{len(contingencies.outages(network)):,} of {network.n_branches:,} branches, one at a time"}
    if n_multiple := np.count_nonzero(network.share_left[contingencies.outages(network)]):
        facts["outages"] += f"; {n_multiple:,} with parallel circuits lose one of them"
    if np.isinf(contingencies.rating(network)).all():
        facts["outages"] += "; no branch has a rating, so there is nothing to secure"
    if skipped := [network.branch_names[branch] for branch in contingencies.skipped(network)]:
        facts["skipped"] = f"{len(skipped):,} that would split an island: branch {', '.join(skipped)}"
    return facts


def binding_facts(case: Case, schedule: Schedule) -> dict[str, str]:
    """The outages that take some branch to its emergency rating."""
    if not case.contingencies:
        return {}
    binds = (overloads(study_outages(case, aligned(case, schedule))) > -BINDS).any(axis=1)
    names = [case.network.branch_names[outage] for outage in np.flatnonzero(binds)]
    return {"binding": f"the outage of branch {listed(names)}" if names else "no outage"}


def _consequence(case: Case, outage: int, branch: int, overload: float) -> str:
    if np.isinf(overload):
        return "the power flow has no solution"
    assert case.contingencies
    network = case.network
    base = case.base_mva * float(network.share_in_service(branch, outage))
    unit = "MVA (at 1 p.u.)" if network.line_limit == "current" else "MVA"
    rating = f"its emergency rating of {figure(case.contingencies.rating(network)[branch] * base)}"
    loaded = "the rest of that branch" if branch == outage else f"branch {network.branch_names[branch]}"
    return f"{loaded} carries {figure(overload * base)} {unit} above {rating}"
