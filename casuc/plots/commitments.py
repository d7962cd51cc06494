"""Which units run, and how the relaxation and its rescalings saw it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, LinearSegmentedColormap, ListedColormap
from matplotlib.image import AxesImage
from matplotlib.patches import Patch

from casuc.check.sides import both_sides, by_label
from casuc.methods.rescale import re_power, re_ruc
from casuc.plots import canvas
from casuc.plots.canvas import BLUE, GREEN, GREY, INK, ORANGE, PALE, RED, SILVER, SKY
from casuc.system import Array, Case, Indices, Result

_MOST_UNIT_PANELS = 6
_MOST_ROWS = 60
_MOST_COMPARED = 20
_THRESHOLD = 0.5
_ON_OFF = LinearSegmentedColormap.from_list("on_off", ["#f3f4f6", BLUE])
# The hue jumps at the threshold, so that what rounds up is blue and what rounds down is not.
_ROUNDING = LinearSegmentedColormap.from_list(
    "rounding", [(0, "#f3f4f6"), (0.04, "#fdeccb"), (_THRESHOLD, ORANGE), (_THRESHOLD, "#9fd3f2"), (1, BLUE)]
)
# By the state before, plus twice the state after.
_CHANGES = {"Off": "#f3f4f6", "Only before": RED, "Only after": GREEN, "On in both": SILVER}
_ABSENT: dict[str, Any] = {"facecolor": "white", "edgecolor": GREY, "hatch": "////", "linewidth": 0}
_MARKERS: dict[str, dict[str, Any]] = {
    "Relaxed": {"color": RED, "marker": "o", "markersize": 3.5, "zorder": 4},
    "Re-RUC": {"color": BLUE, "marker": "s", "markersize": 6.5, "markerfacecolor": "none"},
    "Re-Power": {"color": GREEN, "marker": "x", "markersize": 5, "linestyle": "--"},
}


def commitment(case: Case, result: Result, ax: Axes | None = None) -> Axes:
    """The on/off chart of the thermal units. Of more than 60, only those that start or stop are drawn."""
    on = canvas.final_schedule(case, result).on
    shown = np.flatnonzero(case.units.thermal)
    note = ""
    if len(shown) > _MOST_ROWS:
        running = on[shown] > _THRESHOLD
        always, never = running.all(axis=1), ~running.any(axis=1)
        note = f"Not drawn: {always.sum()} units always on, {never.sum()} always off"
        shown = shown[~always & ~never]
        shown = shown[np.argsort(-on[shown].sum(axis=1), kind="stable")]
    ax = canvas.panel(ax, canvas.rows_height(len(shown)))
    if not len(shown):
        return canvas.say_instead(ax, f"No unit starts or stops. {note}" if note else "The case has no thermal unit.")
    _heat_map(ax, case, on[shown], [case.units.names[unit] for unit in shown], _ON_OFF)
    ax.set_ylabel("Unit")
    ax.set_title(note, loc="right", fontsize=9)
    canvas.legend_above(ax, [Patch(color=BLUE, label="On"), Patch(fc=_ON_OFF(0.0), ec=GREY, lw=0.5, label="Off")])
    return ax


def commitment_difference(
    case: Case, before: Result, after: Result, after_case: Case | None = None, axes: Any = None
) -> Array:
    """Two commitments and their difference, on three axes. Of more than 20 thermal units, those that differ.

    `after_case` is the case of `after`, if that is another. Units are matched by name.
    """
    old, new, _ = both_sides(case, before, after, after_case)
    fleets = old.case.units, new.case.units
    names = list(dict.fromkeys(units.names[unit] for units in fleets for unit in np.flatnonzero(units.thermal)))
    first, second = (by_label(names, side.case.units.names, side.schedule.on) for side in (old, new))
    shown, note = _compared_units(first, second)
    axes = canvas.panels(axes, 1, 3, canvas.rows_height(len(shown)) + 0.4, 10.5, sharey=True).ravel()
    if not len(shown):
        for ax in axes:
            ax.set_axis_off()
        canvas.say_instead(axes[1], "The two commitments are the same." if names else "There is no thermal unit.")
        return axes

    names, first, second = [names[unit] for unit in shown], first[shown], second[shown]
    change = (first > _THRESHOLD) + 2 * (second > _THRESHOLD)
    timed = old.case if old.case.times else new.case
    for ax, title, side, on in ((axes[0], "Before", old, first), (axes[1], "After", new, second)):
        _heat_map(ax, timed, on, names, _ON_OFF)
        for row in np.flatnonzero(np.isnan(on).all(axis=1)):
            ax.axhspan(row - 0.5, row + 0.5, **_ABSENT)
        ax.set_title(title + ("" if side.result.feasible else " (not feasible)"), fontsize=11)
    _heat_map(axes[2], timed, change / 3, names, ListedColormap(list(_CHANGES.values())))
    axes[2].set_title("Difference", fontsize=11)
    for ax in axes[1:]:
        ax.tick_params(labelleft=False)
    axes[0].set_ylabel(note)

    handles = [Patch(color=BLUE, label="On")]
    handles += [Patch(fc=colour, ec=GREY, lw=0.5, label=label) for label, colour in _CHANGES.items()]
    if np.isnan([first, second]).any():
        handles.append(Patch(label="Not in the case", **_ABSENT))
    canvas.legend_beside(axes[2], handles)
    return axes


def _compared_units(first: Array, second: Array) -> tuple[Indices, str]:
    """The rows to draw, and what to call them. A unit that a case lacks has NaN."""
    if len(first) <= _MOST_COMPARED:
        return np.arange(len(first)), "Unit"
    differing = (~(abs(first - second) <= _THRESHOLD)).sum(axis=1)
    n_differing = np.count_nonzero(differing)
    shown = np.sort(np.argsort(-differing, kind="stable")[: min(n_differing, _MOST_ROWS)])
    if len(shown) < n_differing:
        return shown, f"Units that differ most ({len(shown)} of {n_differing})"
    return shown, f"Units that differ\n({n_differing} of {len(first)})"


def relaxed_vs_rescaled(case: Case, result: Result, axes: Any = None) -> Array:
    """The relaxed, Re-RUC, Re-Power and final commitment of the thermal units, cut off at 1.

    Up to six units get one axes each. More share four axes, as heat maps of the units that are fractional.
    """
    relaxed, thermal = canvas.relaxed_schedule(case, result), np.flatnonzero(case.units.thermal)
    series = {"Relaxed": relaxed.on, "Re-RUC": re_ruc(relaxed, case), "Re-Power": re_power(relaxed, case)}
    series["Final"] = canvas.final_schedule(case, result).on if result.schedule else np.full(relaxed.on.shape, np.nan)
    series = {name: np.clip(values, 0, 1) for name, values in series.items()}
    if not len(thermal):
        return np.array([canvas.say_instead(canvas.panel(axes, 1.5), "The case has no thermal unit.")])
    draw = _unit_panels if len(thermal) <= _MOST_UNIT_PANELS else _heat_maps
    return draw(case, series, thermal, axes)


def _unit_panels(case: Case, series: dict[str, Array], units: Indices, axes: Any) -> Array:
    axes = canvas.panels(axes, len(units), 1, 0.9 + 1.35 * len(units), sharex=True).ravel()
    periods = np.arange(1, case.n_periods + 1)
    marked = 1 + case.n_periods // 50
    for ax, unit in zip(axes, units, strict=True):
        canvas.panel(ax)
        handles = [
            ax.plot(periods, series[name][unit], label=name, linewidth=1.2, markevery=marked, **style)[0]
            for name, style in _MARKERS.items()
        ]
        final = ax.stairs(series["Final"][unit], canvas.period_edges(case), fill=True, color=SKY, alpha=0.22, lw=0)
        final.set_label("Final: on")
        handles += [final, ax.axhline(_THRESHOLD, color=INK, linewidth=0.8, linestyle=":", label="Threshold 0.5")]
        canvas.label_periods(ax, case)
        ax.set(ylim=(-0.1, 1.1), yticks=[0, _THRESHOLD, 1], ylabel="Commitment")
        ax.annotate(canvas.literal(case.units.names[unit]), (1.01, 0.5), xycoords="axes fraction", weight="bold")
        ax.label_outer()
    canvas.legend_above(axes[0], handles)
    return axes


def _heat_maps(case: Case, series: dict[str, Array], units: Indices, axes: Any) -> Array:
    relaxed = series["Relaxed"][units]
    doubt = np.nansum(np.minimum(relaxed, 1 - relaxed) + abs(np.nan_to_num(series["Final"][units] - relaxed)), axis=1)
    ranked = np.argsort(-doubt, kind="stable")[:_MOST_ROWS]
    shown = units[np.sort(ranked[doubt[ranked] > 1e-3] if doubt.max() > 1e-3 else ranked)]
    axes = canvas.panels(axes, 1, 4, canvas.rows_height(len(shown)) + 0.5, sharey=True).ravel()
    for ax, (name, values) in zip(axes, series.items(), strict=True):
        image = _heat_map(ax, case, values[shown], [case.units.names[unit] for unit in shown], _ROUNDING)
        ax.set_title(name, fontsize=11)
        ax.tick_params(labelleft=ax is axes[0])
    axes[0].set_ylabel("Unit" if len(shown) == len(units) else f"Most fractional units ({len(shown)} of {len(units)})")
    bar = axes[0].figure.colorbar(image, ax=list(axes), location="bottom", shrink=0.5, aspect=35, pad=0.02)
    bar.set_ticks([0, _THRESHOLD, 1], labels=["0: off", "0.5: rounding threshold", "1: on"])
    return axes


def _heat_map(ax: Axes, case: Case, values: Array, units: Sequence[str], colours: Colormap) -> AxesImage:
    extent = (0.5, case.n_periods + 0.5, len(units) - 0.5, -0.5)
    image = ax.imshow(values, colours, vmin=0, vmax=1, aspect="auto", interpolation="nearest", extent=extent)
    if len(units) <= 2 * _MOST_ROWS:
        ax.hlines(np.arange(1, len(units)) - 0.5, *extent[:2], color="white", linewidth=1)
    if case.n_periods <= 48:
        ax.vlines(canvas.period_edges(case), *extent[2:], color="white", linewidth=0.3)
    ax.spines[:].set(visible=True, color=PALE)
    canvas.label_periods(ax, case)
    canvas.label_rows(ax, units)
    return image
