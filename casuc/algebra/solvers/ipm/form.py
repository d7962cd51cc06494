"""A program as the interior-point method sees it: scaled, and without fixed variables or rows that have no limit.

    minimise f(x)  subject to  equations(x) = 0  and  margins(x) >= 0

The margins are the distances to the limits: first those of the rows, then those of the variables.
"""

from dataclasses import dataclass

import numpy as np

from casuc.algebra.axes import Array
from casuc.algebra.compiled import Buffered, Compiled
from casuc.algebra.program import Program

_STEEPEST_COST = 100  # after scaling, so that prices well below a penalty are still near 1
_STEEPEST_ROW = 10


@dataclass(frozen=True)
class Values:
    cost: float
    equations: Array
    margins: Array

    @property
    def are_finite(self) -> bool:
        return bool(np.isfinite(self.cost + self.equations.sum() + self.margins.sum()))

    @property
    def missed(self) -> float:
        return float(max(abs(self.equations).max(initial=0), -self.margins.min(initial=0)))


@dataclass(frozen=True)
class Entries:
    """The entries of a sparse matrix that lie in some rows and columns, renumbered to those."""

    kept: Array  # positions among the whole matrix's entries
    row: Array
    column: Array

    @staticmethod
    def of(pattern: tuple[Array, Array], row_number: Array, column_number: Array) -> "Entries":
        row, column = row_number[pattern[0]], column_number[pattern[1]]
        kept = np.flatnonzero((row >= 0) & (column >= 0))
        return Entries(kept, row[kept], column[kept])


class StandardForm:
    """Each row must be an equation or have one limit, as those of a model do."""

    def __init__(self, program: Program) -> None:
        rows = np.flatnonzero(program.bounded_rows)
        self._program, self._whole = program, np.clip(program.start, program.lower, program.upper)
        self._free = np.flatnonzero(program.lower < program.upper)
        self.start = self._whole[self._free]
        is_equation = program.row_lower[rows] == program.row_upper[rows]
        self._rows = np.r_[rows[is_equation], rows[~is_equation]]
        self.n_variables, self.n_rows, self.n_equations = len(self._free), len(rows), int(is_equation.sum())
        self.n_inequalities = self.n_rows - self.n_equations

        lower, upper = program.lower[self._free], program.upper[self._free]
        has_lower, has_upper = np.flatnonzero(np.isfinite(lower)), np.flatnonzero(np.isfinite(upper))
        self.bounded = np.r_[has_lower, has_upper]  # the variable of each bound
        self.side = np.r_[np.ones(len(has_lower)), -np.ones(len(has_upper))]
        self._bounds = np.r_[lower[has_lower], upper[has_upper]]

        column, row = _numbered(self._free, len(self._whole)), _numbered(self._rows, program.rows.size)
        self.jacobian_entries = Entries.of(program.rows.jacobian_pattern, row, column)
        self._gradient_entries = Entries.of(program.objective.jacobian_pattern, np.zeros(1, dtype=int), column)
        parts = program.objective, program.rows
        self.hessian_entries = [Entries.of(part.hessian_pattern, column, column) for part in parts]
        self._cost, self._cost_slopes, self._cost_curvatures = _functions(program.objective)
        self._values, self._slopes, self._curvatures = _functions(program.rows)
        self._scale()

    def values(self, x: Array) -> Values:
        at = self._arguments(x)
        rows = self.row_scale * (self._values(*at)[self._rows] - self._limits)
        margins = np.concatenate([rows[self.n_equations :], self.side * (x[self.bounded] - self._bounds)])
        return Values(self.cost_scale * float(self._cost(*at)[0]), rows[: self.n_equations], margins)

    def gradient(self, x: Array) -> Array:
        entries, gradient = self._gradient_entries, np.zeros(self.n_variables)
        gradient[entries.column] = self.cost_scale * self._cost_slopes(*self._arguments(x))[entries.kept]
        return gradient

    def jacobian(self, x: Array) -> Array:
        """The values of the `jacobian_entries`."""
        return self._entry_scale * self._slopes(*self._arguments(x))[self.jacobian_entries.kept]

    def transposed_product(self, jacobian: Array, duals: Array) -> Array:
        entries = self.jacobian_entries
        return np.bincount(entries.column, jacobian * duals[entries.row], self.n_variables)

    def hessian(self, x: Array, duals: Array) -> Array:
        """The values of the `hessian_entries`, for the Lagrangian `f - duals @ rows`."""
        at, (of_cost, of_rows) = self._arguments(x), self.hessian_entries
        cost = self._cost_curvatures(*at, np.array([self.cost_scale]))
        rows = self._curvatures(*at, -self.cost_scale * self.whole_duals(duals))
        return np.concatenate([cost[of_cost.kept], rows[of_rows.kept]])

    def whole_point(self, x: Array) -> Array:
        return np.clip(self._arguments(x)[0], self._program.lower, self._program.upper)

    def whole_duals(self, duals: Array) -> Array:
        whole = np.zeros(self._program.rows.size)
        whole[self._rows] = duals * self.row_scale / self.cost_scale
        return whole

    def scaled_duals(self, whole: Array) -> Array:
        return whole[self._rows] * self.cost_scale / self.row_scale

    def _scale(self) -> None:
        """By the slopes at the start. A row with an upper limit is also turned around."""
        program, entries = self._program, self.jacobian_entries
        self.cost_scale, self._entry_scale = 1.0, np.ones(len(entries.kept))
        self.cost_scale = _STEEPEST_COST / max(abs(self.gradient(self.start)).max(initial=0), 1)
        steepest = np.full(self.n_rows, float(_STEEPEST_ROW))
        np.maximum.at(steepest, entries.row, abs(self.jacobian(self.start)))
        has_lower = np.isfinite(program.row_lower[self._rows])
        self._limits = np.where(has_lower, program.row_lower[self._rows], program.row_upper[self._rows])
        self.row_scale = np.where(has_lower, 1, -1) * _STEEPEST_ROW / steepest
        self._entry_scale = self.row_scale[entries.row]

    def _arguments(self, x: Array) -> tuple[Array, Array]:
        self._whole[self._free] = x
        return self._whole, self._program.parameters


def _functions(part: Compiled) -> tuple[Buffered, Buffered, Buffered]:
    return Buffered(part.value_function), Buffered(part.jacobian_function), Buffered(part.hessian_function)


def _numbered(chosen: Array, size: int) -> Array:
    """The position of each index among the chosen ones, or -1."""
    number = np.full(size, -1)
    number[chosen] = np.arange(len(chosen))
    return number
