"""Columns of a net's tables, any of which may be absent or have gaps."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from casuc.io.faults import quoted
from casuc.io.limits import MAX_MAGNITUDE
from casuc.io.tables.frames import as_text
from casuc.system import Array, Flags, InputError


class Elements:
    """One table."""

    def __init__(self, net: Any, kind: str, source: str = "the net") -> None:
        self.kind, self.source = kind, source
        self.table = net[kind] if kind in net else pd.DataFrame()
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
        if column not in self.table or not len(self):
            return np.full(len(self), default, float)
        cells = self.table[column]
        values = pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan)
        self.refuse_where(np.isnan(values) & cells.notna().to_numpy(), column, "expected a number")
        return np.where(np.isnan(values), default, values)

    def flags(self, column: str, default: bool = False) -> Flags:
        return self.numbers(column, default) != 0

    def holds(self, column: str, default: Any = 0) -> Flags:
        """Whether a cell is neither empty nor the default."""
        is_number = column in self.table and pd.api.types.is_numeric_dtype(self.table[column])
        if is_number:
            return self.numbers(column, default) != default
        return np.array([as_text(cell) not in ("", "False", "0", str(default)) for cell in self.cells(column)], bool)

    def check_members(self, column: str, known: Iterable[int], what: str, rows: Flags | bool = True) -> None:
        self.refuse_where(rows & ~np.isin(self.numbers(column), list(known)), column, f"the net has no such {what}")

    def check_finite(self, rows: Flags, *columns: str) -> None:
        for column in columns:
            self.refuse_where(rows & ~(abs(self.numbers(column)) <= MAX_MAGNITUDE), column, "expected a finite number")

    def check_range(self, rows: Flags, column: str) -> None:
        """Its minimum and maximum may be missing or infinite, but must leave some value between them."""
        least, most = self.numbers(f"min_{column}", -np.inf), self.numbers(f"max_{column}", np.inf)
        self.check_finite(rows & (least > 0), f"min_{column}")
        self.check_finite(rows & (most < 0), f"max_{column}")
        self.refuse_where(rows & (most < least), f"max_{column}", f"it lies below min_{column}; correct or swap them")

    def refuse_where(self, wrong: Flags, column: str, problem: str) -> None:
        """Raise an InputError for the first wrong cell."""
        for row in np.flatnonzero(wrong)[:1]:
            found = quoted(as_text(self.table[column].iloc[row]) or "NaN") if column in self.table else "nothing"
            raise InputError(f"{self.source}, {self.labels[row]}, column {column}: found {found}; {problem}")
