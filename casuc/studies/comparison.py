"""Every rescaling, rounding and solver on one case, beside the baselines."""

from collections.abc import Iterable
from itertools import product
from pathlib import Path
from typing import Any

from casuc.io import load_case
from casuc.methods import Options
from casuc.methods.rescale import RESCALINGS, Rescaling
from casuc.methods.rounding import ROUNDINGS, Rounding
from casuc.methods.signals import watched
from casuc.studies import columns
from casuc.studies.runs.folder import claim_folder, write_figure
from casuc.studies.runs.job import Job
from casuc.studies.runs.runner import Outcomes, Runner, StudyProgress
from casuc.system import Case, InputError, PathLike, Table

_SOLVERS = ("pslp", "ipopt")
_BASELINES = ("auto", "copper-plate", "dc", "bonmin")
_BONMIN_BUSES = 30  # beyond which it rarely finds a schedule in its time
_BONMIN_SECONDS = 300
_TABLE, _FIGURE = "compare.csv", "compare.png"


@watched
def compare(
    case: Any,
    out: PathLike,
    *,
    rescales: Iterable[str | Rescaling] | None = None,
    roundings: Iterable[str | Rounding] | None = None,
    solvers: Iterable[str] | None = None,
    baselines: Iterable[str] | None = None,
    time_limit: float | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: StudyProgress | None = None,
) -> Table:
    """Relax and round a case in every chosen way, and write the table and a figure to the folder `out`.

    A list that is None means all; `time_limit` holds for each run. `sweep` explains the last three keywords.
    """
    runner, case = Runner(scheduler, workers, progress), load_case(case)
    rules = list(product(_chosen(rescales, RESCALINGS), _chosen(roundings, ROUNDINGS)))
    jobs = []
    for solver in _chosen(solvers, _SOLVERS):
        common = {"solver": solver, "time_limit": time_limit}
        relaxation = Job(case, {"method": "relaxation"} | common)
        for rescale, rounding in rules:
            options = {"method": "relax-round", "rescale": rescale, "rounding": rounding}
            jobs.append(Job(case, options | common, relaxation))
    jobs += [baseline_job(case, name, time_limit) for name in _chosen(baselines, usual_baselines(case))]
    if not jobs:
        raise InputError("there is nothing to compare; choose a rescaling, a rounding and a solver, or a baseline")
    labels = [_labels(job) for job in jobs]

    with claim_folder(out, [_TABLE, _FIGURE]) as folder:
        return _write(jobs, labels, runner.run(jobs, folder), folder)


def _write(jobs: list[Job], labels: list[columns.Row], outcomes: Outcomes, folder: Path) -> Table:
    rows, named = [], {}
    for job, label in zip(jobs, labels, strict=True):
        result = columns.as_if_alone(outcomes, job)
        figures = columns.stage_columns(result) | columns.verdict_columns(job.case, result)
        figures["milp_cost"] = columns.milp_cost(result)
        rows.append(label | figures | columns.closing_columns(result, outcomes.file(job)))
        name = "{rescale} + {rounding}, {solver}".format(**label) if job.relaxation else label["method"]
        named[f"{name}, row {len(rows)}" if name in named else name] = result
    table = columns.write_rows(rows, folder / _TABLE)

    from casuc.plots import cost_against_time

    write_figure(folder / _FIGURE, cost_against_time, named)
    return table


def usual_baselines(case: Case) -> list[str]:
    return [name for name in _BASELINES if name != "bonmin" or case.network.n_buses <= _BONMIN_BUSES]


def baseline_job(case: Case, name: str, time_limit: float | None = None) -> Job:
    if name not in _BASELINES:
        raise InputError(f"a baseline cannot be {name!r}. Choose from {', '.join(_BASELINES)}.")
    if name == "bonmin" and time_limit is None:
        time_limit = _BONMIN_SECONDS
    return Job(case, {"method": name, "time_limit": time_limit})


def _chosen(given: Any, everything: Iterable[str]) -> list[Any]:
    """A list without repeats. One name or function stands for a list of one."""
    if given is None:
        return list(everything)
    items = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return [item for position, item in enumerate(items) if item not in items[:position]]


def _labels(job: Job) -> columns.Row:
    """The columns that name a run. Raises InputError for a wrong option."""
    options = Options.checked(**job.options)
    record = options.record()
    rules = {name: record[name] if job.relaxation else None for name in ("rescale", "rounding")}
    return {"method": options.method, "solver": options.solver} | rules
