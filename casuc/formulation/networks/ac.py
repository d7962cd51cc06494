"""The AC network in polar coordinates."""

from casuc.algebra import Model, cos, sin
from casuc.formulation.labels import branch_labels, bus_labels
from casuc.formulation.networks.angles import add_angles
from casuc.formulation.networks.flows import Outflow, Products, branch_ends, bus_pairs, outflow, ratings
from casuc.system import Case


def add_ac_network(model: Model, case: Case) -> Outflow:
    """Voltages within their limits, and the flows that they cause within theirs."""
    network = case.network
    vm = model.variable("vm", bus_labels(case), lower=network.v_min[:, None], upper=network.v_max[:, None])
    va = add_angles(model, case)
    first, second, pair, sign = bus_pairs(network)
    both, angle = vm[first] * vm[second], va[first] - va[second]
    products = Products(vm**2, (both * cos(angle))[pair], sign * (both * sin(angle))[pair])

    ends = branch_ends(network, products)
    rating, is_rated = ratings(network)
    for end in ends:
        squared = end.p**2 + end.q**2 if network.line_limit == "power" else end.squared_current
        # Divided by twice the rating, the row's violation is the overload in per unit.
        within = squared / (2 * rating) <= rating / 2
        model.constraint(f"line_limit_{end.name}", within, where=is_rated, labels=branch_labels(case), lazy=True)
    return outflow(network, products, ends)
