"""One self-contained page about a result."""

from base64 import b64encode
from collections.abc import Iterator
from dataclasses import replace
from os import PathLike
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

from casuc.check import check_schedule, prove_infeasible, warn_if_of_another_case
from casuc.check.belonging import OWN, with_recorded_own_rows
from casuc.check.outages.unenforced import not_enforced, without_caveats
from casuc.check.tables import costs_by_cause
from casuc.check.wording import figure
from casuc.io.cases.contingencies import as_solved
from casuc.plots import canvas
from casuc.plots.commitments import commitment, relaxed_vs_rescaled
from casuc.plots.grid import line_loading, prices, voltages
from casuc.plots.listings import listings
from casuc.plots.outages import outage_loading
from casuc.plots.output import generation
from casuc.plots.stores import storage
from casuc.system import CONTINGENCY, OUTAGE_TOLERANCE, TOLERANCE, Case, Result, write_atomically
from casuc.version import __version__

_CAUSES_SHOWN = 3


class _Figure(NamedTuple):
    anchor: str
    title: str
    caption: str
    png: str  # in base 64


def write_report(case: Case, result: Result, path: str | PathLike[str]) -> None:
    """Write an HTML page that needs no other file and no network. Its verdict and cost are checked afresh."""
    case = as_solved(case, result)
    if schedule := result.schedule or result.relaxed:
        warn_if_of_another_case(case, schedule, result)  # once: the figures get the verdict of this case
    proofs = prove_infeasible(case)
    checked = _rechecked(case, result, proofs)
    pages = Environment(
        loader=PackageLoader("casuc.plots", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters["amount"] = lambda value, decimals=2: f"{value:z,.{decimals}f}"
    pages.filters["figure"] = figure
    page = pages.get_template("report.html").render(
        case=case,
        result=checked,
        proven=bool(proofs),
        doubts=list(_doubts(result, checked)),
        figures=list(_figures(case, checked)),
        costs=costs_by_cause(case, checked.verdict.costs) if checked.verdict else {},
        has_own_rows=bool(checked.verdict and OWN in checked.verdict.worst),
        **(listings(case, checked.schedule) if checked.schedule else {"shed": None}),
        caveats=not_enforced(case, schedule) if schedule and checked.feasible and case.contingencies else [],
        tolerance=TOLERANCE,
        outage_tolerance=OUTAGE_TOLERANCE,
        contingency=CONTINGENCY,
        version=__version__,
    )
    write_atomically(path, page)


def _rechecked(case: Case, result: Result, proofs: list[str]) -> Result:
    """The result with the status, cost and verdict that the checker gives it now."""
    verdict = with_recorded_own_rows(check_schedule(case, result.schedule), result) if result.schedule else None
    if verdict and verdict.feasible:
        status = "feasible"
    else:
        status = "infeasible" if proofs or result.status == "infeasible" else "not_found"
    largest = verdict.violations[:_CAUSES_SHOWN] if verdict else ()
    untold = [str(v) for v in largest if not any(f"{v.where}: {v.detail}" in message for message in result.messages)]
    messages = tuple(dict.fromkeys([*proofs, *without_caveats(result.messages), *untold]))
    return replace(result, status=status, verdict=verdict, cost=verdict.cost if verdict else None, messages=messages)


def _doubts(claimed: Result, checked: Result) -> Iterator[str]:
    """Where the result says something else than the checker."""
    if claimed.feasible != checked.feasible:
        yield f"The result gives its status as {claimed.status}, but checking it against this case says otherwise."
    if checked.cost is None:
        return
    noise = 0.01 + 1e-6 * abs(checked.cost)
    if claimed.cost is not None and abs(claimed.cost - checked.cost) > noise:
        yield f"The result gives its cost as {claimed.cost:,.2f}, but in this case it costs {checked.cost:,.2f}."
    total = checked.cost + claimed.own_cost
    if checked.feasible and claimed.lower_bound is not None and claimed.lower_bound > total + noise:
        yield "The result's lower bound lies above the cost, so neither it nor the gap holds for this case."


def _figures(case: Case, result: Result) -> Iterator[_Figure]:
    if result.schedule is None:
        return
    drawings = [
        (commitment, "Commitment", "When each thermal unit is on."),
        (generation, "Generation", "Active and reactive output by unit, against the load."),
    ]
    if case.device("storage"):
        drawings.append((storage, "Stores", "The energy that the stores hold, and their power at the bus."))
    if result.relaxed:
        caption = "The relaxation's fractional commitment, its two rescalings (cut off at 1), and the final one."
        drawings.append((relaxed_vs_rescaled, "Relaxed and rescaled", caption))
    drawings += [
        (voltages, "Voltages", "The voltage magnitude of each bus against its limits."),
        (line_loading, "Most loaded lines", "Each branch counts at the end where it carries more."),
    ]
    if case.contingencies:
        drawings.append((outage_loading, "Security", "The most loaded branches, before and after their worst outage."))
    if result.feasible:  # the duals of a failed dispatch are penalties, not prices
        drawings.append((prices, "Prices", "The cost of one more MWh at a bus, with the commitment held fixed."))
    for draw, title, caption in drawings:
        yield _Figure(draw.__name__, title, caption, b64encode(canvas.image(draw(case, result), "png")).decode())
