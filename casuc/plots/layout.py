"""Places for the buses in a drawing, since network files carry none."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path

from casuc.system import Array, Indices, Network

MOST_REFINED = 300  # buses; refining takes time and memory in the square of their number
_PIVOTS = 50
_BUS_CLEARANCE = 0.8
_BRANCH_CLEARANCE = 0.33


def bus_positions(network: Network, dc_ends: Indices) -> Array:
    """A complex number per bus, with branches about 1 long. The same network always gets the same drawing.

    `dc_ends` is 2 x DC line. These lines count as branches, so that the islands which they join lie side by side.
    """
    n_buses = network.n_buses
    if n_buses <= 2:
        return np.arange(n_buses, dtype=complex)
    ends = np.hstack([[network.from_bus, network.to_bus], dc_ends])
    ends = ends.astype(np.int32)  # SciPy before 1.15 finds no paths with 64 bits
    links = csr_array((np.ones(ends.shape[1]), tuple(ends)), shape=(n_buses, n_buses))
    pivots = np.linspace(0, n_buses - 1, n_buses if n_buses <= MOST_REFINED else _PIVOTS).astype(int)
    hops = shortest_path(links, directed=False, unweighted=True, indices=pivots)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 2  # islands lie just apart
    points = _principal_plane(hops)
    return _levelled(_spread(_relaxed(points, hops), network, *ends) if n_buses <= MOST_REFINED else points)


def _principal_plane(hops: Array) -> Array:
    """Classical multidimensional scaling, from the distances of every bus to some of them."""
    squares = hops.T**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    directions, weights, _ = np.linalg.svd(centred, full_matrices=False)
    points = directions[:, :2] * np.sqrt(weights[:2]) @ [1, 1j]
    return points + 0.01 * np.exp(1j * np.arange(len(points)))  # buses with equal distances must not coincide


def _relaxed(points: Array, hops: Array) -> Array:
    """Stress majorisation: distances on paper approach those in the network, the short ones above all."""
    weight = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    inverse = np.linalg.pinv(np.diag(weight.sum(axis=1)) - weight, rcond=1e-10, hermitian=True)
    for _ in range(150):
        points = inverse @ (weight * hops * np.sign(points[:, None] - points)).sum(axis=1)
    return points


def _spread(points: Array, network: Network, from_bus: Indices, to_bus: Indices) -> Array:
    """Push buses away from each other, and off branches that would seem to end there."""
    ends = network.at_buses(from_bus) + network.at_buses(to_bus)
    passes_by = ends.toarray() == 0
    for _ in range(100):
        start, along = points[from_bus], points[to_bus] - points[from_bus]
        offset = points[:, None] - start
        share = np.clip((offset * along.conj()).real / np.maximum(abs(along) ** 2, 1e-12), 0, 1)
        off_branches = _push(offset - share * along, _BRANCH_CLEARANCE) * passes_by
        off_buses = _push(points[:, None] - points, _BUS_CLEARANCE)
        points = points + 0.3 * (off_buses.sum(axis=1) + off_branches.sum(axis=1) - ends @ off_branches.sum(axis=0) / 2)
    return points


def _push(offset: Array, clearance: float) -> Array:
    return np.sign(offset) * np.maximum(clearance - abs(offset), 0)


def _levelled(points: Array) -> Array:
    """Turn the drawing so that it is wider than high."""
    centred = points - points.mean()
    return centred * np.exp(-0.5j * np.angle((centred**2).sum()))
