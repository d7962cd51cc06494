"""The AC network in polar coordinates."""

from casuc.algebra import Expression, Model, concatenate, cos, sin
from casuc.formulation.labels import branch_labels, bus_labels
from casuc.formulation.networks.angles import add_angles
from casuc.formulation.networks.flows import Outflow, Products, branch_ends, bus_pairs, outflow, ratings
from casuc.system import Case, Network


def add_ac_network(model: Model, case: Case) -> Outflow:
    """Voltages within their limits, and the flows that they cause within theirs."""
    network = case.network
    vm = model.variable("vm", bus_labels(case), lower=network.v_min[:, None], upper=network.v_max[:, None])
    va = add_angles(model, case)
    products = _products(network, vm, va)
    ends = branch_ends(network, products)
    rating, is_rated = ratings(network)
    for end in ends:
        squared = end.p**2 + end.q**2 if network.line_limit == "power" else end.squared_current
        # Divided by twice the rating, the row's violation is the overload in per unit.
        within = squared / (2 * rating) <= rating / 2
        model.constraint(f"line_limit_{end.name}", within, where=is_rated, labels=branch_labels(case), lazy=True)
    return outflow(network, products, ends)


def _products(network: Network, vm: Expression, va: Expression) -> Products:
    """Each pair of buses squares its own voltages. Its flows then share no operation with those of another pair, and
    CasADi finds all derivatives in three sweeps, however many branches meet at a bus.
    """
    first, second, pair, sign = bus_pairs(network)
    vm_first, vm_second, angle = vm[first], vm[second], va[first] - va[second]
    both, squares = vm_first * vm_second, concatenate([vm_first**2, vm_second**2])
    is_reversed = sign[:, 0] < 0
    return Products(
        square=vm**2,
        square_from=squares[pair + len(first) * is_reversed],
        square_to=squares[pair + len(first) * ~is_reversed],
        real=(both * cos(angle))[pair],
        imaginary=sign * (both * sin(angle))[pair],
    )
