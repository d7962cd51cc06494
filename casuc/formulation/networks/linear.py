"""The linear stand-ins for the network that the paper compares against."""

import numpy as np

from casuc.algebra import Expression, Model
from casuc.algebra.rewriting import labelled
from casuc.formulation.labels import branch_labels, bus_labels
from casuc.formulation.networks.angles import add_angles, consistent_shifts
from casuc.system import Case


def add_copper_plate(model: Model, case: Case, net_p: Expression) -> None:
    """Generation meets load in each island, with no losses and no limits."""
    model.constraint("p_balance", (np.unique(case.network.island)[:, None] == case.network.island) @ net_p == 0)


def add_dc_network(model: Model, case: Case, net_p: Expression) -> None:
    """Lossless flows in proportion to angle differences, at voltages of 1 p.u."""
    network, labels = case.network, branch_labels(case)
    va = add_angles(model, case)
    flow = model.variable("flow", labels, lower=-network.rating[:, None], upper=network.rating[:, None])
    angle = labelled(va[network.from_bus] - va[network.to_bus] - consistent_shifts(network)[:, None], labels)
    model.constraint("dc_flow", (network.reactance * network.tap)[:, None] * flow == angle, labels=labels)
    out = (network.at_buses(network.from_bus) - network.at_buses(network.to_bus)) @ flow
    model.constraint("p_balance", net_p - out == network.shunt.real[:, None], labels=bus_labels(case))


def linear_network_blocks(model: Model) -> dict[str, Expression]:
    """What a user's rows may read of either network."""
    if "flow" not in [variable.name for variable in model.variables]:
        return {}
    return {"va": model["va"], "p_from": model["flow"], "p_to": -model["flow"]}
