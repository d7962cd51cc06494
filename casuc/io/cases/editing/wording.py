"""The assembly speaks of files, rows and MATPOWER's columns. An edit has keywords, labels and columns of its own."""

import re
from dataclasses import dataclass
from typing import Any

from casuc.io.cases.devices.fleet import GEN_COLUMNS
from casuc.io.cases.source.tables import BRANCH_COLUMNS, BUS_COLUMNS
from casuc.io.tables.frames import as_text
from casuc.system import Array

_COLUMNS = {column: name for table in (GEN_COLUMNS, BUS_COLUMNS, BRANCH_COLUMNS) for name, column in table.items()}
_COLUMN = r"(?:, column \d+ \((?P<column>.*?)\))?(?=: )"
_TABLE_PLACE = re.compile(rf"^(?P<table>units|storage|periods)(?:, row (?P<row>\d+))?{_COLUMN}", re.MULTILINE)
_MATRIX_PLACE = re.compile(rf"^.*?, mpc\.(?P<table>bus|gen|gencost|branch) row (?P<row>\d+){_COLUMN}", re.MULTILINE)
_KEYWORDS = {"bus": "buses", "gen": "units", "gencost": "units", "branch": "branches"}
_PHRASES = {
    "mpc.bus has no such bus; add it or correct this": "the case has no such bus; see case.to_pandas('buses')",
    "change units.csv": "change the unit",
    "set step_minutes in case.toml or load_case": "set step_minutes, give new times or None as periods['time']",
    "give its buses type 4": "set in_service to False for its buses",
    "the status 1 and": "in_service True and",
    "r and x are": "r_pu and x_pu are",
}
_LIMITS = re.compile(r"\b[PQV]M(?:IN|AX)\b")


@dataclass(frozen=True)
class Wording:
    units: list[Any]
    stores: list[Any]
    buses: Array

    def of(self, message: str) -> str:
        message = _MATRIX_PLACE.sub(self._place, _TABLE_PLACE.sub(self._place, message))
        for phrase, instead in _PHRASES.items():
            message = message.replace(phrase, instead)
        return _LIMITS.sub(lambda match: _COLUMNS[match[0]], message)

    def _place(self, match: re.Match[str]) -> str:
        keyword = _KEYWORDS.get(match["table"], match["table"])
        column = f"[{_COLUMNS.get(match['column'], match['column'])!r}]" if match["column"] else ""
        if not match["row"]:
            return keyword + column
        if keyword == "periods":
            return f"periods{column.replace('period', 'time', match['column'] == 'period')}, period {match['row']}"
        return f"{keyword}[{self._label(keyword, int(match['row']) - 1)!r}]{column}"

    def _label(self, keyword: str, row: int) -> str | int:
        if keyword in ("units", "storage"):
            return as_text((self.units if keyword == "units" else self.stores)[row])
        return int(self.buses[row]) if keyword == "buses" else row + 1
