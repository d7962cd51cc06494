"""All devices of a case in one model, kind after kind."""

from casuc.algebra import Expression, Model, concatenate
from casuc.formulation.devices import EQUATIONS
from casuc.system import Case


class Fleet:
    """`p`, `q` and `running` have a row for each of the `terminals`."""

    def __init__(self, model: Model, case: Case) -> None:
        self.kinds = [EQUATIONS[device.key](model, case, device) for device in case.devices]
        self.terminals = case.terminals
        self.at_buses = case.network.at_buses(self.terminals.bus)
        self.p = concatenate([kind.p for kind in self.kinds])
        self.running = concatenate([kind.running for kind in self.kinds])

    def add_reactive_output(self) -> Expression:
        self.q = concatenate([kind.add_reactive_output() for kind in self.kinds])
        return self.q

    def readable(self) -> dict[str, Expression]:
        return {name: block for kind in self.kinds for name, block in kind.readable().items()}

    def switching_cost(self) -> Expression | float:
        return sum(kind.switching_cost() for kind in self.kinds)
