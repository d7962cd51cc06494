"""Quadratic costs in a MILP: tangents stand in for each parabola, and never lie above it."""

from dataclasses import dataclass

import numpy as np

from casuc.algebra import Expression, Model, Solution
from casuc.formulation.costs import piecewise_cost
from casuc.formulation.fleet import Fleet
from casuc.system import Array, Case, Flags, Indices


@dataclass(frozen=True)
class Tangents:
    """Tangent k touches the parabola numbered `parabola[k]`, in `period[k]`, at `output[k]`."""

    parabola: Indices
    period: Indices
    output: Array


def linearised_running_cost(model: Model, case: Case, fleet: Fleet, n_tangents: int) -> Expression:
    """An underestimate, with tangents spread over the outputs at which each terminal is likely to run."""
    terminals, curved = fleet.terminals, _curved(fleet)
    squared = model.variable("squared_output", (len(curved), case.n_periods), lower=0)
    peak_load = abs(case.load_p).sum(axis=0).max()
    low = np.maximum(terminals.p_min[curved], np.minimum(-peak_load, terminals.p_max[curved]))
    high = np.minimum(terminals.p_max[curved], np.maximum(peak_load, low))
    for k in range(n_tangents):
        output = low + (k + 0.5) / n_tangents * (high - low)
        add_tangents(model, f"tangent {k}", fleet, _tangents(output, where=(high > low) | (k == 0)))
    return piecewise_cost(model, fleet) + (terminals.cost_quadratic[curved] @ squared).sum()


def add_tangents(model: Model, name: str, fleet: Fleet, tangents: Tangents) -> None:
    at, output = (_curved(fleet)[tangents.parabola], tangents.period), tangents.output
    tangent = 2 * output * fleet.p[at] - output**2 * fleet.running[at]
    model.constraint(name, model["squared_output"][tangents.parabola, tangents.period] >= tangent)


def underestimate(fleet: Fleet, solution: Solution) -> Array:
    """Parabola x period: by how much the tangents understate a solution's cost."""
    curved = _curved(fleet)
    squared = solution.value(fleet.p)[curved] * _output_when_running(fleet, solution)
    return fleet.terminals.cost_quadratic[curved, None] * (squared - solution.value("squared_output"))


def tangents_at(fleet: Fleet, solution: Solution, where: Flags) -> Tangents:
    """Those that end the underestimate of a solution wherever a mask of its shape is true."""
    return _tangents(_output_when_running(fleet, solution), where)


def _output_when_running(fleet: Fleet, solution: Solution) -> Array:
    running, p = solution.value(fleet.running)[_curved(fleet)], solution.value(fleet.p)[_curved(fleet)]
    return np.divide(p, running, out=np.zeros(p.shape), where=running > 1e-6)


def _tangents(output: Array, where: Flags) -> Tangents:
    parabola, period = np.nonzero(where)
    return Tangents(parabola, period, output[parabola, period])


def _curved(fleet: Fleet) -> Indices:
    return np.flatnonzero(fleet.terminals.cost_quadratic)
