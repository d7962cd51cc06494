"""Voltage angles: their limits, and where phase shifts put them when nothing flows."""

from functools import lru_cache

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.sparse.linalg import spsolve

from casuc.algebra import Model, Variable
from casuc.formulation.labels import branch_labels, bus_labels
from casuc.system import Array, Case, Indices, Network

_TURN = 2 * np.pi


def add_angles(model: Model, case: Case) -> Variable:
    network, labels = case.network, branch_labels(case)
    reach = np.where(network.is_reference, 0, np.inf)[:, None]
    va = model.variable("va", bus_labels(case), lower=-reach, upper=reach)
    angle = va[network.from_bus] - va[network.to_bus]
    model.constraint("angle_min", angle >= network.angle_min[:, None], labels=labels, lazy=True)
    model.constraint("angle_max", angle <= network.angle_max[:, None], labels=labels, lazy=True)
    return va


@lru_cache(maxsize=4)  # every period starts here
def idle_angles(network: Network) -> Array:
    """The angles at which the least flows. They are 0 without phase shifts, and a flat start must begin at them."""
    return _fitted_angles(network, consistent_shifts(network), np.arange(network.n_branches))


def consistent_shifts(network: Network) -> Array:
    """The shifts, each changed by whole turns to suit its angle limits and to cancel around loops as far as can be."""
    shift = _nearest_turn(network.shift, np.clip(0, network.angle_min, network.angle_max))
    if not shift.any():
        return shift
    angles = _fitted_angles(network, shift, _spanning_branches(network))
    return _nearest_turn(shift, angles[network.from_bus] - angles[network.to_bus])


def _nearest_turn(angle: Array, target: Array) -> Array:
    return angle + _TURN * np.round((target - angle) / _TURN)


def _spanning_branches(network: Network) -> Indices:
    """A tree in each island. Branches with angle limits come first, so that whole turns fall on the others."""
    by_preference = np.argsort(network.angle_max - network.angle_min, kind="stable")
    ends = np.sort(np.column_stack([network.from_bus, network.to_bus])[by_preference], axis=1)
    pairs, rank = np.unique(ends, axis=0, return_index=True)
    graph = sp.csr_array((rank + 1.0, pairs.T.astype(np.int32)), shape=(network.n_buses, network.n_buses))
    return by_preference[minimum_spanning_tree(graph).data.astype(int) - 1]


def _fitted_angles(network: Network, shift: Array, branches: Indices) -> Array:
    """The angles whose differences along some branches come closest to the shifts, weighted by admittance."""
    angles, is_free = np.zeros(network.n_buses), ~network.is_reference
    if shift.any() and is_free.any():
        incidence = network.at_buses(network.from_bus[branches]) - network.at_buses(network.to_bus[branches])
        incidence = incidence[np.flatnonzero(is_free)]
        weighted = incidence @ sp.diags_array(1 / np.hypot(network.resistance, network.reactance)[branches])
        angles[is_free] = spsolve(sp.csc_array(weighted @ incidence.T), weighted @ shift[branches])
    return angles
