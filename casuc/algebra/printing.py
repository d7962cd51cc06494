"""Expressions, constraints and models as the mathematics they stand for."""

from collections.abc import Sequence
from typing import Any

from casuc.algebra.axes import Array, Axes, labels_at, subscripted
from casuc.algebra.blocks import Constraint, Parameter, Variable
from casuc.algebra.cones import CONE
from casuc.algebra.expression import Expression, Source

_TERMS_SHOWN, _ROWS_SHOWN = 6, 3


def expression_text(expression: Expression) -> str:
    if not expression.shape:
        return _formula(expression, 0)
    shown = range(min(expression.size, _ROWS_SHOWN))
    rows = [f"{list(labels_at(expression._axes, row))}: {_formula(expression, row)}" for row in shown]
    return _listing(f"Expression{_axes_text(expression._axes)}", rows, expression.size)


def constraint_text(block: Constraint) -> str:
    if block.sense == CONE:
        return _cone_text(block)
    body = block.body
    rows = [
        f"{subscripted(block.name, block.labels(row))}: {_formula(body, row, with_constant=False)}"
        f" {block.sense} {0 - body._constant[row]:g}"
        for row in range(min(body.size, _ROWS_SHOWN))
    ]
    return _listing(f"{block.name}{_axes_text(block.axes)}", rows, body.size) if block.axes or not rows else rows[0]


def _cone_text(block: Constraint) -> str:
    width, rows = block.mask.shape[-1], []
    for first in range(0, block.body.size, width)[:_ROWS_SHOWN]:
        radius, *parts = (_formula(block.body, row) for row in range(first, first + width))
        rows.append(f"{subscripted(block.name, block.labels(first)[:-1])}: norm({', '.join(parts)}) <= {radius}")
    return _listing(f"{block.name}{_axes_text(block.axes[:-1])}", rows, block.body.size // width)


def model_text(name: str, goal: str, objective: Expression, blocks: Sequence[Any], relaxed: bool) -> str:
    sections = {
        goal: [_formula(objective, 0)],
        "over": [_variable_text(block, relaxed) for block in blocks if isinstance(block, Variable)],
        "given": [f"{b.name}{_axes_text(b._axes)} = {_range(b.value)}" for b in blocks if isinstance(b, Parameter)],
        "subject to": [constraint_text(block) for block in blocks if isinstance(block, Constraint)],
    }
    parts = [_listing(title, lines, len(lines)) for title, lines in sections.items() if lines]
    return "\n".join([f"Model {name}".strip(), *parts])


def _variable_text(variable: Variable, relaxed: bool) -> str:
    lower, upper = variable._bounds()
    kind = (", relaxed binary" if relaxed else ", binary") if variable.binary else ""
    return f"{_range(lower)} <= {variable.name}{_axes_text(variable._axes)} <= {_range(upper)}{kind}"


def _formula(expression: Expression, row: int, with_constant: bool = True) -> str:
    entries = [
        (coefficient, source, position)
        for source, matrix in expression._terms.items()
        for span in [slice(matrix.indptr[row], matrix.indptr[row + 1])]
        for position, coefficient in sorted(zip(matrix.indices[span], matrix.data[span], strict=True))
        if coefficient
    ]
    terms = [
        f"{'-' if factor < 0 else '+'} {'' if abs(factor) == 1 else f'{abs(factor):g} '}{_atom(source, position)}"
        for factor, source, position in entries[:_TERMS_SHOWN]
    ]
    if len(entries) > _TERMS_SHOWN:
        terms.append(f"+ ... ({len(entries) - _TERMS_SHOWN} more)")
    if with_constant and (constant := expression._constant[row]):
        terms.append(f"{'-' if constant < 0 else '+'} {abs(constant):g}")
    return " ".join(terms).removeprefix("+ ") or "0"


def _atom(source: Source, position: int) -> str:
    if not source.arguments:
        return subscripted(source.name, labels_at(source.axes, position))
    texts = [_formula(argument, position) for argument in source.arguments]
    if not source.name.startswith("*"):
        return f"{source.name}({texts[0]})"
    factors = [f"({text})" if " " in text.replace(", ", "") else text for text in texts]
    return "*".join(factors) if source.name == "*" else factors[0] + source.name


def _axes_text(axes: Axes) -> str:
    return f"[{', '.join(f'{axis.name}: {len(axis)}'.removeprefix(': ') for axis in axes)}]" if axes else ""


def _range(values: Array) -> str:
    if not values.size:
        return "none"
    return f"{values.min():g}" if values.min() == values.max() else f"({values.min():g} to {values.max():g})"


def _listing(title: str, lines: list[str], total: int) -> str:
    more = [f"... ({total - len(lines)} more)"] if total > len(lines) else []
    return "\n".join([title, *lines, *more]).replace("\n", "\n  ")
