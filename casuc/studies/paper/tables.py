"""The rows of the paper's tables."""

from itertools import groupby
from typing import Any

import numpy as np

from casuc.studies import columns
from casuc.studies.columns import Row
from casuc.studies.paper.experiments import Labelled
from casuc.studies.runs.job import Job
from casuc.studies.runs.runner import Outcomes
from casuc.system import Case, Flags


def rounding_rows(runs: Labelled, outcomes: Outcomes) -> list[Row]:
    rows = []
    for label, job in runs:
        result = columns.as_if_alone(outcomes, job)
        figures = columns.stage_columns(result) | columns.verdict_columns(job.case, result)
        rows.append(label | figures | columns.closing_columns(result, outcomes.file(job)))
    return rows


def commitment_rows(case: Case, jobs: dict[str, Job], outcomes: Outcomes) -> list[Row]:
    """A column per method: its status, its costs, and the periods in which each thermal unit is on."""
    results = {name: outcomes[job] for name, job in jobs.items()}
    rows: list[Row] = [
        {"unit": "status"} | {name: result.status for name, result in results.items()},
        {"unit": "cost"} | {name: result.cost for name, result in results.items()},
        {"unit": "milp_cost"} | {name: columns.milp_cost(result) for name, result in results.items()},
    ]
    if case.device("shedding"):
        shed = {name: columns.shed_column(case, result.schedule)["shed_mwh"] for name, result in results.items()}
        rows.append({"unit": "shed_mwh"} | shed)
    for unit in np.flatnonzero(case.units.thermal):
        spans = {name: r.schedule and _spans(r.schedule.on[unit] > 0.5) for name, r in results.items()}
        rows.append({"unit": case.units.names[unit]} | spans)
    return rows


def pump_run_rows(runs: Labelled, outcomes: Outcomes) -> list[Row]:
    rows = []
    for label, job in runs:
        result = columns.as_if_alone(outcomes, job)
        rounds = result.history.get("pump", [])
        effort = {
            "rounds": len(rounds),
            "restarts": int(rounds[-1]["restarts"]) if rounds else 0,
            "solver_iter": sum(stage.iterations for stage in result.stages),
        }
        closing = columns.closing_columns(result, outcomes.file(job))
        rows.append(label | effort | columns.verdict_columns(job.case, result) | closing)
    return rows


def pump_summary_rows(run_rows: list[Row]) -> list[Row]:
    """For each loop and flip size, a row per status with the ranges over its seeds, and the success rate of all."""
    rows = []
    for (loop, flips), group in groupby(run_rows, lambda row: (row["loop"], row["flips"])):
        runs = list(group)
        successes = sum(run["status"] == "feasible" for run in runs)
        for status in sorted({run["status"] for run in runs}):
            alike = [run for run in runs if run["status"] == status]
            counts = {"success_pct": round(100 * successes / len(runs)), "status": status, "runs": len(alike)}
            names = ("rounds", "restarts", "solver_iter", "cost", "seconds")
            ranges = {name: _range([run[name] for run in alike], int(name == "seconds")) for name in names}
            rows.append({"loop": loop, "flips": flips} | counts | ranges)
    return rows


def _spans(on: Flags) -> str:
    """Such as '1,12-21'."""
    edges = np.flatnonzero(np.diff(on, prepend=False, append=False)).reshape(-1, 2)
    return ",".join(f"{start + 1}-{stop}" if stop > start + 1 else str(stop) for start, stop in edges) or "off"


def _range(values: list[Any], decimals: int) -> str | None:
    known = [value for value in values if value is not None]
    return "-".join(dict.fromkeys(f"{end(known):.{decimals}f}" for end in (min, max))) if known else None
