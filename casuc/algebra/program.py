"""What a solver receives, and what it hands back."""

from dataclasses import dataclass, field, replace

import numpy as np
import scipy.sparse as sp

from casuc.algebra.axes import Array
from casuc.algebra.compiled import Compiled

_SLACK = 1e-9  # bounds that cross by less than this are taken to meet
_NEARLY_WHOLE = 1e-7  # a bound on an integer that is this close to a whole number is that number


@dataclass(frozen=True)
class Outcome:
    """Why a solver stopped, and its last point if it has one. Duals are per unit of the right-hand side."""

    status: str
    x: Array | None = None
    duals: Array | None = None
    history: list[dict[str, float]] = field(default_factory=list)
    iterations: int = 0
    bound: float | None = None


@dataclass(frozen=True)
class Program:
    """Minimise `objective` subject to `row_lower <= rows <= row_upper` and `lower <= x <= upper`."""

    objective: Compiled
    rows: Compiled
    parameters: Array
    lower: Array
    upper: Array
    start: Array
    integer: Array
    row_lower: Array
    row_upper: Array
    lazy: Array
    cones: tuple[Array, ...] = ()  # each holds a line of rows per cone, its radius first; these rows have no bounds
    dual_start: Array | None = None  # by row

    @property
    def bounded_rows(self) -> Array:
        return np.isfinite(self.row_lower) | np.isfinite(self.row_upper)

    def cost(self, x: Array) -> float:
        return float(self.objective.values(x, self.parameters)[0])

    def gradient(self, x: Array) -> Array:
        return self.objective.jacobian(x, self.parameters).toarray().ravel()

    def values(self, x: Array) -> Array:
        return self.rows.values(x, self.parameters)

    def jacobian(self, x: Array) -> sp.csc_array:
        return self.rows.jacobian(x, self.parameters)

    def excess(self, values: Array) -> Array:
        """By how much each row lies outside its bounds, and each cone's norm above its radius."""
        excess = np.maximum(self.row_lower - values, values - self.row_upper)
        for rows in self.cones:
            excess[rows[:, 0]] = np.linalg.norm(values[rows[:, 1:]], axis=1) - values[rows[:, 0]]
        return np.maximum(excess, 0)


class Presolve:
    """Turns linear rows with one free variable into bounds, and drops those that the bounds imply.

    Fixing a commitment leaves many such rows. They slow an interior-point method, and can leave it no interior.
    """

    def __init__(self, program: Program) -> None:
        self._original = program
        free = program.lower < program.upper
        anchor = np.clip(program.start, program.lower, program.upper)
        is_linear = (program.rows.degree <= 1) & program.bounded_rows
        row, column, slope = _entries(program.jacobian(anchor), is_linear, free)

        def by_row(terms: Array) -> Array:
            return np.bincount(row, terms, program.rows.size)

        offset = np.where(is_linear, program.values(anchor), 0) - by_row(slope * anchor[column])
        low, high = program.row_lower - offset, program.row_upper - offset

        is_single = by_row(np.ones(len(row))) == 1
        singles = np.flatnonzero(is_single[row])
        singles = singles[row[singles].argsort()]
        self._rows, self._columns, self._slopes = row[singles], column[singles], slope[singles]
        self._lower, self._upper = np.sort([low[self._rows] / self._slopes, high[self._rows] / self._slopes], axis=0)
        lower, upper = program.lower.copy(), program.upper.copy()
        np.maximum.at(lower, self._columns, self._lower)
        np.minimum.at(upper, self._columns, self._upper)
        whole = program.integer & free
        lower[whole], upper[whole] = np.ceil(lower[whole] - _NEARLY_WHOLE), np.floor(upper[whole] + _NEARLY_WHOLE)

        least = by_row(slope * np.where(slope > 0, lower[column], upper[column]))
        most = by_row(slope * np.where(slope > 0, upper[column], lower[column]))
        is_out_of_reach = is_linear & ((least > high + 1e-7) | (most < low - 1e-7))
        self.infeasible = bool((lower > upper + _SLACK).any() or is_out_of_reach.any())
        dropped = is_linear & (is_single | (least >= low - _SLACK) & (most <= high + _SLACK))
        self.program = replace(
            program,
            lower=np.where(upper - lower < _SLACK, upper, lower),
            upper=upper,
            row_lower=np.where(dropped, -np.inf, program.row_lower),
            row_upper=np.where(dropped, np.inf, program.row_upper),
        )

    def restored(self, outcome: Outcome) -> Outcome:
        """The outcome with duals for the rows that became bounds."""
        if outcome.x is None or outcome.duals is None or not len(self._rows):
            return outcome
        reduced = self._original.gradient(outcome.x) - self._original.jacobian(outcome.x).T @ outcome.duals
        price, lower, upper = (values[self._columns] for values in (reduced, self.program.lower, self.program.upper))
        binding = np.flatnonzero(np.where(price > 0, self._lower >= lower - _SLACK, self._upper <= upper + _SLACK))
        first = binding[np.unique(self._columns[binding], return_index=True)[1]]
        duals = outcome.duals.copy()
        duals[self._rows[first]] = price[first] / self._slopes[first]
        return replace(outcome, duals=duals)


def _entries(matrix: sp.csc_array, rows: Array, columns: Array) -> tuple[Array, Array, Array]:
    """The row, the column and the value of each nonzero that lies in both masks."""
    row, column = matrix.indices, np.repeat(np.arange(matrix.shape[1]), np.diff(matrix.indptr))
    kept = rows[row] & columns[column] & (matrix.data != 0)
    return row[kept], column[kept], matrix.data[kept]
