"""Arranging values whose axes seek their labels, so that they broadcast against other axes."""

from collections import Counter
from itertools import product
from typing import Any

import numpy as np

from casuc.algebra.axes import Array, Axes, Axis, make_axes, positions, shape_of
from casuc.algebra.errors import ModelError
from casuc.algebra.labels.frames import axes_of, is_pandas
from casuc.spelling import listed


def fitted(values: Any, axes: Axes, what: str) -> Array:
    """Numbers broadcast to some axes, as a new array."""
    if is_pandas(values):
        order, _ = arranged(axes_of(values), axes, what)
        values = values.to_numpy().ravel()[order]
    shape = shape_of(axes)
    try:
        return np.broadcast_to(np.asarray(values, dtype=float), shape).copy()
    except (TypeError, ValueError):
        raise ModelError(f"{what} must be numbers that fit shape {shape}, not shape {np.shape(values)}") from None


def arranged(axes: Axes, target: Axes, what: str = "an operand") -> tuple[Array, Axes]:
    """The flat position that each element comes from, and the new axes. What finds no labels stays as it is."""
    order = positions(shape_of(axes))
    for dimension in reversed(range(len(axes))):
        if _has_levels_of(axes[dimension], target):
            order, axes = _unstacked(order, axes, dimension, what)
    found = places(axes, target, what)
    if not found:
        return order, axes
    n_axes = max(len(axes), len(target))
    result = list(make_axes((1,) * n_axes))
    for dimension, place in found.items():
        order = order.take(_lookup(axes[dimension], target[place], what), dimension)
        result[place] = target[place]
    for dimension in reversed(range(len(axes))):
        if dimension not in found:
            free = [place for place in range(-n_axes, 0) if place not in found.values()]
            found[dimension] = dimension - len(axes) if dimension - len(axes) in free else free[-1]
            result[found[dimension]] = axes[dimension]
    return order.transpose(sorted(found, key=found.__getitem__)).reshape(shape_of(tuple(result))), tuple(result)


def places(axes: Axes, target: Axes, what: str = "an operand") -> dict[int, int]:
    """For each dimension that finds its labels: the target's axis that has them, counted from the end."""
    seekers = [dimension for dimension, axis in enumerate(axes) if axis.seeks]
    taken = {dimension - len(axes) for dimension, axis in enumerate(axes) if axis.name and not axis.seeks}
    candidates = {d: _candidates(axes[d], target, d - len(axes), taken) for d in seekers}
    matches = {d: [k for k in candidates[d] if set(target[k].labels) == set(axes[d].labels)] for d in seekers}
    found: dict[int, int] = {}
    for dimension in sorted(seekers, key=lambda d: len(matches[d])):
        if free := [place for place in matches[dimension] if place not in found.values()]:
            found[dimension] = free[0]
    for dimension in seekers:
        if dimension not in found and not _goes_by_position(axes[dimension], target, dimension - len(axes)):
            for place in candidates[dimension]:
                if place not in found.values():
                    _refuse_overlap(axes[dimension], target[place], what)
    return found


def refuse_repeats(labels: list[Any], what: str) -> None:
    if repeats := [label for label, count in Counter(labels).items() if count > 1]:
        raise ModelError(f"{what} repeats the labels {listed(map(repr, repeats))}")


def _candidates(axis: Axis, target: Axes, facing: int, taken: set[int]) -> list[int]:
    """Buses and periods may both count from 1. Then the name decides, or else the position."""
    labelled = [place for place in range(-1, -len(target) - 1, -1) if target[place].name and place not in taken]
    namesakes = [place for place in labelled if target[place].name == axis.name]
    return sorted(namesakes or labelled, key=lambda place: place != facing)


def _goes_by_position(axis: Axis, target: Axes, facing: int) -> bool:
    """Numbers in common are then chance: the labels only count rows, or they face an axis that has none."""
    labels = axis.labels.tolist()
    if not all(isinstance(label, int | np.integer) for label in labels):
        return False
    faces_no_labels = -facing <= len(target) and not target[facing].name and len(target[facing]) in (1, len(axis))
    return faces_no_labels or axis.is_range or labels == list(range(len(labels)))


def _refuse_overlap(axis: Axis, wanted: Axis, what: str) -> None:
    given, known = dict.fromkeys(axis.labels.tolist()), dict.fromkeys(wanted.labels.tolist())
    if given.keys().isdisjoint(known):
        return
    faults = {
        "it lacks": [label for label in known if label not in given],
        "the axis has no": [label for label in given if label not in known],
        "it repeats": [label for label, count in Counter(axis.labels.tolist()).items() if count > 1],
    }
    named = "; ".join(f"{fault} {listed(map(repr, labels))}" for fault, labels in faults.items() if labels)
    raise ModelError(
        f"the labels of {what} match axis {wanted.name!r} only in part: {named}."
        " Give exactly the axis's labels, or plain numbers to go by position"
    )


def _lookup(axis: Axis, wanted: Axis, what: str) -> Array:
    labels = axis.labels.tolist()
    if labels == wanted.labels.tolist():
        return np.arange(len(labels))
    refuse_repeats(labels, what)
    position = {label: k for k, label in enumerate(labels)}
    return np.array([position[label] for label in wanted.labels.tolist()], dtype=int)


def _has_levels_of(axis: Axis, target: Axes) -> bool:
    """Whether a MultiIndex spans several of the target's axes, and is not one axis of tuples."""
    if not axis.seeks or not 0 < len(axis.levels) <= len(target):
        return False
    known = {label for other in target if other.name for label in other.labels}
    return known.isdisjoint(axis.labels) and not any(map(known.isdisjoint, zip(*axis.labels, strict=True)))


def _unstacked(order: Array, axes: Axes, dimension: int, what: str) -> tuple[Array, Axes]:
    """With an axis for each level of a MultiIndex."""
    labels = axes[dimension].labels.tolist()
    refuse_repeats(labels, what)
    position = {label: k for k, label in enumerate(labels)}
    levels = tuple(
        Axis(name, np.fromiter(dict.fromkeys(level), dtype=object), is_foreign=True)
        for name, level in zip(axes[dimension].levels, zip(*labels, strict=True), strict=True)
    )
    cells = list(product(*(level.labels for level in levels)))
    if missing := [cell for cell in cells if cell not in position]:
        raise ModelError(f"{what} lacks the labels {listed(missing)}")
    grid = np.reshape([position[cell] for cell in cells], shape_of(levels))
    return order.take(grid, dimension), axes[:dimension] + levels + axes[dimension + 1 :]
