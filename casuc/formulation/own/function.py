"""Calling the user's function, and what it leaves in a result."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

import numpy as np

from casuc.algebra import Constraint, Expression, Model, ModelError, Solution, Variable
from casuc.algebra.model import warning_once
from casuc.algebra.solution import Violation
from casuc.algebra.solvers.signals import raise_pending
from casuc.formulation.own.prices import highest_own_price
from casuc.system import Array, Case, InputError

Extension = Callable[[Model, Case], None]

_WARNED: WeakKeyDictionary[Extension, set[frozenset[str]]] = WeakKeyDictionary()


class OwnModelError(InputError, ModelError):
    """A mistake in the user's rows is both bad input and a mistake in a model."""


@dataclass(frozen=True, eq=False)
class OwnOutcome:
    """The user's part of a dispatch. Arrays go by the names and shapes of their blocks."""

    cost: float
    violations: list[Violation]  # worst first
    duals: dict[str, Array]
    values: dict[str, Array]
    in_the_way: list[str] = field(default_factory=list)  # constraints for whose sake something is missing
    on_the_commitment: list[str] = field(default_factory=list)  # constraints whose price no dispatch can tell


@dataclass(frozen=True, eq=False)
class Extended:
    """What the user's function has added to a model."""

    variables: tuple[Variable, ...]
    constraints: tuple[Constraint, ...]
    cost: Expression
    changed: tuple[str, ...]  # the built-in constraints that it has removed, replaced or made elastic
    highest_price: float  # per p.u., in the cost

    def outcome(self, solution: Solution) -> OwnOutcome:
        """Of a feasible solution."""
        priced = self.constraints if solution.has_duals else ()
        duals = {block.name: np.asarray(solution.dual(block)) for block in priced}
        values = {block.name: np.asarray(solution.value(block)) for block in self.variables}
        return OwnOutcome(float(np.sum(solution.value(self.cost))), [], duals, values)


def extended(model: Model, case: Case, readable: Mapping[str, Expression], extension: Extension) -> Extended:
    """Call the function on a model. A name in `readable` is the user's to take, unless a block has it."""
    n_variables, case_cost = len(model.variables), model.objective
    built_in = {block.name: block for block in model.constraints}
    for name, block in readable.items():
        model.alias(name, block)
    with warning_once(model, _warned_of(extension)):
        _call(model, case, extension)
    minimised = -model.objective if model.is_maximised else model.objective
    added = tuple(block for block in model.constraints if block.name not in built_in)
    changed = tuple(name for name, block in built_in.items() if block not in model.constraints)
    variables, cost = model.variables[n_variables:], minimised - case_cost
    rewritten = tuple(block for block in model.constraints if block.name in changed)
    return Extended(variables, added, cost, changed, highest_own_price(model, cost, added + rewritten, variables))


def _warned_of(extension: Extension) -> set[frozenset[str]]:
    """A method may call the function on several models, and should not repeat its warnings."""
    try:
        return _WARNED.setdefault(extension, set())
    except TypeError:  # not every callable has a weak reference
        return set()


def _call(model: Model, case: Case, extension: Extension) -> None:
    try:
        extension(model, case)
    except Exception as error:
        raise_pending()  # the exception of a signal handler is no fault of the function
        name = getattr(extension, "__name__", "of your constraints")
        kind = OwnModelError if isinstance(error, ModelError) else InputError
        raise kind(f"the function {name} raised {type(error).__name__}: {error}") from error
