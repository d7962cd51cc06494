"""Quantities of many devices, stacked in a few coloured bands."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from casuc.plots import canvas
from casuc.plots.canvas import INK
from casuc.system import Array, Case, Indices


class Band(NamedTuple):
    label: str
    colour: str
    rows: Indices  # which it adds up
    hatch: str | None = None


def stack_power(ax: Axes, case: Case, bands: Sequence[Band], power: Array) -> list[Any]:
    """What is produced stacks up from zero, and what is absorbed stacks down. `power` is row x period, in per unit."""
    canvas.panel(ax)
    mw = np.column_stack([power, power[:, -1]]) * case.base_mva  # a value at every edge
    stack(ax, case, bands, np.minimum(mw, 0), step="post")
    handles = stack(ax, case, bands, np.maximum(mw, 0), step="post")
    ax.axhline(0, color=INK, linewidth=0.5)
    canvas.label_periods(ax, case)
    return handles


def stack(ax: Axes, case: Case, bands: Sequence[Band], values: Array, **style: Any) -> list[Any]:
    """`values` is row x edge of a period."""
    edges, values = canvas.period_edges(case), np.nan_to_num(values, posinf=0, neginf=0)
    levels = np.cumsum([np.zeros(len(edges)), *(values[band.rows].sum(axis=0) for band in bands)], axis=0)
    return [
        ax.fill_between(edges, start, end, linewidth=0, label=band.label, **_filling(band), **style)
        for band, start, end in zip(bands, levels[:-1], levels[1:], strict=True)
    ]


def _filling(band: Band) -> dict[str, Any]:
    if band.hatch:
        return {"facecolor": "white", "edgecolor": band.colour, "hatch": band.hatch}
    return {"color": band.colour}
