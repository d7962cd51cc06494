"""A vector expression as functions of the flat variable and parameter vectors, with derivatives by CasADi.

The vector is `A x + P p + c + C phi(y)`, where `y = L x + M p + l` lists the affine parts of all operations' arguments.
Each element of `phi` reads only a few elements of `y`, so CasADi needs few sweeps for its derivatives however the
model is coupled. The Jacobian is then `A + C phi' L`, and the Hessian `L' phi'' L`.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import casadi as ca
import numpy as np
import scipy.sparse as sp

from casuc.algebra.axes import Array
from casuc.algebra.expression import Expression, Source, flattened
from casuc.algebra.functions import apply


class Compiled:
    """`values` and `jacobian` work on numbers; `*_function` are the CasADi functions behind them, built once."""

    def __init__(self, vector: Expression, variables: Sequence[Source], parameters: Sequence[Source]) -> None:
        self.size, self.constant = vector.size, vector._constant
        self._vector, self._variables, self._parameters = vector, variables, parameters
        self._linear = _matrix(vector, variables)
        self._parametric = _matrix(vector, parameters)
        self._operations = [source for source in vector._terms if source.arguments and vector._terms[source].nnz]
        self.degree = np.zeros(self.size)  # of each row
        for source, matrix in vector._terms.items():
            used = np.diff(matrix.indptr) > 0
            self.degree[used] = np.maximum(self.degree[used], source.degree)
        self.n_variables, self.n_parameters = self._linear.shape[1], self._parametric.shape[1]

    def values(self, x: Array, p: Array) -> Array:
        if not self._operations:
            return self._linear @ x + self._parametric @ p + self._vector._constant
        return Buffered(self.value_function)(x, p)

    def jacobian(self, x: Array, p: Array) -> sp.csc_array:
        """The pattern is the same at every point."""
        if not self._operations:
            return self._linear
        return sp.csc_array((Buffered(self.jacobian_function)(x, p), *self._pattern), shape=self._linear.shape)

    @cached_property
    def jacobian_pattern(self) -> tuple[Array, Array]:
        """The row and the column of each entry, in the order in which `jacobian_function` gives them."""
        return _entries(self.jacobian_function)

    @cached_property
    def hessian_pattern(self) -> tuple[Array, Array]:
        return _entries(self.hessian_function)

    @cached_property
    def curved_variables(self) -> Array:
        """Which variables the vector is nonlinear in. A product with a parameter adds no curvature."""
        nested = [source for argument in _arguments(self._operations) for source in argument._terms]
        curved = [s for s in self._operations + nested if s.arguments and all(a._degree for a in s.arguments)]
        return np.diff(_matrix(flattened(_arguments(curved)), self._variables).indptr) > 0

    @cached_property
    def value_function(self) -> ca.Function:
        x, p = self._symbols()
        value = _times(self._linear, x) + _times(self._parametric, p) + self._vector._constant
        if self._operations:
            y, phi = self._phi
            value += _times(self._outer, ca.Function("phi", [y], [phi])(self._y(x, p)))
        return ca.Function("value", [x, p], [ca.densify(value)])

    @cached_property
    def jacobian_function(self) -> ca.Function:
        x, p = self._symbols()
        jacobian = ca.MX(to_casadi(self._linear))
        if self._operations:
            y, phi = self._phi
            slopes = ca.Function("slopes", [y], [ca.jacobian(phi, y, {"allow_reverse": False})])(self._y(x, p))
            jacobian += _times(self._outer, ca.mtimes(slopes, to_casadi(self._inner)))
        return ca.Function("jacobian", [x, p], [jacobian])

    @cached_property
    def hessian_function(self) -> ca.Function:
        """The upper triangle of the Hessian of a weighted sum of the rows."""
        (x, p), weights = self._symbols(), ca.MX.sym("weights", self.size)
        hessian = ca.MX(self.n_variables, self.n_variables)
        if self.degree.max(initial=0) > 1:
            y, phi = self._phi
            w = ca.MX.sym("w", phi.numel())
            curvature = ca.Function("curvature", [y, w], [ca.hessian(ca.dot(w, phi), y)[0]])
            middle = curvature(self._y(x, p), ca.densify(_times(self._outer.T, weights)))
            hessian = ca.triu(_times(self._inner.T, ca.mtimes(middle, to_casadi(self._inner))))
        return ca.Function("hessian", [x, p, weights], [hessian])

    @cached_property
    def _pattern(self) -> tuple[Array, Array]:
        pattern = self.jacobian_function.sparsity_out(0)
        return np.array(pattern.row(), dtype=int), np.array(pattern.colind())

    @cached_property
    def _outer(self) -> sp.csc_array:
        return _matrix(self._vector, self._operations)

    @cached_property
    def _affine_parts(self) -> Expression:
        return flattened([argument for argument in _arguments(self._operations) if _has_affine_part(argument)])

    @cached_property
    def _inner(self) -> sp.csc_array:
        return _matrix(self._affine_parts, self._variables)

    def _y(self, x: ca.MX, p: ca.MX) -> ca.MX:
        parts = self._affine_parts
        return ca.densify(_times(self._inner, x) + _times(_matrix(parts, self._parameters), p) + parts._constant)

    @cached_property
    def _phi(self) -> tuple[ca.MX, ca.MX]:
        inputs: list[ca.MX] = []
        known: dict[Any, ca.MX] = {}
        for argument in _arguments(self._operations):
            total = ca.MX(argument.size, 1)
            if _has_affine_part(argument):
                inputs.append(total := ca.MX.sym("y", argument.size))
            for source, matrix in argument._terms.items():
                if source.arguments:
                    total = total + _times(matrix, _operate(source, known))
            known[_identity(argument)] = ca.densify(total)
        return ca.vertcat(*inputs), ca.vertcat(*(_operate(source, known) for source in self._operations))

    def _symbols(self) -> tuple[ca.MX, ca.MX]:
        return ca.MX.sym("x", self.n_variables), ca.MX.sym("p", self.n_parameters)


def evaluate(expression: Expression, known: dict[Source, Array]) -> Array:
    """The flat value of an expression, given the flat values of its variables and parameters."""
    total = expression._constant.copy()
    for source, matrix in expression._terms.items():
        if source.arguments:
            total += matrix @ apply(source.name, [evaluate(argument, known) for argument in source.arguments], np)
        else:
            total += matrix @ known[source]
    return total


def blocks_in(expression: Expression) -> set[Source]:
    """The variables and parameters that an expression reads."""
    expressions = [expression, *_arguments(list(expression._terms))]
    return {source for part in expressions for source in part._terms if not source.arguments}


class Buffered:
    """Gives the nonzeros of a function's one result. CasADi's own conversions would cost more than the call."""

    def __init__(self, function: ca.Function) -> None:
        self._buffer, self._run = function.buffer()
        self._size = function.nnz_out(0)

    def __call__(self, *arguments: Array) -> Array:
        inputs, result = [np.ascontiguousarray(a, dtype=float) for a in arguments], np.empty(self._size)
        for position, values in enumerate(inputs):
            self._buffer.set_arg(position, values.data)
        self._buffer.set_res(0, result.data)
        self._run()
        return result


def to_casadi(matrix: sp.sparray) -> ca.DM:
    columns = sp.csc_array(matrix).sorted_indices()
    pattern = ca.Sparsity(*columns.shape, columns.indptr.tolist(), columns.indices.tolist())
    return ca.DM(pattern, ca.DM(columns.data.tolist()))


def _entries(function: ca.Function) -> tuple[Array, Array]:
    rows, columns = function.sparsity_out(0).get_triplet()
    return np.array(rows, dtype=int), np.array(columns, dtype=int)


def _arguments(operations: Sequence[Source]) -> list[Expression]:
    """Every argument at any depth, once, after the arguments it is made of."""
    found: dict[tuple[int, int], Expression] = {}

    def visit(source: Source) -> None:
        for argument in source.arguments:
            if _identity(argument) not in found:
                for inner in argument._terms:
                    visit(inner)
                found[_identity(argument)] = argument

    for source in operations:
        visit(source)
    return list(found.values())


def _identity(argument: Expression) -> tuple[int, int]:
    """Broadcasting wraps an operand anew, but keeps its terms and its constant."""
    return id(argument._terms), id(argument._constant)


def _has_affine_part(argument: Expression) -> bool:
    return not argument._terms or any(argument._constant) or any(not source.arguments for source in argument._terms)


def _operate(source: Source, known: dict[Any, ca.MX]) -> ca.MX:
    if source not in known:
        known[source] = apply(source.name, [known[_identity(argument)] for argument in source.arguments], ca)
    return known[source]


def _matrix(expression: Expression, sources: Sequence[Source]) -> sp.csc_array:
    """The coefficients of several sources, side by side."""
    empty = sp.csr_array((expression.size, 0))
    blocks = [
        expression._terms[s] if s in expression._terms else sp.csr_array((expression.size, s.size)) for s in sources
    ]
    matrix = sp.csc_array(sp.hstack([empty, *blocks], format="csr"))
    matrix.eliminate_zeros()
    return matrix


def _times(matrix: sp.sparray, symbol: ca.MX) -> ca.MX:
    rows, columns = matrix.shape
    if not matrix.nnz:
        return ca.MX(rows, symbol.size2())
    if rows == columns == matrix.nnz and symbol.size2() == 1 and (diagonal := matrix.diagonal()).all():
        return symbol if (diagonal == 1).all() else ca.DM(diagonal) * symbol
    return ca.mtimes(to_casadi(matrix), symbol)
