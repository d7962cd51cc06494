"""Calling compiled solvers without wasting cores or losing Ctrl-C."""

import os
import threading
from collections.abc import Callable
from functools import cache

import casadi as ca

from casuc.algebra.solvers.signals import held, raise_pending

_loading = threading.Lock()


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


def in_background(run: Callable[[], None], keep_alive: object) -> None:
    """Wait for a call that never looks at Ctrl-C. If it strikes, the call is left to end by itself."""
    errors: list[Exception] = []

    def guarded(_: object) -> None:
        try:
            run()
        except Exception as error:
            errors.append(error)

    thread = threading.Thread(target=guarded, args=(keep_alive,), daemon=True)
    held(thread.start)()
    while thread.is_alive():
        thread.join(0.2)
        raise_pending()
    if errors:
        raise errors[0]
