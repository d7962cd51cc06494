"""What runs in Bonmin's own process: a program comes in on standard input, and reports go out on standard output."""

import os
import pickle
import sys
from collections.abc import Callable
from typing import Any

import casadi as ca
import numpy as np

from casuc.algebra.axes import Array
from casuc.algebra.program import Program
from casuc.algebra.solvers.bonmin import GREETING, Report
from casuc.algebra.solvers.ipopt import solve_nlp
from casuc.algebra.solvers.signals import end_with_parent

_STATUS = {"SUCCESS": "optimal", "INFEASIBLE": "infeasible", "CONTINUOUS_UNBOUNDED": "unbounded"}
_SETTINGS = {"bb_log_level": 0, "nlp_log_level": 0, "print_level": 0, "sb": "yes", "bound_relax_factor": 1e-10}
_STRICT = 1e-6  # for a point that Bonmin only passes through
_LENIENT = 1e-4  # for its answer: IPOPT's own tolerance


def main(parent: int) -> None:
    end_with_parent(parent)
    reports = open(os.dup(1), "wb")  # noqa: SIM115
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    reports.write(GREETING)

    def send(report: Report) -> None:
        pickle.dump(report, reports)
        reports.flush()

    try:
        send(_search(pickle.load(sys.stdin.buffer), send))
    except Exception as error:  # Bonmin throws when it cannot solve a node
        send(Report(status="error", error=str(error).strip().rpartition("\n")[2]))


def _search(program: Program, send: Callable[[Report], None]) -> Report:
    options = {"discrete": program.integer.tolist(), "bonmin": _SETTINGS}
    found, stats = solve_nlp("bonmin", program, np.flatnonzero(program.bounded_rows), options, _Lookout(program, send))
    status = _STATUS.get(stats["return_status"], "error")
    # Without an incumbent it returns an arbitrary vector.
    has_point = status != "infeasible" and _is_solution(program, found["x"], _LENIENT)
    return Report(found["x"] if has_point else None, status)


class _Lookout(ca.Callback):
    """Sees every iterate of every node, and reports each better solution. Bonmin itself names one only at its end."""

    def __init__(self, program: Program, send: Callable[[Report], None]) -> None:
        super().__init__()
        self._program, self._send, self._best_cost = program, send, np.inf
        self.construct("lookout", {})

    def get_sparsity_in(self, _: int) -> ca.Sparsity:
        return ca.Sparsity.dense(len(self._program.start))

    def has_eval_buffer(self) -> bool:
        return True

    def eval_buffer(self, arguments: Any, results: Any) -> int:
        x = np.frombuffer(arguments[0]).copy()
        if _is_solution(self._program, x, _STRICT) and (cost := self._program.cost(x)) < self._best_cost:
            self._best_cost = cost
            self._send(Report(x))
        np.frombuffer(results[0])[:] = 0
        return 0


def _is_solution(program: Program, x: Array, tolerance: float) -> bool:
    is_whole = (abs(x - x.round())[program.integer] <= tolerance).all()
    is_within = (np.maximum(program.lower - x, x - program.upper) <= tolerance).all()
    return bool(is_whole and is_within and (program.excess(program.values(x)) <= tolerance).all())
