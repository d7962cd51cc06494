"""Expressions taken apart and put together again, so that rows written for one model can serve another."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from casuc.algebra import functions
from casuc.algebra.axes import Array, ShapeOrLabels, make_axes
from casuc.algebra.blocks import Block, Parameter, Variable
from casuc.algebra.compiled import Compiled, evaluate
from casuc.algebra.expression import Expression, Source, as_expression, flattened


def labelled(expression: Expression, labels: ShapeOrLabels) -> Expression:
    return expression._taken(np.arange(expression.size), make_axes(labels))


def bounds(variable: Variable) -> tuple[Array, Array]:
    """Flat, and equal where the variable is fixed."""
    return variable._bounds()


def whole_bounds(variable: Variable) -> tuple[Array, Array]:
    """Likewise, and drawn in to whole numbers if the variable takes only those."""
    lower, upper = bounds(variable)
    return (np.ceil(lower - 1e-7) + 0.0, np.floor(upper + 1e-7)) if variable.is_discrete else (lower, upper)


def reads(expression: Expression, block: Block) -> sp.csr_array:
    """Element of the expression x element of the block: nonzero where the one depends on the other."""
    pattern = sp.csr_array((expression.size, block.size))
    for source, matrix in expression._terms.items():
        if source is block._source:
            pattern += abs(matrix)
        for argument in source.arguments:
            pattern += abs(matrix) @ reads(argument, block)
    pattern.eliminate_zeros()
    return pattern


def jacobian(
    vector: Expression, variables: Sequence[Variable], parameters: Sequence[Parameter], point: Array
) -> sp.csr_array:
    """Of a flat expression, at a point that lists the variables one after another."""
    compiled = Compiled(vector, [block._source for block in variables], [block._source for block in parameters])
    given = np.concatenate([[], *(parameter.value.ravel() for parameter in parameters)])
    return sp.csr_array(compiled.jacobian(point, given))


def substituted(expression: Expression, replacements: Iterable[tuple[Block, Any]]) -> Expression:
    """The flat expression with expressions or numbers in place of all the blocks that it reads."""
    flat = {block._source: flattened([as_expression(value)]) for block, value in replacements}
    return _substituted(flattened([expression]), flat)


def _substituted(vector: Expression, replacements: dict[Source, Expression]) -> Expression:
    total = as_expression(vector._constant)
    for source, coefficients, used in _used_terms(vector):
        if source.arguments:
            arguments = [_substituted(flattened([argument])[used], replacements) for argument in source.arguments]
            total += coefficients @ _applied(source.name, arguments)
        else:
            total += coefficients @ replacements[source][used]
    return total


def _applied(name: str, arguments: list[Expression]) -> Expression:
    if any(argument._terms for argument in arguments):
        return functions.apply(name, arguments, functions)
    return as_expression(functions.apply(name, [argument._constant for argument in arguments], np))


def _used_terms(vector: Expression) -> Iterable[tuple[Source, sp.csr_array, Array]]:
    """Each source that counts, with the coefficients of those of its elements that do."""
    for source, matrix in vector._terms.items():
        used = np.unique(matrix.indices[matrix.data != 0])
        if len(used):
            yield source, matrix[:, used], used


@dataclass(frozen=True, eq=False)
class Terms:
    """A flat expression as `affine`, plus each element of `curved` in its `row`."""

    affine: Expression
    curved: Expression  # each one nonlinear operation times a number
    row: Array
    is_convex: Array  # known to be: a positive multiple of the square of something affine


def split_terms(vector: Expression) -> Terms:
    affine, curved, rows, is_convex = as_expression(vector._constant), [], [], []
    for source, coefficients, used in _used_terms(vector):
        elements = Expression({source: sp.eye_array(source.size, format="csr")}, np.zeros(source.size), source.axes)
        elements = flattened([elements])[used]
        if not source.arguments:
            affine += coefficients @ elements
            continue
        row, column, factor = sp.find(coefficients)
        curved.append(factor * elements[column])
        rows.append(row)
        is_convex.append((factor > 0) & (source.name == "**2") & (source.degree == 2))
    return Terms(
        affine, flattened(curved), np.concatenate([[], *rows]).astype(int), np.concatenate([[], *is_convex]) > 0
    )


def summands(expression: Expression) -> Expression:
    """A vector whose sum is a one-element expression: its constant, and each of its terms."""
    parts = [as_expression(expression._constant)]
    for source, coefficients, used in _used_terms(expression):
        one_each = sp.csr_array((coefficients.toarray()[0], (np.arange(len(used)), used)), (len(used), source.size))
        parts.append(Expression({source: one_each}, np.zeros(len(used)), make_axes(len(used))))
    return flattened(parts)


class Function:
    """A flat expression in one variable, as a function of that variable's value."""

    def __init__(self, expression: Expression, variable: Variable) -> None:
        self.expression, self.variable = expression, variable

    @np.errstate(all="ignore")  # a point may lie outside the domain
    def __call__(self, point: Array) -> Array:
        return evaluate(self.expression, {self.variable._source: point})

    def jacobian(self, point: Array) -> sp.csr_array:
        return sp.csr_array(self._compiled.jacobian(point, np.zeros(0)))

    def at(self, point: Expression, rows: Any = slice(None)) -> Expression:
        """Some of its rows, with an expression in place of the variable."""
        return substituted(self.expression[rows], [(self.variable, point)])

    @cached_property
    def _compiled(self) -> Compiled:
        return Compiled(self.expression, [self.variable._source], [])

    def __reduce__(self) -> tuple[type, tuple[Expression, Variable]]:
        return Function, (self.expression, self.variable)  # a worker compiles it anew
