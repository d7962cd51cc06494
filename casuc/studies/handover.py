"""What passes from one window of a rolling horizon to the next."""

from dataclasses import replace

import numpy as np

from casuc.system import TOLERANCE, Array, Case, Flags, Schedule


def continued(window: Case, before: Case, kept: Schedule) -> Case:
    """The window, starting from the state in which the schedule `kept` leaves the window before."""
    pairs = zip(window.devices, before.devices, strict=True)
    return window.with_devices(device.continued(earlier, kept.operations[device.key]) for device, earlier in pairs)


def settle_reserve(window: Case, kept: Schedule, last: Case, is_bound: Flags | bool = False) -> tuple[Case, Schedule]:
    """Where the shut-down limit includes reserve, a unit that ends `kept` with too much of it may not stop next.

    It gives up that reserve if `last`, the period before the window, can spare it, and unless that reserve `is_bound`
    by the user's constraints. Otherwise the window holds it on.
    """
    units = window.units
    if not units.shutdown_limit_includes_reserve:
        return window, kept
    output, reserve = kept.p[:, -1], kept.reserve[:, -1].copy()
    excess = np.minimum(output + reserve - units.shutdown_limit, reserve)
    may_stop = (units.initial_p <= units.shutdown_limit) & ~units.commitment_bounds()[0][:, 0]
    is_in_the_way = may_stop & (kept.on[:, -1] > 0.5) & (excess > TOLERANCE / 2)
    has_outage = units.fixed_at(0)[:, 0]
    fixed_on = np.full(units.p_max.shape, np.nan) if units.fixed_on is None else units.fixed_on.copy()
    mean_cost = units.terminals.running_cost(output) / np.maximum(output, TOLERANCE)
    # Those that must stop come first, and then those most likely to.
    order = np.lexsort((-mean_cost, ~has_outage))
    for unit in order[is_in_the_way[order]]:
        spare: Array = last.reserve_members @ reserve - last.reserve_required[:, 0]
        is_spare = (spare[last.reserve_members[:, unit] > 0] >= excess[unit] - TOLERANCE / 2).all()
        if is_spare and not np.broadcast_to(is_bound, len(units))[unit]:
            reserve[unit] -= excess[unit]
        elif not has_outage[unit]:  # which the check of the whole schedule then names
            fixed_on[unit, 0] = 1
    if not np.isnan(fixed_on).all():
        window = replace(window, units=replace(units, fixed_on=fixed_on))
    return window, replace(kept, reserve=np.column_stack([kept.reserve[:, :-1], reserve]))
