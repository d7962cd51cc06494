"""A linear model as a file for other solvers."""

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

_FORMATS = {".lp": lp_lines, ".mps": mps_lines}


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
    return Export(legal(name) or "model", replace(lp, cost=cost), constant, sign < 0, row_names, distinct(columns))


def write_file(export: Export, path: Path) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise ModelError(f"{path}: the name must end in .lp or .mps")
    try:
        _write_atomically(path.resolve(), _FORMATS[path.suffix.lower()](export))
    except OSError as error:  # it would name the temporary file
        raise OSError(error.errno, error.strerror, str(path)) from None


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
