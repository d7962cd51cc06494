"""Read a result file, ours or another tool's."""

import logging
import math
from collections.abc import Collection, Sequence
from dataclasses import fields

import numpy as np

from casuc.io.documents import Node, read_json
from casuc.io.faults import Faults, listed, quoted
from casuc.io.files import PathLike
from casuc.io.islands import dead_buses
from casuc.io.limits import MAX_PERIODS, MAX_SERIES_VALUES
from casuc.io.result import Result, Stage
from casuc.io.result_writer import FORMAT_VERSION
from casuc.io.sheet import spelling
from casuc.system import Array, Case, Costs, Schedule, Verdict, Violation

log = logging.getLogger(__name__)

_KEYS = (
    "format_version", "status", "cost", "lower_bound", "case", "base_mva", "method", "options", "seed", "versions",
    "interrupted", "seconds", "stages", "messages", "costs", "worst_violation", "violations", "units", "buses",
    "relaxed", "scores", "history",
)  # fmt: skip
_STATUSES = ("feasible", "not_found", "infeasible")
_USUAL_BASE_MVA = 100.0  # for a file that names none; values in MW do not depend on it
# What stands for a series that a file leaves out; None if it may not.
_UNIT_SERIES = {"on": 1.0, "p_mw": 0.0, "q_mvar": 0.0, "reserve_mw": 0.0}
_BUS_SERIES = {"vm_pu": None, "va_deg": None, "price_per_mwh": math.nan}


def load_result(path: PathLike, case: Case | None = None) -> Result:
    """Read a result file. With `case`, its units and buses must be those of the case, and come in the case's order."""
    faults = Faults()
    root = open_result(path, faults)
    root.check_spelling(("format_version", "status", "cost", "lower_bound", "units", "buses"))
    status = spelling(str(root["status"].value))
    if status not in _STATUSES:
        root["status"].expected(f"one of {', '.join(_STATUSES)}")
    base = case.base_mva if case else root["base_mva"].number(_USUAL_BASE_MVA)
    if not 1e-6 <= base <= 1e9:
        root["base_mva"].expected("a positive number, such as 100")
        faults.raise_any()
    schedule, relaxed = _schedule(root, base, case), _schedule(root["relaxed"], base, case)
    if status == "feasible" and not (root["units"].value or root["buses"].value):
        root["units"].expected("the schedule of a feasible result")
    result = Result(
        status=status,
        cost=root["cost"].optional_number(),
        schedule=schedule,
        verdict=_verdict(root),
        lower_bound=root["lower_bound"].optional_number(),
        relaxed=relaxed,
        scores=_scores(root["scores"], schedule or relaxed),
        case_name=root["case"].text(case.name if case else ""),
        method=root["method"].text(""),
        options={key: node.value for key, node in root["options"].members().items()},
        seconds=root["seconds"].number(0.0),
        stages=tuple(map(_stage, root["stages"].items())),
        history={name: list(map(_record, steps.items())) for name, steps in root["history"].members().items()},
        messages=tuple(message.text() for message in root["messages"].items()),
        versions={name: version.text() for name, version in root["versions"].members().items()},
        interrupted=root["interrupted"].value is True,
    )
    faults.raise_any()
    _warn_of_unknown_keys(root)
    return result


def _warn_of_unknown_keys(root: Node) -> None:
    keys = [key for key in root.value if key not in _KEYS]
    for group, known in (("units", _UNIT_SERIES), ("buses", _BUS_SERIES)):
        members = root[group].members().values()
        keys += [f"{group}.*.{key}" for member in members for key in member.members() if key not in known]
    if keys:
        log.warning("%s: unknown keys, ignored: %s", root.source, ", ".join(map(quoted, dict.fromkeys(keys))))


def open_result(path: PathLike, faults: Faults) -> Node:
    """The content of a result file, if this release knows its format."""
    root = read_json(path, faults)
    version = root["format_version"].whole_number(FORMAT_VERSION)
    if version > FORMAT_VERSION:
        root["format_version"].refuse(f"found {version}, but this casuc reads up to {FORMAT_VERSION}; upgrade casuc")
    elif version < 1 and not faults.count:
        root["format_version"].expected(str(FORMAT_VERSION))
    faults.raise_any()
    return root


