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
        linear = np.flatnonzero((program.rows.degree <= 1) & program.bounded_rows)
        matrix = sp.csr_array(program.jacobian(anchor))[linear] @ sp.diags_array(free * 1.0)
        matrix.eliminate_zeros()
        offset = program.values(anchor)[linear] - matrix @ anchor
        low, high = program.row_lower[linear] - offset, program.row_upper[linear] - offset

        single = np.diff(matrix.indptr) == 1
        entries = matrix.indptr[:-1][single]
        self._rows, self._columns, self._slopes = linear[single], matrix.indices[entries], matrix.data[entries]
        self._lower, self._upper = np.sort([low[single] / self._slopes, high[single] / self._slopes], axis=0)
        lower, upper = program.lower.copy(), program.upper.copy()
        np.maximum.at(lower, self._columns, self._lower)
        np.minimum.at(upper, self._columns, self._upper)
        whole = program.integer & free
        lower[whole], upper[whole] = np.ceil(lower[whole] - _NEARLY_WHOLE), np.floor(upper[whole] + _NEARLY_WHOLE)

        rising, falling = matrix.maximum(0), matrix.minimum(0)
        least, most = rising @ lower + falling @ upper, rising @ upper + falling @ lower
        self.infeasible = bool((lower > upper + _SLACK).any() or ((least > high + 1e-7) | (most < low - 1e-7)).any())
        dropped = np.isin(
            np.arange(program.rows.size), linear[single | (least >= low - _SLACK) & (most <= high + _SLACK)]
        )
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
