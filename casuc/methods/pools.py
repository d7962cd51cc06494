"""Pools of worker processes. They are casuc's own: loky's reusable one may be the user's."""

import os
import signal
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import Any

from casuc.algebra.solvers.signals import end_with_parent

_IDLE_SECONDS = 30  # for which workers wait for the next solve
_idle: dict[tuple[int, int], list[Any]] = defaultdict(list)  # by owner, which a fork changes, and number of workers


@contextmanager
def borrowed_pool(threads: int | None, most: int) -> Iterator[Executor]:
    """A pool that no other thread uses meanwhile. An exception kills its workers; otherwise it is kept for later."""
    import loky

    count = min(threads or loky.cpu_count(), most)
    idle = _idle[os.getpid(), count]
    try:
        pool = idle.pop()
    except IndexError:
        setup = {"initializer": _set_up, "initargs": (os.getpid(),), "env": {"OPENBLAS_NUM_THREADS": "1"}}
        pool = loky.ProcessPoolExecutor(count, timeout=_IDLE_SECONDS, **setup)
    try:
        yield pool
    except BaseException:
        pool.shutdown(wait=False, kill_workers=True)
        raise
    idle.append(pool)


def _set_up(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the workers too; only their parent may act on it
    end_with_parent(parent)
