"""Arrays of formulas that combine as NumPy arrays do.

An expression is a sparse linear map of its sources plus a constant. A source is a block of variables, a block of
parameters, or an elementwise nonlinear operation on other expressions. Linear algebra thus stays in sparse matrices,
and CasADi differentiates only what is nonlinear.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from math import prod
from typing import Any, NoReturn

import numpy as np
import scipy.sparse as sp

from casuc.algebra.axes import Array, Axes, Axis, Shape, broadcast_axes, index_axes, make_axes, positions, shape_of
from casuc.algebra.errors import ModelError
from casuc.algebra.formulas import expression_text
from casuc.algebra.labels.choosing import grouped, index_of
from casuc.algebra.labels.frames import axes_of, is_pandas
from casuc.algebra.labels.matching import arranged, places


@dataclass(frozen=True, eq=False)
class Source:
    """Something an expression is linear in. `degree` is its polynomial degree in the variables, or infinite."""

    name: str
    axes: Axes
    degree: float
    arguments: tuple["Expression", ...] = ()  # only an operation has any

    @property
    def size(self) -> int:
        return prod(shape_of(self.axes))


class Expression:
    """An array of formulas in a model's variables and parameters."""

    __array_ufunc__ = None  # so that `array * expression` comes here
    __array_priority__ = 1000  # likewise for `sparse @ expression`
    __pandas_priority__ = 5000  # and for `series * expression`
    __hash__ = object.__hash__

    def __init__(self, terms: dict[Source, sp.csr_array], constant: Array, axes: Axes) -> None:
        self._terms, self._constant, self._axes = terms, constant, axes

    @property
    def shape(self) -> Shape:
        return shape_of(self._axes)

    @property
    def size(self) -> int:
        return len(self._constant)

    def sum(self, axis: int | str | None = None) -> "Expression":
        """The sum of all elements, or along an axis given by position or name."""
        if axis is None:
            return self._mapped(sp.csr_array(np.ones((1, self.size))), ())
        position = self._axis_position(axis)
        axes = self._axes[:position] + self._axes[position + 1 :]
        targets = np.expand_dims(positions(shape_of(axes)), position)
        entries = (np.ones(self.size), (np.broadcast_to(targets, self.shape).ravel(), np.arange(self.size)))
        return self._mapped(sp.csr_array(entries, shape=(targets.size, self.size)), axes)

    def sum_by(self, **groups: Any) -> "Expression":
        """Sum by group, as in `p.sum_by(unit={"G1": "coal", "G2": "gas"})`. The groups become the axis's labels."""
        axes, index = list(self._axes), list(np.indices(self.shape, sparse=True))
        for name, grouping in groups.items():
            position = self._axis_position(name)
            group, axes[position] = grouped(axes[position], grouping)
            index[position] = group[index[position]]
        targets = positions(shape_of(tuple(axes)))
        entries = (np.ones(self.size), (targets[tuple(index)].ravel(), np.arange(self.size)))
        return self._mapped(sp.csr_array(entries, shape=(targets.size, self.size)), tuple(axes))

    def at(self, **labels: Any) -> "Expression":
        """Select by label, as in `p.at(unit=["G1", "G2"], period=3)`. A list keeps its axis."""
        chosen = self
        for name, wanted in labels.items():  # one at a time, since NumPy would pair two lists up
            position = chosen._axis_position(name)
            chosen = chosen[(*[slice(None)] * position, index_of(chosen._axes[position], wanted))]
        return chosen

    def rename(self, **names: str) -> "Expression":
        """Give axes other names, as in `vm[buses].rename(bus="unit")`. The labels stay."""
        axes = list(self._axes)
        for old, new in names.items():
            position = self._axis_position(old)
            axes[position] = replace(axes[position], name=new)
        return _Formula(self._terms, self._constant, tuple(axes))

    def __getitem__(self, key: Any) -> "Expression":
        chosen = positions(self.shape)[key]
        return self._taken(chosen, index_axes(self._axes, key, np.shape(chosen)))

    def __iter__(self) -> Iterator["Expression"]:
        return (self[i] for i in range(self.shape[0]))

    def __add__(self, other: Any) -> "Expression":
        first, second = _broadcast(self, other)
        terms = dict(first._terms)
        for source, matrix in second._terms.items():
            terms[source] = terms[source] + matrix if source in terms else matrix
        return _Formula(terms, first._constant + second._constant, first._axes)

    def __mul__(self, other: Any) -> "Expression":
        first, second = _broadcast(self, other)
        if first._terms and second._terms:
            return operation("*", first._degree + second._degree, first, second)
        scaled, factor = (first, second._constant) if first._terms else (second, first._constant)
        terms = {source: _scale_rows(matrix, factor) for source, matrix in scaled._terms.items()}
        with np.errstate(invalid="ignore"):  # inf * 0 is refused later, unless it is masked out
            return _Formula(terms, scaled._constant * factor, first._axes)

    def __pow__(self, exponent: float) -> "Expression":
        if isinstance(exponent, Expression) or np.ndim(exponent):
            raise ModelError("an exponent must be one number")
        if exponent == 1:
            return self
        degree = self._degree * exponent if exponent > 0 and exponent % 1 == 0 else np.inf
        return operation(f"**{float(exponent)}".removesuffix(".0"), degree, self)

    def __matmul__(self, matrix: Any) -> "Expression":
        if is_pandas(matrix) or isinstance(matrix, Expression):
            factor = as_expression(matrix)
            if len(factor.shape) == 1 and (found := places(factor._axes, self._axes)):
                return (self * factor).sum(found[0])
            if len(factor.shape) == 2 and is_pandas(matrix):
                return self._times_frame(factor)
        if isinstance(matrix, Expression) or np.ndim(matrix) == 1:
            _require_inner(self.shape, np.shape(matrix), self.shape[-1:] == np.shape(matrix))
            return (self * matrix).sum(-1)
        matrix = sp.csr_array(matrix)
        _require_inner(self.shape, matrix.shape, self.shape[-1:] == matrix.shape[:1])
        spread = sp.kron(sp.eye_array(int(np.prod(self.shape[:-1]))), matrix.T, format="csr")
        return self._mapped(spread, self._axes[:-1] + make_axes(matrix.shape[1]))

    def __rmatmul__(self, matrix: Any) -> "Expression":
        if np.ndim(matrix) == 1:
            return self.__rmatmul__(np.asarray(matrix)[None])[0]
        matrix = sp.csr_array(matrix, dtype=float)
        _require_inner(matrix.shape, self.shape, len(self.shape) < 3 and self.shape[:1] == matrix.shape[1:])
        spread = sp.kron(matrix, sp.eye_array(int(np.prod(self.shape[1:]))), format="csr")
        return self._mapped(spread, make_axes(matrix.shape[0]) + self._axes[1:])

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Expression":
        return _Formula({source: -matrix for source, matrix in self._terms.items()}, -self._constant, self._axes)

    def __sub__(self, other: Any) -> "Expression":
        return self + -as_expression(other)

    def __rsub__(self, other: Any) -> "Expression":
        return -self + other

    def __truediv__(self, other: Any) -> "Expression":
        if isinstance(other, Expression):
            return self * other**-1
        divisor = as_expression(other)
        return self * _Formula({}, 1 / divisor._constant, divisor._axes)

    def __rtruediv__(self, other: Any) -> "Expression":
        return self**-1 * other

    def __le__(self, other: Any) -> "Relation":
        return Relation(self - other, "<=")

    def __ge__(self, other: Any) -> "Relation":
        return Relation(self - other, ">=")

    def __eq__(self, other: Any) -> "Relation":  # type: ignore[override]
        return Relation(self - other, "==")

    def __lt__(self, other: Any) -> NoReturn:
        raise ModelError("a constraint uses <=, >= or ==, not <, > or !=")

    __gt__ = __ne__ = __lt__

    def __bool__(self) -> NoReturn:
        raise ModelError("an expression has no truth value; read numbers with solution.value(expression)")

    def __repr__(self) -> str:
        return expression_text(self)

    @property
    def _degree(self) -> float:
        return max((source.degree for source in self._terms), default=0)

    def _axis_position(self, axis: int | str) -> int:
        names = [known.name for known in self._axes]
        if isinstance(axis, str) and axis in names:
            return names.index(axis)
        if not isinstance(axis, str) and -len(names) <= axis < len(names):
            return axis % len(names)
        raise ModelError(f"no axis {axis!r} in an expression of shape {self.shape} with axes {names}")

    def _times_frame(self, frame: "Expression") -> "Expression":
        """The product runs over the frame's rows, or over its columns if only they have the last axis's labels."""
        matrix, (inner, outer), last = frame._constant.reshape(frame.shape), frame._axes, self._axes[-1:]
        if last and outer.seeks and set(inner.labels) != set(last[0].labels) == set(outer.labels):
            matrix, inner, outer = matrix.T, outer, inner
        product = self @ matrix[arranged((inner,), last)[0]]
        return _Formula(product._terms, product._constant, (*product._axes[:-1], outer))

    def _facing(self, target: Axes) -> "Expression":
        """Arranged so that the axes that seek their labels lie along the target's."""
        if not target or not any(axis.seeks for axis in self._axes):
            return self
        return self._taken(*arranged(self._axes, target))

    def _taken(self, chosen: Array, axes: Axes) -> "Expression":
        rows = np.ravel(chosen)
        return _Formula({source: matrix[rows] for source, matrix in self._terms.items()}, self._constant[rows], axes)

    def _mapped(self, left: sp.csr_array, axes: Axes) -> "Expression":
        left = sp.csr_array(left)
        return _Formula({source: left @ m for source, m in self._terms.items()}, left @ self._constant, axes)


