"""Expressions and constraints as the mathematics they stand for. They import this, so here they have no types."""

from typing import Any

from casuc.algebra.axes import Axes, labels_at, subscripted

CONE = "in cone"  # the sense of a constraint, beside "<=", ">=" and "=="
_TERMS_SHOWN, _ROWS_SHOWN = 6, 3


def expression_text(expression: Any) -> str:
    if not expression.shape:
        return formula(expression, 0)
    shown = range(min(expression.size, _ROWS_SHOWN))
    rows = [f"{list(labels_at(expression._axes, row))}: {formula(expression, row)}" for row in shown]
    return listing(f"Expression{axes_text(expression._axes)}", rows, expression.size)


def constraint_text(block: Any) -> str:
    if block.sense == CONE:
        return _cone_text(block)
    body = block.body
    rows = [row_text(block, row) for row in range(min(body.size, _ROWS_SHOWN))]
    return listing(f"{block.name}{axes_text(block.axes)}", rows, body.size) if block.axes or not rows else rows[0]


def row_text(block: Any, row: int) -> str:
    left, right = formula(block.body, row, with_constant=False), 0 - block.body._constant[row]
    return f"{subscripted(block.name, block.labels(row))}: {left} {block.sense} {right:g}"


def _cone_text(block: Any) -> str:
    width, rows = block.mask.shape[-1], []
    for first in range(0, block.body.size, width)[:_ROWS_SHOWN]:
        radius, *parts = (formula(block.body, row) for row in range(first, first + width))
        rows.append(f"{subscripted(block.name, block.labels(first)[:-1])}: norm({', '.join(parts)}) <= {radius}")
    return listing(f"{block.name}{axes_text(block.axes[:-1])}", rows, block.body.size // width)


def formula(expression: Any, row: int, with_constant: bool = True) -> str:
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


def _atom(source: Any, position: int) -> str:
    if not source.arguments:
        return subscripted(source.name, labels_at(source.axes, position))
    texts = [formula(argument, position) for argument in source.arguments]
    if not source.name.startswith("*"):
        return f"{source.name}({texts[0]})"
    factors = [f"({text})" if " " in text.replace(", ", "") else text for text in texts]
    return "*".join(factors) if source.name == "*" else factors[0] + source.name


def axes_text(axes: Axes) -> str:
    return f"[{', '.join(f'{axis.name}: {len(axis)}'.removeprefix(': ') for axis in axes)}]" if axes else ""


def listing(title: str, lines: list[str], total: int) -> str:
    more = [f"... ({total - len(lines)} more)"] if total > len(lines) else []
    return "\n".join([title, *lines, *more]).replace("\n", "\n  ")
