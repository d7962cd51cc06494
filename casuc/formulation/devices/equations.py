"""What the problems and the dispatch ask of every kind of device."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np

from casuc.algebra import Expression, Model, Solution, Variable
from casuc.algebra.expression import as_expression
from casuc.formulation.leeway import Leeway
from casuc.system import Array, Case, Flags, Operation

Limits = dict[str, Array]  # each with a column per period
NEGLIGIBLE = 2e-7  # per unit: a fifth of what the checker lets pass


class Equations(ABC):
    """The devices of one kind in a model. The constructor adds their variables, and sets `p`.

    The cost curves of the terminals are paid for every kind alike. A hook with nothing to do may be left out.
    """

    links_periods: ClassVar[bool] = False  # so tightly that they are dispatched together, or else hold a plan
    p: Expression  # terminal x period: the active power into the network

    def __init__(self, model: Model, case: Case, device: Any) -> None:
        self.model, self.case, self.device = model, case, device

    @property
    def running(self) -> Expression:
        """Terminal x period: the factor on a terminal's reactive limits and fixed cost."""
        return as_expression(np.ones(self.p.shape))

    def readable(self) -> dict[str, Variable]:
        """The blocks that a user's rows may read, by their public names."""
        return {}

    @abstractmethod
    def add_reactive_output(self) -> Expression:
        """Terminal x period: the reactive power into the network. Only AC problems ask for it."""

    # A model of the whole horizon.

    def add_horizon_rules(self) -> None:
        """All rows but those of reactive power."""

    def add_master_rules(self) -> None:
        """Rows that change no whole-numbered solution, and bring fractional ones closer."""

    def switching_cost(self) -> Expression | float:
        """What the commitment alone decides, so that a span leaves it out."""
        return 0.0

    def fix_commitment(self, on: Array) -> None:
        """Fix all that the commitment decides."""

    # A model of a span of periods, which is built once and then posed for each span of its length.

    def add_span_rules(self) -> None:
        """The rows within a span, with parameters in place of the `limits`."""

    def pose(self, limits: Limits) -> None:
        """Take a span's part of `limits`."""

    @staticmethod
    def limits(case: Case, device: Any, leeway: Leeway) -> Limits:
        """All that differs from span to span. Equal limits must mean an equal problem."""
        return {}

    @staticmethod
    def broken_seams(case: Case, device: Any, operation: Operation) -> Flags:
        """The periods that break a rule together with the period before, in a completed operation."""
        return np.zeros(case.n_periods, dtype=bool)

    @staticmethod
    def completed(case: Case, device: Any, operation: Operation) -> Operation:
        """The spans' operation, with whatever only the whole horizon can tell."""
        return operation

    def narrow(self, solution: Solution, is_read: bool) -> bool:
        """Narrow bounds where a dispatch breaks a rule that only binaries can state. Returns whether it did.

        `is_read` says that a user's rows may read the kind's blocks.
        """
        return False

    def planned(self, solution: Solution) -> Array | None:
        """The kind's part of a plan."""
        return None

    def follow(self, planned: Array) -> None:
        """Let that part guide `narrow`."""

    # Points.

    def start_flat(self, on: Array) -> None:
        self.start_at(None)

    @abstractmethod
    def start_at(self, operation: Operation | None) -> None:
        """None is the flat start."""

    @abstractmethod
    def operation(self, solution: Solution) -> Operation: ...