class _Formula(Expression):
    """A computed expression. If blocks were subclasses of it, Python would turn `formula <= block` around."""


@dataclass(frozen=True, eq=False)
class Relation:
    """`body <= 0`, `body >= 0` or `body == 0`, elementwise."""

    body: Expression
    sense: str

    def __bool__(self) -> NoReturn:
        raise ModelError("Python would drop half of a chained comparison such as 0 <= x <= 1; write two constraints")


def as_expression(value: Any) -> Expression:
    if isinstance(value, Expression):
        return value
    try:
        numbers = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise ModelError(f"expected an expression or real numbers, not {type(value).__name__}") from None
    return _Formula({}, numbers.ravel(), axes_of(value if is_pandas(value) else numbers))


def identity_terms(source: Source) -> dict[Source, sp.csr_array]:
    return {source: sp.eye_array(source.size, format="csr")}


def operation(name: str, degree: float, *arguments: Expression) -> Expression:
    """An elementwise nonlinear function of arguments of one shape."""
    is_constant = not any(argument._degree for argument in arguments)
    source = Source(name, arguments[0]._axes, 0 if is_constant else degree, arguments)
    return _Formula(identity_terms(source), np.zeros(source.size), source.axes)


def concatenate(parts: Sequence[Any], axis: int = 0) -> Expression:
    """Join expressions and arrays along an existing axis."""
    pieces = [as_expression(part) for part in parts]
    pieces = [_in_order_of(piece, max(pieces, key=_labelled_axes), axis) for piece in pieces]
    starts = np.cumsum([0] + [piece.size for piece in pieces])
    try:
        order = np.concatenate([s + positions(piece.shape) for s, piece in zip(starts, pieces, strict=False)], axis)
    except ValueError:
        raise ModelError(f"cannot join shapes {[piece.shape for piece in pieces]} along axis {axis}") from None
    axes = list(max(pieces, key=_labelled_axes)._axes)
    axes[axis] = Axis("", np.arange(order.shape[axis]))
    return flattened(pieces)._taken(order, tuple(axes))


