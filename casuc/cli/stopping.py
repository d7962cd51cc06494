"""Ctrl-C, a batch queue's SIGTERM and a closed terminal's SIGHUP all ask a command to stop and keep what it has."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
_GRACE_SECONDS = 5  # in which to save: shells, `timeout` and impatient people all send a signal twice


class _Stop:
    """Turns those signals into KeyboardInterrupt."""

    def __init__(self) -> None:
        self._received: int | None = None
        self._deaf_until = 0.0

    @property
    def exit_code(self) -> int:
        """That of a process which the signal had killed."""
        return 128 + (self._received or signal.SIGINT)

    @contextmanager
    def listening(self) -> Iterator[None]:
        self._received, self._deaf_until = None, 0.0
        with ExitStack() as stack:
            for number in _SIGNALS if threading.current_thread() is threading.main_thread() else []:
                # One that is ignored, as under nohup, or that the caller handles, stays so.
                if signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler):
                    stack.callback(signal.signal, number, signal.signal(number, self._handle))
            try:
                yield
            except Exception:
                self.raise_if_asked()  # a compiled module that is struck as it loads raises something else
                raise

    def raise_if_asked(self) -> None:
        """For a KeyboardInterrupt that some library has dropped."""
        if self._received:
            raise KeyboardInterrupt

    def postpone(self) -> None:
        """Ignore these signals for a few seconds."""
        self._deaf_until = time.monotonic() + _GRACE_SECONDS

    def ignore_repeats(self) -> None:
        """For a process that is about to exit, whose exit code a second signal would replace."""
        if self._received:
            for number in _SIGNALS:
                signal.signal(number, signal.SIG_IGN)

    def _handle(self, number: int, _: object) -> None:
        if time.monotonic() >= self._deaf_until:
            self._received = number
            self.postpone()
            raise KeyboardInterrupt


stop = _Stop()
