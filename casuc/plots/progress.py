"""How a solve went: iterations, pump rounds, and cost against time."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullFormatter

from casuc.plots import canvas
from casuc.plots.canvas import BLUE, GREEN, GREY, INK, ORANGE, PALETTE, RED
from casuc.system import TOLERANCE, Array, InputError, Result

_SMALLEST_SHOWN = 1e-12  # a logarithmic axis has no zero
_LEGEND_ROWS = 24


def convergence(result: Result, ax: Axes | None = None) -> Axes:
    """The relaxation's violation, objective and, for PSLP, trust radius by iteration."""
    iteration, objective, violation, radius = _history(result, "relaxation", "iteration objective violation radius")
    ax = _iteration_panel(ax)
    handles = ax.semilogy(iteration, np.maximum(violation, _SMALLEST_SHOWN), ".-", color=BLUE, label="Violation")
    ax.set_ylabel("Violation (p.u.)")
    if np.isfinite(radius).any():
        handles += ax.semilogy(iteration, radius, "--", color=GREEN, label="Trust radius")
        ax.set_ylabel("Violation (p.u.) and radius")
    handles.append(ax.axhline(TOLERANCE, color=INK, linestyle=":", linewidth=0.8, label="Tolerance"))
    right = _right_axis(ax, "Objective")
    handles += right.plot(iteration, objective, color=ORANGE, linewidth=2, label="Objective (right axis)")
    right.yaxis.set_major_formatter(_plain_number)
    canvas.legend_above(ax, handles)
    return ax


def pump_history(result: Result, ax: Axes | None = None) -> Axes:
    """The feasibility pump's distance to its rounded target and its weight α, with flips and restarts."""
    distance, alpha, restarts, flips = _history(result, "pump", "distance alpha restarts flips")
    ax = _iteration_panel(ax)
    rounds = np.arange(1, len(distance) + 1)  # counted through the restarts
    handles: list[Any] = ax.plot(rounds, distance, ".-", color=BLUE, clip_on=False, label="Distance")
    if (flipped := flips > 0).any():
        handles += ax.plot(rounds[flipped], distance[flipped], "x", color=RED, clip_on=False, label="Flips")
    if (restarted := np.diff(restarts, prepend=0) > 0).any():
        across = ax.get_xaxis_transform()
        handles.append(ax.vlines(rounds[restarted], 0, 1, transform=across, color=GREY, ls=":", label="Restart"))
    ax.set(ylabel="Distance to the rounded commitment", ylim=(0, None), xlim=(0.5, len(rounds) + 0.5))
    right = _right_axis(ax, "Weight α of the cost")
    handles += right.plot(rounds, alpha, "s--", color=ORANGE, markersize=3, clip_on=False, label="α (right axis)")
    right.set_ylim(0, 1.05)
    canvas.legend_above(ax, handles)
    return ax


def cost_against_time(results: Mapping[str, Result], ax: Axes | None = None) -> Axes:
    """A point per named result, hollow if it is not feasible, and the course of its best cost where that is known."""
    if not results:
        raise InputError("there are no results to plot")
    columns = 1 + (len(results) - 1) // _LEGEND_ROWS
    ax = canvas.panel(ax, max(4, 0.8 + 0.21 * min(len(results), _LEGEND_ROWS)), 6.5 + 3.5 * columns)
    handles = []
    for (name, result), colour, marker in zip(results.items(), cycle(PALETTE[:6]), cycle("osD^vPX")):
        cost = np.nan if result.cost is None else result.cost
        remark = "" if result.feasible else " (no schedule)" if result.cost is None else " (not feasible)"
        style: dict[str, Any] = {"color": colour, "mfc": colour if result.feasible else "none", "markersize": 8}
        handles += ax.plot(result.seconds, cost, marker, label=canvas.literal(name, 40) + remark, **style)
        if incumbents := result.history.get("incumbents"):
            seconds, costs = ([step[key] for step in incumbents] for key in ("seconds", "cost"))
            ax.step([*seconds, result.seconds], [*costs, costs[-1]], ".-", where="post", color=colour, linewidth=1.2)
    first, last = ax.dataLim.intervalx
    if 0 < 30 * first < last:
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter(_plain_number)
        ax.xaxis.set_minor_formatter(NullFormatter())
    else:
        ax.set_xlim(0, 1.05 * last if last > 0 else 1)
    ax.set(xlabel="Time (s)", ylabel="Cost")
    ax.yaxis.set_major_formatter(_plain_number)
    canvas.legend_beside(ax, handles, columns=columns)
    return ax


def _history(result: Result, stage: str, keys: str) -> list[Array]:
    """The series asked for, with NaN for what was not recorded."""
    if not (steps := result.history.get(stage)):
        raise InputError(f"the result has no history of a {stage} to plot")
    return [np.array([step.get(key) for step in steps], dtype=float) for key in keys.split()]


def _iteration_panel(ax: Axes | None) -> Axes:
    ax = canvas.panel(ax)
    ax.set_xlabel("Iteration")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return ax


def _right_axis(ax: Axes, label: str) -> Axes:
    right = ax.twinx()
    right.spines["top"].set_visible(False)
    right.set_ylabel(label)
    return right


def _plain_number(value: float, _position: float) -> str:
    return f"{value:,.10g}"
