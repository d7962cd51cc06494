"""The labels of periods, be they numbers, clock times or timestamps: their order and their times."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, timezone
from functools import lru_cache
from itertools import pairwise, product

from casuc.io.tables.numerals import readings

_DAY = 24 * 60
_LONGEST_LABEL = 80
_SAMPLE = 20  # labels that show which order to try first, since parsing is slow
_ORIGIN = datetime(4, 1, 1)  # supplies what a label lacks: a leap year, far from any real date
_OTHER_ORIGIN = datetime(8, 3, 2)  # shows which parts of a date a label has
_NO_ZONE, _OFFSET = "none", "offset"
_ORDERS = ("ymd", "dmy", "mdy")
_NUMERIC_DATE = re.compile(r"(?<![\d:.])(\d+)[-/.](\d+)[-/.](\d+)")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_HOUR_24 = re.compile(r"(?<![\d:+-])24(?=:\d\d)")
_RESPELT = (
    (re.compile(r"(?:UTC|GMT) ?(?=[-+]\d)"), ""),  # dateutil reads UTC+1 as POSIX does: an hour behind
    (re.compile(r",|[AP]M"), r"\g<0> "),  # it would join these to what follows, as in 2031,23:00 or 1:00 PMZ
)

Problems = list[tuple[int, str]]


def label_problems(labels: list[str], step_minutes: float | None) -> Problems:
    """What is wrong with which label. `step_minutes` is None if it is not known."""
    if are_numbers(labels):
        return _counting_problems(_numbers(labels))
    # The labels only have to confirm the order of the rows, so any order of day and month that does will do.
    attempts, sample = [], labels[:: len(labels) // _SAMPLE + 1]
    for order in sorted(_ORDERS, key=lambda order: len(_timing_problems(sample, order, None))):
        attempts.append(_timing_problems(labels, order, step_minutes))
        if not attempts[-1]:
            break
    return min(attempts, key=len)


def times_of(labels: list[str], step_minutes: float | None) -> tuple[str, ...] | None:
    """Checked labels in ISO form, or as typed where that would take a guess. None if they are numbers."""
    if are_numbers(labels):
        return None
    orders = [order for order in _ORDERS if _moment(labels[0], order)]
    orders = orders[:1] if _ISO_DATE.match(labels[0]) else orders
    forms = {_iso(labels, order) for order in orders if not _timing_problems(labels, order, step_minutes)}
    return forms.pop() if len(forms) == 1 else tuple(labels)


def find_times(labels: list[str], times: Sequence[str]) -> list[int | None]:
    """Where each label stands among the times, however it is spelt. None if it is not there exactly once."""
    attempts = [_places(labels, times)]
    for label_order, time_order in product(_ORDERS, repeat=2):
        if None in attempts[-1]:
            wanted = [_minutes(label, label_order) for label in labels]
            attempts.append(_places(wanted, [_minutes(time, time_order) for time in times]))
    return min(attempts, key=lambda places: places.count(None))


def _places(wanted: Sequence[object], known: Sequence[object]) -> list[int | None]:
    if None not in wanted and list(wanted) == list(known):  # clock times may repeat
        return list(range(len(known)))
    places: dict[object, int | None] = {None: None}
    for place, key in enumerate(known):
        places[key] = None if key in places else place
    return [places.get(key) for key in wanted]


def _iso(labels: list[str], order: str) -> tuple[str, ...]:
    moments = [moment for label in labels if (moment := _moment(label, order))]
    first, other = moments[0], _moment(labels[0], order, _OTHER_ORIGIN)
    is_dated = first == other and all(moment.year != _ORIGIN.year for moment in moments)
    is_clock = other is not None and other - first == _OTHER_ORIGIN - _ORIGIN
    if not (is_dated or is_clock) or {moment.tzname() for moment in moments} - {_NO_ZONE, _OFFSET}:
        return tuple(labels)
    precision = "auto" if any(moment.second or moment.microsecond for moment in moments) else "minutes"
    shown = (moment.replace(tzinfo=None) if moment.tzname() == _NO_ZONE else moment for moment in moments)
    texts = (moment.isoformat(" ", precision) for moment in shown)
    return tuple(
        texts if is_dated else (text[11:].replace("00", "24", text.startswith("0004-01-02 00")) for text in texts)
    )


def are_numbers(labels: list[str]) -> bool:
    """Whether the labels count, as opposed to telling the time."""
    return 2 * _numbers(labels).count(None) <= len(labels)


def are_periods(labels: list[str]) -> bool:
    """Whether the labels count from 0 or 1, or are different times, whatever their step."""
    return len(set(labels)) == len(labels) and not label_problems(labels, None)


def _numbers(labels: list[str]) -> list[float | None]:
    return [min(readings(label).values(), key=abs, default=None) for label in labels]


def _counting_problems(numbers: list[float | None]) -> Problems:
    problems = []
    expected = 0.0 if numbers[:1] == [0] else 1.0
    for row, number in enumerate(numbers):
        if number != expected:
            problems.append((row, f"expected period {expected:g}: periods count up from 0 or 1, with no gap or repeat"))
        resumes = number is not None and numbers[row + 1 : row + 2] != [expected + 1]
        expected = (number if resumes and number is not None else expected) + 1
    return problems


def _timing_problems(labels: list[str], order: str, step_minutes: float | None) -> Problems:
    moments = [_minutes(label, order) for label in labels]
    examples = "expected a period number, a time such as 13:00, or a timestamp such as 2030-01-31 13:00"
    problems = [(row, examples) for row, moment in enumerate(moments) if moment is None]
    for row, (before, moment) in enumerate(pairwise(moments), start=1):
        if before is None or moment is None or step_minutes is None:
            continue
        step = moment - before
        if max(abs(before), abs(moment)) <= 2 * _DAY:  # clock times, which start again at midnight
            step %= _DAY
        if abs(step - step_minutes) > 0.02:
            setting = "set step_minutes in case.toml or load_case"
            remedy = f"mend a gap or a repeat, {setting}, or add UTC offsets across a clock change"
            problems.append(
                (row, f"{step:g} minutes after the period before, but a step is {step_minutes:g}; {remedy}")
            )
    return problems


def _minutes(label: str, order: str) -> float | None:
    """The minutes since `_ORIGIN`."""
    moment = _moment(label, order)
    return None if moment is None else (moment - _ORIGIN.replace(tzinfo=UTC)).total_seconds() / 60


@lru_cache(maxsize=2**15)  # each label is checked first, and then put into ISO form
def _moment(label: str, order: str, origin: datetime = _ORIGIN) -> datetime | None:
    """None if the label is no time with year, month and day in this order."""
    from dateutil import parser

    if len(label) > _LONGEST_LABEL or not any(map(str.isdigit, label)):
        return None
    text, extra_days = _HOUR_24.subn("00", label.upper())  # dateutil's day ends at 23:59
    for pattern, replacement in _RESPELT:
        text = pattern.sub(replacement, text)
    year_first = order == "ymd" or text[:4].isdigit()
    day_first = order == "dmy" and not year_first
    try:
        moment = parser.parse(text, default=origin, yearfirst=year_first, dayfirst=day_first, tzinfos=_zone)
        return moment + timedelta(extra_days) if _keeps_order(text, moment, order) else None
    except (ValueError, ArithmeticError):
        return None


def _zone(name: str | None, seconds: int | None) -> timezone:
    """A zone's name alone counts for nothing, so that a file means the same wherever it is read."""
    return timezone(timedelta(seconds=seconds or 0), (name or _NO_ZONE) if seconds is None else _OFFSET)


def _keeps_order(text: str, moment: datetime, order: str) -> bool:
    """To dateutil the order is a hint, which it drops for a date that does not fit. A file has one order."""
    if not (date := _NUMERIC_DATE.search(text)):
        return True
    parts = dict(zip(order, map(int, date.groups()), strict=True))
    return (parts["m"], parts["d"]) == (moment.month, moment.day)
