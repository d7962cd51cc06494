"""Labelled axes, and how indexing and broadcasting carry them along."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from casuc.algebra.errors import ModelError

Array = NDArray[Any]
Shape = tuple[int, ...]
ShapeOrLabels = int | Shape | Mapping[str, Iterable[Any]]


@dataclass(frozen=True, eq=False)
class Axis:
    """One dimension of a block. An axis without a name is labelled by position."""

    name: str
    labels: Array

    def __len__(self) -> int:
        return len(self.labels)


Axes = tuple[Axis, ...]


def make_axes(shape: ShapeOrLabels) -> Axes:
    """Axes from a length, a shape, or labels by axis name."""
    if isinstance(shape, Mapping):
        return tuple(Axis(name, np.fromiter(labels, dtype=object)) for name, labels in shape.items())
    return tuple(Axis("", np.arange(length)) for length in (shape if isinstance(shape, tuple | list) else [shape]))


def shape_of(axes: Axes) -> Shape:
    return tuple(map(len, axes))


def broadcast_axes(first: Axes, second: Axes) -> Axes:
    """NumPy's broadcasting; each axis keeps the first labels it has."""
    try:
        shape = np.broadcast_shapes(shape_of(first), shape_of(second))
    except ValueError:
        raise ModelError(f"shapes {shape_of(first)} and {shape_of(second)} do not broadcast together") from None
    axes = list(make_axes(shape))
    for operand in (second, first):
        for position, axis in enumerate(operand, len(shape) - len(operand)):
            if axis.name and len(axis) == shape[position]:
                axes[position] = axis
    return tuple(axes)


def index_axes(axes: Axes, key: Any, shape: Shape) -> Axes:
    """The axes left by an index, given the shape it yields. Labels survive indices that treat each axis alone."""
    keys = key if isinstance(key, tuple) else (key,)
    if any(k is Ellipsis or np.ndim(k) > 1 for k in keys) or sum(np.ndim(k) for k in keys) > 1:
        return make_axes(shape)
    remaining, kept = iter(axes), []
    for k in keys:
        axis = make_axes(1)[0] if k is None else next(remaining)
        if k is None:
            kept.append(axis)
        elif isinstance(k, slice) or np.ndim(k):
            kept.append(Axis(axis.name, axis.labels[k]) if axis.name else make_axes(len(axis.labels[k]))[0])
    result = (*kept, *remaining)
    return result if shape_of(result) == shape else make_axes(shape)


def labels_at(axes: Axes, position: int) -> tuple[Any, ...]:
    """The labels of the element at a flat position."""
    index = np.unravel_index(position, shape_of(axes)) if axes else ()
    return tuple(np.asarray(axis.labels[i : i + 1]).tolist()[0] for axis, i in zip(axes, index, strict=True))


def subscripted(name: str, labels: tuple[Any, ...]) -> str:
    return f"{name}[{', '.join(map(str, labels))}]" if labels else name


def fitted(values: Any, shape: Shape, what: str) -> Array:
    """Numbers broadcast to a shape, as a new array."""
    try:
        return np.broadcast_to(np.asarray(values, dtype=float), shape).copy()
    except (TypeError, ValueError):
        raise ModelError(f"{what} must be numbers that fit shape {shape}, not shape {np.shape(values)}") from None
