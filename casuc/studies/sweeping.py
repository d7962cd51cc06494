"""Solve every combination that a study lists."""

from collections.abc import Mapping
from typing import Any

from casuc.io import write_table
from casuc.methods.signals import watched
from casuc.studies.columns import Row, closing_columns, shed_column
from casuc.studies.runs.folder import claim_folder
from casuc.studies.runs.job import Job
from casuc.studies.runs.runner import Outcomes, Runner, StudyProgress
from casuc.studies.study_file import read_study
from casuc.system import Case, PathLike, Table

_SUMMARY = "summary.csv"
_LAST = ("seconds", "result", "reason")


@watched
def sweep(
    study_path: PathLike | Mapping[str, Any] | Case,
    out: PathLike,
    *,
    edits: Mapping[Any, Mapping[str, Any]] | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: StudyProgress | None = None,
) -> Table:
    """Do the runs of a study that the folder `out` lacks, and return the summary that is written there.

    The study is a file, a dict of the same content, or just a Case. `edits` holds, by name, keywords of `edit_case`.
    By default each core gets a Dask worker. `workers=0` stays in this process, and `scheduler` is the address of a
    running Dask scheduler. `progress` is told the number of runs done and of runs in all.
    """
    runner, runs = Runner(scheduler, workers, progress), read_study(study_path, edits)
    with claim_folder(out, [_SUMMARY]) as folder:
        outcomes = runner.run((job for _, job in runs), folder)
        columns = Table.from_rows(axes | _figures(job, outcomes) for axes, job in runs).columns
        order = sorted(columns, key=_LAST.__contains__)  # only a later row may bring shed_mwh
        summary = Table(**{name: columns[name] for name in order})
        write_table(summary, folder / _SUMMARY)
    return summary


def _figures(job: Job, outcomes: Outcomes) -> Row:
    case, result = job.case, outcomes[job]
    figures = {"status": result.status, "cost": result.cost if result.feasible else None}
    figures |= shed_column(case, result.schedule if result.feasible else None)
    return figures | closing_columns(result, outcomes.file(job))
