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

from casuc.methods.dispatching.remote import packed, submit
from casuc.system import InputError
from casuc.version import build

log = logging.getLogger(__name__)

_SECONDS_BETWEEN_LOOKS = 0.2  # at the clock, for Ctrl-C, and at the workers
_PATIENCE = 30  # seconds without any worker
_SECONDS_TO_ANSWER = 2  # for the question which casuc a worker has
_INSTALL = "install the same casuc on the client, the scheduler and every worker, and restart each after a change"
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
    """A client of casuc's own, which leaves the user's default one alone. The cluster must have this casuc."""
    require_dask()
    from distributed import Client

    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address!r}: {error}") from None
    try:
        _check_scheduler(client)
        _check_workers(client)
        yield client
    finally:
        client.close()


def import_failure(client: Any, error: ImportError) -> InputError:
    """The error for a worker that could not start a call. It may have joined late, or lack another module."""
    _check_workers(client)
    return InputError(f"a Dask worker cannot run casuc's calls: {error}; {_INSTALL}; install any missing module too")


def _check_scheduler(client: Any) -> None:
    try:
        answer = client.run_on_scheduler(packed(build))
    except (ImportError, AttributeError) as error:
        answer = error
    except OSError as error:
        raise InputError(f"lost the Dask scheduler ({error})") from None
    _check_build("the Dask scheduler", answer)


def _check_workers(client: Any) -> None:
    """A busy worker may not answer in time, and a dead one never does. Each call checks its worker again."""
    ask, answers = partial(client.run, packed(build), on_error="return"), {}
    with suppress(OSError):  # TimeoutError is one
        answers = client.sync(ask, callback_timeout=_SECONDS_TO_ANSWER)
    for address, answer in answers.items():
        _check_build(f"the Dask worker at {address}", answer)


def _check_build(who: str, answer: str | Exception) -> None:
    if isinstance(answer, ImportError):
        raise InputError(f"{who} has no casuc ({answer}); {_INSTALL}")
    if isinstance(answer, AttributeError):  # the first releases have no `build`
        raise InputError(f"{who} has an earlier version of casuc than the client's {build()}; {_INSTALL}")
    if isinstance(answer, str) and answer != build():
        raise InputError(f"{who} has version {answer} of casuc, but the client has {build()}; {_INSTALL}")


def call_on_cluster(
    client: Any, function: Callable[..., Any], calls: Sequence[tuple[Any, ...]], look: Callable[[], object]
) -> list[Any]:
    """The result of each call, in order. Dask repeats the calls of a lost worker. `look` may raise to end the wait."""
    from distributed import KilledWorker

    try:
        futures = [submit(client, partial(_call_alone, function, *arguments)) for arguments in calls]
        return [_result(client, future, look) for future in futures]
    except KilledWorker:
        raise ClusterLost("The cluster's workers kept dying") from None
    except (OSError, CancelledError) as error:
        raise ClusterLost(f"The Dask scheduler was lost ({type(error).__name__})") from None
    except ImportError as error:
        raise import_failure(client, error) from None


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
