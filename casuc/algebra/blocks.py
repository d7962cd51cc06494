"""The named parts of a model: variables, parameters and constraints."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from casuc.algebra.axes import Array, Axes, labels_at
from casuc.algebra.errors import ModelError
from casuc.algebra.expression import Expression, Source, identity_terms
from casuc.algebra.formulas import constraint_text
from casuc.algebra.labels.matching import fitted


class _Numbers:
    """An array attribute that is broadcast to its block's shape when set."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, block: Any, owner: type) -> Array:
        return self if block is None else block.__dict__[self.name]  # type: ignore[return-value]

    def __set__(self, block: "Block", values: Any) -> None:
        numbers = fitted(values, block._axes, f"{self.name} of {block.name!r}")
        if np.isnan(numbers).any():
            raise ModelError(f"{self.name} of {block.name!r} contains NaN")
        block.__dict__[self.name] = numbers


class Block(Expression):
    def __init__(self, name: str, axes: Axes, degree: int) -> None:
        self.name = name
        self._source = Source(name, axes, degree)
        super().__init__(identity_terms(self._source), np.zeros(self._source.size), axes)


class Variable(Block):
    """A block of decisions. `lower`, `upper` and `start` may be set at any time, without a rebuild."""

    lower, upper, start = _Numbers(), _Numbers(), _Numbers()

    def __init__(
        self, name: str, axes: Axes, lower: Any, upper: Any, start: Any, binary: bool, integer: bool = False
    ) -> None:
        super().__init__(name, axes, degree=1)
        self.lower, self.upper, self.start, self.binary = lower, upper, start, binary
        self.integer = integer
        if binary:
            self.lower, self.upper = np.maximum(self.lower, 0), np.minimum(self.upper, 1)
        self._fixed = np.full(self.shape, np.nan)

    @property
    def is_discrete(self) -> bool:
        return self.binary or self.integer

    def _bounds(self) -> tuple[Array, Array]:
        free = np.isnan(self._fixed)
        return np.where(free, self.lower, self._fixed).ravel(), np.where(free, self.upper, self._fixed).ravel()


class Parameter(Block):
    """A block of numbers. `value` may be set at any time, without a rebuild."""

    value = _Numbers()

    def __init__(self, name: str, axes: Axes, value: Any) -> None:
        super().__init__(name, axes, degree=0)
        self.value = value


@dataclass(frozen=True, eq=False, repr=False)
class Constraint:
    """A block of rows. `body` has one element for each true entry of `mask`."""

    name: str
    body: Expression
    sense: str
    axes: Axes
    mask: Array
    lazy: bool

    def labels(self, row: int) -> tuple[Any, ...]:
        return labels_at(self.axes, np.flatnonzero(self.mask)[row])

    def __repr__(self) -> str:
        return constraint_text(self)
