"""Why a linear model is infeasible, by name and label."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from casuc.algebra.axes import Array, labels_at, subscripted
from casuc.algebra.blocks import Constraint, Variable
from casuc.algebra.formulas import listing, row_text
from casuc.algebra.linear.form import linear_rows
from casuc.algebra.linear.irreducible import Search
from casuc.algebra.program import Program

_MEMBERS_SHOWN = 50


@dataclass(frozen=True)
class Member:
    """A row, or a variable's bound or integrality. `name` is that of its block."""

    name: str
    labels: tuple[Any, ...]
    kind: str  # "row", "lower", "upper" or "integrality"
    text: str

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True, repr=False)
class Conflict:
    """Members that cannot all hold. If it is irreducible, they can as soon as any one is dropped."""

    members: tuple[Member, ...]
    is_irreducible: bool

    def __iter__(self) -> Iterator[Member]:
        return iter(self.members)

    def __len__(self) -> int:
        return len(self.members)

    def __repr__(self) -> str:
        doubt = "" if self.is_irreducible else " (the search was cut short, so fewer may do)"
        lines = [member.text for member in self.members[:_MEMBERS_SHOWN]]
        return listing(f"These cannot all hold{doubt}:", lines, len(self))


def find_conflict(
    program: Program, variables: Sequence[Variable], constraints: Sequence[Constraint], time_limit: float
) -> Conflict:
    lp = linear_rows(program, constraints, "conflict")
    search = Search(lp, time_limit)
    found, (n_rows, n_columns) = search.members(), lp.matrix.shape
    members = [
        Member(block.name, block.labels(row), "row", row_text(block, row))
        for block, row in _located(found, constraints, [block.body.size for block in constraints])
    ]
    for k, kind in enumerate(("lower", "upper", "integrality")):
        elements = _located(found - n_rows - k * n_columns, variables, [block.size for block in variables])
        members += [_of_variable(variable, element, kind) for variable, element in elements]
    return Conflict(tuple(members), search.is_irreducible)


def _located(numbers: Array, blocks: Sequence[Any], sizes: list[int]) -> Iterator[tuple[Any, int]]:
    """For each number that falls within the blocks: its block, and its position there."""
    for block, size, end in zip(blocks, sizes, np.cumsum(sizes), strict=True):
        for number in numbers[(end - size <= numbers) & (numbers < end)]:
            yield block, int(number - end + size)


def _of_variable(variable: Variable, element: int, kind: str) -> Member:
    labels = labels_at(variable._axes, element)
    name = subscripted(variable.name, labels)
    if kind == "integrality":
        return Member(variable.name, labels, kind, f"{name} is a whole number")
    fixed = variable._fixed.flat[element]
    origin, value = ("bound", getattr(variable, kind).flat[element]) if np.isnan(fixed) else ("fixed", fixed)
    return Member(variable.name, labels, kind, f"{origin}: {name} {'>=' if kind == 'lower' else '<='} {value:g}")
