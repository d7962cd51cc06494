"""Labelled axes, and how indexing and broadcasting carry them along."""

import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from casuc.algebra.errors import ModelError

log = logging.getLogger(__name__)

Array = NDArray[Any]
Shape = tuple[int, ...]
ShapeOrLabels = int | Shape | Mapping[str, Iterable[Any]]


@dataclass(frozen=True, eq=False)
class Axis:
    """One dimension of a block. An axis without a name is labelled by position."""

    name: str
    labels: Array
    is_foreign: bool = False  # from pandas or from groups, so that its name says little
    levels: tuple[str, ...] = ()  # the names within a MultiIndex
    is_range: bool = False  # a slice of pandas' default index, whose numbers may match by chance
    is_picked: bool = False  # by an index, so its order is deliberate
    warned: set[frozenset[str]] | None = field(default=None, repr=False)  # of these names; a model's axes share it

    @property
    def seeks(self) -> bool:
        """Whether it looks for the axis that has its labels, in whatever order."""
        return self.is_foreign and not self.is_picked

    def __len__(self) -> int:
        return len(self.labels)


Axes = tuple[Axis, ...]


def make_axes(shape: ShapeOrLabels, warned: set[frozenset[str]] | None = None) -> Axes:
    """Axes from a length, a shape, or labels by axis name."""
    if isinstance(shape, Mapping):
        return tuple(Axis(name, np.fromiter(labels, dtype=object), warned=warned) for name, labels in shape.items())
    return tuple(Axis("", np.arange(length)) for length in (shape if isinstance(shape, tuple | list) else [shape]))


def shape_of(axes: Axes) -> Shape:
    return tuple(map(len, axes))


def positions(shape: Shape) -> Array:
    return np.arange(prod(shape)).reshape(shape)


def broadcast_axes(first: Axes, second: Axes) -> Axes:
    """NumPy's broadcasting; each axis keeps the first labels it has, and a model's own before those that seek."""
    try:
        shape = np.broadcast_shapes(shape_of(first), shape_of(second))
    except ValueError:
        raise ModelError(f"shapes {shape_of(first)} and {shape_of(second)} do not broadcast together") from None
    axes = list(make_axes(shape))
    for operand in (second, first):
        for position, axis in enumerate(operand, len(shape) - len(operand)):
            other = axes[position]
            if axis.name and len(axis) == shape[position] and not (axis.seeks and other.name and not other.seeks):
                _warn_if_unlike(axis, other)
                axes[position] = axis
    return tuple(axes)


def _warn_if_unlike(first: Axis, second: Axis) -> None:
    if not second.name or first is second or len(first) < 2 or first.is_foreign or second.is_foreign:
        return
    names, memories = frozenset((first.name, second.name)), [a.warned for a in (first, second) if a.warned is not None]
    if any(names in warned for warned in memories):
        return
    if first.name != second.name:
        log.warning(
            "The axes %r and %r are combined by position, though their names differ. If that is meant, .rename() one",
            first.name,
            second.name,
        )
    elif _is_reordered(first, second):
        log.warning(
            "Two axes %r have the same labels in another order, and are combined by position. Use .at(%s=[...]) on one",
            first.name,
            first.name,
        )
    else:
        return
    for warned in memories:
        warned.add(names)


def _is_reordered(first: Axis, second: Axis) -> bool:
    if first.is_picked or second.is_picked:
        return False
    ours, theirs = first.labels.tolist(), second.labels.tolist()
    return ours != theirs and sorted(map(str, ours)) == sorted(map(str, theirs))


def index_axes(axes: Axes, key: Any, shape: Shape) -> Axes:
    """The axes left by an index, given the shape it yields. Labels survive indices that treat each axis alone."""
    keys = key if isinstance(key, tuple) else (key,)
    if any(k is Ellipsis or np.ndim(k) > 1 for k in keys) or sum(np.ndim(k) for k in keys) > 1:
        return make_axes(shape)
    remaining, kept = iter(axes), []
    for k in keys:
        axis = make_axes(1)[0] if k is None else next(remaining)
        if k is None or (isinstance(k, slice) and k == slice(None)):
            kept.append(axis)
        elif isinstance(k, slice) or np.ndim(k):
            kept.append(_picked(axis, axis.labels[k]))
    result = (*kept, *remaining)
    return result if shape_of(result) == shape else make_axes(shape)


def _picked(axis: Axis, labels: Array) -> Axis:
    if not axis.name:
        return make_axes(len(labels))[0]
    return Axis(axis.name, labels, is_picked=True, is_foreign=axis.is_foreign, warned=axis.warned)


def labels_at(axes: Axes, position: int) -> tuple[Any, ...]:
    """The labels of the element at a flat position."""
    index = np.unravel_index(position, shape_of(axes)) if axes else ()
    return tuple(np.asarray(axis.labels[i : i + 1]).tolist()[0] for axis, i in zip(axes, index, strict=True))


def subscripted(name: str, labels: tuple[Any, ...]) -> str:
    return f"{name}[{', '.join(map(str, labels))}]" if labels else name
