"""Run the user's function on a model of the whole horizon, and read off what it added."""

import logging
from dataclasses import fields
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
import scipy.sparse as sp

from casuc.algebra import Constraint, Expression, Model, Variable
from casuc.algebra.expression import flattened
from casuc.algebra.formulas import CONE
from casuc.algebra.rewriting import Function, bounds, reads, substituted, summands, whole_bounds
from casuc.formulation.labels import flow_labels
from casuc.formulation.own.function import Extension, extended
from casuc.formulation.own.rows import COST, FLOWS, OWN, Elements, Named, OwnRows
from casuc.formulation.problems import ac_problem
from casuc.spelling import listed
from casuc.system import Array, Case, InputError

log = logging.getLogger(__name__)


class Unreadable(InputError):
    """The function does something that only a method with one model of the whole horizon can honour."""

    def __init__(self, reason: str) -> None:
        super().__init__(f"your constraints {reason}; only relax-round, pump, bonmin and dispatch can take that")


def read_own_rows(case: Case, extension: Extension) -> OwnRows:
    model, readable = _model_to_extend(case)
    built_in_bounds = {variable: bounds(variable) for variable in model.variables}
    added = extended(model, case, readable, extension)
    if model.is_maximised:
        raise Unreadable("maximise")
    if added.changed:
        raise Unreadable(f"remove or change a built-in constraint ({listed(added.changed)})")
    n_constraints = len(model.constraints)
    variables = added.variables
    for variable, before in built_in_bounds.items():
        _add_bounds_as_rows(model, variable, *before)
    constraints = added.constraints + model.constraints[n_constraints:]
    if any(block.sense == CONE for block in constraints):
        raise InputError("your constraints hold a cone, which no AC solver takes; write it with squares")

    cost_terms = summands(added.cost)
    body = flattened([*(block.body for block in constraints), cost_terms])
    _refuse_other_blocks(body, list(built_in_bounds), readable)
    elements, replacements = _elements(case, body, readable, variables)
    if not len(elements):
        elements, replacements = _elements(case, body, readable, (model.variable(" unused", 1, lower=0, upper=0),))
    point = Model().variable("point", len(elements))
    in_point = [(block, positions @ point) for block, positions in replacements]
    given = [(parameter, parameter.value) for parameter in model.parameters]
    senses = [*(np.full(block.body.size, block.sense) for block in constraints), np.full(cost_terms.size, COST)]
    return OwnRows(
        elements=elements,
        body=Function(substituted(body, in_point + given), point),
        sense=np.concatenate(senses),
        constraints=_named_constraints(constraints),
        variables=_named_variables(variables, first=int((elements.block != OWN).sum())),
        highest_price=added.highest_price,
    )


def _model_to_extend(case: Case) -> tuple[Model, dict[str, Variable]]:
    """Variables stand in for the flows and for the cost, so that it shows where the function uses them."""
    problem = ac_problem(case)
    model, readable = problem.model, problem.readable()
    for name in FLOWS:
        readable[name] = model.variable(f"branch.{name}", flow_labels(case))
    model.minimize(model.variable("the case's cost"))
    return model, readable  # type: ignore[return-value]


def _add_bounds_as_rows(model: Model, variable: Variable, old_lower: Array, old_upper: Array) -> None:
    lower, upper = bounds(variable)
    if (lower < old_lower).any() or (upper > old_upper).any():
        log.warning("Your constraints widen bounds of %s, but the case's own limits still hold", variable.name)
    if (lower > old_lower).any():
        least = np.where(lower > old_lower, lower, -np.inf).reshape(variable.shape)
        model.constraint(f"lower bound of {variable.name}", variable >= least)
    if (upper < old_upper).any():
        most = np.where(upper < old_upper, upper, np.inf).reshape(variable.shape)
        model.constraint(f"upper bound of {variable.name}", variable <= most)


def _refuse_other_blocks(body: Expression, built_in: list[Variable], readable: dict[str, Variable]) -> None:
    names = {block.name for block in readable.values()}
    for variable in built_in:
        if variable.name not in names and reads(body, variable).nnz:
            raise Unreadable(f"read or replace {variable.name}")


def _elements(
    case: Case, body: Expression, readable: dict[str, Variable], variables: tuple[Variable, ...]
) -> tuple[Elements, list[tuple[Variable, sp.csr_array]]]:
    """The elements; and for each block the matrix that takes a point to it."""
    parts = [(name, block, np.unique(reads(body, block).indices)) for name, block in readable.items()]
    parts += [(OWN, variable, np.arange(variable.size)) for variable in variables]
    columns: dict[str, list[Array]] = {field.name: [] for field in fields(Elements)}
    for name, block, cells in parts:
        lower, upper = whole_bounds(block) if name == OWN else _range(case, name, block)
        row, period = np.divmod(cells, case.n_periods)
        values: dict[str, Any] = {
            "block": name,
            "row": row,
            "period": period,
            "is_integer": name == OWN and block.is_discrete,
        }
        values |= {"lower": lower[cells], "upper": upper[cells], "start": block.start.ravel()[cells]}
        for column, value in values.items():
            columns[column].append(np.broadcast_to(value, len(cells)))
    elements = Elements(**{column: np.concatenate(pieces) for column, pieces in columns.items()})
    firsts = accumulate((len(cells) for _, _, cells in parts), initial=0)
    matrices = []
    for (_, block, cells), first in zip(parts, firsts, strict=False):
        entries = np.ones(len(cells)), (cells, first + np.arange(len(cells)))
        matrices.append((block, sp.csr_array(entries, shape=(block.size, len(elements)))))
    return elements, matrices


def _range(case: Case, name: str, block: Variable) -> tuple[Array, Array]:
    """Flat bounds that hold in any schedule. Some blocks have them only through rows."""
    network, units = case.network, case.units
    if name in FLOWS:
        highest_voltage = network.v_max.max() if network.line_limit == "current" else 1
        most = np.repeat(network.rating * highest_voltage, case.n_periods)
        return -most, most
    if name == "q":
        return np.repeat(units.q_min.clip(max=0), case.n_periods), np.repeat(units.q_max.clip(min=0), case.n_periods)
    return bounds(block)


def _named_constraints(constraints: tuple[Constraint, ...]) -> tuple[Named, ...]:
    ends = pairwise(accumulate((block.body.size for block in constraints), initial=0))
    return tuple(
        Named(block.name, block.axes, block.mask, slice(*end)) for block, end in zip(constraints, ends, strict=True)
    )


def _named_variables(variables: tuple[Variable, ...], first: int) -> tuple[Named, ...]:
    ends = pairwise(accumulate((block.size for block in variables), initial=first))
    masks = (np.ones(block.shape, dtype=bool) for block in variables)
    return tuple(
        Named(block.name, (), mask, slice(*end)) for block, mask, end in zip(variables, masks, ends, strict=True)
    )
