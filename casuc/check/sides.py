"""Two results, each with its own case, made ready to be compared."""

import logging
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from casuc.check.alignment import aligned
from casuc.check.belonging import sign_of_another_case
from casuc.system import Array, Case, InputError, Result, Schedule

log = logging.getLogger(__name__)

_PASS_ITS_CASE = "If it is of an edited case, pass that as after_case."


class Side(NamedTuple):
    case: Case
    result: Result
    schedule: Schedule  # aligned with the case


def both_sides(case: Case, before: Result, after: Result, after_case: Case | None) -> tuple[Side, Side, list[str]]:
    """The two sides, and what a reader must know before trusting a comparison, which is also logged."""
    advice = _PASS_ITS_CASE if after_case is None else ""
    after_case = case if after_case is None else after_case
    for name, value, kind in (
        ("case", case, Case),
        ("before", before, Result),
        ("after", after, Result),
        ("after_case", after_case, Case),
    ):
        if not isinstance(value, kind):
            raise InputError(f"{name} must be a {kind.__name__}, not a {type(value).__name__}")
    first, second = _schedule("before", before), _schedule("after", after)
    if first.n_periods != second.n_periods:
        counts = f"{first.n_periods} periods before and {second.n_periods} after"
        raise InputError(f"the results have {counts}; solve both for the same periods, as with case.window")
    old = Side(case, before, _fitted("before", case, first, ""))
    new = Side(after_case, after, _fitted("after", after_case, second, advice))
    notes = [*_doubts("before", old, ""), *_doubts("after", new, advice), *_other_periods(case, after_case)]
    for note in notes:
        log.warning("%s", note)
    return old, new, notes


def by_label(labels: Sequence[Any], own_labels: Sequence[Any], values: Array) -> Array:
    """A row of `values` for each label; NaN for one that is not among its own."""
    row = {label: position for position, label in enumerate(own_labels)}
    padded = np.concatenate([values, np.full((1, *values.shape[1:]), np.nan)])
    return padded[[row.get(label, -1) for label in labels]]


def _schedule(name: str, result: Result) -> Schedule:
    if result.schedule is None:
        raise InputError(f"the result {name!r} has no schedule to compare; its status is {result.status}")
    return result.schedule


def _fitted(name: str, case: Case, schedule: Schedule, advice: str) -> Schedule:
    try:
        return aligned(case, schedule)
    except InputError as error:
        faults = "; ".join(str(error).splitlines())
        raise InputError(f"the result {name!r} does not fit {case.name}: {faults}. {advice}".rstrip()) from None


def _doubts(name: str, side: Side, advice: str) -> Iterator[str]:
    if not side.result.feasible:
        yield f"The result {name!r} is not feasible: its figures are those of the closest attempt, without prices."
    if sign := sign_of_another_case(side.case, side.schedule, side.result):
        yield f"The result {name!r} seems to belong to another case than {side.case.name}: {sign}. {advice}".rstrip()


def _other_periods(old: Case, new: Case) -> Iterator[str]:
    if old.step_hours != new.step_hours:
        yield f"A period lasts {old.step_hours * 60:g} minutes before and {new.step_hours * 60:g} after."
    if old.times and new.times and old.times != new.times:
        yield "The cases have different times. Periods are matched by number, and have the times of the first case."
