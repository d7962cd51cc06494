"""What all figures share: colours, axes, labels and saving."""

from collections.abc import Sequence
from io import BytesIO
from os import PathLike
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.ticker import MaxNLocator

from casuc.check import warn_if_of_another_case
from casuc.check.alignment import aligned
from casuc.plots.time_axis import label_times
from casuc.system import Array, Case, InputError, Result, Schedule, write_atomically

# Okabe and Ito's palette, which colour-blind readers can tell apart.
PALETTE = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442")
BLUE, ORANGE, GREEN, PINK, SKY, RED, _ = PALETTE
INK, GREY, PALE = "#222222", "#8a8f98", "#e4e7eb"
SILVER, PURPLE, BROWN = "#b4b9c1", "#5e3c99", "#7a4a1d"  # the rest of a group; stores; DC lines
WIDTH = 9.0  # inches

_LONGEST_NAME = 24
_MOST_ROW_LABELS = 80


def panels(axes: Any, rows: int, columns: int, height: float, width: float = WIDTH, **sharing: Any) -> Array:
    """The caller's axes or new ones, as an array of rows x columns."""
    if axes is None:
        axes = plt.subplots(rows, columns, figsize=(width, height), layout="constrained", **sharing)[1]
    if np.size(axes) != rows * columns:
        raise InputError(f"this figure needs {rows * columns} axes, but got {np.size(axes)}")
    return np.reshape(axes, (rows, columns))


def panel(ax: Axes | None, height: float = 3.6, width: float = WIDTH) -> Axes:
    """The caller's axes or new ones, without the top and right frame."""
    ax = panels(ax, 1, 1, height, width).item()
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def final_schedule(case: Case, result: Result) -> Schedule:
    if result.schedule is None:
        raise InputError(f"the result has no schedule to plot; its status is {result.status}")
    warn_if_of_another_case(case, result.schedule, result)
    return aligned(case, result.schedule)


def relaxed_schedule(case: Case, result: Result) -> Schedule:
    if result.relaxed is None:
        raise InputError("the result has no relaxed schedule to plot; the method relax-round keeps one")
    if result.schedule is None:  # or else the final schedule brings the warning
        warn_if_of_another_case(case, result.relaxed, result)
    return aligned(case, result.relaxed)


def literal(name: object, longest: int = _LONGEST_NAME) -> str:
    """A user's name as a label: never read as mathematics, and too short to squeeze the plot."""
    text = str(name)
    if len(text) > longest:
        text = f"{text[: longest - 9]}…{text[-8:]}"  # names often differ only at the end
    return text.replace("$", r"\$")


def period_edges(case: Case) -> Array:
    return np.arange(case.n_periods + 1) + 0.5


def label_periods(ax: Axes, case: Case) -> None:
    ax.set_xlim(0.5, case.n_periods + 0.5)
    if case.times:
        label_times(ax, case.times, case.step_hours * 60)
    else:
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1, steps=[1, 2, 4, 6, 10]))
        ax.set_xlabel(f"Period ({case.step_hours * 60:g} min)")


def when(case: Case, period: int) -> str:
    """Such as "in period 14" or "at 13:00", of a period counted from 0."""
    if case.times and case.times.count(case.times[period]) == 1:
        return f"at {literal(case.times[period], longest=32)}"
    return f"in period {period + 1}"


def label_rows(ax: Axes, names: Sequence[str]) -> None:
    """Name rows 0, 1, ... from the top down, or as many of them as fit."""
    rows = range(0, len(names), 1 + (len(names) - 1) // _MOST_ROW_LABELS)
    ax.set_yticks(rows, [literal(names[row]) for row in rows], fontsize=9 if len(names) <= 20 else 7)
    ax.set_ylim(len(names) - 0.5, -0.5)
    ax.tick_params(axis="y", length=0)


def rows_height(n_rows: int) -> float:
    """The height in inches of a figure with that many labelled rows."""
    return 1.3 + max(0.13 * min(n_rows, _MOST_ROW_LABELS), 0.22 * min(n_rows, 20), 0.6)


def legend_beside(ax: Axes, handles: Sequence[Any], offset: float = 1.01, columns: int = 1) -> None:
    """A legend outside the plot, where it covers no data."""
    _legend(ax, handles, loc="upper left", bbox_to_anchor=(offset, 1), ncols=columns)


def legend_above(ax: Axes, handles: Sequence[Any]) -> None:
    _legend(ax, handles, loc="lower left", bbox_to_anchor=(0, 1), ncols=len(handles))


def _legend(ax: Axes, handles: Sequence[Any], **placing: Any) -> None:
    """The labels go in afterwards, since matplotlib before 3.10 drops an entry whose label begins with "_"."""
    legend = ax.legend(handles, ["-"] * len(handles), frameon=False, fontsize=9, **placing)
    for text, handle in zip(legend.get_texts(), handles, strict=True):
        text.set_text(handle.get_label())


def say_instead(ax: Axes, sentence: str) -> Axes:
    """Fill axes that have nothing to show with the reason."""
    ax.text(0.5, 0.5, sentence, ha="center", va="center", color=INK, transform=ax.transAxes)
    ax.set_axis_off()
    return ax


def image(axes: Any, file_format: str) -> bytes:
    """The figure that holds the axes, as the bytes of a file. The figure is closed."""
    figure, content = np.ravel(axes)[0].figure.figure, BytesIO()  # the second step leaves a subfigure
    try:
        figure.savefig(content, format=file_format, dpi=150, facecolor="white")
    finally:
        plt.close(figure)
    return content.getvalue()


def save_figure(axes: Any, path: str | PathLike[str]) -> None:
    """Write the figure that holds the axes, one or an array of them, and close it.

    The suffix names the format, such as .png, .pdf or .svg. With no suffix it is PNG.
    """
    file_format = Path(path).suffix.lower().removeprefix(".") or "png"
    known = sorted(FigureCanvasBase.get_supported_filetypes().keys() - {"pgf"})  # that one needs LaTeX
    if file_format not in known:
        raise InputError(
            f"{path}: cannot write a figure as {file_format!r}; end the name in one of: {', '.join(known)}"
        )
    write_atomically(path, image(axes, file_format))
