"""Unit commitment as a MILP in which linear cuts stand in for the network."""

from dataclasses import dataclass

import numpy as np

from casuc.algebra import Model, concatenate
from casuc.formulation.costs import switching_cost
from casuc.formulation.problems import skeleton_problem
from casuc.formulation.skeleton import UnitVariables, add_reserve
from casuc.formulation.tangents import linearised_running_cost
from casuc.system import Array, Case, Flags, Indices, Units


@dataclass(frozen=True)
class Cuts:
    """Row k reads `p[k] @ output + on[k] @ commitment >= least[k]` in period `period[k]`."""

    period: Indices
    p: Array
    on: Array
    least: Array


def master_problem(case: Case, penalty: float, n_tangents: int) -> Model:
    """A period may fall short of its cuts and its reserve, at a penalty per p.u."""
    problem = skeleton_problem(case)
    model, x, units = problem.model, problem.x, case.units
    add_switching_limits(model, units, x)
    short = model.variable("short", case.n_periods, lower=0)
    add_reserve(model, case, problem.series, x, missing=short)
    cost = linearised_running_cost(model, case, x, n_tangents) + switching_cost(model, units, x)
    model.minimize(cost + penalty * short.sum())
    return model


def add_cuts(model: Model, name: str, cuts: Cuts) -> None:
    in_period = np.s_[np.arange(cuts.p.shape[1]), cuts.period[:, None]]
    supplied = (cuts.p * model["p"][in_period] + cuts.on * model["on"][in_period]).sum(axis=1)
    model.constraint(name, supplied + model["short"][cuts.period] >= cuts.least)


def exclude_commitments(model: Model, commitments: list[Flags]) -> None:
    """Each of these commitments differs from the model's in at least one decision."""
    on = np.reshape(commitments, (len(commitments), *model["on"].shape))
    differences = (on + (1 - 2 * on) * model["on"]).sum(axis=1).sum(axis=1)
    model.constraint("untried", differences >= 1)


def add_switching_limits(model: Model, units: Units, x: UnitVariables) -> None:
    """The start-up and shut-down limits once more, in a form that fractional commitments cannot evade."""
    thermal = units.thermal[:, None]
    lost_starting = thermal * (units.p_max - units.startup_limit[:, None]).clip(min=0)
    lost_stopping = thermal * (units.p_max - units.shutdown_limit[:, None]).clip(min=0)
    stops_next = concatenate([x.stop[:, 1:], np.zeros((len(units), 1))], axis=1)
    room = units.p_max * x.on - x.p
    model.constraint("startup_limit", room - x.reserve >= lost_starting * x.start, where=lost_starting > 0)
    # A unit that must stay on for two periods cannot do both at once.
    both = lost_stopping * stops_next + lost_starting * (units.min_up > 1)[:, None] * x.start
    counted_reserve = x.reserve * units.shutdown_limit_includes_reserve
    model.constraint("shutdown_limit", room - counted_reserve >= both, where=lost_stopping > 0)
