"""The search for an irreducible infeasible subset.

Its *members* are numbered: the rows, then the columns' lower bounds, their upper bounds, and their integrality.
"""

import time

import numpy as np
import scipy.sparse as sp

from casuc.algebra.axes import Array
from casuc.algebra.errors import ModelError
from casuc.algebra.solvers.highs import Highs
from casuc.algebra.solvers.linear_program import LinearProgram

_NODES = 20_000  # without its bounds, an integer problem may have no end of nodes
_SIMPLEX = {"solver": "simplex"}  # it starts with no multipliers, and so visits little but the conflict


class Search:
    def __init__(self, lp: LinearProgram, time_limit: float) -> None:
        assert lp.integer is not None
        self._lp, self._deadline = lp, time.monotonic() + time_limit
        self._n_rows, self._n_columns = lp.matrix.shape
        self._exists = np.r_[np.ones(self._n_rows, dtype=bool), lp.lower > -np.inf, lp.upper < np.inf, lp.integer]
        self.is_irreducible = True

    def members(self) -> Array:
        everything = np.flatnonzero(self._exists)
        relaxation = everything[everything < self._n_rows + 2 * self._n_columns]
        status = self._status(relaxation)
        proof = self._dual_filter() if status == "infeasible" else None
        if proof is not None and self._status(proof) == "infeasible":
            # Integrality may make do with fewer rows than the relaxation needs.
            integrality = self._integrality_within(proof)
            return self._deletion_filter(np.r_[proof, integrality]) if len(integrality) else proof
        if status == "optimal" and len(relaxation) < len(everything):
            status = self._status(everything, Highs.max_nodes)
        if status == "optimal":
            raise ModelError("the model is feasible, so it has no conflict")
        if status != "infeasible":
            raise ModelError(f"cannot tell whether the model is feasible: HiGHS ended as {status!r}")
        return self._deletion_filter(everything)

    def _dual_filter(self) -> Array | None:
        """The members that a vertex of Farkas's multipliers uses. They are irreducible for the relaxation."""
        lp, n_rows, n_columns = self._lp, self._n_rows, self._n_columns
        identity, row, column = sp.eye_array(n_columns), np.arange(n_rows), n_rows + np.arange(n_columns)
        # Each side reads `normal @ x >= least`.
        normals = sp.vstack([lp.matrix, -lp.matrix, identity, -identity], format="csr")
        least = np.r_[lp.row_lower, -lp.row_upper, lp.lower, -lp.upper]
        member = np.r_[row, row, column, column + n_columns]
        sides = np.flatnonzero(np.isfinite(least))
        if not len(sides):
            return None
        # Weighted, they add up to `0 >= 1`.
        matrix = sp.vstack([normals[sides].T, sp.csr_array(least[None, sides])])
        total, ones = np.r_[np.zeros(n_columns), 1], np.ones(len(sides))
        farkas = LinearProgram(ones, matrix, 0 * ones, np.inf * ones, total, total)
        outcome = Highs(time_limit=self._time_left(), native=_SIMPLEX).solve_matrix(farkas)
        if outcome.status != "optimal" or outcome.x is None:
            return None
        return np.unique(member[sides[outcome.x > 1e-12 * outcome.x.max()]])

    def _deletion_filter(self, members: Array) -> Array:
        """Drop whatever the conflict can do without. Trying halves first needs few solves where little is kept."""
        pending = np.array_split(members, 2)[::-1]
        while pending and self._time_left() > 0:
            part = np.intersect1d(pending.pop(), members)
            if not len(part):
                continue
            rest = np.setdiff1d(members, part)
            status = self._status(rest)
            if status == "infeasible":
                members = rest
            elif len(part) > 1:
                pending += np.array_split(part, 2)[::-1]
            elif status != "optimal":
                self.is_irreducible = False
        self.is_irreducible &= not pending
        return members

    def _status(self, members: Array, max_nodes: int = _NODES) -> str:
        """Of the problem that has only these members, and no cost."""
        lp = self._lp
        rows, has_lower, has_upper, is_integer = self._split(members)
        lower, upper = np.where(has_lower, lp.lower, -np.inf), np.where(has_upper, lp.upper, np.inf)
        lower, upper = _whole_bounds(lower, upper, is_integer)
        if ((lower > upper) | (lower == np.inf) | (upper == -np.inf)).any():
            return "infeasible"
        if not rows.any():
            return "optimal"
        matrix = lp.matrix[np.flatnonzero(rows)]
        used = np.union1d(matrix.indices, [0])  # HiGHS needs a column
        bounds = lower[used], upper[used], lp.row_lower[rows], lp.row_upper[rows]
        part = LinearProgram(np.zeros(len(used)), matrix[:, used], *bounds, is_integer[used])
        return Highs(time_limit=self._time_left(), max_nodes=max_nodes).solve_matrix(part).status

    def _integrality_within(self, members: Array) -> Array:
        rows = self._split(members)[0]
        columns = np.unique(self._lp.matrix[np.flatnonzero(rows)].indices)
        integrality = self._n_rows + 2 * self._n_columns + columns.astype(int)
        return integrality[self._exists[integrality]]

    def _split(self, members: Array) -> list[Array]:
        is_member = np.zeros(len(self._exists), dtype=bool)
        is_member[members] = True
        return np.split(is_member, self._n_rows + self._n_columns * np.arange(3))

    def _time_left(self) -> float:
        return self._deadline - time.monotonic()


def _whole_bounds(lower: Array, upper: Array, is_integer: Array) -> tuple[Array, Array]:
    return np.where(is_integer, np.ceil(lower - 1e-7), lower), np.where(is_integer, np.floor(upper + 1e-7), upper)
