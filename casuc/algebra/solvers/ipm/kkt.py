"""The linear system of a Newton step. Its pattern never changes, so it is ordered only once.

[ H + primal    J'  ]
[ J           -dual ]      `primal` and `dual` are diagonal, and never negative.
"""

import numpy as np
import qdldl
import scipy.sparse as sp

from casuc.algebra.axes import Array
from casuc.algebra.solvers.ipm.form import StandardForm

# QDLDL never pivots, so no diagonal entry may be 0. These shorten a step a little, and do not move the solution.
_LEAST_PRIMAL, _LEAST_DUAL = 1e-8, 1e-9
_FIRST_SHIFT, _MOST_SHIFT = 1e-4, 1e12
_RISE, _FALL = 8, 4  # of the shift: from one try to the next, and from one step to the next


class Kkt:
    def __init__(self, form: StandardForm) -> None:
        n_variables, size = form.n_variables, form.n_variables + form.n_rows
        jacobian, hessians, diagonal = form.jacobian_entries, form.hessian_entries, np.arange(size)
        row = np.concatenate([*(part.row for part in hessians), jacobian.column, diagonal])
        column = np.concatenate([*(part.column for part in hessians), n_variables + jacobian.row, diagonal])
        cells, self._cell_of_entry = np.unique(column * size + row, return_inverse=True)
        starts = np.searchsorted(cells, size * np.arange(size + 1))
        self._upper = sp.csc_matrix((np.zeros(len(cells)), cells % size, starts), shape=(size, size))
        self._primal_cells = starts[1 : n_variables + 1] - 1
        self._factors: qdldl.Solver | None = None
        self._last_shift = _FALL * _FIRST_SHIFT
        self.is_shifted = False

    def factorise(self, hessian: Array, jacobian: Array, primal: Array, dual: Array) -> bool:
        """H is shifted until the step leads to a minimum, and not to a saddle. False if no shift achieves that."""
        entries = np.concatenate([hessian, jacobian, primal + _LEAST_PRIMAL, -dual - _LEAST_DUAL])
        data = self._upper.data
        data[:] = np.bincount(self._cell_of_entry, entries, len(data))
        self.is_shifted = not self._has_inertia_of_minimum()
        if not self.is_shifted:
            return True
        unshifted, shift = data[self._primal_cells], max(self._last_shift / _FALL, _LEAST_PRIMAL)
        while shift < _MOST_SHIFT:
            data[self._primal_cells] = unshifted + shift
            if self._has_inertia_of_minimum():
                self._last_shift = shift
                return True
            shift *= _RISE
        return False

    def solve(self, right: Array) -> Array:
        assert self._factors
        return self._factors.solve(right)

    def _has_inertia_of_minimum(self) -> bool:
        """One positive pivot for each variable, and a negative one for each row."""
        try:
            if self._factors is None:
                self._factors = qdldl.Solver(self._upper, upper=True)
            else:
                self._factors.update(self._upper, upper=True)
        except RuntimeError:  # a pivot is 0
            return False
        pivots, n_variables = self._factors.factors()[1], len(self._primal_cells)
        return bool((pivots > 0).sum() == n_variables and (pivots < 0).sum() == len(pivots) - n_variables)
