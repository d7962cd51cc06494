"""Problems over the whole horizon, each a short list of pieces."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from casuc.algebra import Expression, Model, Solution
from casuc.algebra.rewriting import labelled
from casuc.formulation.costs import running_cost
from casuc.formulation.fleet import Fleet
from casuc.formulation.labels import flow_labels, period_labels
from casuc.formulation.leeway import Plan
from casuc.formulation.networks.ac import add_ac_network
from casuc.formulation.networks.angles import idle_angles
from casuc.formulation.networks.flows import Outflow, add_balances
from casuc.formulation.own.function import Extended, Extension, extended
from casuc.formulation.tangents import linearised_running_cost
from casuc.system import Array, Case, Schedule


@dataclass(frozen=True)
class Problem:
    case: Case
    model: Model
    fleet: Fleet
    outflow: Outflow | None = None
    extension: Extended | None = None

    @property
    def own_price(self) -> float:
        """The highest price per p.u. in the user's cost terms."""
        return self.extension.highest_price if self.extension else 0.0

    def readable(self) -> dict[str, Expression]:
        """The blocks of an AC problem that a user's rows may read."""
        assert self.outflow
        blocks = self.fleet.readable() | {name: self.model[name] for name in ("q", "vm", "va")}
        return blocks | {name: labelled(flow, flow_labels(self.case)) for name, flow in self.outflow.flows().items()}

    def plan(self, solution: Solution, own: Array | None = None) -> Plan:
        parts = {kind.device.key: kind.planned(solution) for kind in self.fleet.kinds}
        return Plan({key: part for key, part in parts.items() if part is not None}, own)

    def follow(self, plan: Plan) -> None:
        for kind in self.fleet.kinds:
            if kind.device.key in plan.devices:
                kind.follow(plan.devices[kind.device.key])

    def narrow(self, solution: Solution, is_read: bool) -> bool:
        """Whether any kind has narrowed its bounds, so that a dispatch must be solved again."""
        narrowed = [kind.narrow(solution, is_read) for kind in self.fleet.kinds]
        return any(narrowed)

    def fix_commitment(self, on: Array) -> None:
        for kind in self.fleet.kinds:
            kind.fix_commitment(on)

    def start_flat(self, on: Array) -> None:
        """The paper's starting point, with voltages midway between their limits."""
        network = self.case.network
        self.model["vm"].start = ((network.v_min + network.v_max) / 2)[:, None]
        self.model["va"].start = idle_angles(network)[:, None]
        for kind in self.fleet.kinds:
            kind.start_flat(on)

    def start_at(self, schedule: Schedule) -> None:
        self.model["vm"].start = schedule.vm
        self.model["va"].start = schedule.va
        for kind in self.fleet.kinds:
            kind.start_at(schedule.operations[kind.device.key])

    def schedule(self, solution: Solution) -> Schedule:
        """The point of a solution of an AC problem, with the prices of its active balances."""
        case = self.case
        operations = {kind.device.key: kind.operation(solution) for kind in self.fleet.kinds}
        voltages = {"vm": solution.value("vm"), "va": solution.value("va")}
        duals = solution.dual("p_balance") if solution.has_duals and self._has_balances() else np.nan * case.load_p
        price = duals / (case.base_mva * case.step_hours)
        return Schedule.of(operations, case.network.bus_numbers, case.base_mva, **voltages, price_per_mwh=price)

    def _has_balances(self) -> bool:
        """A user's function may have removed them, or put rows of another shape in their place."""
        shapes = {block.name: block.mask.shape for block in self.model.constraints}
        return shapes.get("p_balance") == self.case.load_p.shape


def skeleton_problem(case: Case) -> Problem:
    """The rules that bind each device by itself."""
    model = Model(case.name)
    fleet = Fleet(model, case)
    for kind in fleet.kinds:
        kind.add_horizon_rules()
    return Problem(case, model, fleet)


def ac_problem(case: Case, extension: Extension | None = None) -> Problem:
    """The paper's UC-ACOPF, at the paper's starting point."""
    problem = skeleton_problem(case)
    model, fleet = problem.model, problem.fleet
    add_reserve(model, case, case.reserve_required)
    net_p = fleet.at_buses @ fleet.p - case.load_p
    net_q = fleet.at_buses @ fleet.add_reactive_output() - case.load_q
    outflow = add_ac_network(model, case)
    add_balances(model, case, net_p, net_q, outflow)
    model.minimize(running_cost(model, fleet) + fleet.switching_cost())
    problem = replace(problem, outflow=outflow)
    problem.start_flat(case.units.initial_commitment())
    return replace(problem, extension=extended(model, case, problem.readable(), extension)) if extension else problem


def linear_problem(case: Case, add_network: Callable[[Model, Case, Expression], None], n_tangents: int) -> Problem:
    """Unit commitment as a MILP, on a linear network."""
    problem = skeleton_problem(case)
    model, fleet = problem.model, problem.fleet
    add_reserve(model, case, case.reserve_required)
    add_network(model, case, fleet.at_buses @ fleet.p - case.load_p)
    model.minimize(linearised_running_cost(model, case, fleet, n_tangents) + fleet.switching_cost())
    return problem


def add_reserve(model: Model, case: Case, required: Any, missing: Any = 0) -> None:
    labels = {"region": [name or "system" for name in case.reserve]} | period_labels(case)
    held = case.reserve_members @ model["reserve"]
    model.constraint("spinning_reserve", held + missing >= required, labels=labels)
