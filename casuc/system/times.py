"""The labels of periods. They are text, and count as moments only where ISO 8601 leaves nothing to guess."""

import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from numbers import Integral
from typing import Any

from casuc.system.errors import InputError

Times = tuple[str, ...] | None

_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d(?:$|[ T])")


def moments(times: Sequence[str] | None) -> list[datetime] | None:
    """None unless every label is an ISO timestamp, and all or none have an offset."""
    if not times or not all(map(_ISO_DATE.match, times)):
        return None
    try:
        found = [datetime.fromisoformat(label) for label in times]
    except ValueError:
        return None
    return found if len({moment.tzinfo is None for moment in found}) == 1 else None


def period_columns(periods: Iterable[Any], times: Times) -> dict[str, list[Any]]:
    """A table's column "period", counted from 1, and "time" if there are times. A period may be None."""
    periods = list(periods)
    if not times:
        return {"period": periods}
    return {"period": periods, "time": [period and times[period - 1] for period in periods]}


def short_labels(times: Times) -> Times:
    """The shortest form that tells the periods apart; None if not even the whole labels do."""
    found = moments(times) or []
    forms = [tuple(f"{moment:{form}}" for moment in found) for form in ("%H:%M", "%d %b %H:%M")]
    distinct = [labels for labels in (*forms, times) if labels and len(set(labels)) == len(labels)]
    return min(distinct, key=lambda labels: len(labels[0]), default=None)


def find_period(period: object, times: Times, n_periods: int) -> int:
    """The position, from 0, of a period that a user names by its number, its label, its clock time or a datetime."""
    if isinstance(period, Integral) and not isinstance(period, bool):
        found = [int(period) - 1] if 1 <= int(period) <= n_periods else []
    else:
        found = _named(str(period), times or ())
    if len(found) > 1:
        raise InputError(f"{len(found)} periods have the time {period!r}; give a number, such as {found[0] + 1}")
    if not found:
        or_time = f", or a time from {times[0]!r} to {times[-1]!r}" if times else ""
        raise InputError(f"there is no period {period!r}; give a number from 1 to {n_periods}{or_time}")
    return found[0]


def _named(text: str, times: Sequence[str]) -> list[int]:
    if text in times or not (found := moments(times)):
        return [period for period, label in enumerate(times) if label == text]
    if wanted := moments([text]):
        return [period for period, moment in enumerate(found) if wanted[0] in (moment, moment.replace(tzinfo=None))]
    return [period for period, moment in enumerate(found) if f"{moment:%H:%M}" == text.zfill(5)]
