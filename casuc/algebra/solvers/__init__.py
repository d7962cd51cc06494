"""Solvers behind one interface: a dataclass of options whose `solve` takes a `Program` and returns an `Outcome`."""

from dataclasses import fields
from typing import Any

import numpy as np

from casuc.algebra.errors import ModelError
from casuc.algebra.program import Outcome, Presolve, Program
from casuc.algebra.solvers.bonmin import Bonmin
from casuc.algebra.solvers.clarabel import Clarabel
from casuc.algebra.solvers.highs import Highs
from casuc.algebra.solvers.ipm.method import Ipm
from casuc.algebra.solvers.ipopt import Ipopt
from casuc.algebra.solvers.pslp import Pslp
from casuc.algebra.solvers.signals import watched
from casuc.spelling import hint

_SOLVERS: dict[str, Any] = {
    "pslp": Pslp,
    "ipopt": Ipopt,
    "ipm": Ipm,
    "highs": Highs,
    "bonmin": Bonmin,
    "clarabel": Clarabel,
}


@watched
def run_solver(name: str, program: Program, options: dict[str, Any]) -> Outcome:
    _require_known(name, list(_SOLVERS), "solver")
    for option in options:
        _require_known(option, [field.name for field in fields(_SOLVERS[name])], f"option of {name}")
    solver = _SOLVERS[name](**options)
    if program.cones and name != "clarabel":
        raise ModelError(f"{name} cannot solve for cones: use clarabel")
    if name in ("pslp", "ipopt", "ipm", "clarabel") and (program.integer & (program.lower < program.upper)).any():
        raise ModelError(f"{name} cannot solve for integer or binary variables: call model.relax(), or fix them")
    if name == "highs" and max(program.objective.degree.max(), program.rows.degree.max(initial=0)) > 1:
        raise ModelError("highs solves linear models only: use pslp or ipopt, or bonmin with integers")
    if (program.lower > program.upper).any():
        return Outcome("infeasible")
    if name == "highs":  # it has its own presolve
        return solver.solve(program)
    presolve = Presolve(program)
    if presolve.infeasible:
        return Outcome("infeasible")
    with np.errstate(invalid="ignore"):  # a trial point may lie outside a function's domain
        return presolve.restored(solver.solve(presolve.program))


def _require_known(name: str, known: list[str], kind: str) -> None:
    if name not in known:
        raise ModelError(f"unknown {kind}: {name!r}. {hint(name, known)}")
