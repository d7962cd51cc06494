"""Run tasks on Dask workers. Dask is an extra, so this module is imported only when it is needed."""

import logging
import os
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from importlib.machinery import ModuleSpec
from itertools import islice
from typing import Any

import dask
import loky
from distributed import Client, KilledWorker, LocalCluster, wait

from casuc.methods.dispatching.cluster import connected, import_failure
from casuc.methods.dispatching.remote import submit
from casuc.methods.signals import held, raise_pending
from casuc.studies.runs.job import failure
from casuc.studies.runs.task import Task
from casuc.system import InputError, Result

log = logging.getLogger(__name__)

_LOOPBACK = "127.0.0.1"
_SECONDS_BETWEEN_COUNTS = 2  # of the workers, who may come and go
_PATIENCE = 30  # seconds without any worker, after which a cluster of our own gets a new one
# A terminal sends Ctrl-C to the workers too. The client stops them, and they need not each print a traceback.
_IGNORE_CTRL_C = "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN)"
_LOCAL_SETTINGS = {
    "distributed.scheduler.allowed-failures": 1,
    "distributed.scheduler.worker-ttl": None,  # a worker deep in a solver may be silent for long
}
_starting = threading.Lock()


@contextmanager
def cluster_executor(
    scheduler: str | None, workers: int | None, n_tasks: int
) -> Iterator[Callable[[Iterable[Task]], Iterator[tuple[str, Result]]]]:
    """A function that takes tasks, and yields their keys and results as they finish."""
    with ExitStack() as stack:
        address, local = scheduler, None
        if address is None:
            stack.enter_context(dask.config.set(_LOCAL_SETTINGS))
            stack.enter_context(_script_kept_from_workers())
            local = _start_cluster(stack, min(workers or loky.cpu_count(), n_tasks))
            address = local.scheduler_address
        yield partial(_carry_out, stack.enter_context(connected(address)), local)


@contextmanager
def _script_kept_from_workers() -> Iterator[None]:
    """A spawned process runs the user's script again, and with it the study, unless its spec is named __main__.

    Workers do not need the script: Dask sends its functions by value.
    """
    script = sys.modules["__main__"]
    spec, script.__spec__ = getattr(script, "__spec__", None), ModuleSpec("__main__", None)
    try:
        yield
    finally:
        script.__spec__ = spec


@held  # a cluster that is half started cannot be closed
def _start_cluster(stack: ExitStack, n_workers: int) -> LocalCluster:
    """Start workers for as long as the stack lasts.

    Dask sets their environment in this process, at the start and whenever it replaces a worker, and leaves it so.
    """
    with _starting:
        names = [*dask.config.get("distributed.nanny.pre-spawn-environ"), "PYTHONHASHSEED", "__DASK_PARENT_PID"]
        before = {name: os.environ.get(name) for name in names}
        stack.callback(_set_environment, before)
        try:
            return stack.enter_context(_local_cluster(n_workers))
        except (OSError, RuntimeError) as error:
            cause = error.__cause__ or error
            advice = "with workers=0 (--workers 0) the runs need none"
            raise InputError(f"cannot start Dask workers: {cause}; {advice}") from None
        finally:
            _set_environment(before)


def _set_environment(values: dict[str, str | None]) -> None:
    for name, value in values.items():
        if value is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = value


def _local_cluster(n_workers: int) -> LocalCluster:
    return LocalCluster(
        n_workers=n_workers,
        threads_per_worker=1,
        memory_limit=0,  # a worker holds no data that it could spill, so pausing it would only hang the study
        host=_LOOPBACK,
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": f"{_LOOPBACK}:0"},  # Dask serves its health page even so
        silence_logs=logging.CRITICAL,
        preload=[_IGNORE_CTRL_C],
    )


def _carry_out(client: Client, local: LocalCluster | None, tasks: Iterable[Task]) -> Iterator[tuple[str, Result]]:
    """Dask retries the task of a dead worker, but blames all that it held. So suspects get a last try, alone."""
    suspects = []
    for task, result in _finished(client, local, iter(tasks)):
        if result:
            yield task.key, result
        else:
            suspects.append(task)
    for suspect in suspects:
        for task, result in _finished(client, local, iter([suspect])):
            yield task.key, result or failure("its worker died on every try; the run may need more memory")


def _finished(
    client: Client, local: LocalCluster | None, tasks: Iterator[Task]
) -> Iterator[tuple[Task, Result | None]]:
    """Keep one task under way per worker thread. The result is None where Dask gave up after deaths of workers."""
    running: dict[Any, Task] = {}
    threads, last_seen = None, time.monotonic()
    try:
        while True:
            raise_pending()
            before, threads = threads, sum(client.nthreads().values())
            if not threads and before != 0:
                log.warning("The Dask scheduler has no worker; waiting for one")
            if threads:
                last_seen = time.monotonic()
            elif local and time.monotonic() - last_seen > _PATIENCE:  # Dask does not always replace a dead worker
                local.scale(len(local.worker_spec) + 1)
                last_seen = time.monotonic()
            for task in islice(tasks, max(max(threads, 1) - len(running), 0)):
                running[submit(client, partial(task.solve, threads=1))] = task
            if not running:
                return
            with client.as_current(), suppress(TimeoutError):
                wait(list(running), _SECONDS_BETWEEN_COUNTS, "FIRST_COMPLETED")
            for future in [future for future in running if future.done()]:
                yield running.pop(future), _result(future)
    except (OSError, CancelledError) as error:
        raise InputError(f"lost the Dask scheduler ({error}); start the study again to go on from here") from None
    except ImportError as error:
        raise import_failure(client, error) from None


def _result(future: Any) -> Result | None:
    try:
        return future.result()
    except KilledWorker:
        return None
    except (OSError, CancelledError, ImportError):
        raise
    except Exception as error:  # such as a result that cannot be pickled
        return failure(f"{type(error).__name__}: {error}")
