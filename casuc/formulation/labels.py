"""The axes of a case's blocks."""

from typing import Any

import numpy as np

from casuc.system import Case


def period_labels(case: Case) -> dict[str, Any]:
    return {"period": np.arange(1, case.n_periods + 1)}


def bus_labels(case: Case) -> dict[str, Any]:
    return {"bus": case.network.bus_numbers} | period_labels(case)


def branch_labels(case: Case) -> dict[str, Any]:
    return {"branch": case.network.branch_names} | period_labels(case)


def flow_labels(case: Case) -> dict[str, Any]:
    """A user picks a branch by its row of mpc.branch."""
    return {"branch": case.network.branch_rows} | period_labels(case)
