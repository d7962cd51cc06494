"""Times on an axis whose coordinates are the periods 1, 2, ..."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import Formatter, Locator

from casuc.system import Indices
from casuc.system.times import moments

_DAY = 24 * 60
_ROUND_MINUTES = (5, 15, 30, 60, 120, 180, 240, 360, 480, 720, *(days * _DAY for days in (1, 2, 3, 7, 14, 28, 56)))
_LONGEST_LINE = 20


def label_times(ax: Axes, times: Sequence[str], step_minutes: float) -> None:
    """Timestamps show as clock times above their dates. Other labels show as they were typed."""
    if found := moments(times):
        clocks, dates = [f"{moment:%H:%M}" for moment in found], [f"{moment.day} {moment:%b}" for moment in found]
        lines = (clocks, dates) if step_minutes < _DAY else (dates, [""] * len(dates))
        minutes = _wall_minutes(found)
        title = f"Time ({'-'.join(dict.fromkeys(str(moment.year) for moment in (found[0], found[-1])))})"
    else:
        lines, title = _typed_lines(times)
        minutes = np.round(np.arange(len(times)) * step_minutes).astype(int)
    ax.xaxis.set_major_locator(_RoundTimes(minutes, letters=max(len(text) for line in lines for text in line)))
    ax.xaxis.set_major_formatter(_TwoLines(*lines, repeats=not found))
    ax.tick_params(axis="x", labelsize=9)
    ax.set_xlabel(title)


def _wall_minutes(found: list[datetime]) -> Indices:
    """Since the first midnight, by the clock on the wall, so that ticks stay round across a clock change."""
    return np.array([(at.toordinal() - found[0].toordinal()) * _DAY + 60 * at.hour + at.minute for at in found])


def _typed_lines(times: Sequence[str]) -> tuple[tuple[list[str], list[str]], str]:
    """The two lines of each label, and the title of the axis."""
    if len(set(times)) < len(times):  # clock times of several days
        numbers = [f"({period})" for period in range(1, len(times) + 1)]
        return ([label[:_LONGEST_LINE] for label in times], numbers), "Time (period)"
    parts = [label.partition(" ") for label in times]
    return ([part[0][:_LONGEST_LINE] for part in parts], [part[2][:_LONGEST_LINE] for part in parts]), "Time"


class _RoundTimes(Locator):
    """As many ticks as fit, at round times. It decides when the figure is drawn, since only then is the room known."""

    def __init__(self, minutes: Indices, letters: int) -> None:
        self.minutes, self.letters = minutes, letters

    def __call__(self) -> Sequence[float]:
        assert self.axis
        low, high = sorted(self.axis.get_view_interval())
        periods = np.arange(1, len(self.minutes) + 1)
        periods = periods[(low <= periods) & (periods <= high)]
        ems = 3 * self.axis.get_tick_space()  # type: ignore[union-attr]
        gap = (high - low) * (0.55 * self.letters + 0.6) / max(ems, 1)  # the periods that one label covers
        if gap <= 1 or len(periods) < 2:
            return periods.tolist()
        minutes = self.minutes[periods - 1]
        step = max(np.median(np.diff(minutes)), 1)
        for stride in _ROUND_MINUTES:
            if stride >= gap * step and stride % step == 0:
                past = minutes % stride
                ticks = periods[past == past.min()]
                return ticks[np.diff(ticks, prepend=-np.inf) >= gap / 2].tolist()  # an hour may come twice
        return periods[:: int(np.ceil(gap))].tolist()


class _TwoLines(Formatter):
    def __init__(self, upper: list[str], lower: list[str], repeats: bool) -> None:
        self.upper, self.lower, self.repeats = upper, lower, repeats

    def __call__(self, x: float, pos: int | None = None) -> str:
        period = round(x) - 1
        label = f"{self.upper[period]}\n{self.lower[period]}" if 0 <= period < len(self.upper) else ""
        return label.strip().replace("$", r"\$")

    def format_ticks(self, values: list[float]) -> list[str]:
        """A date stands only under the first of its ticks."""
        labels, last_date = [], None
        for x in values:
            clock, _, date = self(x).partition("\n")
            is_repeat = date and date == last_date and not self.repeats
            labels.append(f"{clock}\n" if is_repeat else self(x))  # the empty line keeps the clock times level
            last_date = date
        return labels
