"""A whole model as text."""

from collections.abc import Sequence
from typing import Any

from casuc.algebra.axes import Array
from casuc.algebra.blocks import Constraint, Parameter, Variable
from casuc.algebra.expression import Expression
from casuc.algebra.formulas import axes_text, constraint_text, formula, listing


def model_text(name: str, goal: str, objective: Expression, blocks: Sequence[Any], relaxed: bool) -> str:
    sections = {
        goal: [formula(objective, 0)],
        "over": [_variable_text(block, relaxed) for block in blocks if isinstance(block, Variable)],
        "given": [f"{b.name}{axes_text(b._axes)} = {_range(b.value)}" for b in blocks if isinstance(b, Parameter)],
        "subject to": [constraint_text(block) for block in blocks if isinstance(block, Constraint)],
    }
    parts = [listing(title, lines, len(lines)) for title, lines in sections.items() if lines]
    return "\n".join([f"Model {name}".strip(), *parts])


def _variable_text(variable: Variable, relaxed: bool) -> str:
    lower, upper = variable._bounds()
    whole = "binary" if variable.binary else "integer"
    kind = f", {'relaxed ' if relaxed else ''}{whole}" if variable.is_discrete else ""
    return f"{_range(lower)} <= {variable.name}{axes_text(variable._axes)} <= {_range(upper)}{kind}"


def _range(values: Array) -> str:
    if not values.size:
        return "none"
    return f"{values.min():g}" if values.min() == values.max() else f"({values.min():g} to {values.max():g})"
