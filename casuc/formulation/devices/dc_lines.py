"""The equations of the DC lines."""

from casuc.algebra import Expression, Model, Solution, Variable, concatenate
from casuc.formulation.devices.equations import Equations
from casuc.formulation.labels import period_labels
from casuc.system import Array, Case, Operation
from casuc.system.devices.dc_lines import DcLines


class DcLineEquations(Equations):
    def __init__(self, model: Model, case: Case, lines: DcLines) -> None:
        super().__init__(model, case, lines)
        self._axes = {"dc_line": list(map(int, lines.names))} | period_labels(case)
        self._variables: dict[str, Variable] = {}
        p_from = self._add("p_from", lines.p_min, lines.p_max)
        self._p_to = (1 - lines.loss_share)[:, None] * p_from - lines.loss_fixed[:, None]
        self.p = concatenate([-p_from, self._p_to])

    def add_reactive_output(self) -> Expression:
        lines = self.device
        q_from = self._add("q_from", lines.q_from_min, lines.q_from_max)
        q_to = self._add("q_to", lines.q_to_min, lines.q_to_max)
        return concatenate([q_from, q_to])

    def readable(self) -> dict[str, Variable]:
        return {"dc_p_from": self._variables["p_from"]}

    def start_at(self, operation: Operation | None) -> None:
        for name, variable in self._variables.items():
            variable.start = operation[name] if operation else 0

    def operation(self, solution: Solution) -> Operation:
        blocks = self._variables | {"p_to": self._p_to}
        return Operation(self.device.names, {name: solution.value(block) for name, block in blocks.items()})

    def _add(self, name: str, least: Array, most: Array) -> Variable:
        variable = self.model.variable(f"dc_lines.{name}", self._axes, lower=least[:, None], upper=most[:, None])
        self._variables[name] = variable
        return variable
