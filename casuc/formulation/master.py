"""Unit commitment as a MILP in which linear cuts stand in for the network."""

from dataclasses import dataclass

import numpy as np

from casuc.algebra import Model
from casuc.formulation.problems import Problem, add_reserve, skeleton_problem
from casuc.formulation.tangents import linearised_running_cost
from casuc.system import Array, Case, Flags, Indices


@dataclass(frozen=True)
class Cuts:
    """Row k reads `per_output[k] @ p + per_running[k] @ running >= least[k]`, over the terminals in `period[k]`."""

    period: Indices
    per_output: Array
    per_running: Array
    least: Array


def master_problem(case: Case, penalty: float, n_tangents: int) -> Problem:
    """A period may fall short of its cuts and its reserve, at a penalty per p.u. An infinite one forbids that."""
    problem = skeleton_problem(case)
    model, fleet = problem.model, problem.fleet
    for kind in fleet.kinds:
        kind.add_master_rules()
    is_elastic = np.isfinite(penalty)
    short = model.variable("short", case.n_periods, lower=0, upper=np.inf if is_elastic else 0)
    add_reserve(model, case, case.reserve_required, missing=short)
    cost = linearised_running_cost(model, case, fleet, n_tangents) + fleet.switching_cost()
    model.minimize(cost + (penalty if is_elastic else 0) * short.sum())
    return problem


def add_cuts(problem: Problem, name: str, cuts: Cuts) -> None:
    model, fleet = problem.model, problem.fleet
    in_period = np.s_[np.arange(len(fleet.terminals)), cuts.period[:, None]]
    supplied = cuts.per_output * fleet.p[in_period] + cuts.per_running * fleet.running[in_period]
    model.constraint(name, supplied.sum(axis=1) + model["short"][cuts.period] >= cuts.least)


def exclude_commitments(model: Model, commitments: list[Flags]) -> None:
    """Each of these commitments differs from the model's in at least one decision."""
    on = np.reshape(commitments, (len(commitments), *model["on"].shape))
    differences = (on + (1 - 2 * on) * model["on"]).sum(axis=1).sum(axis=1)
    model.constraint("untried", differences >= 1)
