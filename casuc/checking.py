"""The checker as users call it. It alone joins `io` to `check`, which reads no files."""

from typing import Any

from casuc import check, io
from casuc.system import Case, Schedule, Verdict


def check_schedule(case: Case, schedule: Schedule, *, contingencies: Any = None) -> Verdict:
    """Recompute the cost and every constraint, and name the ten largest violations of each family, largest first.

    `contingencies` replaces the case's own, as in `load_case`. A schedule whose names or shape do not fit the case
    raises InputError.
    """
    return check.check_schedule(io.load_case(case, contingencies=contingencies), schedule)
