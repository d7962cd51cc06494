"""Whole problems, each a short list of pieces."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from casuc.algebra import Constraint, Expression, Model, Solution
from casuc.formulation.ac import add_ac_network
from casuc.formulation.angles import idle_angles
from casuc.formulation.costs import running_cost, switching_cost
from casuc.formulation.flows import Outflow, add_balances
from casuc.formulation.labels import bus_labels
from casuc.formulation.series import Series
from casuc.formulation.skeleton import (
    UnitVariables,
    add_minimum_times,
    add_output_limits,
    add_ramp_limits,
    add_reactive_output,
    add_reserve,
    add_reserve_before_stop,
    add_unit_variables,
    output_span,
)
from casuc.formulation.tangents import linearised_running_cost
from casuc.system import Array, Case, Schedule

Extension = Callable[[Model, Case], None]  # a user's own constraints
AddNetwork = Callable[[Model, Case], Outflow]


@dataclass(frozen=True)
class Problem:
    case: Case
    model: Model
    x: UnitVariables
    series: Series
    outflow: Outflow | None = None
    own_constraints: tuple[Constraint, ...] = ()  # the user's

    def fix_commitment(self, on: Array) -> None:
        change = on * 1.0 - self.case.units.on_before(on)
        self.model.fix(self.x.on, on)
        self.model.fix(self.x.start, change > 0)
        self.model.fix(self.x.stop, change < 0)

    def start_flat(self, on: Array, p_min: Array) -> None:
        """The paper's starting point: voltages midway between their limits, and running units at their minimum."""
        network = self.case.network
        vm, va = (network.v_min + network.v_max) / 2, idle_angles(network)
        flat = {"on": on, "p": p_min * on, "vm": vm[:, None], "va": va[:, None]}
        for name in _SCHEDULED:
            self.model[name].start = flat.get(name, 0)

    def start_at(self, schedule: Schedule) -> None:
        for name in _SCHEDULED:
            self.model[name].start = getattr(schedule, name)

    def schedule(self, solution: Solution) -> Schedule:
        """The point of a solution of an AC problem, with the prices of its active balances."""
        case = self.case
        duals = solution.dual("p_balance") if solution.has_duals else np.full(case.load_p.shape, np.nan)
        values = {name: solution.value(name) for name in _SCHEDULED}
        price = duals / (case.base_mva * case.step_hours)
        return Schedule(case.units.names, case.network.bus_numbers, case.base_mva, **values, price_per_mwh=price)


_SCHEDULED = ("on", "p", "q", "reserve", "vm", "va")


def skeleton_problem(case: Case) -> Problem:
    """The rules that bind each unit by itself."""
    model, series = Model(case.name), Series.of(case)
    x = add_unit_variables(model, case)
    add_minimum_times(model, case.units, x)
    add_output_limits(model, series, x)
    add_ramp_limits(model, case.units, x, output_span(case.units))
    add_reserve_before_stop(model, case.units, series, x)
    return Problem(case, model, x, series)


def ac_problem(case: Case, extension: Extension | None = None) -> Problem:
    """The paper's UC-ACOPF, at the paper's starting point."""
    problem = skeleton_problem(case)
    model, x, units = problem.model, problem.x, case.units
    add_reserve(model, case, problem.series, x)
    q = add_reactive_output(model, case, x)
    at_buses = case.network.at_buses(units.bus)
    add_balances(model, case, at_buses @ x.p - case.load_p, at_buses @ q - case.load_q, add_ac_network(model, case))
    model.minimize(running_cost(model, units, x) + switching_cost(model, units, x))
    begins_off = units.thermal & (units.initial_periods < 0)
    problem.start_flat(~begins_off[:, None] & ~units.fixed_at(0), units.p_min)
    n_built_in = len(model.constraints)
    if extension:
        extension(model, case)
    return replace(problem, own_constraints=model.constraints[n_built_in:])


def linear_problem(case: Case, add_network: Callable[[Model, Case, Expression], None], n_tangents: int) -> Problem:
    """Unit commitment as a MILP, on a linear network."""
    problem = skeleton_problem(case)
    model, x, units = problem.model, problem.x, case.units
    add_reserve(model, case, problem.series, x)
    add_network(model, case, case.network.at_buses(units.bus) @ x.p - case.load_p)
    model.minimize(linearised_running_cost(model, case, x, n_tangents) + switching_cost(model, units, x))
    return problem


def elastic_problem(case: Case, span: Array, add_network: AddNetwork = add_ac_network) -> Problem:
    """Optimal power flow with no minimum times, in which power and reserve may be missing at the price "penalty".

    Its series are parameters, so it serves any stretch of periods of the same length.
    """
    model, units = Model(case.name), case.units
    series = Series.of(case).as_parameters(model)
    x = add_unit_variables(model, case)
    x.p.lower, x.p.upper = -np.inf, np.inf  # these bounds are one period's
    q = add_reactive_output(model, case, x)
    slack = model.variable(
        "slack", {"kind": ["p missing", "p excess", "q missing", "q excess"]} | bus_labels(case), lower=0
    )
    missing_reserve = model.variable("missing_reserve", case.reserve_required.shape, lower=0)
    add_output_limits(model, series, x)
    add_ramp_limits(model, units, x, span)
    add_reserve(model, case, series, x, missing_reserve)
    at_buses = case.network.at_buses(units.bus)
    net_p = at_buses @ x.p - series.load_p + slack[0] - slack[1]
    net_q = at_buses @ q - series.load_q + slack[2] - slack[3]
    outflow = add_network(model, case)
    add_balances(model, case, net_p, net_q, outflow)
    penalty = model.parameter("penalty", 0.0)
    model.minimize(running_cost(model, units, x) + penalty * (slack.sum() + missing_reserve.sum()))
    return Problem(case, model, x, series, outflow)