def _schedule(node: Node, base: float, case: Case | None) -> Schedule | None:
    node.members()  # a fault if it is no object
    units, buses = node["units"].members(), node["buses"].members()
    if not units and not buses:
        return None
    before = node.faults.count
    if case:
        units = _matched(node["units"], case.units.names)
        dead = [str(number) for number in dead_buses(case.network)]
        buses = _matched(node["buses"], [str(number) for number in case.network.bus_numbers], dead)
    for number, bus in buses.items():
        if not (number.isascii() and number.isdigit() and len(number) < 18):
            bus.refuse("expected a bus number as the key")
    lengths = [len(bus["vm_pu"].value) for bus in buses.values() if isinstance(bus["vm_pu"].value, list)]
    n_periods = int(np.bincount(lengths).argmax()) if lengths else 0
    if not units or not n_periods:
        node.refuse("a schedule needs units, and buses with vm_pu and va_deg for each period")
    elif case and n_periods != case.n_periods:
        node.refuse(f"has {n_periods} periods, but the case has {case.n_periods}; use the case that it was solved for")
    elif n_periods > MAX_PERIODS or n_periods * (len(units) + len(buses)) > MAX_SERIES_VALUES:
        node.refuse(f"past the limit of {MAX_PERIODS:,} periods or {MAX_SERIES_VALUES:,} values a series; split it")
    if node.faults.count > before:
        return None
    on, p, q, reserve = _series(units, _UNIT_SERIES, n_periods)
    vm, va, price = _series(buses, _BUS_SERIES, n_periods)
    numbers = np.array([int(number) for number in buses])
    with np.errstate(over="ignore"):
        return Schedule(tuple(units), numbers, base, on, p / base, q / base, reserve / base, vm, np.radians(va), price)


def _matched(node: Node, names: Sequence[str], left_out: Collection[str] = ()) -> dict[str, Node]:
    members, known = node.members(), {*names, *left_out}
    if missing := [name for name in names if name not in members]:
        node.refuse(f"lacks {listed(map(repr, missing))} of the case; add what is missing, or use the file's own case")
    if extra := [name for name in members if name not in known]:
        node.refuse(f"has {listed(map(repr, extra))}, which the case does not have in service; use the file's own case")
    return {name: members[name] for name in names if name in members}


def _series(members: dict[str, Node], defaults: dict[str, float] | dict[str, float | None], length: int) -> list[Array]:
    def one(node: Node, default: float | None) -> Array:
        return (
            np.full(length, default)
            if default is not None and node.value in (None, [])
            else node.series(length, math.nan)
        )

    for member in members.values():
        member.check_spelling(defaults)
    return [np.array([one(member[key], default) for member in members.values()]) for key, default in defaults.items()]


def _scores(node: Node, labels: Schedule | None) -> Array | None:
    rows = _matched(node, labels.unit_names) if labels and node.given and not node.faults.count else node.members()
    if not rows:
        return None
    length = labels.n_periods if labels else len(next(iter(rows.values())).items())
    series = [row.series(length, math.nan) for row in rows.values()]
    return None if node.faults.count else np.array(series)


def _verdict(root: Node) -> Verdict | None:
    if not root["worst_violation"].members() or not root["costs"].given:
        return None
    return Verdict(
        costs=Costs(*(root["costs"][field.name].number(math.nan) for field in fields(Costs))),
        worst={family: amount.number(math.inf) for family, amount in root["worst_violation"].members().items()},
        violations=tuple(map(_violation, root["violations"].items())),
    )


def _violation(node: Node) -> Violation:
    family, where, detail = (node[key].text() for key in ("family", "where", "detail"))
    return Violation(family, where, node["period"].whole_number(), node["amount"].number(math.inf), detail)


def _stage(node: Node) -> Stage:
    return Stage(
        name=node["name"].text(),
        seconds=node["seconds"].number(0.0),
        iterations=node["iterations"].whole_number(0),
        ac_violation=node["ac_violation"].optional_number(),
        cost=node["cost"].optional_number(),
    )


def _record(node: Node) -> dict[str, float]:
    return {key: math.nan if item.value is None else item.value for key, item in node.members().items()}
