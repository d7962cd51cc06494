"""The outcome of a solve."""

from dataclasses import dataclass, field
from typing import Any

from casuc.system import Array, Schedule, Verdict


@dataclass(frozen=True)
class Stage:
    """One step of a method, such as "relaxation" or "dispatch"."""

    name: str
    seconds: float
    iterations: int = 0
    ac_violation: float | None = None
    cost: float | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A schedule, the checker's verdict on it, and how it was found.

    `status` is "feasible", "not_found" (the schedule is the closest attempt, if any) or "infeasible" (proven).
    """

    status: str
    cost: float | None = None  # the checker's cost of the schedule, feasible or not
    schedule: Schedule | None = None
    verdict: Verdict | None = None
    lower_bound: float | None = None
    relaxed: Schedule | None = None
    scores: Array | None = None  # the rescaled commitment, unit x period
    case_name: str = ""
    method: str = ""
    options: dict[str, Any] = field(default_factory=dict)
    seconds: float = 0.0
    stages: tuple[Stage, ...] = ()
    history: dict[str, list[dict[str, float]]] = field(default_factory=dict)
    messages: tuple[str, ...] = ()  # why there is no schedule, or why the run ended early
    versions: dict[str, str] = field(default_factory=dict)

    @property
    def feasible(self) -> bool:
        return self.status == "feasible"

    @property
    def gap(self) -> float | None:
        """The most by which the cost can lie above the optimum, as a fraction of the cost."""
        if not self.feasible or self.cost is None or self.lower_bound is None:
            return None
        return max(self.cost - self.lower_bound, 0.0) / max(abs(self.cost), 1e-9)
