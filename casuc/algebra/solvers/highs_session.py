"""HiGHS through highspy, which keeps an LP in memory from one solve to the next. CasADi's plugin cannot do that."""

import time
from dataclasses import replace
from typing import Any

import highspy
import numpy as np
import scipy.sparse as sp

from casuc.algebra.axes import Array
from casuc.algebra.program import Outcome
from casuc.algebra.solvers.linear_program import DEVEX, HIGHS_STATUS, LinearProgram
from casuc.algebra.solvers.native import in_background
from casuc.algebra.solvers.signals import raise_pending

_BROKEN = 1e-7  # HiGHS's own tolerance
_SIMPLEX = DEVEX | {"presolve": "off"}  # presolve gains nothing once the lazy rows are left out


class Session:
    """Solves a series of similar programs, each from the basis of the last. Lazy rows enter only once they are broken.

    Costs and bounds may change, and rows may join at the end. After any other change it starts anew.
    """

    def __init__(self) -> None:
        self._highs: Any = None
        self._last: LinearProgram | None = None
        self._rows = np.zeros(0, dtype=int)  # those that HiGHS has, in its order
        self._unit = 1.0  # of cost
        self._mark: tuple[Any, int] | None = None  # a basis, and its number of rows

    def solve(self, lp: LinearProgram, time_limit: float, settings: dict[str, Any]) -> Outcome:
        deadline, lp = time.monotonic() + time_limit, replace(lp, matrix=sp.csr_array(lp.matrix))
        if lp.has_integers:
            return _branch_and_bound(lp, deadline, settings)
        outcome = self._solve_lazily(lp, deadline, _SIMPLEX | settings)
        if outcome.status == "error":  # numerical trouble
            self._last = None
            outcome = self._solve_lazily(lp, deadline, _SIMPLEX | settings)
        if outcome.status in ("error", "unbounded"):  # a lazy row might bound it
            self._last = None
            outcome = self._solve_lazily(replace(lp, lazy=None, dual_start=None), deadline, settings)
        return outcome

    def mark(self) -> None:
        """Keep the present basis, for `rewind`."""
        if self._last:
            self._mark = self._highs.getBasis(), len(self._rows)

    def rewind(self) -> None:
        """Let the next solve start from the marked basis, and not from the last."""
        if self._last and self._mark:
            basis, n_rows = self._mark
            later = _positions(len(self._rows))[n_rows:]
            self._highs.deleteRows(len(later), later)
            self._highs.setBasis(basis)
            self._rows = self._rows[:n_rows]

    def _solve_lazily(self, lp: LinearProgram, deadline: float, settings: dict[str, Any]) -> Outcome:
        last, self._last, iterations = self._last, None, 0  # an interrupted HiGHS runs on, and must be left alone
        if last and _continues(last.matrix, lp.matrix):
            self._update(last, lp)
        else:
            iterations = self._start(lp, deadline, settings)
        while (status := _run(self._highs, deadline, settings)) == "optimal":
            iterations += self._highs.getInfo().simplex_iteration_count
            found = self._highs.getSolution()
            x = np.array(found.col_value)[: len(lp.cost)]
            values = lp.matrix @ x
            if not self._admit(lp, np.maximum(lp.row_lower - values, values - lp.row_upper) > _BROKEN):
                break
        self._last = lp
        if status != "optimal":
            return Outcome(status, iterations=iterations)
        duals = np.zeros(len(values))
        duals[self._rows] = self._unit * np.array(found.row_dual)
        return Outcome(status, x, duals, iterations=iterations, bound=float(lp.cost @ x))

    def _update(self, last: LinearProgram, lp: LinearProgram) -> None:
        highs, rows = self._highs, self._rows
        changed = _where(lp.cost != last.cost)
        highs.changeColsCost(len(changed), changed, lp.cost[changed] / self._unit)
        changed = _where((lp.lower != last.lower) | (lp.upper != last.upper))
        highs.changeColsBounds(len(changed), changed, lp.lower[changed], lp.upper[changed])
        lower, upper = lp.row_lower[rows], lp.row_upper[rows]
        changed = _where((lower != last.row_lower[rows]) | (upper != last.row_upper[rows]))
        highs.changeRowsBounds(len(changed), changed, lower[changed], upper[changed])
        self._admit(lp, lp.eager_rows)

    def _start(self, lp: LinearProgram, deadline: float, settings: dict[str, Any]) -> int:
        """Rows with a dual to start from are first only priced: a free column in each buys or sells at that dual.

        If those are the rows that tie the rest together, that LP falls apart, and its pivots cost next to nothing.
        """
        self._rows, self._mark, self._unit = np.zeros(0, dtype=int), None, _unit_of_cost(lp)
        self._highs = _with_columns(replace(lp, cost=lp.cost / self._unit))
        self._admit(lp, lp.eager_rows)
        if lp.dual_start is None:
            return 0
        priced = _where(lp.dual_start[self._rows])
        count, highs = len(priced), self._highs
        free, traders = np.full(count, np.inf), len(lp.cost) + _positions(count)
        prices = lp.dual_start[self._rows[priced]] / self._unit
        highs.addCols(count, prices, -free, free, count, _positions(count), priced, np.ones(count))
        _run(highs, deadline, settings)
        iterations = highs.getInfo().simplex_iteration_count
        highs.changeColsBounds(count, traders, np.zeros(count), np.zeros(count))
        return iterations

    def _admit(self, lp: LinearProgram, wanted: Array) -> bool:
        """Returns whether any of these rows was new."""
        is_new = wanted.copy()
        is_new[self._rows] = False
        rows = np.flatnonzero(is_new)
        if len(rows):
            _add_rows(self._highs, lp, rows)
            self._rows = np.r_[self._rows, rows]
        return len(rows) > 0


