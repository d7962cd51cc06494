"""The optimal power flow of a span of periods. One model serves every span of the same length."""

from dataclasses import dataclass

import numpy as np

from casuc.algebra import Model
from casuc.formulation.costs import running_cost
from casuc.formulation.devices import EQUATIONS
from casuc.formulation.devices.equations import Leeway, Limits
from casuc.formulation.fleet import Fleet
from casuc.formulation.labels import bus_labels
from casuc.formulation.networks.flows import AddNetwork, Outflow, add_balances
from casuc.formulation.problems import Problem, add_reserve
from casuc.system import Array, Case


@dataclass(frozen=True, eq=False)
class SpanData:
    """All that differs from span to span, with a column per period."""

    load_p: Array
    load_q: Array
    reserve: Array
    limits: tuple[Limits, ...]  # of each kind of device

    @staticmethod
    def of(case: Case, leeway: Leeway) -> "SpanData":
        limits = tuple(EQUATIONS[device.key].limits(case, device, leeway) for device in case.devices)
        return SpanData(case.load_p, case.load_q, case.reserve_required, limits)

    def during(self, periods: range) -> "SpanData":
        at = np.s_[:, periods.start : periods.stop]
        limits = tuple({name: values[at] for name, values in kind.items()} for kind in self.limits)
        return SpanData(self.load_p[at], self.load_q[at], self.reserve[at], limits)

    def fingerprint(self) -> bytes:
        """Equal for the same periods wherever the leeway leaves them the same problem."""
        return b"".join(values.tobytes() for kind in self.limits for values in kind.values())


def span_problem(stand_in: Case, add_network: AddNetwork) -> Problem:
    """It has no minimum times, and power and reserve may be missing at the price "penalty"."""
    model = Model(stand_in.name)
    fleet = Fleet(model, stand_in)
    load_p = model.parameter("given_load_p", stand_in.load_p)
    load_q = model.parameter("given_load_q", stand_in.load_q)
    reserve = model.parameter("given_reserve", stand_in.reserve_required)
    penalty = model.parameter("penalty", 0.0)

    q = fleet.add_reactive_output()
    sides = {"side": ["p missing", "p excess", "q missing", "q excess"]}
    slack = model.variable("slack", sides | bus_labels(stand_in), lower=0)
    missing_reserve = model.variable("missing_reserve", reserve.shape, lower=0)
    for kind in fleet.kinds:
        kind.add_span_rules()
    add_reserve(model, stand_in, reserve, missing_reserve)
    net_p = fleet.at_buses @ fleet.p - load_p + slack[0] - slack[1]
    net_q = fleet.at_buses @ q - load_q + slack[2] - slack[3]
    outflow = add_network(model, stand_in)
    add_balances(model, stand_in, net_p, net_q, outflow)
    model.minimize(running_cost(model, fleet) + penalty * (slack.sum() + missing_reserve.sum()))
    model.relax()
    return Problem(stand_in, model, fleet, outflow, injection=Outflow(net_p, net_q))


def pose(problem: Problem, data: SpanData, penalty: float) -> None:
    """Turn a span problem into that of some periods."""
    model = problem.model
    model["given_load_p"].value = data.load_p
    model["given_load_q"].value = data.load_q
    model["given_reserve"].value = data.reserve
    model["penalty"].value = penalty
    for kind, limits in zip(problem.fleet.kinds, data.limits, strict=True):
        kind.pose(limits)
