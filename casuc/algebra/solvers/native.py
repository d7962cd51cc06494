"""Calling compiled solvers without wasting cores or losing Ctrl-C."""

import atexit
import os
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from functools import cache
from typing import NoReturn, TypeVar

import casadi as ca

from casuc.algebra.solvers.signals import held, raise_pending, watched

T = TypeVar("T")

_SECONDS_BETWEEN_LOOKS = 0.1  # for Ctrl-C
_SECONDS_TO_STOP = 2
_loading = threading.Lock()
_still_running: list[threading.Thread] = []  # solvers that were interrupted, and have not ended


@cache
@held
def load_nlp_plugin(name: str) -> None:
    """Load a plugin with CasADi's own BLAS on one thread, unless the user chose: more threads only burn time here."""
    with _loading:
        is_chosen = "OPENBLAS_NUM_THREADS" in os.environ
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        try:
            ca.has_nlpsol(name)
        finally:
            if not is_chosen:
                del os.environ["OPENBLAS_NUM_THREADS"]


@held
def in_background(run: Callable[[], T], stop: Callable[[], None] | None = None) -> T:
    """Call a solver that never looks at Ctrl-C. If that strikes, `stop` asks the solver to end, and we wait for it.

    A solver that cannot be stopped, or is slow to stop, runs on, and the process waits for it before it exits.
    """
    outcome: Future[T] = Future()

    def call() -> None:
        try:
            outcome.set_result(run())
        except Exception as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=call, daemon=True)
    thread.start()
    try:
        while not wait([outcome], _SECONDS_BETWEEN_LOOKS).done:
            watched(raise_pending)()  # only here, since an exception inside `wait` could leave its lock taken
    finally:
        if stop and not outcome.done():
            stop()
            wait([outcome], _SECONDS_TO_STOP)
        if outcome.done():
            thread.join()
        else:
            _still_running.append(thread)
    return outcome.result()


def exit_without_waiting(code: int) -> None:
    """Let the process exit with this code as soon as it is done, even if an interrupted solver is still running."""
    if any(thread.is_alive() for thread in _still_running):
        atexit.register(_exit_at_once, code)


@atexit.register
def _wait_for_solvers() -> None:
    """A compiled call that returns while Python shuts down cannot take the GIL again, and aborts the process."""
    try:
        for thread in _still_running:
            thread.join()
    except KeyboardInterrupt:
        _exit_at_once(128 + signal.SIGINT)


def _exit_at_once(code: int) -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError, AttributeError):  # it may be closed, or None
            stream.flush()
    os._exit(code)
