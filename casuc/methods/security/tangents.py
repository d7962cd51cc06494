"""How the flows after an outage change with the voltages before it."""

from dataclasses import replace

import numpy as np

from casuc.check.outages.power_flow import PowerFlow
from casuc.formulation.outages import OutageLimit, degree_of_flows
from casuc.system import Array

BEFORE = -1  # in place of an end, for a limit on a flow before the outage
_NOTABLE = 0.02  # slope; leaving out the others keeps the rows sparse, and the next correction makes up for them


def limits_after(
    flow: PowerFlow, outage: int, voltage: Array, ratings: dict[tuple[int, int], float]
) -> list[OutageLimit]:
    """`voltage` is the solution after the outage, and `ratings` are by branch and end.

    If the state before moves, the one after moves along, and then as far again as it takes to balance the buses.
    """
    circuit = flow.circuit
    values, direct = zip(*(_flow_and_slopes(flow, voltage, *place) for place in ratings), strict=True)
    parts = np.hstack([np.real(direct).T, np.imag(direct).T])
    after = circuit.jacobian(voltage, outage)
    by_injection = flow.solver(after, transposed=True)(parts)
    real, imaginary = np.split((parts + flow.jacobian.T @ by_injection - after.T @ by_injection).T, 2)
    slopes = np.nan_to_num(real + 1j * imaginary)
    return [
        _sparse_limit(flow, outage, *place, rating, value, row)
        for (place, rating), value, row in zip(ratings.items(), values, slopes, strict=True)
    ]


def limit_before(flow: PowerFlow, outage: int, rating: float) -> OutageLimit:
    """On what the branch itself carries before it is lost."""
    limit = _sparse_limit(flow, outage, outage, 0, rating, *_flow_and_slopes(flow, flow.voltage, outage, 0))
    return replace(limit, end=BEFORE)


def carried_before(flow: PowerFlow, outage: int) -> float:
    return abs(_flow_and_slopes(flow, flow.voltage, outage, 0)[0])


def _flow_and_slopes(flow: PowerFlow, voltage: Array, branch: int, end: int) -> tuple[complex, Array]:
    """A current is the power over the voltage magnitude, so that it does not turn with the angles."""
    circuit, branches = flow.circuit, np.array([branch])
    value, local = (both_ends[end, 0] for both_ends in circuit.end_powers(voltage, branches))
    if circuit.network.line_limit == "current":
        magnitude = abs(voltage[circuit.bus[end, branch]])
        value, local = value / magnitude, local / magnitude
        local[2 + end] -= value / magnitude
    slopes = np.zeros(len(flow.state), complex)
    slopes[circuit.places(branches)[0]] = local
    return value, slopes


def _sparse_limit(
    flow: PowerFlow, outage: int, branch: int, end: int, rating: float, value: complex, slopes: Array
) -> OutageLimit:
    """The branch's own end takes over the slopes that are left out, since voltages rise and turn together."""
    bus, degree = flow.circuit.bus[end, branch], degree_of_flows(flow.circuit.network)
    magnitude = flow.circuit.n_buses + bus
    slopes[magnitude] -= degree * value / flow.state[magnitude]  # that much comes from the level
    level = flow.state[magnitude] ** degree
    kept = np.where(abs(slopes) > _NOTABLE, slopes, 0).reshape(2, -1)
    kept[:, bus] += (slopes.reshape(2, -1) - kept).sum(axis=1)
    places = np.flatnonzero(kept)
    kept = kept.ravel()[places] / level
    return OutageLimit(
        outage, branch, end, rating, magnitude, degree, value / level - kept @ flow.state[places], places, kept
    )
