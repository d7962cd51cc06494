"""What the word "secure" leaves out: voltages and reactive outputs after an outage, and skipped outages."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from casuc.check.alignment import aligned
from casuc.check.outages.findings import Findings, study_outages
from casuc.check.wording import figure, lost_element
from casuc.spelling import listed
from casuc.system import OUTAGE_TOLERANCE, Array, Case, Indices, Schedule

_MEANING = "Secure means that flows keep to their emergency ratings after each outage that was studied."
_VOLTAGES = "Voltages after an outage are not enforced"
_REACTIVE = "Reactive limits after an outage are not enforced"
_SKIPPED = "Skipped outages, each of which would split an island"
_NONE_STUDIED = "No outage was studied."


class Extreme(NamedTuple):
    """The lowest or the highest value of a quantity after any outage, as arrays of bus x period in per unit."""

    quantity: str  # "vm_pu" or "q_mvar"
    sign: int  # -1 for the lowest
    value: Array
    limit: Array
    outage: Indices  # -1 where no outage has a power flow

    @property
    @np.errstate(invalid="ignore")
    def excess(self) -> Array:
        return np.where(self.outage >= 0, self.sign * (self.value - self.limit), -np.inf)


def extremes(case: Case, schedule: Schedule, findings: list[Findings]) -> list[Extreme]:
    """The lowest and highest voltage, and then reactive output. The running units at one bus count together."""
    network, units = case.network, case.units
    at_buses, is_running = network.at_buses(units.bus), schedule.on > 0.5
    q = at_buses @ schedule.q
    q_min, q_max = (at_buses @ np.where(is_running, limit[:, None], 0) for limit in (units.q_min, units.q_max))
    v_min, v_max = (np.broadcast_to(limit[:, None], q.shape) for limit in (network.v_min, network.v_max))
    found = []
    for quantity, sign, name, origin, limit in (
        ("vm_pu", -1, "minus_voltage", 0, v_min),
        ("vm_pu", 1, "voltage", 0, v_max),
        ("q_mvar", -1, "less_reactive", q, q_min),
        ("q_mvar", 1, "more_reactive", q, q_max),
    ):
        by_period = [getattr(period, name) for period in findings]
        value = origin + sign * np.column_stack([highest.value for highest in by_period])
        found.append(Extreme(quantity, sign, value, limit, np.column_stack([highest.outage for highest in by_period])))
    return found


def not_enforced(case: Case, schedule: Schedule) -> list[str]:
    """The sentences that belong next to the word "secure"."""
    assert case.contingencies
    schedule, network = aligned(case, schedule), case.network
    sentences = [_MEANING]
    found = extremes(case, schedule, study_outages(case, schedule))
    if (found[0].outage >= 0).any():
        sentences.append(f"{_VOLTAGES}: {'; '.join(_voltages(case, *found[:2]))}.")
        sentences.append(f"{_REACTIVE}: {_reactive(case, found[2:])}.")
    else:
        sentences.append(_NONE_STUDIED)
    if skipped := [network.branch_names[branch] for branch in case.contingencies.skipped(network)]:
        sentences.append(f"{_SKIPPED}: branch {listed(skipped)}.")
    return sentences


def without_caveats(messages: tuple[str, ...]) -> tuple[str, ...]:
    """The messages of a result, less those of `not_enforced`, for a reader who gets these afresh."""
    openings = (_MEANING, _VOLTAGES, _REACTIVE, _SKIPPED, _NONE_STUDIED)
    return tuple(message for message in messages if not message.startswith(openings))


def _voltages(case: Case, lowest: Extreme, highest: Extreme) -> Iterator[str]:
    """The worst on each side where a limit is passed, or else the range."""
    passed = [extreme for extreme in (lowest, highest) if extreme.excess.max() > OUTAGE_TOLERANCE]
    for extreme in passed:
        cell = _worst_cell(extreme)
        limit = f"{'minimum' if extreme is lowest else 'maximum'} of {extreme.limit[cell]:.3f}"
        yield f"{extreme.value[cell]:.3f} p.u. against a {limit} {_place(case, extreme, cell)}"
    if not passed:
        span = f"{lowest.value.min():.3f} to {highest.value.max():.3f} p.u."
        yield f"they range from {span}, and all keep to their limits"


def _reactive(case: Case, both_sides: list[Extreme]) -> str:
    extreme = max(both_sides, key=lambda extreme: extreme.excess.max())
    cell = _worst_cell(extreme)
    if extreme.excess[cell] <= OUTAGE_TOLERANCE:
        return "all units keep to them"
    value, limit, excess = (
        figure(mvar[cell] * case.base_mva) for mvar in (extreme.value, extreme.limit, extreme.excess)
    )
    return f"{value} Mvar is {excess} beyond the limit of {limit} {_place(case, extreme, cell)}"


def _worst_cell(extreme: Extreme) -> tuple[int, int]:
    return divmod(int(extreme.excess.argmax()), extreme.excess.shape[1])


def _place(case: Case, extreme: Extreme, cell: tuple[int, int]) -> str:
    network, (bus, period) = case.network, cell
    outage = lost_element(network, extreme.outage[cell])
    return f"at bus {network.bus_numbers[bus]} in period {case.periods_before + period + 1}, without {outage}"
