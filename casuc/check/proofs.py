"""Cheap proofs that a case has no feasible schedule."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from casuc.check.losses import SLACK, loss_bounds
from casuc.check.units.reach import Reach, ramp_limits, unit_reach
from casuc.check.wording import figure, period_spans, region_name
from casuc.system import SYSTEM, Array, Case, Flags

_MOST_PROOFS = 20


class _Need(NamedTuple):
    """An inequality `needed <= available` that every feasible schedule meets, as arrays of place x period."""

    places: list[str]
    needed: Array
    available: Array
    wording: str  # with {needed}, {available} and {gap}, in MW


def prove_infeasible(case: Case) -> list[str]:
    """Sentences that each prove that no schedule exists. An empty list proves nothing."""
    with np.errstate(divide="ignore", invalid="ignore"):  # infinite limits give NaN, which proves nothing
        reach = unit_reach(case.units)
        proofs = list(_stuck_units(case, reach)) or list(_unmet_needs(case, reach))
    return proofs[:_MOST_PROOFS]


def _stuck_units(case: Case, reach: Reach) -> Iterator[str]:
    units = case.units
    stuck = ~reach.can_be_on & ~reach.can_be_off
    may_be_on = units.commitment_bounds()[1]
    for unit in np.flatnonzero(stuck.any(axis=1)):
        period = stuck[unit].argmax()
        if may_be_on[unit, period]:
            gap = figure(reach.out_of_reach[unit, period] * case.base_mva)
            why = f"it may not be off, yet its limits lie {gap} MW beyond what it can reach"
        elif units.fixed_at(0)[unit, period]:
            why = "it must be off, yet it cannot stop by then"
        else:
            hours = figure((units.min_down[unit] + units.initial_periods[unit]) * case.step_hours)
            why = f"it must run, yet its minimum down time keeps it off for another {hours} h"
        yield f"period {case.periods_before + period + 1}, unit {units.names[unit]}: {why}"


def _unmet_needs(case: Case, reach: Reach) -> Iterator[str]:
    """The worst period in each place, of the first need that is not met. Later needs would mostly echo it."""
    margin = SLACK * (case.network.n_buses + 3 * len(case.units) + len(case.reserve))
    for need in _needs(case, reach):
        gap = need.needed - need.available
        unmet = gap > margin
        for place in np.flatnonzero(unmet.any(axis=1)):
            period = np.where(unmet[place], gap[place], 0).argmax()
            amounts = {"needed": need.needed, "available": need.available, "gap": gap}
            why = need.wording.format(**{key: figure(mw[place, period] * case.base_mva) for key, mw in amounts.items()})
            others = unmet[place] & (np.arange(case.n_periods) != period)
            number = case.periods_before + period + 1
            yield f"period {number}, {need.places[place]}: {why}{_other_periods(case, others)}"
        if unmet.any():
            return


def _needs(case: Case, reach: Reach) -> Iterator[_Need]:
    units = case.units
    areas, buses = _areas(case)
    own = buses @ case.network.at_buses(units.bus)  # area x unit
    least_loss, most_loss = (buses @ loss[:, None] for loss in loss_bounds(case.network))
    load = buses @ case.load_p
    reserve = np.zeros_like(load)
    reserve[0] = _system_reserve(case)  # any island may hold it
    least_from_others, most_from_others = (buses @ supply for supply in _other_supply(case))
    least, most = load + least_loss - most_from_others, load + most_loss - least_from_others  # of the units' output

    capacity = own @ np.where(units.commitment_bounds()[1], np.maximum(units.p_max, 0), 0)
    demand = "{gap} MW missing: load and reserve need at least {needed} MW, but "
    yield _Need(areas, least + reserve, capacity, demand + "the units that may be on have {available} MW")
    wording = demand + "ramps and start-up limits let the units reach {available} MW"
    yield _Need(areas, least + reserve, own @ reach.highest, wording)

    wording = (
        "{gap} MW in excess: the units cannot go below {needed} MW, but load and losses take at most {available} MW"
    )
    yield _Need(areas, own @ reach.lowest, most, wording)

    headroom = np.where(reach.can_be_on, reach.ceiling - reach.floor, 0)
    held = sp.csr_array(case.reserve_members.astype(float)) @ headroom
    wording = "{gap} MW of reserve missing: {needed} MW are required, but its thermal units can hold {available} MW"
    yield _Need([region_name(region) for region in case.reserve], case.reserve_required, held, wording)

    rise, fall = _largest_steps(case, reach)
    wording = "{gap} MW missing: output and reserve must rise by {needed} MW in one period, but can by {available} MW"
    yield _Need(areas, least + reserve - _before(most), own @ rise, wording)
    wording = "{gap} MW in excess: output must fall by {needed} MW in one period, but can by {available} MW"
    yield _Need(areas, _before(least) - most, own @ fall, wording)


def _other_supply(case: Case) -> tuple[Array, Array]:
    """Bus x period: the least and the most that all devices but the units can inject."""
    least, most = np.zeros(case.load_p.shape), np.zeros(case.load_p.shape)
    for terminals in (device.terminals for device in case.others):
        at_buses = case.network.at_buses(terminals.bus)
        least += at_buses @ (terminals.p_min - SLACK)
        most += at_buses @ (terminals.p_max + SLACK)
    return least, most


def _areas(case: Case) -> tuple[list[str], sp.csr_array]:
    """The system and, if there are several, its islands: their names, and the matrix area x bus."""
    network = case.network
    names, members = [region_name(SYSTEM)], sp.csr_array(np.ones((1, network.n_buses)))
    if network.island.any():
        first_buses = np.unique(network.island, return_index=True)[1]
        names += [f"the island of bus {number}" for number in network.bus_numbers[first_buses]]
        members = sp.vstack([members, network.at_buses(network.island)[: len(first_buses)]], format="csr")
    return names, members


def _system_reserve(case: Case) -> Array:
    """Regions share no unit, so their requirements add up."""
    regional = sum(np.maximum(required, 0) for region, required in case.reserve.items() if region != SYSTEM)
    return np.maximum(case.reserve[SYSTEM], regional)


def _largest_steps(case: Case, reach: Reach) -> tuple[Array, Array]:
    """The most by which each unit's output plus reserve can rise into each period, and its output can fall."""
    up, down, startup, shutdown = (limit[:, None] for limit in ramp_limits(case.units))
    rise = np.maximum(up, np.where(_before(reach.can_be_off) == 1, startup, 0))
    fall = np.maximum(down, np.where(reach.can_be_off, shutdown, 0))
    lowest, highest = reach.lowest, reach.highest
    return np.minimum(rise, highest - _before(lowest)), np.minimum(fall, _before(highest) - lowest)


def _before(series: Array) -> Array:
    return np.column_stack([np.full(len(series), np.nan), series[:, :-1]])


def _other_periods(case: Case, unmet: Flags) -> str:
    spans = period_spans(np.pad(unmet, (case.periods_before, 0)))
    return f" (likewise period{'s' if unmet.sum() > 1 else ''} {spans})" if unmet.any() else ""
