"""What the checker says about a schedule."""

from dataclasses import dataclass

TOLERANCE = 1e-6  # per unit
OUTAGE_TOLERANCE = 1e-4  # by which a flow after an outage may exceed its emergency rating
CONTINGENCY = "contingency"  # the family of those flows

# The paper's two groups. Reserve and the limits on single variables belong to neither.
_UC_FAMILIES = ("binary", "min_up", "min_down", "ramp_up", "ramp_down")
_AC_FAMILIES = ("p_balance", "q_balance", "line_limit")


@dataclass(frozen=True)
class Costs:
    """The cost of a schedule, by cause."""

    production: float
    no_load: float
    startup: float
    shutdown: float
    storage: float = 0.0
    dc_lines: float = 0.0
    shedding: float = 0.0

    @property
    def total(self) -> float:
        return sum(vars(self).values())


@dataclass(frozen=True)
class Violation:
    """One broken constraint."""

    family: str
    where: str  # such as "unit G2", "bus 14" or "branch 7 (4-5)"
    period: int  # from 1
    amount: float  # per unit, radians or periods
    detail: str  # in the user's units, such as "12.3 MW missing"

    def __str__(self) -> str:
        return f"period {self.period}, {self.where}: {self.detail}"


@dataclass(frozen=True)
class Verdict:
    """A schedule's cost, the worst violation of each family of constraints, and the largest single violations."""

    costs: Costs
    worst: dict[str, float]
    violations: tuple[Violation, ...]

    @property
    def cost(self) -> float:
        return self.costs.total

    @property
    def feasible(self) -> bool:
        return not self.broken_families

    @property
    def broken_families(self) -> list[str]:
        return [
            family
            for family, amount in self.worst.items()
            if not amount <= (OUTAGE_TOLERANCE if family == CONTINGENCY else TOLERANCE)
        ]

    @property
    def secure(self) -> bool | None:
        """Every listed outage leaves a power flow within the emergency ratings. None if the case lists none."""
        return CONTINGENCY not in self.broken_families if CONTINGENCY in self.worst else None

    @property
    def uc_feasible(self) -> bool:
        """On/off logic, minimum times and ramps hold."""
        return all(self.worst[family] <= TOLERANCE for family in _UC_FAMILIES)

    @property
    def ac_violation(self) -> float:
        """The largest error in a bus balance or line limit, in per unit."""
        return max(self.worst[family] for family in _AC_FAMILIES)

    @property
    def ac_feasible(self) -> bool:
        return self.ac_violation <= TOLERANCE
