"""What all figures share: colours, axes, labels and saving."""

from collections.abc import Sequence
from io import BytesIO
from os import PathLike
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from casuc.check.alignment import aligned
from casuc.io import Result, write_atomically
from casuc.system import Array, Case, InputError, Schedule

# Okabe and Ito's palette, which colour-blind readers can tell apart.
PALETTE = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442")
BLUE, ORANGE, GREEN, PINK, SKY, RED, _ = PALETTE
INK, GREY, PALE = "#222222", "#8a8f98", "#e4e7eb"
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
    return aligned(case, result.schedule)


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
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1, steps=[1, 2, 4, 6, 10]))
    ax.set_xlabel(f"Period ({case.step_hours * 60:g} min)")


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
    ax.legend(handles=handles, loc="upper left", bbox_to_anchor=(offset, 1), frameon=False, fontsize=9, ncols=columns)


def legend_above(ax: Axes, handles: Sequence[Any]) -> None:
    ax.legend(handles=handles, loc="lower left", bbox_to_anchor=(0, 1), frameon=False, fontsize=9, ncols=len(handles))


def say_instead(ax: Axes, sentence: str) -> Axes:
    """Fill axes that have nothing to show with the reason."""
    ax.text(0.5, 0.5, sentence, ha="center", va="center", color=INK, transform=ax.transAxes)
    ax.set_axis_off()
    return ax


def png(axes: Any) -> bytes:
    """The figure that holds the axes as a PNG image. The figure is closed."""
    figure, image = np.ravel(axes)[0].figure.figure, BytesIO()  # the second step leaves a subfigure
    try:
        figure.savefig(image, format="png", dpi=150, facecolor="white")
    finally:
        plt.close(figure)
    return image.getvalue()


def save_figure(axes: Any, path: str | PathLike[str]) -> None:
    """Write the figure that holds the axes, one or an array of them, as a PNG file, and close it."""
    write_atomically(path, png(axes))
