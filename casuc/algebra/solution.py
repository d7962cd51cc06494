"""The answer of a solver, read by name and shape."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from casuc.algebra.axes import Array, Axes, labels_at, subscripted
from casuc.algebra.blocks import Constraint, Parameter, Variable
from casuc.algebra.compiled import blocks_in, evaluate
from casuc.algebra.errors import ModelError
from casuc.algebra.expression import Expression
from casuc.algebra.labels.frames import to_pandas
from casuc.algebra.program import Outcome, Program

TOLERANCE = 1e-6


@dataclass(frozen=True)
class Violation:
    """A row of a constraint, or a variable's bound or integrality, that a point breaks."""

    name: str
    labels: tuple[Any, ...]
    amount: float
    axes: tuple[str, ...] = field(default=(), compare=False, repr=False)  # the name of each label's axis

    def __str__(self) -> str:
        return f"{subscripted(self.name, self.labels)} is violated by {self.amount:.3g}"


class Solution:
    """`status` says why the solver stopped; `has_point` and `feasible` say what it left behind.

    The status is "optimal" (locally, for a nonlinear model), "acceptable", "infeasible" (likewise), "unbounded",
    "stalled", "iteration_limit", "node_limit", "time_limit" or "error". Later changes to the model do not affect it.
    """

    def __init__(
        self,
        blocks: Sequence[Variable | Parameter | Constraint],
        program: Program,
        outcome: Outcome,
        sign: float,
        seconds: float,
    ) -> None:
        self._program, self._outcome, self._sign = program, outcome, sign
        self._variables = [block for block in blocks if isinstance(block, Variable)]
        self._parameters = [block for block in blocks if isinstance(block, Parameter)]
        self._constraints = [block for block in blocks if isinstance(block, Constraint)]
        self.status, self.iterations, self.seconds = outcome.status, outcome.iterations, seconds
        self.history = [step | {"objective": sign * step["objective"]} for step in outcome.history]
        self.bound = None if outcome.bound is None else sign * outcome.bound  # proven, for a linear model

    @property
    def has_point(self) -> bool:
        return self._outcome.x is not None

    @property
    def has_duals(self) -> bool:
        return self._outcome.duals is not None

    @cached_property
    def feasible(self) -> bool:
        """Whether the point meets every constraint within 1e-6, whatever the solver said."""
        return self.has_point and all((excess <= TOLERANCE).all() for excess in self._excess)

    @cached_property
    def objective(self) -> float:
        return self._sign * self._program.cost(self._x) if self.has_point else np.nan

    def value(self, expression: Expression | str, *, as_pandas: bool = False) -> Any:
        """The value of an expression, or of a variable given by name: an array of its shape, or a float."""
        if isinstance(expression, str):
            expression = named([*self._variables, *self._parameters], expression, "variable or parameter")
        if strangers := blocks_in(expression) - set(self._values):
            raise ModelError(f"{strangers.pop().name!r} was not in the model that was solved")
        values = evaluate(expression, self._values).reshape(expression.shape)[()]
        return to_pandas(values, expression._axes) if as_pandas else values

    def dual(self, constraint: Constraint | str, *, as_pandas: bool = False) -> Any:
        """The change of the objective per unit increase of the right-hand side; 0 where the mask is false."""
        block = named(self._constraints, constraint if isinstance(constraint, str) else constraint.name, "constraint")
        if self._outcome.duals is None:
            raise ModelError(f"no duals: the model has integer variables, or the solve ended as {self.status!r}")
        duals = np.zeros(block.mask.shape)
        duals[block.mask] = self._sign * self._duals[self._constraints.index(block)]
        return to_pandas(duals[()], block.axes) if as_pandas else duals[()]

    def violations(self, tolerance: float = TOLERANCE) -> list[Violation]:
        """Everything the point breaks, worst first."""
        rows, bounds, fractions = self._excess
        found = [
            Violation(block.name, block.labels(int(row)), float(excess[row]), _names(block.axes))
            for block, excess in zip(self._constraints, self._by_constraint(rows), strict=True)
            for row in np.flatnonzero(~(excess <= tolerance))
        ]
        for kind, amounts in (("bound", bounds), ("integrality", fractions)):
            for variable, excess in zip(self._variables, _split(amounts, self._variables), strict=True):
                name, axes = f"{kind} of {variable.name}", variable._axes
                found += [
                    Violation(name, labels_at(axes, int(i)), float(excess[i]), _names(axes))
                    for i in np.flatnonzero(excess > tolerance)
                ]
        return sorted(found, key=lambda violation: -violation.amount)

    def __repr__(self) -> str:
        point = f"{'' if self.feasible else 'in'}feasible point, objective {self.objective:.8g}"
        return f"<Solution: {self.status}, {point if self.has_point else 'no point'}, {self.iterations} iterations>"

    @property
    def _x(self) -> Array:
        if self._outcome.x is None:
            raise ModelError(f"the solve ended as {self.status!r} and has no point")
        return self._outcome.x

    @cached_property
    def _values(self) -> dict[Any, Array]:
        blocks = [*self._variables, *self._parameters]
        values = _split(np.concatenate([self._x, self._program.parameters]), blocks)
        return {block._source: value for block, value in zip(blocks, values, strict=True)}

    @cached_property
    def _duals(self) -> list[Array]:
        assert self._outcome.duals is not None
        return self._by_constraint(self._outcome.duals)

    @cached_property
    def _excess(self) -> tuple[Array, Array, Array]:
        x, program = self._x, self._program
        outside = np.maximum(program.lower - x, x - program.upper)
        return program.excess(program.values(x)), outside, abs(x - x.round()) * program.integer

    def _by_constraint(self, values: Array) -> list[Array]:
        return _split(values, [block.body for block in self._constraints])


def named(blocks: Sequence[Any], name: str, kind: str) -> Any:
    for block in blocks:
        if block.name == name:
            return block
    raise ModelError(f"no {kind} named {name!r}; there are {', '.join(block.name for block in blocks) or 'none'}")


def _names(axes: Axes) -> tuple[str, ...]:
    return tuple(axis.name for axis in axes)


def _split(values: Array, blocks: Sequence[Expression]) -> list[Array]:
    return np.split(values, np.cumsum([block.size for block in blocks], dtype=int))[:-1]
