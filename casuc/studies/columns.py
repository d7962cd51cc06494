"""A result as the columns of the paper's tables."""

from dataclasses import replace
from typing import Any

from casuc.check.tables import shed_load
from casuc.io import write_table
from casuc.studies.runs.job import Job
from casuc.studies.runs.runner import Outcomes
from casuc.system import Case, PathLike, Result, Schedule, Table

Row = dict[str, Any]

_STAGES = {1: ("relaxation", "milp", "branch and bound"), 2: ("dispatch",)}
_ONLY_IN_FILES = ("result", "reason")


def as_if_alone(outcomes: Outcomes, job: Job) -> Result:
    """The job's result, with the time of a shared relaxation counted in."""
    result = outcomes[job]
    if not (job.relaxation and result.relaxed):
        return result
    head_start = outcomes[job.relaxation].seconds
    incumbents = [step | {"seconds": step["seconds"] + head_start} for step in result.history.get("incumbents", [])]
    return replace(result, seconds=result.seconds + head_start, history=result.history | {"incumbents": incumbents})


def stage_columns(result: Result) -> Row:
    """Iterations and AC violation of the stage that commits (1) and of the dispatch (2)."""
    row: Row = {}
    for number, names in _STAGES.items():
        stages = [stage for stage in result.stages if stage.name in names]
        row[f"iter{number}"] = sum(stage.iterations for stage in stages) or None
        row[f"viol{number}"] = stages[-1].ac_violation if stages else None
    return row


def verdict_columns(case: Case, result: Result) -> Row:
    verdict = result.verdict
    feasibility = {"uc_ok": verdict and verdict.uc_feasible, "ac_ok": verdict and verdict.ac_feasible}
    return feasibility | {"status": result.status, "cost": result.cost} | shed_column(case, result.schedule)


def shed_column(case: Case, schedule: Schedule | None) -> Row:
    """Where a case allows shedding, a feasible run need not serve its load."""
    if not case.device("shedding"):
        return {}
    return {"shed_mwh": schedule and shed_load(case, schedule).sum() * case.step_hours}


def milp_cost(result: Result) -> float | None:
    """What a linear baseline believes its commitment to cost."""
    return next((stage.cost for stage in result.stages if stage.name == "milp"), None)


def closing_columns(result: Result, file: str | None) -> Row:
    """The time, the result file, and on one line why there is no feasible schedule."""
    reason = None if result.feasible else " ".join(" ".join(result.messages).split())
    return {"seconds": result.seconds if file else None, "result": file, "reason": reason}


def write_rows(rows: list[Row], path: PathLike) -> Table:
    """Write the rows as CSV, and return them without the columns that are too wide to print."""
    table = Table.from_rows(rows)
    write_table(table, path)
    return Table(**{name: cells for name, cells in table.columns.items() if name not in _ONLY_IN_FILES})
