"""Cost and violations of a schedule, from the data alone: nothing here sees the optimisation model."""

from casuc.check.belonging import warn_if_of_another_case
from casuc.check.checker import check_schedule
from casuc.check.differences import difference
from casuc.check.flows import branch_loading
from casuc.check.proofs import prove_infeasible
from casuc.check.tables import planner_tables

__all__ = [
    "branch_loading",
    "check_schedule",
    "difference",
    "planner_tables",
    "prove_infeasible",
    "warn_if_of_another_case",
]
