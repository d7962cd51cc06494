"""Progress on standard error: one live line with a bar in a terminal, and a few plain lines in a log."""

import sys
import time
from typing import TYPE_CHECKING, Self

from casuc.cli.streams import is_terminal, tell

if TYPE_CHECKING:
    from rich.live import Live

    from casuc.methods import Progress

_FIRST_LINES, _SECONDS_BETWEEN_LATER_LINES = 8, 15


class ProgressLine:
    """A context in which `solving` and `counting` serve as the `progress` function of a solve and of a study."""

    def __init__(self, time_limit: float | None = None) -> None:
        self._time_limit = time_limit
        self._started = self._last_line = time.monotonic()
        self._state = ""
        self._share_of_runs: float | None = None
        self._told: set[str] = set()
        self._live: Live | None = None

    def __enter__(self) -> Self:
        if is_terminal(sys.stderr):
            from casuc.cli.terminal import Frame, live_line

            self._live = live_line(lambda: Frame(self._line(), self._share_done()))
            self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._live:
            self._live.stop()

    def solving(self, progress: "Progress") -> None:
        self._show(progress.stage + ("" if progress.best_cost is None else f", best cost {progress.best_cost:,.2f}"))

    def counting(self, done: int, total: int) -> None:
        self._share_of_runs = done / total if total else None
        self._show(f"{done} of {total} runs done", is_last=done == total)

    def _show(self, state: str, is_last: bool = False) -> None:
        self._state = state
        is_due = len(self._told) < _FIRST_LINES or time.monotonic() - self._last_line >= _SECONDS_BETWEEN_LATER_LINES
        if self._live:
            self._live.refresh()
        elif state not in self._told and (is_due or is_last):
            self._told.add(state)
            self._last_line = time.monotonic()
            tell(self._line())

    def _share_done(self) -> float | None:
        if self._time_limit and self._time_limit > 0:  # the solve has yet to refuse a bad limit
            return self._seconds() / self._time_limit
        return self._share_of_runs

    def _line(self) -> str:
        return f"{self._seconds():6.1f} s  {self._state}"

    def _seconds(self) -> float:
        return time.monotonic() - self._started
