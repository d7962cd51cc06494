"""Pools of worker processes. They are casuc's own: loky's reusable one may be the user's."""

import gc
import os
import signal
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from multiprocessing import resource_tracker
from typing import Any

from casuc.algebra.solvers.signals import end_with_parent

_IDLE_SECONDS = 30  # for which workers wait for the next solve
_idle: dict[tuple[int, int], list[Any]] = defaultdict(list)  # by owner, which a fork changes, and number of workers


def usable_cores() -> int:
    import loky

    return loky.cpu_count()


@contextmanager
def borrowed_pool(threads: int | None, most: int) -> Iterator[Executor]:
    """A pool that no other thread uses meanwhile. An exception kills its workers; otherwise it is kept for later."""
    count = min(threads or usable_cores(), most)
    idle = _idle[os.getpid(), count]
    try:
        pool = idle.pop()
    except IndexError:
        pool = _new_pool(count)
    try:
        yield pool
    except BaseException:
        pool.shutdown(wait=False, kill_workers=True)
        raise
    idle.append(pool)


@contextmanager
def deaf_to_the_terminal() -> Iterator[None]:
    """Processes that start meanwhile never get Ctrl-C or a hang-up, on which only their parent may act."""
    if os.name != "posix":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGHUP})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _new_pool(count: int) -> Any:
    import loky

    setup = {"initializer": _set_up, "initargs": (os.getpid(),), "env": {"OPENBLAS_NUM_THREADS": "1"}}
    with deaf_to_the_terminal():
        if os.name == "posix":  # starting this helper unblocks Ctrl-C, so it must not be left to the first worker
            resource_tracker.ensure_running()
        return loky.ProcessPoolExecutor(count, timeout=_IDLE_SECONDS, **setup)


def _set_up(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # where signals cannot be blocked
    end_with_parent(parent)
    gc.freeze()  # the modules, which need no searching for garbage
