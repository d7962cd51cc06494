"""What a case remembers of its inputs, and whether they still describe it."""

from dataclasses import dataclass, replace

from casuc.io.cases.digest import case_digest
from casuc.io.cases.source.inputs import Inputs
from casuc.io.cases.source.tables import editable_table
from casuc.io.cases.source.way_back import inputs_from_arrays
from casuc.system import Case, Table
from casuc.system.case import Source


@dataclass(frozen=True, eq=False, repr=False)
class Memory(Source):
    inputs: Inputs
    digest: str  # of the case that they gave; any later change of that case shows in its own
    warnings: frozenset[str]

    def window(self, start: int, stop: int) -> "Memory":
        return replace(self, inputs=replace(self.inputs, periods=self.inputs.periods.window(start, stop)), digest="")

    def table(self, case: Case, name: str) -> Table:
        return editable_table(case, inputs_of(case), name)


def remembering(case: Case, inputs: Inputs, warnings: set[str]) -> Case:
    return replace(case, source=Memory(inputs, _digest(case), frozenset(warnings)))


def inputs_of(case: Case) -> Inputs:
    """The inputs that give the case as it is now."""
    if not isinstance(memory := case.source, Memory):
        return inputs_from_arrays(case, None)
    inputs = memory.inputs
    if case.times != inputs.periods.times or not memory.digest or memory.digest != _digest(case):
        return inputs_from_arrays(case, inputs)
    return replace(inputs, settings=replace(inputs.settings, name=case.name))


def warnings_of(case: Case) -> frozenset[str]:
    return case.source.warnings if isinstance(case.source, Memory) else frozenset()


def _digest(case: Case) -> str:
    """Contingencies are set after the assembly, and are no part of the inputs."""
    return case_digest(replace(case, contingencies=None))
