"""What outages do to the branches."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from casuc.check.flows import power_flows
from casuc.check.outages.findings import study_outages
from casuc.check.outages.tables import highest_flows
from casuc.check.outages.violations import overloads
from casuc.io.cases.contingencies import as_solved
from casuc.plots import canvas
from casuc.plots.canvas import BLUE, INK, RED, SKY
from casuc.system import OUTAGE_TOLERANCE, Case, InputError, Result

_MOST_BRANCHES = 15


def outage_loading(case: Case, result: Result, ax: Axes | None = None) -> Axes:
    """The 15 branches that outages load most: each before and after its worst outage, in its worst period."""
    case = as_solved(case, result)
    if not case.contingencies:
        raise InputError('the case has no contingencies to plot; set them by load_case(case, contingencies="all")')
    schedule, network = canvas.final_schedule(case, result), case.network
    rating, (flow, outage) = case.contingencies.rating(network), highest_flows(case, schedule)
    loading = np.nan_to_num(100 * flow / rating[:, None])
    peak = loading.max(axis=1)
    shown = np.argsort(-peak.round(1), kind="stable")[: min(np.count_nonzero(peak), _MOST_BRANCHES)]
    ax = canvas.panel(ax, canvas.rows_height(len(shown)))
    if not len(shown):
        return canvas.say_instead(ax, "No branch has both a rating and a known flow after an outage.")

    period, rows = loading[shown].argmax(axis=1), np.arange(len(shown))
    before = 100 * power_flows(network, schedule).carried[shown, period] / rating[shown]
    over = flow[shown, period] - rating[shown] > OUTAGE_TOLERANCE
    after: list[Any] = [
        ax.barh(rows[chosen], peak[shown][chosen], height=0.7, color=colour, label=label)
        for chosen, colour, label in ((~over, SKY, "After"), (over, RED, "After, overloaded"))
        if chosen.any()
    ]
    handles = [ax.barh(rows, before, height=0.3, color=BLUE, label="Before"), *after]
    handles.append(ax.axvline(100, color=INK, linestyle="--", linewidth=1, label="Emergency rating"))
    for row, (branch, t) in enumerate(zip(shown, period, strict=True)):
        text = f"{peak[branch]:,.1f} % without {network.branch_names[outage[branch, t]]} {canvas.when(case, t)}"
        ax.annotate(text, (1.01, row), xycoords=("axes fraction", "data"), va="center", fontsize=9)
    canvas.label_rows(ax, [network.branch_names[branch] for branch in shown])
    n_unsolved = np.isposinf(overloads(study_outages(case, schedule))).any(axis=1).sum()
    remark = f"\nNot shown: outages without a power flow, {n_unsolved:,} in all" if n_unsolved else ""
    ax.set(xlabel=f"Loading (% of the emergency rating){remark}", ylabel="Branch (from-to)")
    canvas.legend_above(ax, handles)
    return ax
