"""Calling compiled solvers without wasting cores or losing Ctrl-C."""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache

import casadi as ca


@cache
def load_nlp_plugin(name: str) -> None:
    """Load a plugin with CasADi's own BLAS on one thread, unless the user chose: more threads only burn time here."""
    is_chosen = "OPENBLAS_NUM_THREADS" in os.environ
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        ca.has_nlpsol(name)
    finally:
        if not is_chosen:
            del os.environ["OPENBLAS_NUM_THREADS"]


@contextmanager
def interruptible() -> Iterator[None]:
    """Raise KeyboardInterrupt after a call that Ctrl-C struck. CasADi ends the solve but swallows the exception."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous, struck = signal.getsignal(signal.SIGINT), []
    if previous is not signal.default_int_handler:
        yield
        return

    def note(*_: object) -> None:
        struck.append(True)
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, note)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
        if struck:
            raise KeyboardInterrupt from None


def in_background(run: Callable[[], None], keep_alive: object) -> None:
    """Wait for a call that never looks at Ctrl-C. If it strikes, the call is left to end by itself."""
    errors: list[Exception] = []

    def guarded(_: object) -> None:
        try:
            run()
        except Exception as error:
            errors.append(error)

    thread = threading.Thread(target=guarded, args=(keep_alive,), daemon=True)
    thread.start()
    while thread.is_alive():
        thread.join(0.2)
    if errors:
        raise errors[0]
