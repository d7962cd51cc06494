"""Carry out the jobs of a study that its folder does not hold yet."""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Any

from casuc.methods.dispatching.cluster import has_dask, require_dask
from casuc.studies.runs.folder import RUNS
from casuc.studies.runs.job import Job, failure
from casuc.studies.runs.task import Task
from casuc.system import InputError, Result

log = logging.getLogger(__name__)

StudyProgress = Callable[[int, int], None]  # runs done, runs in all


@dataclass(frozen=True)
class Runner:
    """Where jobs run: on a running scheduler's workers, on workers of its own, or in this process."""

    scheduler: str | None = None
    workers: int | None = None
    progress: StudyProgress | None = None

    def __post_init__(self) -> None:
        count = self.workers
        if count is not None and (isinstance(count, bool) or not isinstance(count, Integral) or count < 0):
            raise InputError(f"workers must be a whole number from 0, not {count!r}")
        if self.progress is not None and not callable(self.progress):
            raise InputError(f"progress must be a function, not {self.progress!r}")
        if self.scheduler is not None and count is not None:
            raise InputError("a running scheduler has its own workers; give either scheduler or workers")
        if self.scheduler is not None:
            require_dask()

    def run(self, jobs: Iterable[Job], folder: Path) -> "Outcomes":
        """Solve and save what is missing. Ctrl-C raises KeyboardInterrupt, and loses only the runs under way."""
        distinct = {job.key: job for given in jobs for job in (given.relaxation, given) if job}
        outcomes = Outcomes(folder)
        missing = [job for job in distinct.values() if not job.saved(folder / RUNS)]
        done = len(distinct) - len(missing)
        self._report(done, len(distinct))
        with self._executor(len(missing)) as carry_out:
            for is_dependent in (False, True):  # shared relaxations come first
                tasks = (outcomes.task(job) for job in missing if bool(job.relaxation) == is_dependent)
                for key, result in carry_out(tasks):
                    outcomes.keep(distinct[key], result)
                    self._report(done := done + 1, len(distinct))
        return outcomes

    def _executor(self, n_tasks: int) -> Any:
        if self.workers and not has_dask():
            log.warning("Dask is not installed, so runs take turns in this process; pip install 'casuc[dask]'")
        if not n_tasks or self.workers == 0 or not has_dask():
            return nullcontext(_in_process)
        from casuc.studies.runs.cluster import cluster_executor

        return cluster_executor(self.scheduler, self.workers, n_tasks)

    def _report(self, done: int, total: int) -> None:
        if self.progress:
            self.progress(done, total)


class Outcomes:
    """The result of each job. Results stay on the disk until asked for, so a study may be larger than the memory."""

    def __init__(self, folder: Path) -> None:
        self._runs = folder / RUNS
        self._failures: dict[str, Result] = {}

    def __getitem__(self, job: Job) -> Result:
        return self._failures.get(job.key) or job.saved(self._runs) or failure("its result file cannot be read")

    def file(self, job: Job) -> str | None:
        """The result file, relative to the study's folder."""
        return None if job.key in self._failures else job.path(Path(RUNS)).as_posix()

    def task(self, job: Job) -> Task:
        return Task(job.key, job.case, job.options, self[job.relaxation] if job.relaxation else None)

    def keep(self, job: Job, result: Result) -> None:
        if result.interrupted:
            raise KeyboardInterrupt
        if result.status == "failed":
            log.warning("A run on %s with %s failed: %s", job.case.name, job.options, result.messages[0])
            self._failures[job.key] = result
        else:
            result.save(job.path(self._runs))


def _in_process(tasks: Iterable[Task]) -> Iterator[tuple[str, Result]]:
    return ((task.key, task.solve()) for task in tasks)
