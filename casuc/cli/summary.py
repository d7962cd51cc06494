"""Results, verdicts and cases, as text for standard output."""

import sys
from collections import Counter
from math import isclose

import numpy as np

from casuc.check.belonging import OWN
from casuc.check.outages.unenforced import not_enforced, without_caveats
from casuc.check.outages.violations import binding_facts, coverage
from casuc.check.tables import costs_by_cause, injections
from casuc.cli.chart import ASCII, BLOCKS, on_off_chart
from casuc.cli.devices import case_facts, case_tables, operation_facts, shed_energy, span
from casuc.cli.streams import can_say, width
from casuc.cli.tables import facts_text, table_text
from casuc.system import CONTINGENCY, SYSTEM, Case, Result, Schedule, Verdict

_STATUSES = {"feasible": "feasible", "not_found": "no feasible schedule found", "infeasible": "proven infeasible"}


def result_summary(case: Case, result: Result) -> str:
    """Only a feasible schedule shows a cost: that of a failed attempt would pass for an answer."""
    status = _STATUSES[result.status]
    how = ", ".join(filter(None, [result.method, _solver(result), f"{result.seconds:.1f} s"]))
    schedule, verdict = result.schedule, result.verdict
    if not (result.feasible and schedule and verdict):
        attempt = [f"The closest attempt is {_verdict(verdict)}."] if verdict else []
        return _paragraphs([f"{case.name}: {status} ({how})"], [*attempt, *_shed_too(case, schedule), *result.messages])
    headline = f"{_feasible(case, schedule)} ({how})"
    facts = _facts(case, schedule, verdict, result.own_cost)
    if result.lower_bound is not None:
        counted = ", own cost included" if result.own_cost else ""
        proof = f"no schedule costs less than {result.lower_bound:z,.2f}{counted}"
        facts |= {"bound": proof} if result.gap is None else {"gap": f"{result.gap:.2%}  ({proof})"}
    messages = list(without_caveats(result.messages))
    return _paragraphs([headline], [facts_text(facts)], _caveats(case, schedule), _chart(case, schedule), messages)


def check_summary(case: Case, claimed: Result, schedule: Schedule, verdict: Verdict) -> str:
    """What the checker finds, and where the file says something else."""
    doubts = []
    is_same_question = claimed.options.get("contingencies") == (case.contingencies and case.contingencies.setting)
    if not is_same_question and "contingencies" in claimed.options:
        doubts.append("The file was solved for other outages than are checked here; --contingencies chooses them.")
    if claimed.feasible != verdict.feasible and is_same_question:
        doubts.append(f"The file's status, {claimed.status}, is wrong.")
    if claimed.cost is not None and not isclose(claimed.cost, verdict.cost, rel_tol=1e-6, abs_tol=0.01):
        doubts.append(f"The file's cost, {claimed.cost:,.2f}, is wrong: its schedule costs {verdict.cost:,.2f}.")
    if OWN in verdict.worst or claimed.own_cost:
        doubts.append("Own constraints and own cost are no part of the case: they are taken as the file records them.")
    if verdict.feasible:
        facts = _facts(case, schedule, verdict, claimed.own_cost)
        return _paragraphs([_feasible(case, schedule)], [facts_text(facts)], _caveats(case, schedule), doubts)
    violations = []
    for family in verdict.broken_families:
        named = [f"  {violation}" for violation in verdict.violations if violation.family == family]
        unnamed = f"broken by {verdict.worst[family]:.3g}" if family == OWN else "cannot be evaluated"
        violations += [f"{family}, largest first:", *named] if named else [f"{family}: {unnamed}"]
    opening = [f"{case.name}: not feasible", f"The schedule is {_verdict(verdict)}.", *_shed_too(case, schedule)]
    studied = [facts_text(coverage(case))] if case.contingencies else []
    return _paragraphs(opening, violations, studied, doubts)


