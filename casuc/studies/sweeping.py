"""Solve every combination that a study file lists."""

from casuc.io import write_table
from casuc.methods.signals import watched
from casuc.studies.columns import closing_columns, shed_column
from casuc.studies.runs.folder import claim_folder
from casuc.studies.runs.runner import Runner, StudyProgress
from casuc.studies.study_file import read_study
from casuc.system import PathLike, Table

_SUMMARY = "summary.csv"


@watched
def sweep(
    study_path: PathLike,
    out: PathLike,
    *,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: StudyProgress | None = None,
) -> Table:
    """Do the runs of a study file that the folder `out` lacks, and return the summary that is written there.

    By default each core gets a Dask worker. `workers=0` stays in this process, and `scheduler` is the address of a
    running Dask scheduler. `progress` is told the number of runs done and of runs in all.
    """
    runner, runs = Runner(scheduler, workers, progress), read_study(study_path)
    with claim_folder(out, [_SUMMARY]) as folder:
        outcomes = runner.run((job for _, job in runs), folder)
        rows = []
        for axes, job in runs:
            result = outcomes[job]
            figures = {"status": result.status, "cost": result.cost if result.feasible else None}
            figures |= shed_column(job.case, result.schedule if result.feasible else None)
            rows.append(axes | figures | closing_columns(result, outcomes.file(job)))
        summary = Table.from_rows(rows)
        write_table(summary, folder / _SUMMARY)
    return summary
