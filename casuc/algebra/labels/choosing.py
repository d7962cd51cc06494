"""Positions along an axis, from labels or from groups of labels."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from casuc.algebra.axes import Array, Axis
from casuc.algebra.errors import ModelError
from casuc.algebra.labels.frames import axes_of, is_pandas
from casuc.algebra.labels.matching import refuse_repeats
from casuc.spelling import closest, listed


def index_of(axis: Axis, wanted: Any) -> int | Array:
    """The position of a label, or those of several."""
    known = axis.labels.tolist()
    is_one = not _is_several(wanted) or (isinstance(wanted, tuple | frozenset) and wanted in known)
    if is_one:
        return _position(axis, known, wanted)
    first = {label: k for k, label in reversed(list(enumerate(known)))}
    return np.array([first[label] if label in first else _position(axis, known, label) for label in wanted], dtype=int)


def grouped(axis: Axis, groups: Any) -> tuple[Array, Axis]:
    """The number of each label's group, and an axis of the groups in the order of their first members."""
    members, labels = _group_of_each(axis, groups), axis.labels.tolist()
    if lacking := [label for label, group in zip(labels, members, strict=True) if _is_missing(group)]:
        raise ModelError(f"axis {axis.name!r} has no group for {listed(map(repr, lacking))}")
    try:
        number = {group: k for k, group in enumerate(dict.fromkeys(members))}
    except TypeError:
        raise ModelError(f"each label of axis {axis.name!r} needs one group, such as a name or a number") from None
    result = Axis(axis.name, np.fromiter(number, dtype=object), is_foreign=True)
    return np.array([number[group] for group in members], dtype=int), result


def _position(axis: Axis, known: list[Any], label: Any) -> int:
    if label in known:
        return known.index(label)
    match = closest(label, [name for name in known if isinstance(name, str)]) if isinstance(label, str) else None
    raise ModelError(f"axis {axis.name!r} has no label {label!r}" + (f"; did you mean {match!r}?" if match else ""))


def _group_of_each(axis: Axis, groups: Any) -> list[Any]:
    labels, what = axis.labels.tolist(), f"the grouping of axis {axis.name!r}"
    if not _is_several(groups) or getattr(groups, "ndim", 1) != 1:
        raise ModelError(f"{what} must be a dict, a Series or a sequence")
    if is_pandas(groups) and _has_labels_of(axes_of(groups)[0], axis):
        refuse_repeats(groups.index.tolist(), what)
        groups = groups.to_dict()
    if isinstance(groups, Mapping):
        return [groups.get(label) for label in labels]
    members = groups.tolist() if isinstance(groups, np.ndarray) and groups.dtype.kind != "M" else list(groups)
    if len(members) != len(labels):
        raise ModelError(f"{what} has {len(members)} entries for {len(labels)} labels")
    return members


def _has_labels_of(index: Axis, axis: Axis) -> bool:
    given, known = index.labels.tolist(), set(axis.labels)
    is_counting = given == list(range(len(given)))
    return index.seeks and (known.issubset(given) if is_counting else not known.isdisjoint(given))


def _is_several(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes) and getattr(value, "ndim", 1) > 0


def _is_missing(group: Any) -> bool:
    try:
        return group is None or bool(np.any(group != group))
    except TypeError:  # pandas' NA has no truth value
        return True
