"""The state of the network: voltages, branch loading and prices."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from casuc.check import branch_loading
from casuc.plots import canvas
from casuc.plots.canvas import BLUE, GREY, INK, PALETTE, RED, SKY
from casuc.system import TOLERANCE, Case, Result

_MOST_BRANCHES = 15
_MOST_PRICE_LINES = 6
_ALLOWED: dict[str, Any] = {"fill": True, "facecolor": "#f0f1f3", "edgecolor": GREY, "linewidth": 0.8, "zorder": 0}


def voltages(case: Case, result: Result, ax: Axes | None = None) -> Axes:
    """Each bus's range of voltage magnitude over all periods, against its limits."""
    vm, network = canvas.final_schedule(case, result).vm, case.network
    ax = canvas.panel(ax)
    place, edges = np.arange(network.n_buses), np.arange(network.n_buses + 1) - 0.5
    low, high = np.fmin.reduce(vm, axis=1), np.fmax.reduce(vm, axis=1)
    width = float(np.clip(350 / network.n_buses, 0.4, 9))
    handles: list[Any] = [
        ax.vlines(place, low, high, color=SKY, linewidth=width, label="Range over the periods"),
        ax.plot(place, vm.mean(axis=1), "o", color=BLUE, markersize=np.clip(width, 1, 5), mew=0, label="Mean")[0],
        ax.stairs(network.v_max, edges, baseline=network.v_min, label="Within limits", **_ALLOWED),
    ]
    ax.use_sticky_edges = False
    outside = np.r_[low < network.v_min - TOLERANCE, high > network.v_max + TOLERANCE]
    if outside.any():
        handles += ax.plot(np.r_[place, place][outside], np.r_[low, high][outside], "x", color=RED, label="Violated")

    digits = len(str(network.bus_numbers.max()))
    ticks = place[:: 1 + network.n_buses * (digits + 2) // 85]
    ax.set_xticks(ticks, map(str, network.bus_numbers[ticks]))
    ax.set(xlabel="Bus", ylabel="Voltage (p.u.)", xlim=(edges[0], edges[-1]))
    canvas.legend_above(ax, handles)
    return ax


def line_loading(case: Case, result: Result, ax: Axes | None = None) -> Axes:
    """The peak and mean loading of the 15 most loaded branches, with the period of the peak."""
    loading = 100 * branch_loading(case, canvas.final_schedule(case, result))
    limited = np.flatnonzero(np.isfinite(loading).all(axis=1))
    shown = limited[np.argsort(-loading[limited].max(axis=1).round(3), kind="stable")][:_MOST_BRANCHES]
    ax = canvas.panel(ax, canvas.rows_height(len(shown)))
    if not len(shown):
        return canvas.say_instead(ax, "No branch has both a limit and a known flow.")
    loading, rows = loading[shown], np.arange(len(shown))
    peak = loading.max(axis=1)
    over = (peak / 100 - 1) * case.network.rating[shown] > TOLERANCE
    handles: list[Any] = [
        ax.barh(rows[chosen], peak[chosen], height=0.7, color=colour, label=label)
        for chosen, colour, label in ((~over, SKY, "Peak"), (over, RED, "Peak above the limit"))
        if chosen.any()
    ]
    handles += ax.plot(loading.mean(axis=1), rows, "o", color=INK, markersize=4, label="Mean")
    handles.append(ax.axvline(100, color=INK, linestyle="--", linewidth=1, label="Limit"))
    for row, period in enumerate(loading.argmax(axis=1)):
        text = f"{peak[row]:,.1f} % {canvas.when(case, period)}"
        ax.annotate(text, (1.01, row), xycoords=("axes fraction", "data"), va="center", fontsize=9)
    canvas.label_rows(ax, [case.network.branch_names[branch] for branch in shown])
    ax.set(xlabel=f"Loading (% of the {case.network.line_limit} limit)", ylabel="Branch (from-to)")
    canvas.legend_above(ax, handles)
    return ax


def prices(case: Case, result: Result, ax: Axes | None = None) -> Axes:
    """Nodal prices by period: a line per bus for up to six buses, otherwise their spread."""
    price = canvas.final_schedule(case, result).price_per_mwh
    priced = np.isfinite(price).any(axis=0)
    if not priced.any():
        return canvas.say_instead(canvas.panel(ax, 1.5), "The schedule has no prices.")
    ax, edges = canvas.panel(ax), canvas.period_edges(case)
    handles: list[Any]
    if len(price) <= _MOST_PRICE_LINES:
        # Ever thinner, so that equal prices do not hide each other.
        handles = [
            ax.stairs(price[bus], edges, baseline=None, color=PALETTE[bus], lw=4 - 0.6 * bus, label=f"Bus {number}")
            for bus, number in enumerate(case.network.bus_numbers)
        ]
    else:
        levels = np.full((5, case.n_periods), np.nan)
        levels[:, priced] = np.nanpercentile(price[:, priced], [0, 10, 50, 90, 100], axis=0)
        lowest, low, median, high, highest = levels
        ax.use_sticky_edges = False
        handles = [
            ax.stairs(highest, edges, baseline=lowest, fill=True, color=SKY, alpha=0.3, lw=0, label="All buses"),
            ax.stairs(high, edges, baseline=low, fill=True, color=SKY, lw=0, label="Middle 80 % of buses"),
            ax.stairs(median, edges, baseline=None, color=INK, linewidth=1.2, label="Median"),
        ]
    canvas.label_periods(ax, case)
    ax.set_ylabel("Price (per MWh)")
    ax.ticklabel_format(axis="y", useOffset=False)
    canvas.legend_above(ax, handles)
    return ax
