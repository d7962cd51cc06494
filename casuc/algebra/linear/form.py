"""A linear model as matrices, with its parameters at their values."""

from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp

from casuc.algebra.blocks import Constraint
from casuc.algebra.errors import ModelError
from casuc.algebra.formulas import CONE
from casuc.algebra.program import Program
from casuc.algebra.solvers.linear_program import LinearProgram
from casuc.spelling import listed


def linear_rows(program: Program, constraints: Sequence[Constraint], purpose: str) -> LinearProgram:
    """The rows and bounds, with no cost."""
    owner = np.repeat(np.arange(len(constraints)), [block.body.size for block in constraints])
    curved = set(owner[program.rows.degree > 1])
    if names := [repr(block.name) for k, block in enumerate(constraints) if k in curved or block.sense == CONE]:
        raise ModelError(f"{purpose} needs a linear model, but these constraints are nonlinear: {listed(names)}")
    origin = np.zeros(len(program.start))
    matrix, offset = sp.csr_array(program.jacobian(origin)), program.values(origin)
    if not (np.isfinite(matrix.data).all() and np.isfinite(offset).all()):
        raise ModelError(f"{purpose} needs finite numbers, but a parameter makes a row NaN or infinite")
    matrix.eliminate_zeros()
    row_bounds = program.row_lower - offset, program.row_upper - offset
    return LinearProgram(origin, matrix, program.lower, program.upper, *row_bounds, program.integer)
