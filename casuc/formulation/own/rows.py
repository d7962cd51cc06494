"""The user's rows and cost terms apart from any model: one vector function of the elements that they read."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from casuc.algebra import Expression
from casuc.algebra.axes import Axes, labels_at
from casuc.algebra.expression import as_expression
from casuc.algebra.rewriting import Function, reads
from casuc.algebra.solution import Violation
from casuc.formulation.own.function import OwnOutcome
from casuc.formulation.own.prices import COMMITMENT, between
from casuc.system import TOLERANCE, Array, Flags, Indices, Units

OWN = ""  # in place of a block's name, for the user's variables
COST = "cost"  # in place of a sense, for a term of the user's cost
FLOWS = ("p_from", "q_from", "p_to", "q_to")
_STRAINED = 0.01  # share of the penalty; no ordinary price comes near it


@dataclass(frozen=True, eq=False)
class Elements:
    """The entries of a *point*: each element of a built-in block that is read, and all of the user's variables."""

    block: Array
    row: Indices  # in a built-in block
    period: Indices
    lower: Array
    upper: Array
    start: Array
    is_integer: Flags  # of the user's variables, binary ones too

    def __len__(self) -> int:
        return len(self.block)

    @property
    def is_decided(self) -> Flags:
        """By the master, before any dispatch."""
        return np.isin(self.block, COMMITMENT) | self.is_integer

    def between(self, share: Array | float) -> Array:
        return between(self.lower, self.upper, self.start, share)

    def placed(self, where: Flags, values: Expression) -> Expression:
        """A point with some values at some of its entries, and 0 elsewhere."""
        return sp.eye_array(len(self), format="csc")[:, np.flatnonzero(where)] @ values

    def taken(self, where: Flags, blocks: dict[str, Expression], first_period: int = 0) -> Expression:
        """Likewise, with the values from the built-in blocks of a model that begins at some period."""
        point = as_expression(np.zeros(len(self)))
        for name in np.unique(self.block[where]):
            here = where & (self.block == name)
            point += self.placed(here, blocks[name][self.row[here], self.period[here] - first_period])
        return point


@dataclass(frozen=True, eq=False)
class Named:
    """One of the user's blocks, and where it lies among the rows or the elements."""

    name: str
    axes: Axes
    mask: Flags
    positions: slice

    def shaped(self, values: Array) -> Array:
        shaped = np.zeros(self.mask.shape)
        shaped[self.mask] = values[self.positions]
        return shaped


@dataclass(frozen=True, eq=False)
class OwnRows:
    """Row k reads `body(point)[k] <sense[k]> 0`, or is a term of the cost."""

    elements: Elements
    body: Function
    sense: Array
    constraints: tuple[Named, ...]
    variables: tuple[Named, ...]
    highest_price: float  # per p.u., in the cost

    @cached_property
    def reads(self) -> sp.csr_array:
        """Row x element."""
        return reads(self.body.expression, self.body.variable)

    def reading(self, elements: Flags) -> Flags:
        """The rows that read any of some elements."""
        return self.reads @ elements > 0

    def cells_read(self, block: str, shape: tuple[int, ...]) -> Flags:
        """Row x period of a built-in block: which of its elements are read."""
        is_read, here = np.zeros(shape, dtype=bool), self.elements.block == block
        is_read[self.elements.row[here], self.elements.period[here]] = True
        return is_read

    @cached_property
    def is_settled(self) -> Flags:
        """The rows that the commitment and the user's integers decide alone."""
        return ~self.reading(~self.elements.is_decided)

    def settled_constraints(self) -> list[str]:
        return [block.name for block in self.constraints if self.is_settled[block.positions].any()]

    @cached_property
    def scale(self) -> Array:
        """How much each row changes per p.u., so that one penalty suits rows in any units."""
        elements = self.elements
        slopes = abs(self.body.jacobian(elements.between(0.7)))  # off the middle, where a square may be flat
        in_dispatch = (slopes * ~elements.is_decided).max(axis=1).toarray().ravel()
        steepest = np.where(self.is_settled, slopes.max(axis=1).toarray().ravel(), in_dispatch)
        return np.where(np.isfinite(steepest) & (steepest > 0), steepest, 1)

    @cached_property
    def home(self) -> Indices:
        """For each element that a dispatch sets: the one period of all that rows tie it to, or -1 if there is none."""
        elements = self.elements
        is_free = ~elements.is_decided
        ties = self.reads * is_free
        _, group = connected_components(sp.block_array([[None, ties.T], [ties, None]]), directed=False)
        group, is_timed = group[: len(elements)], is_free & (elements.block != OWN)
        first, last = np.full(group.max() + 1, np.inf), np.full(group.max() + 1, -np.inf)
        np.minimum.at(first, group[is_timed], elements.period[is_timed])
        np.maximum.at(last, group[is_timed], elements.period[is_timed])
        return np.where(first == last, first, -1)[group].astype(int)

    @property
    def links_periods(self) -> bool:
        return bool((self.home[~self.elements.is_decided] < 0).any())

    def point(self, units: Units, on: Array, planned: Array | None) -> Array:
        """A planned point, or else the start values, with the elements of a commitment put in."""
        elements = self.elements
        point = elements.start.clip(elements.lower, elements.upper) if planned is None else planned.copy()
        point[elements.is_integer] = point[elements.is_integer].round()
        change = on * 1.0 - units.on_before(on)
        for name, values in (("on", on), ("start", change > 0), ("stop", change < 0)):
            here = elements.block == name
            point[here] = values[elements.row[here], elements.period[here]]
        return point

    def excess(self, point: Array) -> Array:
        """By how much each row is broken."""
        body = self.body(point)
        excess = np.select([self.sense == "<=", self.sense == ">=", self.sense == "=="], [body, -body, abs(body)])
        return np.nan_to_num(excess, nan=np.inf)

    def values(self, point: Array) -> dict[str, Array]:
        """Of the user's variables."""
        return {block.name: block.shaped(point) for block in self.variables}

    def outcome(self, point: Array, duals: Array, penalty: float) -> OwnOutcome:
        excess, violations = self.excess(point), []
        for block in self.constraints:
            cells, axes = np.flatnonzero(block.mask), tuple(axis.name for axis in block.axes)
            for row in np.flatnonzero(excess[block.positions] > TOLERANCE):
                amount = float(excess[block.positions][row])
                violations.append(Violation(block.name, labels_at(block.axes, cells[row]), amount, axes))
        is_strained = (abs(duals) * self.scale > _STRAINED * penalty) | (excess > TOLERANCE)
        return OwnOutcome(
            cost=float(self.body(point)[self.sense == COST].sum()),
            violations=sorted(violations, key=lambda violation: -violation.amount),
            duals={block.name: block.shaped(duals) for block in self.constraints},
            values=self.values(point),
            in_the_way=[block.name for block in self.constraints if is_strained[block.positions].any()],
            on_the_commitment=self.settled_constraints(),
        )
