"""Read case.toml."""

import logging
import re
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

from casuc.io.documents import read_toml
from casuc.io.faults import Faults, quoted
from casuc.io.files import read_text
from casuc.io.limits import MAX_MAGNITUDE
from casuc.io.tables.sheet import parse_flag, spelling
from casuc.spelling import advice, closest

log = logging.getLogger(__name__)

FORMAT_VERSION = 1
_LINE_LIMITS = ("power", "current")
KEYS = (
    "name",
    "step_minutes",
    "line_limit",
    "shutdown_limit_includes_reserve",
    "shed_cost_per_mwh",
    "contingencies",
    "format_version",
)
SHORTEST_STEP, LONGEST_STEP = 0.01, 366 * 24 * 60


@dataclass
class Settings:
    name: str
    step_minutes: float = 60.0
    line_limit: str = "power"
    shutdown_limit_includes_reserve: bool = False
    shed_cost_per_mwh: float | None = None
    contingencies: str | None = None  # as case.toml has it; a Case holds those that count
    step_known: bool = True  # False after a fault, so that the default causes no further messages

    @property
    def step_hours(self) -> float:
        return self.step_minutes / 60


def read_settings(path: Path | None, overrides: dict[str, Any], name: str, faults: Faults) -> Settings:
    """The defaults, replaced by the file's values and then by the `overrides` that are not None."""
    content = faults.attempt(read_toml, path) if path else {}
    settings = Settings(name, step_known=content is not None)
    lines = _lines_of_keys(path) if path and content else {}
    first_spellings: dict[str, str] = {}
    for key, value in (content or {}).items():
        where = f"{path}, line {lines.get(key, 1)}, key {quoted(key)}"
        if (first := first_spellings.setdefault(spelling(key), key)) != key:
            log.warning("%s: replaces the earlier key %s", where, quoted(first))
        _apply(settings, spelling(key), value, where, faults)
    for key, value in overrides.items():
        if value is not None:
            _apply(settings, key, value, key, faults)
    return settings


def _lines_of_keys(path: Path) -> dict[str, int]:
    """The line on which each key first stands, which tomllib does not tell."""
    lines = list(enumerate(read_text(path, lenient=True).split("\n"), start=1))
    return {re.split(r"[=.\]]", text)[0].strip("[\"' \t\xa0"): line for line, text in reversed(lines)}


def _is_between(value: Any, low: float, high: float) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and low <= value <= high  # type: ignore[operator]


def _apply(settings: Settings, key: str, value: Any, where: str, faults: Faults) -> None:
    found = f"found {quoted(value)}"
    if key == "name" and isinstance(value, str):
        settings.name = " ".join("".join(c if c >= " " else " " for c in value).split()) or settings.name
    elif key == "name":
        faults.add(where, f"{found}; expected text in quotes")
    elif key == "step_minutes":
        if _is_between(value, SHORTEST_STEP, LONGEST_STEP):
            settings.step_minutes = float(value)
        else:
            faults.add(where, f"{found}; expected a positive number of minutes without quotes, such as 60 or 15")
            settings.step_known = False
    elif key == "line_limit":
        if spelling(str(value)) in _LINE_LIMITS:
            settings.line_limit = spelling(str(value))
        else:
            faults.add(where, f"{found}; {advice(str(value), _LINE_LIMITS)}")
    elif key == "shutdown_limit_includes_reserve":
        if (flag := parse_flag(str(value))) is not None:
            settings.shutdown_limit_includes_reserve = flag
        else:
            faults.add(where, f"{found}; expected true or false")
    elif key == "shed_cost_per_mwh":
        if _is_between(value, 0, MAX_MAGNITUDE):
            settings.shed_cost_per_mwh = float(value)
        else:
            faults.add(where, f"{found}; expected a finite price of 0 or more without quotes; omit it for no shedding")
    elif key == "contingencies":
        if spelling(str(value)) in ("all", "none"):
            settings.contingencies = spelling(str(value))
        else:
            faults.add(where, f'{found}; expected "all" or "none", or list some branches in contingencies.csv')
    elif key == "format_version":
        if value != FORMAT_VERSION:
            faults.add(where, f"{found}, but this casuc reads format {FORMAT_VERSION}; upgrade casuc")
    elif match := closest(key, KEYS):
        faults.add(where, f"unknown key; did you mean {match!r}?")
    elif isinstance(value, dict) and value.keys() & KEYS:
        faults.add(where, "the settings belong at the top of the file; remove this heading")
    else:
        log.warning("%s: unknown key, ignored", where)
