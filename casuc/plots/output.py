"""What meets the load: the units, and any stores, DC lines and shedding."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from casuc.check.tables import injections, shed_load
from casuc.plots import canvas
from casuc.plots.canvas import BROWN, GREY, INK, PALETTE, PURPLE, RED, SILVER
from casuc.plots.stacks import Band, stack_power
from casuc.system import Array, Case, Result, Schedule

_OTHERS = {
    "thermal": ("thermal", SILVER),
    "renewable": ("renewables", "#d9e8d2"),
    "condenser": ("condensers", "#5f6670"),
}
_DEVICES = {
    "storage": ("Stores (charging < 0)", PURPLE, None),
    "dc_lines": ("DC lines (loss < 0)", BROWN, None),
    "shedding": ("Shed load", RED, "//////"),
}


def generation(case: Case, result: Result, axes: Any = None) -> Array:
    """Active power above reactive power, stacked by unit: 2 x 2 axes with a relaxed schedule, otherwise 2 x 1.

    The seven largest producers are named, and the other units are grouped by kind. So are the other devices.
    """
    schedules = {"Relaxed": canvas.relaxed_schedule(case, result)} if result.relaxed else {}
    if result.schedule or not schedules:
        schedules["Final"] = canvas.final_schedule(case, result)
    is_shed = any(shed_load(case, schedule).any() for schedule in schedules.values())
    kinds = [device.key for device in case.others if device.key != "shedding" or is_shed]
    bands = _unit_bands(case, list(schedules.values())[-1]) + _device_bands(case, kinds)
    axes = canvas.panels(axes, 2, len(schedules), 5.6, sharex=True, sharey="row")
    for (active, reactive), (title, schedule) in zip(axes.T, schedules.items(), strict=True):
        others = _device_rows(case, schedule, kinds)
        handles = _stack(active, case, bands, np.vstack([schedule.p, others.real]), case.load_p)
        _stack(reactive, case, bands, np.vstack([schedule.q, others.imag]), case.load_q)
        active.set(title=title if result.relaxed else "", xlabel="")
    axes[0, 0].set_ylabel("Active power (MW)")
    axes[1, 0].set_ylabel("Reactive power (Mvar)")
    canvas.legend_beside(axes[0, -1], handles[::-1])
    return axes


def _unit_bands(case: Case, schedule: Schedule) -> list[Band]:
    units = case.units
    ranked = np.argsort(-abs(schedule.p).sum(axis=1), kind="stable")
    named, rest = ranked[: len(PALETTE)], ranked[len(PALETTE) :]
    bands = [Band(canvas.literal(units.names[u]), PALETTE[rank], named[[rank]]) for rank, u in enumerate(named)]
    for kind, (word, colour) in _OTHERS.items():
        if len(members := rest[units.kind[rest] == kind]):
            label = f"Other {word}" if kind in units.kind[named] else word.capitalize()
            bands.append(Band(f"{label} ({len(members)})", colour, members))
    return bands


def _device_bands(case: Case, kinds: list[str]) -> list[Band]:
    """Their rows follow those of the units."""
    bands = []
    for row, key in enumerate(kinds, len(case.units)):
        label, colour, hatch = _DEVICES.get(key, (key.capitalize(), GREY, None))
        bands.append(Band(label, colour, np.array([row]), hatch))
    return bands


def _device_rows(case: Case, schedule: Schedule, kinds: list[str]) -> Array:
    """Kind x period. The two ends of a DC line add up to its loss."""
    injected = injections(case, schedule)
    return np.reshape([injected[key] for key in kinds], (len(kinds), case.n_periods))


def _stack(ax: Axes, case: Case, bands: list[Band], output: Array, load: Array) -> list[Any]:
    handles = stack_power(ax, case, bands, output)
    width = min(1.2, 150 / case.n_periods)  # over a long horizon, a thick line would black out the plot
    total, edges = load.sum(axis=0) * case.base_mva, canvas.period_edges(case)
    return [*handles, ax.stairs(total, edges, baseline=None, color=INK, lw=width, label="Load")]
