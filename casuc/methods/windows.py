"""What a rolling horizon asks of the methods, besides `solve`."""

from typing import Any

import numpy as np

from casuc.formulation.own.function import Extension
from casuc.formulation.own.reading import Unreadable, read_own_rows
from casuc.methods.entry import carry_out
from casuc.methods.options import Options
from casuc.methods.run import Run
from casuc.methods.search.auto import coarse_pass
from casuc.system import Case, Flags, Result


def solve_coarsely(case: Case, **options: Any) -> Result:
    """A schedule that is good enough to plan by, feasible or not. The options are those of `auto`."""
    return carry_out(Run(case, Options.checked(method="auto", **options)), coarse_pass)


def reserve_read_by(constraints: Extension, case: Case) -> Flags:
    """Unit x period: the reserve that a user's constraints or costs may depend on."""
    try:
        return read_own_rows(case, constraints).cells_read("reserve", case.units.p_max.shape)
    except Unreadable:
        return np.ones(case.units.p_max.shape, dtype=bool)
