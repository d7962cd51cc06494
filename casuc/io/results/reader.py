"""Read a result file, ours or another tool's."""

import logging
import math
from dataclasses import fields

import numpy as np

from casuc.io.documents import Node, read_json
from casuc.io.faults import Faults, quoted
from casuc.io.results.schedule import known_columns, matched, read_schedule
from casuc.io.tables.sheet import spelling
from casuc.system import Array, Case, Costs, PathLike, Result, Schedule, SolverWork, Stage, Verdict, Violation
from casuc.system.result_file import FORMAT_VERSION
from casuc.system.times import Times

log = logging.getLogger(__name__)

_KEYS = (
    "format_version", "status", "cost", "lower_bound", "case", "base_mva", "method", "options", "seed", "versions",
    "interrupted", "seconds", "stages", "messages", "costs", "worst_violation", "violations", "relaxed",
    "scores", "history", "own_cost", "duals", "own_variables", "times", "solver_work",
)  # fmt: skip
_STATUSES = ("feasible", "not_found", "infeasible")
_USUAL_BASE_MVA = 100.0  # for a file that names none; values in MW do not depend on it


def load_result(path: PathLike, case: Case | None = None) -> Result:
    """Read a result file. With `case`, its units and buses must be those of the case, and come in the case's order."""
    faults = Faults()
    root = open_result(path, faults)
    root.check_spelling(("format_version", "status", "cost", "lower_bound", "units", "buses"), besides=_KEYS)
    status = spelling(str(root["status"].value))
    if status not in _STATUSES:
        root["status"].expected(f"one of {', '.join(_STATUSES)}")
    base = case.base_mva if case else root["base_mva"].number(_USUAL_BASE_MVA)
    if not 1e-6 <= base <= 1e9:
        root["base_mva"].expected("a positive number, such as 100")
        faults.raise_any()
    schedule, relaxed = read_schedule(root, base, case), read_schedule(root["relaxed"], base, case)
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
        own_cost=root["own_cost"].number(0.0),
        duals=_arrays(root["duals"]),
        own_values=_arrays(root["own_variables"]),
        times=case.times if case and case.times else _times(root["times"], schedule or relaxed),
        solver_work=tuple(map(_solver_work, root["solver_work"].items())),
    )
    faults.raise_any()
    _warn_of_unknown_keys(root)
    return result


def _warn_of_unknown_keys(root: Node) -> None:
    columns = known_columns()
    keys = [key for key in root.value if key not in _KEYS and key not in columns]
    for section, known in columns.items():
        members = root[section].members().values()
        keys += [f"{section}.*.{key}" for member in members for key in member.members() if key not in known]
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


def _scores(node: Node, labels: Schedule | None) -> Array | None:
    rows = matched(node, labels.unit_names) if labels and node.given and not node.faults.count else node.members()
    if not rows:
        return None
    length = labels.n_periods if labels else len(next(iter(rows.values())).items())
    series = [row.series(length, math.nan) for row in rows.values()]
    return None if node.faults.count else np.array(series)


def _times(node: Node, schedule: Schedule | None) -> Times:
    times = tuple(label.text() for label in node.items())
    if times and schedule and len(times) != schedule.n_periods:
        node.refuse(f"has {len(times)} labels for {schedule.n_periods} periods; give one for each, or leave them out")
    return times or None


def _verdict(root: Node) -> Verdict | None:
    if not root["worst_violation"].members() or not root["costs"].given:
        return None
    return Verdict(
        costs=Costs(*(root["costs"][field.name].number(_or_nan(field.default)) for field in fields(Costs))),
        worst={family: amount.number(math.inf) for family, amount in root["worst_violation"].members().items()},
        violations=tuple(map(_violation, root["violations"].items())),
    )


def _or_nan(default: object) -> float:
    return default if isinstance(default, float) else math.nan


def _arrays(node: Node) -> dict[str, Array]:
    arrays = {}
    for name, member in node.members().items():
        try:
            arrays[name] = np.array(member.value, dtype=float)
        except (TypeError, ValueError, OverflowError):
            member.expected("a number, or lists of numbers of equal length")
    return arrays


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


def _solver_work(node: Node) -> SolverWork:
    solves, iterations = node["solves"].whole_number(0), node["iterations"].whole_number(0)
    return SolverWork(node["solver"].text(), solves, iterations, node["seconds"].number(0.0))


def _record(node: Node) -> dict[str, float]:
    return {key: math.nan if item.value is None else item.value for key, item in node.members().items()}
