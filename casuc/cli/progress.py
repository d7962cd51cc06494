"""Progress on standard error: one live line in a terminal, and a few plain lines in a log."""

import threading
import time
from typing import TYPE_CHECKING, Self

from casuc.cli.streams import is_live, redraw, tell

if TYPE_CHECKING:
    from casuc.methods import Progress

_TICK_SECONDS = 0.1
_FIRST_LINES, _SECONDS_BETWEEN_LATER_LINES = 8, 15


class ProgressLine:
    """A context in which `solving` and `counting` serve as the `progress` function of a solve and of a study."""

    def __init__(self) -> None:
        self._started = self._last_line = time.monotonic()
        self._state = ""
        self._told: set[str] = set()
        self._finished = threading.Event()
        # A solver may report nothing for minutes, and the clock must go on.
        self._ticker = threading.Thread(target=self._tick, daemon=True) if is_live() else None

    def __enter__(self) -> Self:
        if self._ticker:
            self._ticker.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._finished.set()
        if self._ticker:
            self._ticker.join()
            redraw("")

    def solving(self, progress: "Progress") -> None:
        self._show(progress.stage + ("" if progress.best_cost is None else f", best cost {progress.best_cost:,.2f}"))

    def counting(self, done: int, total: int) -> None:
        self._show(f"{done} of {total} runs done", is_last=done == total)

    def _show(self, state: str, is_last: bool = False) -> None:
        self._state = state
        is_due = len(self._told) < _FIRST_LINES or time.monotonic() - self._last_line >= _SECONDS_BETWEEN_LATER_LINES
        if self._ticker:
            redraw(self._line())
        elif state not in self._told and (is_due or is_last):
            self._told.add(state)
            self._last_line = time.monotonic()
            tell(self._line())

    def _tick(self) -> None:
        while not self._finished.wait(_TICK_SECONDS):
            redraw(self._line())

    def _line(self) -> str:
        return f"{time.monotonic() - self._started:6.1f} s  {self._state}"
