"""A cell's value as the text that a CSV file would hold, with all its digits."""

import re
import unicodedata
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any

from openpyxl.styles.numbers import is_date_format
from openpyxl.utils.datetime import from_excel

from casuc.io.tables.cells import Flaw, Number

_DAY = 86_400  # seconds
_LONGEST_DURATION = 367  # days; a larger number is a date, even where only its time shows
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')
_THREE_DECIMALS = re.compile(r"\.\d{3}$")  # these could pass for thousands
_ESCAPED = re.compile(r"_x(00[01][0-9A-F]|005F)_")


def cell_text(value: Any, number_format: str, epoch: datetime) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if not isinstance(value, int | float):
        text = _ESCAPED.sub(lambda match: chr(int(match[1], 16)), "" if value is None else str(value))
        return unicodedata.normalize("NFC", text).strip()
    kind = _kind(number_format)
    if kind == "percent":
        return _THREE_DECIMALS.sub(r"\g<0>0", f"{100 * value:.15g}") + "%"
    return _number(value) if kind == "number" else _moment(value, kind, epoch)


@lru_cache(maxsize=1024)
def _kind(number_format: str) -> str:
    code = _LITERAL.sub("", number_format).lower()
    if not is_date_format(number_format):
        return "percent" if "%" in code else "number"
    if "d" not in code and "y" not in code:
        return "clock"
    return "timestamp" if "h" in code else "date"


def _number(value: float) -> Number:
    shown = f"{value:.15g}"  # a formula's 2.9999999999999996 is the 3 that the user sees
    return Number(shown if shown.lstrip("-").isdigit() else repr(value))


def _moment(days: float, kind: str, epoch: datetime) -> str:
    """To the second, since a series that is filled by adding 1/24 drifts.

    The seconds always show, so that the tier 4:500, which a spreadsheet turns into 12:20, is not read as a tier.
    """
    try:
        whole_days, seconds = divmod(round(days * _DAY), _DAY)
        if whole_days == 0 or (kind == "clock" and 0 < whole_days < _LONGEST_DURATION):
            return "24:00:00" if (whole_days, seconds) == (1, 0) else f"{timedelta(seconds=seconds)!s:0>8}"
        moment = from_excel(whole_days, epoch) + timedelta(seconds=seconds)
    except (OverflowError, ValueError):
        return Flaw(repr(days), "the cell has the format of a date, but holds none; format it as a number")
    return str(moment.date() if kind == "date" and not seconds else moment)
