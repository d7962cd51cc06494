"""Calls in worker processes. Threads would not do: IPOPT's linear solver, MUMPS, is not thread-safe."""

import multiprocessing
import signal
from collections.abc import Callable, Sequence
from typing import Any

from casuc.methods.run import OutOfTime, Run

_WORTH_A_PROCESS = 1500  # buses x periods, below which starting workers takes longer than the work
_IDLE_SECONDS = 30  # for which workers wait for the next solve


def map_calls(run: Run, function: Callable[..., Any], calls: Sequence[tuple[Any, ...]]) -> list[Any]:
    """The result of each call, in order. Workers are killed at the time limit and on Ctrl-C."""
    is_small = run.case.load_p.size < _WORTH_A_PROCESS or run.case.n_periods == 1
    # A daemon, such as a member of the user's own pool, may have no children.
    if run.options.threads == 1 or is_small or multiprocessing.current_process().daemon:
        return [function(*arguments) for arguments in calls]
    import loky

    # Ctrl-C reaches the workers too; only this process may act on it.
    ignore_ctrl_c = {"initializer": signal.signal, "initargs": (signal.SIGINT, signal.SIG_IGN)}
    count = min(run.options.threads or loky.cpu_count(), run.case.n_periods)
    pool = loky.get_reusable_executor(count, timeout=_IDLE_SECONDS, env={"OPENBLAS_NUM_THREADS": "1"}, **ignore_ctrl_c)
    try:
        futures = [pool.submit(function, *arguments) for arguments in calls]
        return [future.result(min(run.time_left(), 1e6)) for future in futures]
    except (KeyboardInterrupt, OutOfTime, TimeoutError) as stop:
        pool.shutdown(wait=False, kill_workers=True)
        raise OutOfTime if isinstance(stop, TimeoutError) else stop from None
