"""Outer bounds on what the network can lose in any feasible schedule."""

import numpy as np

from casuc.system import TOLERANCE, Array, Network

SLACK = 2 * TOLERANCE  # the checker lets every limit be missed by a little, so outer bounds must too


def loss_bounds(network: Network) -> tuple[Array, Array]:
    """The least and the most active power lost in each bus's shunt and in the branches that start there.

    A branch loses its resistance times the square of its series current, and a shunt its conductance times the square
    of its voltage. Either is negative where the network is not passive.
    """
    v_max = network.v_max + SLACK
    extremes = np.r_[network.resistance * _series_current_bound(network) ** 2, network.shunt.real * v_max**2]
    extremes[np.r_[network.resistance, network.shunt.real] == 0] = 0  # even at an unlimited voltage
    at_buses = network.at_buses(np.r_[network.from_bus, np.arange(network.n_buses)])
    return at_buses @ np.minimum(extremes, 0), at_buses @ np.maximum(extremes, 0)


def _series_current_bound(network: Network) -> Array:
    v_min, v_max = np.maximum(network.v_min - SLACK, 0), network.v_max + SLACK
    v_from, v_to = v_max[network.from_bus] / abs(network.tap), v_max[network.to_bus]
    by_voltage = (v_from + v_to) / np.hypot(network.resistance, network.reactance)
    # The to end has no tap: the series current there is the terminal current less that end's charging.
    terminal = (network.rating + SLACK) / (1 if network.line_limit == "current" else v_min[network.to_bus])
    return np.fmin(by_voltage, terminal + abs(network.charging) / 2 * v_to)