def _continues(old: sp.csr_array, new: sp.csr_array) -> bool:
    """Whether the new matrix is the old one, with perhaps more rows."""
    parts = (old.indptr, new.indptr), (old.indices, new.indices), (old.data, new.data)
    return new.shape[1] == old.shape[1] and all(np.array_equal(part, longer[: len(part)]) for part, longer in parts)


def _unit_of_cost(lp: LinearProgram) -> float:
    """A power of 2 near the usual cost. With duals in the millions, HiGHS's dual simplex gives up."""
    costs = abs(lp.cost[lp.cost != 0])
    return float(2 ** np.round(np.log2(np.median(costs)))) if len(costs) else 1.0


def _branch_and_bound(lp: LinearProgram, deadline: float, settings: dict[str, Any]) -> Outcome:
    highs, integers = _with_columns(lp), _where(lp.integer)
    _add_rows(highs, lp, np.arange(len(lp.row_lower)))
    highs.changeColsIntegrality(len(integers), integers, np.full(len(integers), highspy.HighsVarType.kInteger))
    status, info = _run(highs, deadline, settings), highs.getInfo()
    has_point = info.primal_solution_status == highspy.kSolutionStatusFeasible and status != "unbounded"
    is_proven = status in ("optimal", "time_limit", "node_limit") and np.isfinite(info.mip_dual_bound)
    x = np.array(highs.getSolution().col_value) if has_point else None
    iterations = max(info.simplex_iteration_count, 0)
    return Outcome(status, x, iterations=iterations, bound=info.mip_dual_bound if is_proven else None)


def _with_columns(lp: LinearProgram) -> Any:
    highs, none = highspy.Highs(), _positions(0)
    highs.setOptionValue("output_flag", False)
    highs.addCols(len(lp.cost), lp.cost, lp.lower, lp.upper, 0, none, none, np.zeros(0))
    return highs


def _add_rows(highs: Any, lp: LinearProgram, rows: Array) -> None:
    part = lp.matrix[rows]
    pattern = part.indptr[:-1].astype(np.int32), part.indices.astype(np.int32)
    highs.addRows(len(rows), lp.row_lower[rows], lp.row_upper[rows], part.nnz, *pattern, part.data)


def _run(highs: Any, deadline: float, settings: dict[str, Any]) -> str:
    """In a thread of its own, since HiGHS fixes the number of threads for each that calls it, the user's too."""
    seconds = highs.getRunTime() + max(deadline - time.monotonic(), 1e-3)  # its clock runs on from solve to solve
    for name, value in ({"threads": 1, "time_limit": seconds} | settings).items():
        highs.setOptionValue(name, value)
    raise_pending()
    in_background(highs.run, keep_alive=highs)
    return HIGHS_STATUS.get(highs.modelStatusToString(highs.getModelStatus()), "error")


def _positions(count: int) -> Array:
    return np.arange(count, dtype=np.int32)


def _where(mask: Any) -> Array:
    return np.flatnonzero(mask).astype(np.int32)
