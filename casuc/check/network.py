"""The network's constraints, stated a second time and apart from the model that the solvers see."""

from collections.abc import Iterator

import numpy as np

from casuc.check.excess import Excess
from casuc.check.flows import power_flows
from casuc.system import Array, Case, Schedule


def network_excesses(case: Case, schedule: Schedule, supply: Array) -> Iterator[Excess]:
    """`supply` is the complex power from all devices, bus x period."""
    yield Excess("finite", "bus", ~np.isfinite(schedule.vm + schedule.va), "the voltage is not a finite number")
    yield from _power_flow(case, schedule, supply)
    yield from _voltages(case, schedule)


def _power_flow(case: Case, x: Schedule, supply: Array) -> Iterator[Excess]:
    network, mw = case.network, case.base_mva
    flows = power_flows(network, x)
    p_surplus = supply.real - case.load_p - flows.injection.real
    q_surplus = supply.imag - case.load_q - flows.injection.imag
    yield Excess("p_balance", "bus", -p_surplus, "{} MW missing", mw)
    yield Excess("p_balance", "bus", p_surplus, "{} MW in excess", mw)
    yield Excess("q_balance", "bus", -q_surplus, "{} Mvar missing", mw)
    yield Excess("q_balance", "bus", q_surplus, "{} Mvar in excess", mw)
    overload = "current {} MVA (at 1 p.u.)" if network.line_limit == "current" else "flow {} MVA"
    yield Excess("line_limit", "branch", flows.carried - network.rating[:, None], f"{overload} above the limit", mw)


def _voltages(case: Case, x: Schedule) -> Iterator[Excess]:
    network = case.network
    angle = x.va[network.from_bus] - x.va[network.to_bus]
    beyond = np.maximum(network.angle_min[:, None] - angle, angle - network.angle_max[:, None])
    yield Excess("angle", "branch", beyond, "angle difference {} degrees beyond the limit", 180 / np.pi)
    yield Excess("voltage", "bus", network.v_min[:, None] - x.vm, "voltage {} p.u. below the minimum")
    yield Excess("voltage", "bus", x.vm - network.v_max[:, None], "voltage {} p.u. above the maximum")
