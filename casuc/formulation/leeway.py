"""What is decided before a dispatch."""

from dataclasses import dataclass, field

from casuc.system import Array, Flags


@dataclass(frozen=True, eq=False)
class Plan:
    """What ties the periods together beyond the commitment, from a solution of the whole horizon."""

    devices: dict[str, Array] = field(default_factory=dict)  # by kind
    own: Array | None = None  # a point of the user's rows, which also holds the user's integer variables


@dataclass(frozen=True, eq=False)
class Leeway:
    """What a dispatch may do. Between the bounds on the commitment, unit x period, it may take any fraction."""

    must_on: Array
    may_on: Array
    keeps_ramps: bool = False  # `must_on` is a whole commitment, whose ramps narrow the output of its running units
    plan: Plan = field(default_factory=Plan)
    holds_plan: bool = False  # each period keeps to its part of the plan, so that it can be solved alone
    output_before: Array | None = None  # unit x period: what to ramp from, or NaN where that is open

    @staticmethod
    def fixed(on: Flags, plan: Plan | None = None, holds_plan: bool = False) -> "Leeway":
        return Leeway(on, on, keeps_ramps=True, plan=plan or Plan(), holds_plan=holds_plan)

    @property
    def is_fixed(self) -> bool:
        return self.keeps_ramps and self.must_on is self.may_on
