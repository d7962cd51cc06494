"""The second-order-cone relaxation of the AC network. It is convex, and holds every AC operating point."""

import numpy as np

from casuc.algebra import Expression, Model, Solution, in_cone
from casuc.algebra.cones import proven_minimum
from casuc.formulation.labels import bus_labels
from casuc.formulation.networks.flows import Outflow, Products, branch_ends, bus_pairs, outflow, ratings
from casuc.system import Case, Network

_VARIABLES = ("square", "real", "imaginary")
_ROWS = ("cone", "line_limit_from", "line_limit_to", "angle_min", "angle_max")


def add_cone_network(model: Model, case: Case) -> Outflow:
    """The products as free variables, held only by `real^2 + imaginary^2 <= square_from * square_to`."""
    network = case.network
    v_min, v_max = network.v_min[:, None], network.v_max[:, None]
    first, second, pair, sign = bus_pairs(network)
    shape, most = (len(first), case.n_periods), v_max[first] * v_max[second]
    square = model.variable("square", bus_labels(case), lower=v_min**2, upper=v_max**2)
    real = model.variable("real", shape, lower=-most, upper=most)
    imaginary = model.variable("imaginary", shape, lower=-most, upper=most)
    mean, half_difference = (square[first] + square[second]) / 2, (square[first] - square[second]) / 2
    model.constraint("cone", in_cone(mean, half_difference, real, imaginary))
    products = Products(square, square[network.from_bus], square[network.to_bus], real[pair], sign * imaginary[pair])

    ends = branch_ends(network, products)
    rating, is_rated = ratings(network)
    for end in ends:
        if network.line_limit == "power":
            within = in_cone(rating, end.p, end.q)
        else:
            within = end.squared_current / (2 * rating) <= rating / 2
        model.constraint(f"line_limit_{end.name}", within, where=is_rated)
    _add_angle_limits(model, network, products)
    return outflow(network, products, ends)


def least_worth(model: Model, worth: Expression, solution: Solution) -> float:
    """A proven floor under any linear function of the network's injections and flows.

    The solution only lends its multipliers. Poor ones give a low floor, never a wrong one.
    """
    multipliers = {model[name]: solution.dual(name) for name in _ROWS}
    return proven_minimum(worth, [model[name] for name in _VARIABLES], multipliers)


def _add_angle_limits(model: Model, network: Network, w: Products) -> None:
    """Only limits within a right angle are linear in the products."""
    is_acute = (np.maximum(abs(network.angle_min), abs(network.angle_max)) < np.pi / 2)[:, None]
    low = np.tan(np.where(is_acute, network.angle_min[:, None], 0))
    high = np.tan(np.where(is_acute, network.angle_max[:, None], 0))
    model.constraint("angle_min", w.imaginary >= low * w.real, where=is_acute)
    model.constraint("angle_max", w.imaginary <= high * w.real, where=is_acute)
