"""Check that the labels of periods, be they numbers, clock times or timestamps, follow one another."""

import re
from datetime import date
from itertools import pairwise

from casuc.io.numerals import readings

_DAY = 24 * 60
_MOMENT = re.compile(
    r"(?:(?P<date>\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4})(?:[ T,]+|$))?"
    r"(?:(?P<hour>\d{1,2}):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:\.\d+)?))? ?(?P<half>[AP]M)?"
    r" ?(?:Z|UTC|(?P<sign>[-+])(?P<zone_hours>\d\d):?(?P<zone_minutes>\d\d)?)?)?",
    re.IGNORECASE | re.ASCII,
)
_DATE_ORDERS = ((0, 1, 2), (2, 1, 0), (2, 0, 1))  # where the year, the month and the day stand

Problems = list[tuple[int, str]]


def label_problems(labels: list[str], step_minutes: float | None) -> Problems:
    """What is wrong with which label. `step_minutes` is None if it is not known."""
    numbers = [min(readings(label).values(), key=abs, default=None) for label in labels]
    if 2 * numbers.count(None) <= len(labels):
        return _counting_problems(numbers)
    # The labels only have to confirm the order of the rows, so any order of day and month that does will do.
    return min((_timing_problems(labels, order, step_minutes) for order in _DATE_ORDERS), key=len)


def _counting_problems(numbers: list[float | None]) -> Problems:
    problems = []
    expected = 0.0 if numbers[:1] == [0] else 1.0
    for row, number in enumerate(numbers):
        if number != expected:
            problems.append((row, f"expected period {expected:g}: periods count up from 0 or 1, with no gap or repeat"))
        resumes = number is not None and numbers[row + 1 : row + 2] != [expected + 1]
        expected = (number if resumes and number is not None else expected) + 1
    return problems


def _timing_problems(labels: list[str], order: tuple[int, int, int], step_minutes: float | None) -> Problems:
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
            remedy = "mend a gap or a repeat, set step_minutes in case.toml, or add UTC offsets across a clock change"
            problems.append(
                (row, f"{step:g} minutes after the period before, but a step is {step_minutes:g}; {remedy}")
            )
    return problems


def _minutes(label: str, order: tuple[int, int, int]) -> float | None:
    match = _MOMENT.fullmatch(label)
    if not label or not match:
        return None
    hour, minute, second, zone_hours, zone_minutes = (
        float(match[part] or 0) for part in ("hour", "minute", "second", "zone_hours", "zone_minutes")
    )
    if hour > (12 if match["half"] else 24):
        return None
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"].upper() == "PM")
    days = 0
    if match["date"]:
        parts = re.split("[-/.]", match["date"])
        year, month, day = (int(parts[index]) for index in order)
        try:
            days = date(year + 2000 * (year < 100), month, day).toordinal()
        except ValueError:
            return None
    offset = (zone_hours * 60 + zone_minutes) * (-1 if match["sign"] == "-" else 1)
    return days * _DAY + hour * 60 + minute + second / 60 - offset
