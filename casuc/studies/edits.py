"""The named edits of a study, which are one more axis of its grid."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from casuc.io.cases.contingencies import word_of
from casuc.io.faults import Faults, quoted
from casuc.spelling import advice
from casuc.studies.edit_files import LAYOUTS
from casuc.studies.runs.variant import Variant
from casuc.system import Case, InputError

log = logging.getLogger(__name__)

Edits = dict[str, dict[str, Any]]  # by name, the keywords of edit_case


def read_edits(given: Any, home: Path) -> Edits:
    """The edits, with the paths of their tables counted from `home`."""
    if not isinstance(given, Mapping):
        raise InputError(f"found {quoted(given)} as the edits; expected a table for each, as in [edits.dear_gas]")
    edits: Edits = {}
    for name, keywords in given.items():
        if not str(name).strip() or str(name) in edits:
            raise InputError(f"an edit is named {quoted(name)}; give each a name of its own")
        if not isinstance(keywords, Mapping):
            raise InputError(f"edit {quoted(name)}: found {quoted(keywords)}; expected a table of edit_case's keywords")
        if "case" in keywords:
            raise InputError(f"edit {quoted(name)}: an edit names no case; that line belongs at the top of the study")
        edits[str(name)] = {str(key): _located(key, value, home) for key, value in keywords.items()}
    return edits


def chosen_edits(names: list[Any], edits: Edits) -> list[str]:
    for name in names:
        if str(name) not in edits:
            hint = advice(str(name), edits) if edits else f"add a table [edits.{name}]"
            raise InputError(f"the study has no edit {quoted(name)}; {hint}")
    return list(map(str, names))


class Variants:
    """Checks each edit on each case, and collects the faults of all."""

    def __init__(self, edits: Edits, *, name_cases: bool) -> None:
        self.faults = Faults()
        self._edits, self._name_cases = edits, name_cases
        self._made: dict[tuple[Case, str | None, float], Variant] = {}
        self._fits: dict[tuple[Case, str | None], bool] = {}

    def get(self, base: Case, edit: str | None, load_scale: float) -> Variant | None:
        """None if the edit has a fault."""
        key = (base, edit, load_scale)
        if key in self._made or not self._fits.get((base, edit), True):
            return self._made.get(key)
        where = f"edit {quoted(edit)}" + f" of {base.name}" * self._name_cases
        try:
            self._made[key] = Variant(base, self._edits[edit] if edit else {}, load_scale)
        except InputError as error:
            for line in str(error).splitlines():
                self.faults.add(where, line)
        if key in self._made and (base, edit) not in self._fits:
            for warning in self._made[key].warnings:
                log.warning("%s: %s", where, warning)
        self._fits[base, edit] = key in self._made
        return self._made.get(key)


def located_contingencies(value: Any, home: Path) -> Any:
    return home / value if isinstance(value, str | Path) and not word_of(value) else value


def _located(keyword: str, value: Any, home: Path) -> Any:
    if keyword == "contingencies":
        return located_contingencies(value, home)
    return home / value if keyword in LAYOUTS and isinstance(value, str | Path) else value
