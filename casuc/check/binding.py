"""The limits that a schedule reaches."""

from collections.abc import Iterator, Sequence

import numpy as np

from casuc.check.flows import power_flows
from casuc.check.units.switching import Switching, share_of
from casuc.check.wording import region_name
from casuc.system import Array, Case, Flags, Schedule

_NEAR = 1e-4  # per unit or radians; an interior-point solver stops just short of a limit


def binding_limits(case: Case, schedule: Schedule) -> dict[tuple[str, str], Flags]:
    """By limit and place, the periods in which an aligned schedule is at the limit or beyond it."""
    with np.errstate(invalid="ignore"):
        return {
            (limit, place): periods
            for limit, places, room in _rooms(case, schedule)
            for place, periods in zip(places, room <= _NEAR, strict=True)
        }


def _rooms(case: Case, x: Schedule) -> Iterator[tuple[str, Sequence[str], Array]]:
    """Each kind of limit, its places, and the room that is left as place x period."""
    network, units = case.network, case.units
    branches = [f"branch {name}" for name in network.branch_names]
    yield "rating", branches, network.rating[:, None] - power_flows(network, x).carried
    angle = x.va[network.from_bus] - x.va[network.to_bus]
    yield "angle", branches, np.minimum(network.angle_max[:, None] - angle, angle - network.angle_min[:, None])
    if lines := case.device("dc_lines"):
        sent = x.others["dc_lines"]["p_from"]
        room = np.minimum(lines.p_max[:, None] - sent, sent - lines.p_min[:, None])
        yield "flow", [f"DC line {name}" for name in lines.names], room

    required = case.reserve_required
    spare: Array = case.reserve_members @ _possible_reserve(case, x) - required
    yield "reserve", [region_name(region) for region in case.reserve], np.where(required > 0, spare, np.inf)
    can_produce = (x.on > 0.5) & (units.p_max > _NEAR)
    yield "maximum output", [f"unit {name}" for name in units.names], np.where(can_produce, units.p_max - x.p, np.inf)

    buses = [f"bus {number}" for number in network.bus_numbers]
    yield "minimum voltage", buses, x.vm - network.v_min[:, None]
    yield "maximum voltage", buses, network.v_max[:, None] - x.vm


def _possible_reserve(case: Case, x: Schedule) -> Array:
    """The most that each unit could hold. What it does hold tells nothing, since spare reserve earns nothing."""
    units = case.units
    switching = Switching(units, x.on.astype(float))
    before = np.column_stack([units.initial_p, x.p[:, :-1]])
    ramped = before + share_of(units.ramp_up, switching.on_before) + share_of(units.startup_limit, switching.start)
    ceiling = np.fmin(share_of(units.p_max, switching.on), ramped)  # an unknown initial output sets no limit
    if units.shutdown_limit_includes_reserve:
        before_stop = np.where(switching.stop[:, 1:] == 1, units.shutdown_limit[:, None], np.inf)
        ceiling[:, :-1] = np.minimum(ceiling[:, :-1], before_stop)
    return np.nan_to_num(ceiling - x.p).clip(min=0)
