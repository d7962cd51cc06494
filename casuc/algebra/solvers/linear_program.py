"""A linear program as matrices, and the words that HiGHS uses about one."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from casuc.algebra.axes import Array

UNDECIDED = "infeasible or unbounded"
HIGHS_STATUS = {
    "Optimal": "optimal",
    "Infeasible": "infeasible",
    "Primal infeasible or unbounded": UNDECIDED,
    "Unbounded": "unbounded",
    "Time limit reached": "time_limit",
    "Iteration limit reached": "iteration_limit",
    "Solution limit reached": "node_limit",
}
DEVEX = {"simplex_dual_edge_weight_strategy": 1}  # exact weights for a given basis cost more than the solve


@dataclass(frozen=True)
class LinearProgram:
    cost: Array
    matrix: sp.sparray
    lower: Array
    upper: Array
    row_lower: Array
    row_upper: Array
    integer: Array | None = None
    lazy: Array | None = None  # by row
    dual_start: Array | None = None

    @property
    def has_integers(self) -> bool:
        return self.integer is not None and bool(self.integer.any())

    @property
    def eager_rows(self) -> Array:
        return np.ones(len(self.row_lower), dtype=bool) if self.lazy is None else ~self.lazy

    def with_constant(self, constant: float) -> "LinearProgram":
        """CasADi passes HiGHS no constant, so it becomes the cost of a last column, which is fixed at 1."""
        return replace(
            self,
            cost=np.append(self.cost, constant),
            matrix=sp.hstack([self.matrix, sp.csc_array((self.matrix.shape[0], 1))], format="csc"),
            lower=np.append(self.lower, 1),
            upper=np.append(self.upper, 1),
            integer=None if self.integer is None else np.append(self.integer, False),
        )
