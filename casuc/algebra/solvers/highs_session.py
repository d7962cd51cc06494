"""HiGHS through highspy, which can keep an LP in memory and stop a solve. CasADi's plugin can do neither."""

import logging
import time
from dataclasses import replace
from functools import partial
from typing import Any

import highspy
import numpy as np
import scipy.sparse as sp

from casuc.algebra.axes import Array
from casuc.algebra.errors import ModelError
from casuc.algebra.program import Outcome
from casuc.algebra.solvers.linear_program import DEVEX, HIGHS_STATUS, LinearProgram
from casuc.algebra.solvers.native import in_background
from casuc.algebra.solvers.signals import raise_pending

log = logging.getLogger(__name__)

_BROKEN = 1e-7  # HiGHS's own tolerance
_SIMPLEX = DEVEX | {"presolve": "off"}  # presolve gains nothing once the lazy rows are left out


class _Refused(Exception):
    """HiGHS has not made a change, so the program that it holds is not ours."""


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
        try:
            return self._solve_with_retries(lp, deadline, settings)
        except _Refused as refusal:
            return _failed(refusal, lp)

    def _solve_with_retries(self, lp: LinearProgram, deadline: float, settings: dict[str, Any]) -> Outcome:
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
            self._rows = self._rows[:n_rows]
            statuses = self._highs.deleteRows(len(later), later), self._highs.setBasis(basis)
            if highspy.HighsStatus.kError in statuses:
                self._last = None

    def _solve_lazily(self, lp: LinearProgram, deadline: float, settings: dict[str, Any]) -> Outcome:
        last, self._last, iterations = self._last, None, 0  # after an exception, the next solve starts anew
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
        _require(highs.changeColsCost(len(changed), changed, lp.cost[changed] / self._unit), "costs")
        changed = _where((lp.lower != last.lower) | (lp.upper != last.upper))
        _require(highs.changeColsBounds(len(changed), changed, lp.lower[changed], lp.upper[changed]), "bounds")
        lower, upper = lp.row_lower[rows], lp.row_upper[rows]
        changed = _where((lower != last.row_lower[rows]) | (upper != last.row_upper[rows]))
        _require(highs.changeRowsBounds(len(changed), changed, lower[changed], upper[changed]), "constraints")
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
        _require(highs.addCols(count, prices, -free, free, count, _positions(count), priced, np.ones(count)), "duals")
        _run(highs, deadline, settings)
        iterations = highs.getInfo().simplex_iteration_count
        _require(highs.changeColsBounds(count, traders, np.zeros(count), np.zeros(count)), "bounds")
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


def branch_and_bound(lp: LinearProgram, time_limit: float, settings: dict[str, Any]) -> Outcome:
    deadline, integers = time.monotonic() + time_limit, _where(lp.integer)
    try:
        highs = _with_columns(lp)
        _add_rows(highs, replace(lp, matrix=sp.csr_array(lp.matrix)), np.arange(len(lp.row_lower)))
        kinds = np.full(len(integers), highspy.HighsVarType.kInteger)
        _require(highs.changeColsIntegrality(len(integers), integers, kinds), "integer variables")
    except _Refused as refusal:
        return _failed(refusal, lp)
    status, info = _run(highs, deadline, settings), highs.getInfo()
    has_point = info.primal_solution_status == highspy.kSolutionStatusFeasible and status != "unbounded"
    is_proven = status in ("optimal", "time_limit", "node_limit") and np.isfinite(info.mip_dual_bound)
    x = np.array(highs.getSolution().col_value) if has_point else None
    iterations = max(info.simplex_iteration_count, 0)
    return Outcome(status, x, iterations=iterations, bound=info.mip_dual_bound if is_proven else None)


def _with_columns(lp: LinearProgram) -> Any:
    highs, none = highspy.Highs(), _positions(0)
    _set_options(highs, {"output_flag": False})
    _require(highs.addCols(len(lp.cost), lp.cost, lp.lower, lp.upper, 0, none, none, np.zeros(0)), "variables")
    return highs


def _add_rows(highs: Any, lp: LinearProgram, rows: Array) -> None:
    part = lp.matrix[rows]
    pattern = part.indptr[:-1].astype(np.int32), part.indices.astype(np.int32)
    status = highs.addRows(len(rows), lp.row_lower[rows], lp.row_upper[rows], part.nnz, *pattern, part.data)
    _require(status, "constraints")


def _require(status: Any, part: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise _Refused(part)


def _failed(refusal: _Refused, lp: LinearProgram) -> Outcome:
    largest = abs(lp.matrix.data).max(initial=0)
    limits = "It takes coefficients below 1e15, and reads bounds from 1e20 as infinite"
    log.warning("HiGHS refused the model's %s. %s; the largest coefficient here is %.3g", refusal, limits, largest)
    return Outcome("error")


def _set_options(highs: Any, settings: dict[str, Any]) -> None:
    for name, value in settings.items():
        if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise ModelError(f"HiGHS has no option {name!r} that takes the value {value!r}")


def _run(highs: Any, deadline: float, settings: dict[str, Any]) -> str:
    """In a thread of its own, since HiGHS fixes the number of threads for each that calls it, the user's too."""
    seconds = highs.getRunTime() + max(deadline - time.monotonic(), 1e-3)  # its clock runs on from solve to solve
    _set_options(highs, {"threads": 1, "time_limit": seconds} | settings)
    raise_pending()
    if in_background(highs.run, stop=partial(_stop, highs)) == highspy.HighsStatus.kError:
        return "error"
    return HIGHS_STATUS.get(highs.modelStatusToString(highs.getModelStatus()), "error")


def _stop(highs: Any) -> None:
    """HiGHS only now begins to ask whether it should stop, since asking calls Python at every pivot."""
    highs.cancelSolve()
    highs.HandleUserInterrupt = True


def _positions(count: int) -> Array:
    return np.arange(count, dtype=np.int32)


def _where(mask: Any) -> Array:
    return np.flatnonzero(mask).astype(np.int32)
