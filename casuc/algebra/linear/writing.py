"""A linear model as a file for other solvers."""

import logging
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import compress
from pathlib import Path
from uuid import uuid4

import numpy as np

from casuc.algebra.blocks import Constraint, Variable
from casuc.algebra.errors import ModelError
from casuc.algebra.linear.form import linear_rows
from casuc.algebra.linear.formats import OBJECTIVE, Export, lp_lines, mps_lines
from casuc.algebra.linear.names import distinct, element_names, legal
from casuc.algebra.program import Program
from casuc.algebra.solvers.linear_program import LinearProgram

log = logging.getLogger(__name__)

_FORMATS = {".lp": lp_lines, ".mps": mps_lines}
_CONSTANT = "objective_constant"
_INTEGRALITY = 1e-6  # as in HiGHS, a bound this close to a whole number allows it


def exported(
    name: str, program: Program, variables: Sequence[Variable], constraints: Sequence[Constraint], sign: float
) -> Export:
    lp = linear_rows(program, constraints, "write")
    if program.objective.degree.max() > 1:
        raise ModelError("write needs a linear model, but the objective is nonlinear")
    origin = np.zeros(len(program.start))
    cost, constant = sign * program.gradient(origin), sign * program.cost(origin)
    if not np.isfinite([*cost, constant]).all():
        raise ModelError("write needs finite numbers, but a parameter makes the objective NaN or infinite")
    columns = [name for block in variables for name in element_names(block.name, block._axes)]
    rows = [name for block in constraints for name in compress(element_names(block.name, block.axes), block.mask.flat)]
    row_names = distinct([OBJECTIVE, *rows])[1:]
    lp = _with_whole_bounds(replace(lp, cost=cost))
    if constant:  # readers drop a plain one, refuse it, or differ on its sign
        lp = lp.with_constant(constant)
        columns.append(_CONSTANT)
    return Export(legal(name) or "model", lp, sign < 0, row_names, distinct(columns))


def _with_whole_bounds(lp: LinearProgram) -> LinearProgram:
    """GLPK does not solve a model in which an integer has a fractional bound."""
    assert lp.integer is not None
    lower = np.where(lp.integer, np.ceil(lp.lower - _INTEGRALITY), lp.lower)
    upper = np.where(lp.integer, np.floor(lp.upper + _INTEGRALITY), lp.upper)
    return replace(lp, lower=lower, upper=upper)


def write_file(export: Export, path: Path) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise ModelError(f"{path}: the name must end in .lp or .mps")
    try:
        _write_atomically(path.resolve(), _FORMATS[path.suffix.lower()](export))
    except OSError as error:  # it would name the temporary file
        raise OSError(error.errno, error.strerror, str(path)) from None
    if export.is_maximised and path.suffix.lower() == ".mps":
        problem = "MPS has no standard way to maximise: HiGHS reads OBJSENSE, but CBC minimises and GLPK refuses it"
        log.warning("%s: %s; write an .lp file for those, or minimise the negated objective", path, problem)


def _write_atomically(path: Path, lines: Iterable[str]) -> None:
    temporary = path.with_name(f".{uuid4().hex}.tmp")
    try:
        with open(temporary, "x", encoding="ascii", newline="\n") as file:
            file.writelines(f"{line}\n" for line in lines)
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, path)
    finally:
        with suppress(OSError):
            temporary.unlink()
