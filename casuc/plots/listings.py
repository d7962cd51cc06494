"""The report's tables: a row for each unit, store, DC line or bus, with its totals over the horizon."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from casuc.check.outages.tables import outage_tables
from casuc.check.outages.violations import coverage
from casuc.check.tables import completed, shed_load
from casuc.check.wording import period_spans
from casuc.system import Case, Schedule
from casuc.system.times import short_labels

Row = dict[str, Any]


def listings(case: Case, schedule: Schedule) -> dict[str, Any]:
    """By the name that the page uses. A list is empty where the case has no such device."""
    x = completed(case, schedule)
    return {
        "units": list(_units(case, x)),
        "stores": list(_stores(case, x)),
        "dc_lines": list(_dc_lines(case, x)),
        "shed": _shed(case, x),
        "security": _security(case, x),
    }


def _units(case: Case, x: Schedule) -> Iterator[Row]:
    units, labels = case.units, short_labels(case.times)
    energy = x.p_mw.sum(axis=1) * case.step_hours
    peak = x.p_mw.max(axis=1)
    for unit in np.argsort(-energy, kind="stable"):
        yield {
            "name": units.names[unit],
            "kind": units.kind[unit],
            "bus": case.network.bus_numbers[units.bus[unit]],
            "periods": period_spans(x.on[unit] > 0.5, labels) or "none",
            "energy": energy[unit],
            "peak": peak[unit],
        }


def _stores(case: Case, x: Schedule) -> Iterator[Row]:
    if not (stores := case.device("storage")):
        return
    operation, base = x.others["storage"], case.base_mva
    output = operation["p"] * base * case.step_hours
    for store, name in enumerate(stores.names):
        yield {
            "name": name,
            "bus": case.network.bus_numbers[stores.bus[store]],
            "capacity": stores.energy_max[store] * base,
            "charged": -output[store].clip(max=0).sum(),
            "discharged": output[store].clip(min=0).sum(),
            "initial": stores.energy_initial[store] * base,
            "final": operation["energy"][store, -1] * base,
        }


def _dc_lines(case: Case, x: Schedule) -> Iterator[Row]:
    if not (lines := case.device("dc_lines")):
        return
    base, numbers = case.base_mva, case.network.bus_numbers
    sent, arriving = (x.others["dc_lines"][name] * base for name in ("p_from", "p_to"))
    for line, name in enumerate(lines.names):
        yield {
            "name": name,
            "buses": (numbers[lines.from_bus[line]], numbers[lines.to_bus[line]]),
            "limits": (lines.p_min[line] * base, lines.p_max[line] * base),
            "flows": (sent[line].min(), sent[line].max()),
            "carried": abs(sent[line]).sum() * case.step_hours,
            "lost": (sent[line] - arriving[line]).sum() * case.step_hours,
        }


def _shed(case: Case, x: Schedule) -> Row | None:
    """The total, and the buses that shed, worst first. None if all load is served."""
    shed = shed_load(case, x)
    if not shed.any():
        return None
    energy, labels = shed.sum(axis=1) * case.step_hours, short_labels(case.times)
    buses = [
        {
            "bus": case.network.bus_numbers[bus],
            "energy": energy[bus],
            "peak": shed[bus].max(),
            "periods": period_spans(shed[bus] > 0, labels),
        }
        for bus in np.argsort(-energy, kind="stable")[: np.count_nonzero(energy)]
    ]
    in_period = shed.sum(axis=0) > 0
    when = f"period{'s' * int(in_period.sum() > 1)} {period_spans(in_period, labels)}"
    return {"energy": energy.sum(), "when": when, "buses": buses}


def _security(case: Case, x: Schedule) -> Row | None:
    if not (tables := outage_tables(case, x)):
        return None

    def loading(row: Row) -> float:
        return row["loading_percent"] or np.inf

    def beyond(row: Row) -> float:
        return abs(row["value"] - row["limit"])

    buses = _at_their_worst(case, tables["outage_buses"].rows, ("bus", "quantity"), beyond)
    return {
        "coverage": coverage(case),
        "outages": _at_their_worst(case, tables["outages"].rows, ("outage", "branch"), loading),
        "buses": sorted(buses, key=lambda row: row["quantity"] != "vm_pu"),
    }


def _at_their_worst(case: Case, rows: list[Row], key: tuple[str, ...], size: Callable[[Row], float]) -> list[Row]:
    """Of the rows that share a key, the largest, with the periods of all. The largest come first."""
    groups, labels = defaultdict(list), short_labels(case.times)
    for row in rows:
        groups[tuple(row[column] for column in key)].append(row)
    worst = []
    for group in groups.values():
        periods = np.isin(np.arange(1, case.n_periods + 1), [row["period"] for row in group])
        worst.append(max(group, key=size) | {"periods": period_spans(periods, labels)})
    return sorted(worst, key=size, reverse=True)
