"""Columns of a net's tables, any of which may be absent or have gaps."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from casuc.io.faults import quoted
from casuc.io.tables.frames import as_text
from casuc.system import Array, Flags, InputError


class Elements:
    """One table."""

    def __init__(self, net: Any, kind: str, source: str = "the net") -> None:
        self.kind, self.table, self._source = kind, net.get(kind, pd.DataFrame()), source
        self.index: list[int] = self.table.index.tolist()

    def __len__(self) -> int:
        return len(self.index)

    @property
    def labels(self) -> Array:
        return np.array([f"{self.kind} {index}" for index in self.index], object)

    @property
    def names(self) -> list[str]:
        return list(map(as_text, self.cells("name")))

    @property
    def in_service(self) -> Flags:
        return self.flags("in_service", True)

    def cells(self, column: str) -> list[Any]:
        return self.table[column].tolist() if column in self.table else [None] * len(self)

    def numbers(self, column: str, default: Any = np.nan) -> Array:
        cells = self.table.get(column, pd.Series(np.nan, self.table.index))
        values = pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan)
        for row in np.flatnonzero(np.isnan(values) & cells.notna().to_numpy())[:1]:
            raise self.error(row, column, "expected a number")
        return np.where(np.isnan(values), default, values)

    def flags(self, column: str, default: bool = False) -> Flags:
        return self.numbers(column, default) != 0

    def check_members(self, column: str, known: Iterable[int], what: str, rows: Flags | bool = True) -> None:
        for row in np.flatnonzero(rows & ~np.isin(self.numbers(column), list(known)))[:1]:
            raise self.error(row, column, f"the net has no such {what}")

    def error(self, row: Any, column: str, problem: str) -> InputError:
        found = quoted(as_text(self.table[column].iloc[row]) or "NaN") if column in self.table else "nothing"
        return InputError(f"{self._source}, {self.labels[row]}, column {column}: found {found}; {problem}")
