"""Calls in worker processes. Threads would not do: IPOPT's linear solver, MUMPS, is not thread-safe."""

import multiprocessing
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, Future, wait
from typing import Any

from casuc.algebra.solvers.signals import held, watched
from casuc.methods.dispatching.cluster import ClusterLost, call_on_cluster
from casuc.methods.dispatching.pools import borrowed_pool, deaf_to_the_terminal, usable_cores
from casuc.methods.run import Run

_WORTH_A_PROCESS = 1500  # buses x periods, below which starting workers takes longer than the work
_TRIES = 3  # pools that may die over one list of calls
_SECONDS_BETWEEN_LOOKS = 0.2  # at the clock and for Ctrl-C


class WorkersLost(Exception):
    """Ends a method whose workers keep dying. `solve` catches it and returns the best schedule so far."""


def map_calls(run: Run, function: Callable[..., Any], calls: Sequence[tuple[Any, ...]]) -> list[Any]:
    """The result of each call, in order. The time limit and Ctrl-C kill the workers; a dead one is replaced."""
    if run.cluster:
        try:
            return call_on_cluster(run.cluster, function, calls, look=run.time_left)
        except ClusterLost as loss:
            run.time_left()  # a signal handler's exception may be an OSError too
            run.cluster = None
            run.note_once(f"{loss}, so the solve went on without the cluster.")
    results: dict[int, Any] = {}
    if _wants_workers(run):
        _call_in_workers(run, function, calls, results)
    return [results[index] if index in results else function(*arguments) for index, arguments in enumerate(calls)]


def _wants_workers(run: Run) -> bool:
    size = run.case.load_p.size
    is_small = run.case.n_periods == 1 or size < _WORTH_A_PROCESS or size * _share_that_counts(run) < _WORTH_A_PROCESS
    # A daemon, such as a member of the user's own pool, may have no children.
    is_daemon = multiprocessing.current_process().daemon
    return run.may_use_workers and not is_small and not is_daemon


def _share_that_counts(run: Run) -> float:
    """Under "ipm" the work is so short that only the share which further cores take over pays for their start."""
    is_left_to_casuc = run.options.solver == "ipm" and run.options.threads is None
    return 1 - 1 / usable_cores() if is_left_to_casuc else 1


def _call_in_workers(
    run: Run, function: Callable[..., Any], calls: Sequence[tuple[Any, ...]], results: dict[int, Any]
) -> None:
    """Fill in the results, as far as workers can be had."""
    for _ in range(_TRIES):
        try:
            return _call_in_one_pool(run, function, calls, results)
        except BrokenExecutor:
            run.note_once("A worker process died, perhaps for lack of memory.")
        except OSError as error:
            return _go_on_alone(run, f"Worker processes could not be used ({error})")
    if run.verdict and run.verdict.feasible:  # what kills the workers might kill this process, and the schedule with it
        raise WorkersLost
    _go_on_alone(run, "Worker processes kept dying")


@held  # a pool that is half started or half stopped would hang
def _call_in_one_pool(
    run: Run, function: Callable[..., Any], calls: Sequence[tuple[Any, ...]], results: dict[int, Any]
) -> None:
    with borrowed_pool(run.options.threads, run.case.n_periods) as pool:
        missing = [index for index in range(len(calls)) if index not in results]
        with deaf_to_the_terminal():  # workers start with the first call
            futures = {index: pool.submit(function, *calls[index]) for index in missing}
        for index, future in futures.items():
            results[index] = _result(run, future)


def _result(run: Run, future: Future[Any]) -> Any:
    while not wait([future], min(watched(run.time_left)(), _SECONDS_BETWEEN_LOOKS)).done:
        pass
    return future.result()


def _go_on_alone(run: Run, reason: str) -> None:
    run.time_left()  # a signal handler's exception may be an OSError too
    run.may_use_workers = False
    run.note_once(f"{reason}, so the solve went on in one process.")
