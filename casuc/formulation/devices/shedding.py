"""The equations of shed load."""

from typing import Any

import numpy as np

from casuc.algebra import Expression, Model, Solution, Variable
from casuc.formulation.devices.equations import NEGLIGIBLE, Equations, Limits
from casuc.formulation.labels import bus_labels
from casuc.formulation.leeway import Leeway
from casuc.system import Case, Operation
from casuc.system.devices.shedding import Shedding

_TRACE = NEGLIGIBLE / 10


class SheddingEquations(Equations):
    def __init__(self, model: Model, case: Case, shedding: Shedding) -> None:
        super().__init__(model, case, shedding)
        self.p = self._shed = model.variable("shedding.p", bus_labels(case), lower=0, upper=shedding.most)
        self._q_per_p = model.parameter("shedding.q_per_p", shedding.q_per_p)

    @property
    def running(self) -> Expression:
        return self._q_per_p * self._shed

    def add_reactive_output(self) -> Expression:
        return self.running

    def readable(self) -> dict[str, Variable]:
        return {"shed": self._shed}

    def pose(self, limits: Limits) -> None:
        self._shed.upper, self._q_per_p.value = limits["most"], limits["q_per_p"]

    @staticmethod
    def limits(case: Case, shedding: Any, leeway: Leeway) -> Limits:
        return {"most": shedding.most, "q_per_p": shedding.q_per_p}

    def start_at(self, operation: Operation | None) -> None:
        self._shed.start = operation["p"] if operation else 0

    def operation(self, solution: Solution) -> Operation:
        """An interior point sheds a trace at every bus, which a high price would turn into a cost."""
        shed = np.minimum(solution.value(self._shed), self._shed.upper)
        return Operation(self.device.names, {"p": np.where(shed > _TRACE, shed, 0)})
