"""What the stores hold, and when they charge and discharge."""

from typing import Any

import numpy as np

from casuc.check.tables import completed
from casuc.plots import canvas
from casuc.plots.canvas import INK, PALETTE, SILVER
from casuc.plots.stacks import Band, stack, stack_power
from casuc.system import Array, Case, InputError, Result


def storage(case: Case, result: Result, axes: Any = None) -> Array:
    """The stores' levels above their power, stacked by store, on two axes. The seven largest stores are named."""
    if not (stores := case.device("storage")):
        raise InputError("the case has no store to plot")
    x = completed(case, canvas.final_schedule(case, result)).others["storage"]
    axes = canvas.panels(axes, 2, 1, 5.2, sharex=True).ravel()
    level, power = canvas.panel(axes[0]), axes[1]
    bands = _bands(stores.names, stores.energy_max)

    handles = stack(level, case, bands, np.column_stack([stores.energy_initial, x["energy"]]) * case.base_mva)
    capacity, least = stores.energy_max.sum() * case.base_mva, stores.energy_min.sum() * case.base_mva
    if least > 0:
        handles.append(level.axhline(least, color=INK, linestyle=":", linewidth=1, label="Minimum"))
    handles.append(level.axhline(capacity, color=INK, linestyle="--", linewidth=1, label="Capacity"))
    canvas.label_periods(level, case)
    level.set(xlabel="", ylabel="Stored energy (MWh)", ylim=(0, 1.05 * capacity or 1))
    canvas.legend_beside(level, handles[::-1])

    stack_power(power, case, bands, x["p"])
    power.set_ylabel("Power (MW), charging < 0")
    power.update_datalim([(1, -1), (1, 1)])  # or a solver's last digits would fill the plot of an idle store
    power.autoscale_view(scalex=False)
    return axes


def _bands(names: tuple[str, ...], sizes: Array) -> list[Band]:
    ranked = np.argsort(-sizes, kind="stable")
    named, rest = ranked[: len(PALETTE)], ranked[len(PALETTE) :]
    bands = [Band(canvas.literal(names[store]), PALETTE[rank], named[[rank]]) for rank, store in enumerate(named)]
    return [*bands, Band(f"Other stores ({len(rest)})", SILVER, rest)] if len(rest) else bands
