"""What the units produce."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from casuc.plots import canvas
from casuc.plots.canvas import INK, PALETTE
from casuc.system import Array, Case, Indices, Result, Schedule

_OTHERS = {
    "thermal": ("thermal", "#b4b9c1"),
    "renewable": ("renewables", "#d9e8d2"),
    "condenser": ("condensers", "#5f6670"),
}


class _Band(NamedTuple):
    label: str
    colour: str
    units: Indices


def generation(case: Case, result: Result, axes: Any = None) -> Array:
    """Active power above reactive power, stacked by unit: 2 x 2 axes with a relaxed schedule, otherwise 2 x 1.

    The seven largest producers are named, and the other units are grouped by kind.
    """
    schedules = {"Relaxed": canvas.relaxed_schedule(case, result)} if result.relaxed else {}
    if result.schedule or not schedules:
        schedules["Final"] = canvas.final_schedule(case, result)
    bands = _bands(case, list(schedules.values())[-1])
    axes = canvas.panels(axes, 2, len(schedules), 5.6, sharex=True, sharey="row")
    for (active, reactive), (title, schedule) in zip(axes.T, schedules.items(), strict=True):
        handles = _stack(active, case, bands, schedule.p, case.load_p)
        _stack(reactive, case, bands, schedule.q, case.load_q)
        active.set(title=title if result.relaxed else "", xlabel="")
    axes[0, 0].set_ylabel("Active power (MW)")
    axes[1, 0].set_ylabel("Reactive power (Mvar)")
    canvas.legend_beside(axes[0, -1], handles[::-1])
    return axes


def _bands(case: Case, schedule: Schedule) -> list[_Band]:
    units = case.units
    ranked = np.argsort(-abs(schedule.p).sum(axis=1), kind="stable")
    named, rest = ranked[: len(PALETTE)], ranked[len(PALETTE) :]
    bands = [_Band(canvas.literal(units.names[u]), PALETTE[rank], named[[rank]]) for rank, u in enumerate(named)]
    for kind, (word, colour) in _OTHERS.items():
        if len(members := rest[units.kind[rest] == kind]):
            label = f"Other {word}" if kind in units.kind[named] else word.capitalize()
            bands.append(_Band(f"{label} ({len(members)})", colour, members))
    return bands


def _stack(ax: Axes, case: Case, bands: list[_Band], output: Array, load: Array) -> list[Any]:
    """What is produced stacks up from zero, and what is absorbed stacks down."""
    canvas.panel(ax)
    edges, mw = canvas.period_edges(case), np.nan_to_num(output, posinf=0, neginf=0) * case.base_mva
    for part in (np.minimum(mw, 0), np.maximum(mw, 0)):
        levels = np.cumsum([np.zeros(case.n_periods), *(part[band.units].sum(axis=0) for band in bands)], axis=0)
        levels = np.column_stack([levels, levels[:, -1]])  # a value at every edge
        handles: list[Any] = [
            ax.fill_between(edges, start, end, step="post", color=band.colour, linewidth=0, label=band.label)
            for band, start, end in zip(bands, levels[:-1], levels[1:], strict=True)
        ]
    width = min(1.2, 150 / case.n_periods)  # over a long horizon, a thick line would black out the plot
    handles.append(ax.stairs(load.sum(axis=0) * case.base_mva, edges, baseline=None, color=INK, lw=width, label="Load"))
    ax.axhline(0, color=INK, linewidth=0.5)
    canvas.label_periods(ax, case)
    return handles