def case_summary(case: Case) -> str:
    network, base = case.network, case.base_mva
    load, capacity = case.load_p.sum(axis=0) * base, case.units.p_max.sum(axis=0) * base
    rated = np.isfinite(network.rating).sum()
    facts = {
        "units": ", ".join(f"{count} {kind}" for kind, count in Counter(case.units.kind.tolist()).items()),
        "load": f"{span(load)} MW, with the peak in period {load.argmax() + 1}",
        "capacity": f"{span(capacity)} MW",
        "reserve": "; ".join(
            f"{span(need * base)} MW{'' if region == SYSTEM else f' in {region}'}"
            for region, need in case.reserve.items()
        ),
        "limits": f"on the {network.line_limit} of {rated} of {network.n_branches} branches",
        "islands": str(network.island.max() + 1),
    }
    tables = ([table_text(table, shortened=True)] for table in (case.unit_table(), *case_tables(case)))
    return _paragraphs([repr(case)], [facts_text(facts | case_facts(case) | coverage(case))], *tables)


def _solver(result: Result) -> str | None:
    solver, solves = result.options.get("solver"), {work.solver: work.solves for work in result.solver_work}
    if solver == "ipm" and solves.keys() >= {"ipm", "ipopt"}:
        return f"ipm with ipopt for {solves['ipopt']} of {solves['ipm']} solves"
    return solver


def _feasible(case: Case, schedule: Schedule) -> str:
    """A schedule that sheds load is feasible, and must not pass for one that serves it all."""
    shed = shed_energy(case, schedule)
    return f"{case.name}: feasible, but sheds {shed} of load" if shed else f"{case.name}: feasible"


def _caveats(case: Case, schedule: Schedule) -> list[str]:
    return not_enforced(case, schedule) if case.contingencies else []


def _shed_too(case: Case, schedule: Schedule | None) -> list[str]:
    if not (schedule and shed_energy(case, schedule)):
        return []
    return [f"It sheds {operation_facts(case, schedule)['shed load']}."]


def _facts(case: Case, schedule: Schedule, verdict: Verdict, own_cost: float) -> dict[str, str]:
    costs, mwh = verdict.costs, case.base_mva * case.step_hours
    parts = {"cost": costs.total} | {f"  {cause}": cost for cause, cost in costs_by_cause(case, costs).items()}
    if own_cost:
        parts |= {"own cost": own_cost, "with own cost": costs.total + own_cost}
    digits = max(len(f"{amount:z,.2f}") for amount in parts.values())
    supply = schedule.p.sum() + sum(power.real.sum() for power in injections(case, schedule).values())
    load = case.load_p.sum() * mwh
    losses = supply * mwh - load
    worst = max(amount for family, amount in verdict.worst.items() if family != CONTINGENCY)
    where = " in the AC network" if case.device("dc_lines") else ""
    share = f"  ({losses / load:z.2%} of the load)" if load > 0 else ""
    return {name: f"{amount:z{digits},.2f}" for name, amount in parts.items()} | {
        "verdict": f"{_verdict(verdict)}  (largest violation {worst:.0e} p.u.)",
        "losses": f"{losses:z,.1f} MWh{where}{share}",
        **operation_facts(case, schedule),
        **coverage(case),
        **binding_facts(case, schedule),
    }


def _verdict(verdict: Verdict) -> str:
    uc, ac = ("" if holds else "not " for holds in (verdict.uc_feasible, verdict.ac_feasible))
    text = f"{uc}UC-feasible and {ac}AC-feasible"
    if uc or ac:
        return text
    if verdict.feasible:
        return f"{text}, and secure in its flows" if verdict.secure else text
    # Reserve and the limits of single units and buses count as neither.
    return f"{text}, but {'not secure' if verdict.broken_families == [CONTINGENCY] else 'breaks other limits'}"


def _chart(case: Case, schedule: Schedule) -> list[str]:
    thermal = np.flatnonzero(case.units.thermal)
    names, marks = [case.units.names[unit] for unit in thermal], BLOCKS if can_say(BLOCKS) else ASCII
    return on_off_chart(names, schedule.on[thermal] > 0.5, width(sys.stdout), marks)


def _paragraphs(*paragraphs: list[str]) -> str:
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)
