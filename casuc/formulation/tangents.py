"""Quadratic costs in a MILP: tangents stand in for each parabola, and never lie above it."""

from dataclasses import dataclass

import numpy as np

from casuc.algebra import Expression, Model, Solution
from casuc.formulation.costs import piecewise_cost
from casuc.formulation.skeleton import UnitVariables
from casuc.system import Array, Case, Flags, Indices, Units


@dataclass(frozen=True)
class Tangents:
    """Tangent k touches the parabola of the `unit[k]`-th unit that has one, in `period[k]`, at `output[k]`."""

    unit: Indices
    period: Indices
    output: Array


def linearised_running_cost(model: Model, case: Case, x: UnitVariables, n_tangents: int) -> Expression:
    """An underestimate, with tangents spread over the outputs at which each unit is likely to run."""
    units, curved = case.units, _curved(case.units)
    squared = model.variable("squared_output", (len(curved), case.n_periods), lower=0)
    low = units.p_min[curved]
    high = np.minimum(units.p_max[curved], np.maximum(abs(case.load_p).sum(axis=0).max(), low))
    for k in range(n_tangents):
        output = low + (k + 0.5) / n_tangents * (high - low)
        add_tangents(model, f"tangent {k}", units, _tangents(output, where=(high > low) | (k == 0)))
    return piecewise_cost(model, units.cost_lines, x) + (units.cost_quadratic[curved] @ squared).sum()


def add_tangents(model: Model, name: str, units: Units, tangents: Tangents) -> None:
    at, output = (_curved(units)[tangents.unit], tangents.period), tangents.output
    tangent = 2 * output * model["p"][at] - output**2 * model["on"][at]
    model.constraint(name, model["squared_output"][tangents.unit, tangents.period] >= tangent)


def underestimate(units: Units, solution: Solution) -> Array:
    """By how much the tangents understate a solution's cost, for each unit with a parabola and each period."""
    curved = _curved(units)
    squared = solution.value("p")[curved] * _output_when_on(units, solution)
    return units.cost_quadratic[curved, None] * (squared - solution.value("squared_output"))


def tangents_at(units: Units, solution: Solution, where: Flags) -> Tangents:
    """Those that end the underestimate of a solution wherever a mask of its shape is true."""
    return _tangents(_output_when_on(units, solution), where)


def _output_when_on(units: Units, solution: Solution) -> Array:
    on, p = solution.value("on")[_curved(units)], solution.value("p")[_curved(units)]
    return np.divide(p, on, out=np.zeros(p.shape), where=on > 1e-6)


def _tangents(output: Array, where: Flags) -> Tangents:
    unit, period = np.nonzero(where)
    return Tangents(unit, period, output[unit, period])


def _curved(units: Units) -> Indices:
    return np.flatnonzero(units.cost_quadratic)
