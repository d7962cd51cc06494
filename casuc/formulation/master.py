"""Unit commitment as a MILP in which linear cuts stand in for the network."""

from dataclasses import dataclass

import numpy as np

from casuc.algebra import Expression, Model, Solution
from casuc.algebra.expression import as_expression
from casuc.formulation.leeway import Plan
from casuc.formulation.own.in_milp import OneSided, OwnInMilp
from casuc.formulation.own.rows import OWN, OwnRows
from casuc.formulation.own.watched import Watched
from casuc.formulation.problems import add_reserve, skeleton_problem
from casuc.formulation.tangents import linearised_running_cost
from casuc.system import Array, Case, Indices


@dataclass(frozen=True)
class Cuts:
    """Row k reads `per_output[k] @ p + per_running[k] @ running + per_watched[k] @ watched >= least[k]`."""

    period: Indices  # whose terminals and watched quantities each row reads
    per_output: Array
    per_running: Array
    per_watched: Array
    least: Array


class MasterProblem:
    """A period may fall short of its cuts and its reserve, at a penalty per p.u. An infinite one forbids that."""

    def __init__(self, case: Case, own: OneSided | None, penalty: float, n_tangents: int) -> None:
        self._problem = skeleton_problem(case)
        self.model, self.fleet = model, fleet = self._problem.model, self._problem.fleet
        for kind in fleet.kinds:
            kind.add_master_rules()
        is_elastic = np.isfinite(penalty)
        short = model.variable("short", case.n_periods, lower=0, upper=np.inf if is_elastic else 0)
        add_reserve(model, case, case.reserve_required, missing=short)
        cost = linearised_running_cost(model, case, fleet, n_tangents) + fleet.switching_cost()
        model.minimize(cost + (penalty if is_elastic else 0) * short.sum())
        self.watched, self.own = as_expression(np.zeros((0, case.n_periods))), None
        if own:
            self.own = OwnInMilp(model, own, self._built_in_elements(case, own.own), penalty)

    def add_cuts(self, name: str, cuts: Cuts) -> None:
        def worth(prices: Array, quantities: Expression) -> Expression:
            return (prices * quantities[np.arange(quantities.shape[0]), cuts.period[:, None]]).sum(axis=1)

        supplied = worth(cuts.per_output, self.fleet.p) + worth(cuts.per_running, self.fleet.running)
        if self.watched.size:
            supplied += worth(cuts.per_watched, self.watched)
        self.model.constraint(name, supplied + self.model["short"][cuts.period] >= cuts.least)

    def shortfall(self, solution: Solution) -> float:
        return solution.value("short").sum() + (solution.value(self.own.slack).sum() if self.own else 0)

    def plan(self, solution: Solution) -> Plan:
        return self._problem.plan(solution, solution.value(self.own.point) if self.own else None)

    def _built_in_elements(self, case: Case, own: OwnRows) -> Expression:
        elements, watched = own.elements, Watched.of(own)
        is_watched = watched.of_element >= 0
        point = elements.taken(~is_watched & (elements.block != OWN), self.fleet.readable())
        if is_watched.any():
            self.watched = watched.add_variables(self.model, case, own)
            point += elements.placed(
                is_watched, self.watched[watched.of_element[is_watched], elements.period[is_watched]]
            )
        return point


def exclude_commitments(model: Model, commitments: list[Array]) -> None:
    """Each of these commitments differs from the model's in at least one decision. NaN leaves a decision out."""
    on = np.reshape(commitments, (len(commitments), *model["on"].shape))
    differences = (np.nan_to_num(on) + np.nan_to_num(1 - 2.0 * on) * model["on"]).sum(axis=1).sum(axis=1)
    model.constraint("untried", differences >= 1)
