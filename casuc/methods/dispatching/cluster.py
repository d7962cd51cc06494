"""Calls on the workers of a running Dask cluster."""

import logging
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from importlib.util import find_spec
from typing import Any
from uuid import uuid4

from casuc.system import InputError

log = logging.getLogger(__name__)

_SECONDS_BETWEEN_LOOKS = 0.2  # at the clock, for Ctrl-C, and at the workers
_PATIENCE = 30  # seconds without any worker
_one_at_a_time = threading.Lock()


class ClusterLost(Exception):
    """The cluster can do no more work. The text says why."""


def has_dask() -> bool:
    return find_spec("distributed") is not None


def require_dask() -> None:
    if not has_dask():
        raise InputError("a scheduler needs Dask; install it with: pip install 'casuc[dask]'")


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """A client of casuc's own, which leaves the user's default one alone."""
    require_dask()
    from distributed import Client

    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address!r}: {error}") from None
    try:
        yield client
    finally:
        client.close()


def call_on_cluster(
    client: Any, function: Callable[..., Any], calls: Sequence[tuple[Any, ...]], look: Callable[[], object]
) -> list[Any]:
    """The result of each call, in order. Dask repeats the calls of a lost worker. `look` may raise to end the wait."""
    from distributed import KilledWorker

    try:
        # Inside a partial, Dask does not search the arguments for tasks.
        tasks = [partial(_call_alone, function, *arguments) for arguments in calls]
        futures = [client.submit(task, key=f"casuc-{uuid4().hex}") for task in tasks]
        return [_result(client, future, look) for future in futures]
    except KilledWorker:
        raise ClusterLost("The cluster's workers kept dying") from None
    except (OSError, CancelledError) as error:
        raise ClusterLost(f"The Dask scheduler was lost ({type(error).__name__})") from None
    except ImportError as error:
        raise InputError(f"each Dask worker, and the scheduler, needs this version of casuc: {error}") from None


def _call_alone(function: Callable[..., Any], *arguments: Any) -> Any:
    """A worker's threads take turns: they share its models, and MUMPS is not thread-safe."""
    with _one_at_a_time:
        return function(*arguments)


def _result(client: Any, future: Any, look: Callable[[], object]) -> Any:
    last_seen, has_warned = time.monotonic(), False
    while True:
        look()
        with suppress(TimeoutError):
            return future.result(_SECONDS_BETWEEN_LOOKS)
        if client.status != "running":
            raise CancelledError
        if client.nthreads():
            last_seen = time.monotonic()
        elif time.monotonic() - last_seen > _PATIENCE:
            raise ClusterLost(f"The Dask scheduler had no worker for {_PATIENCE} s")
        elif not has_warned:
            log.warning("The Dask scheduler has no worker; waiting for one")
            has_warned = True
