"""The AC network in polar coordinates, and its second-order-cone relaxation.

Both state the balances and line limits in three products of the voltages, in which the flows are linear.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from casuc.algebra import Expression, Model, Variable, cos, sin
from casuc.formulation.series import period_labels
from casuc.system import Array, Case, Network


@dataclass(frozen=True)
class Products:
    square: Expression  # |V|^2, bus x period
    real: Expression  # of V_from conj(V_to), branch x period
    imaginary: Expression


def add_ac_network(model: Model, case: Case, net_p: Expression, net_q: Expression) -> None:
    """Send each bus's net injection into the network."""
    network = case.network
    v_min, v_max = network.v_min[:, None], network.v_max[:, None]
    vm = model.variable("vm", bus_labels(case), lower=v_min, upper=v_max)
    va = add_angles(model, case)
    first, second, pair, sign = _bus_pairs(network)
    both, angle = vm[first] * vm[second], va[first] - va[second]
    products = Products(vm**2, (both * cos(angle))[pair], sign * (both * sin(angle))[pair])
    _add_flows(model, case, products, net_p, net_q)


def add_cone_network(model: Model, case: Case, net_p: Expression, net_q: Expression) -> None:
    """The products as free variables, held only by `real^2 + imaginary^2 <= square_from * square_to`. It is convex."""
    network = case.network
    v_min, v_max = network.v_min[:, None], network.v_max[:, None]
    square = model.variable("square", bus_labels(case), lower=v_min**2, upper=v_max**2, start=v_min * v_max)
    first, second, pair, sign = _bus_pairs(network)
    shape, most = (len(first), case.n_periods), v_max[first] * v_max[second]
    real = model.variable("real", shape, lower=-most, upper=most, start=v_min[first] * v_min[second])
    imaginary = model.variable("imaginary", shape, lower=-most, upper=most)
    model.constraint("cone", (real**2 + imaginary**2) / square[second] <= square[first])
    products = Products(square, real[pair], sign * imaginary[pair])
    _add_flows(model, case, products, net_p, net_q)
    is_acute = (np.maximum(abs(network.angle_min), abs(network.angle_max)) < np.pi / 2)[:, None]
    low, high = (np.tan(np.where(is_acute, limit[:, None], 0)) for limit in (network.angle_min, network.angle_max))
    model.constraint("angle_min", products.imaginary >= low * products.real, where=is_acute)
    model.constraint("angle_max", products.imaginary <= high * products.real, where=is_acute)


def add_angles(model: Model, case: Case) -> Variable:
    network, labels = case.network, branch_labels(case)
    reach = np.where(network.is_reference, 0, np.inf)[:, None]
    va = model.variable("va", bus_labels(case), lower=-reach, upper=reach)
    angle = va[network.from_bus] - va[network.to_bus]
    model.constraint("angle_min", angle >= network.angle_min[:, None], labels=labels, lazy=True)
    model.constraint("angle_max", angle <= network.angle_max[:, None], labels=labels, lazy=True)
    return va


def bus_labels(case: Case) -> dict[str, Any]:
    return {"bus": case.network.bus_numbers} | period_labels(case)


def branch_labels(case: Case) -> dict[str, Any]:
    return {"branch": case.network.branch_names} | period_labels(case)


def _add_flows(model: Model, case: Case, w: Products, net_p: Expression, net_q: Expression) -> None:
    network = case.network
    series, turns = 1 / (network.resistance + 1j * network.reactance), network.tap * np.exp(1j * network.shift)
    own = series + 0.5j * network.charging
    # At each end, the current into the branch is `near * V_here + far * V_there`.
    ends = {
        "from": (network.from_bus, network.to_bus, own / network.tap**2, -series / turns.conj(), w.imaginary),
        "to": (network.to_bus, network.from_bus, own, -series / turns, -w.imaginary),
    }
    is_rated = np.isfinite(network.rating)[:, None]
    rating = np.where(is_rated, network.rating[:, None], 1)
    out_p, out_q = network.shunt.real[:, None] * w.square, -network.shunt.imag[:, None] * w.square
    for end, (here, there, near, far, imaginary) in ends.items():
        near, far = near[:, None], far[:, None]
        p = near.real * w.square[here] + far.real * w.real + far.imag * imaginary
        q = -near.imag * w.square[here] - far.imag * w.real + far.real * imaginary
        out_p, out_q = out_p + network.at_buses(here) @ p, out_q + network.at_buses(here) @ q
        if network.line_limit == "power":
            squared = p**2 + q**2
        else:
            cross = 2 * near * far.conj()
            squared = abs(near) ** 2 * w.square[here] + abs(far) ** 2 * w.square[there]
            squared += cross.real * w.real - cross.imag * imaginary
        # Divided by twice the rating, the row's violation is the overload in per unit.
        within = squared / (2 * rating) <= rating / 2
        model.constraint(f"line_limit_{end}", within, where=is_rated, labels=branch_labels(case), lazy=True)
    model.constraint("p_balance", net_p - out_p == 0, labels=bus_labels(case))
    model.constraint("q_balance", net_q - out_q == 0, labels=bus_labels(case))


def _bus_pairs(network: Network) -> tuple[Array, Array, Array, Array]:
    """The pairs of connected buses; and for each branch its pair, and -1 if it runs against the pair's order."""
    ends = np.column_stack([network.from_bus, network.to_bus])
    pairs, pair = np.unique(np.sort(ends, axis=1), axis=0, return_inverse=True)
    return pairs[:, 0], pairs[:, 1], pair.ravel(), np.where(network.from_bus <= network.to_bus, 1, -1)[:, None]
