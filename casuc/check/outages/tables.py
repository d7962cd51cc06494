"""What planners read about outages."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from casuc.check.outages.findings import BINDS, Findings, study_outages
from casuc.check.outages.unenforced import extremes
from casuc.system import OUTAGE_TOLERANCE, Array, Case, Schedule, Table
from casuc.system.times import period_columns

Row = tuple[Any, ...]  # its period, counted from 1, and then its cells

_BINDING = (
    "outage", "outage_from_bus", "outage_to_bus", "state", "branch", "from_bus", "to_bus",
    "flow_mva", "emergency_rating_mva", "loading_percent",
)  # fmt: skip


def outage_tables(case: Case, schedule: Schedule) -> dict[str, Table]:
    """For an aligned schedule; none if the case has no contingencies."""
    if not case.contingencies:
        return {}
    network, findings = case.network, study_outages(case, schedule)
    skipped = case.contingencies.skipped(network)
    from_bus, to_bus = (network.bus_numbers[buses[skipped]] for buses in (network.from_bus, network.to_bus))
    return {
        "outages": _table(case, _BINDING, _binding(case, findings)),
        "outage_buses": _table(
            case, ("bus", "quantity", "outage", "value", "limit"), _beyond(case, schedule, findings)
        ),
        "skipped_outages": Table(outage=network.branch_rows[skipped], from_bus=from_bus, to_bus=to_bus),
    }


def worst_outage_columns(case: Case, schedule: Schedule) -> dict[str, Array]:
    """Branch x period, for the table of branches."""
    if not case.contingencies:
        return {}
    flow, outage = highest_flows(case, schedule)
    rating = case.contingencies.rating(case.network)[:, None]
    in_service = case.network.share_in_service(np.arange(len(flow))[:, None], outage)
    return {
        "worst_outage": np.where(outage < 0, np.array(None), case.network.branch_rows[outage]),
        "outage_flow_mva": in_service * flow * case.base_mva,
        "outage_loading_percent": 100 * flow / np.where(np.isinf(rating), np.nan, rating),
    }


def highest_flows(case: Case, schedule: Schedule) -> tuple[Array, Array]:
    """Branch x period: the highest flow after any outage, and that outage. NaN and -1 if none has a power flow."""
    flows = [period.flow for period in study_outages(case, schedule)]
    outage = np.column_stack([flow.outage for flow in flows])
    return np.where(outage < 0, np.nan, np.column_stack([flow.value for flow in flows])), outage


def _binding(case: Case, findings: list[Findings]) -> Iterator[Row]:
    """At or beyond a rating: the worst branch of each outage, and the worst outage of each branch."""
    assert case.contingencies
    network, base = case.network, case.base_mva
    rating = case.contingencies.rating(network)
    ends = network.bus_numbers[network.from_bus], network.bus_numbers[network.to_bus]
    labels = np.column_stack([network.branch_rows, *ends]).tolist()
    for period, found in enumerate(findings, start=1):
        of_branch = found.flow.value - rating
        overloads = {(k, found.worst_branch[k]): found.overload[k] for k in np.flatnonzero(found.overload > -BINDS)}
        overloads |= {(found.flow.outage[k], k): of_branch[k] for k in np.flatnonzero(of_branch > -BINDS)}
        for (outage, branch), overload in sorted(overloads.items()):
            if np.isinf(overload):
                yield period, *labels[outage], "no solution", *[None] * 6
                continue
            state, flow = "overloaded" if overload > OUTAGE_TOLERANCE else "binding", rating[branch] + overload
            mva = base * network.share_in_service(branch, outage)
            figures = flow * mva, rating[branch] * mva, 100 * flow / rating[branch]
            yield period, *labels[outage], state, *labels[branch], *figures


def _beyond(case: Case, schedule: Schedule, findings: list[Findings]) -> list[Row]:
    """The worst outage for each limit that is passed."""
    network, rows = case.network, []
    for extreme in extremes(case, schedule, findings):
        scale = case.base_mva if extreme.quantity == "q_mvar" else 1
        for bus, t in np.argwhere(extreme.excess > OUTAGE_TOLERANCE).tolist():
            outage, figures = extreme.outage[bus, t], (extreme.value[bus, t] * scale, extreme.limit[bus, t] * scale)
            rows.append((t + 1, network.bus_numbers[bus], extreme.quantity, network.branch_rows[outage], *figures))
    return sorted(rows)


def _table(case: Case, names: Sequence[str], rows: Iterable[Row]) -> Table:
    periods, *columns = list(zip(*rows, strict=True)) or [()] * (1 + len(names))
    return Table(**period_columns(periods, case.times), **dict(zip(names, columns, strict=True)))