def _labelled_axes(expression: Expression) -> tuple[int, int]:
    """How many there are of a model's own, and in all."""
    named = [axis for axis in expression._axes if axis.name]
    return sum(not axis.seeks for axis in named), len(named)


def _in_order_of(piece: Expression, leader: Expression, joined: int) -> Expression:
    """Along every axis but the one to be joined."""
    for position, (axis, wanted) in enumerate(zip(piece._axes, leader._axes, strict=False)):
        if axis.seeks and position != joined % len(piece.shape):
            order, found = arranged((axis,), (wanted,))
            axes = piece._axes[:position] + found + piece._axes[position + 1 :]
            piece = piece._taken(positions(piece.shape).take(order, position), axes)
    return piece


def flattened(pieces: Sequence[Expression]) -> Expression:
    """All elements of several expressions, as one vector."""
    starts = np.cumsum([0] + [piece.size for piece in pieces])
    terms = {}
    for source in dict.fromkeys(source for piece in pieces for source in piece._terms):
        held = [(piece._terms.get(source), span) for piece, span in zip(pieces, pairwise(starts), strict=True)]
        blocks = [sp.csr_array((stop - start, source.size)) if m is None else m for m, (start, stop) in held]
        terms[source] = sp.vstack(blocks, format="csr")
    return _Formula(terms, np.concatenate([[], *(piece._constant for piece in pieces)]), make_axes(starts[-1]))


def _broadcast(*operands: Any) -> list[Expression]:
    first, second = map(as_expression, operands)
    second = second._facing(first._axes)
    first = first._facing(second._axes)
    axes = broadcast_axes(first._axes, second._axes)
    shape = shape_of(axes)
    return [
        _Formula(operand._terms, operand._constant, axes)
        if operand.shape == shape
        else operand._taken(np.broadcast_to(positions(operand.shape), shape), axes)
        for operand in (first, second)
    ]


def _scale_rows(matrix: sp.csr_array, factor: Array) -> sp.csr_array:
    data = matrix.data * np.repeat(factor, np.diff(matrix.indptr))
    scaled = sp.csr_array((data, matrix.indices.copy(), matrix.indptr.copy()), shape=matrix.shape)
    scaled.eliminate_zeros()
    return scaled


def _require_inner(left: Shape, right: Shape, fits: bool) -> None:
    if not fits or not left or not right:
        raise ModelError(f"shapes {left} and {right} do not fit a matrix product")
