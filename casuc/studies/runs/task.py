"""What a worker is sent: all that one run needs, and no path."""

import logging
from dataclasses import dataclass
from typing import Any

from casuc.methods import solve
from casuc.methods.signals import raise_pending
from casuc.studies.rolling import solve_rolling
from casuc.studies.runs.job import failure
from casuc.system import Case, Result

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Task:
    key: str
    case: Case
    options: dict[str, Any]
    relaxation: Result | None

    def solve(self, **overrides: Any) -> Result:
        """The result, or a failure in place of any error."""
        options, shared = self.options | overrides, self.relaxation
        if shared and shared.relaxed:
            options["relaxation"] = shared
        elif shared and shared.status != "infeasible":  # a proof is found again at once
            return failure(f"its relaxation gave no point: {' '.join(shared.messages)}")
        try:
            return solve_rolling(self.case, **options) if "window" in options else solve(self.case, **options)
        except Exception as error:
            raise_pending()  # the exception of a signal handler is no failure of the run
            log.info("run %s failed", self.key, exc_info=True)
            return failure(f"{type(error).__name__}: {error}")
