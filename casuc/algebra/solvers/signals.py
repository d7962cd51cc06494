"""Making sure that an exception from a signal handler, such as Ctrl-C's, reaches the caller.

Python raises it wherever the main thread happens to be. CasADi, finalisers and `except` clauses then drop it, or turn
it into another. So while a watched function runs, each handler is wrapped to keep its exception for raising again.
"""

import os
import signal
import threading
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial, wraps
from types import FrameType
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")
Handler = Callable[[int, FrameType | None], Any]


class _Watch(threading.local):
    """Only the main thread runs handlers, so no other thread ever has an exception pending."""

    is_on = False
    is_held = False
    pending: BaseException | None = None


_watch = _Watch()


def watched(function: Callable[P, T]) -> Callable[P, T]:
    """A handler's exception ends this function: at once, or else at the next `raise_pending`."""
    return _wrapped(function, hold=False)


def held(function: Callable[P, T]) -> Callable[P, T]:
    """A handler's exception waits until this function has ended, or calls a watched one."""
    return _wrapped(function, hold=True)


def raise_pending() -> None:
    """Call this before anything long."""
    if _watch.pending and not _watch.is_held:
        raise _watch.pending from None


def take_ctrl_c() -> bool:
    """Whether Ctrl-C is pending. If so, it is now the caller's to act on."""
    if type(_watch.pending) is not KeyboardInterrupt:
        return False
    _watch.pending = None
    return True


def _wrapped(function: Callable[P, T], hold: bool) -> Callable[P, T]:
    # A context manager would not do: a handler could raise on the way into its `__exit__`.
    @wraps(function)
    def call(*arguments: P.args, **keywords: P.kwargs) -> T:
        if not _watch.is_on and threading.current_thread() is threading.main_thread():
            return _with_handlers_wrapped(partial(call, *arguments, **keywords))
        was_held = _watch.is_held
        try:
            _watch.is_held = hold
            raise_pending()
            return function(*arguments, **keywords)
        finally:
            _watch.is_held = was_held
            if _watch.pending and not (hold and was_held):
                raise _watch.pending from None

    return call


def _with_handlers_wrapped(call: Callable[[], T]) -> T:
    try:
        _watch.is_on = _watch.is_held = True
        with ExitStack() as stack:
            for number in signal.valid_signals():
                if callable(handler := signal.getsignal(number)):
                    wrapper = partial(_keep_exception, handler)
                    stack.callback(_put_back, number, handler, wrapper)
                    signal.signal(number, wrapper)
            return call()
    finally:
        pending, _watch.pending = _watch.pending, None
        _watch.is_on = _watch.is_held = False
        if pending:
            raise pending from None


def _keep_exception(handler: Handler, number: int, frame: FrameType | None) -> None:
    try:
        handler(number, frame)
    except BaseException as error:
        if not _watch.is_on:
            raise
        is_first = _watch.pending is None
        if is_first or type(_watch.pending) is KeyboardInterrupt:  # an exit outranks Ctrl-C
            _watch.pending = error
        if is_first and not _watch.is_held:  # a second one would only break into the clean-up
            raise


def _put_back(number: int, handler: Handler, wrapper: Handler) -> None:
    if signal.getsignal(number) is wrapper:  # else the program has set another since
        signal.signal(number, handler)


def end_with_parent(parent: int) -> None:
    """In a process that casuc started: exit once `parent` is gone, even if that was killed with no time to tell us."""

    def wait() -> None:
        while os.getppid() == parent:
            threading.Event().wait(0.5)
        os._exit(1)

    if os.name == "posix":  # elsewhere an orphan keeps its parent's number
        threading.Thread(target=wait, daemon=True).start()
