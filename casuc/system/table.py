"""A small table that shows itself in a terminal and a notebook, without needing pandas."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

import numpy as np

ROWS_SHOWN = 100


class Table:
    """Named columns of equal length: `table["cost"]` is a list, and `table.rows` a list of dicts."""

    def __init__(self, /, **columns: Iterable[Any]) -> None:
        self.columns = {name: [_plain(cell) for cell in cells] for name, cells in columns.items()}

    @classmethod
    def from_rows(cls, rows: Iterable[Mapping[str, Any]]) -> "Table":
        """Rows may have different keys; a missing cell is None."""
        rows = list(rows)
        names = dict.fromkeys(name for row in rows for name in row)
        return cls(**{name: [row.get(name) for row in rows] for name in names})

    @property
    def rows(self) -> list[dict[str, Any]]:
        return [dict(zip(self.columns, cells, strict=True)) for cells in zip(*self.columns.values(), strict=True)]

    def __getitem__(self, name: str) -> list[Any]:
        return self.columns[name]

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), []))

    def to_pandas(self) -> Any:
        """The table as a DataFrame. Needs pandas."""
        import pandas

        return pandas.DataFrame(self.columns)

    def __str__(self) -> str:
        return self._text(len(self))

    def __repr__(self) -> str:
        return f"{self._text(ROWS_SHOWN)}\n{self._omitted()}".rstrip()

    def _repr_html_(self) -> str:
        header, *body = zip(*self.shown(ROWS_SHOWN), strict=True) if self.columns else [()]
        lines = ["".join(f"<th>{escape(name)}</th>" for name in header)]
        lines += ["".join(f"<td>{escape(cell)}</td>" for cell in cells) for cells in body]
        return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>{self._omitted()}"

    def _text(self, limit: int) -> str:
        columns = self.shown(limit)
        padded = [[cell.rjust(width) for cell in cells] for cells in columns for width in [max(map(len, cells))]]
        return "\n".join("  ".join(cells).rstrip() for cells in zip(*padded, strict=True))

    def shown(self, limit: int) -> list[list[str]]:
        return [[name, *map(_format, cells[:limit])] for name, cells in self.columns.items()]

    def _omitted(self) -> str:
        return f"and {len(self) - ROWS_SHOWN} more rows" if len(self) > ROWS_SHOWN else ""


def _plain(cell: Any) -> Any:
    return cell.item() if isinstance(cell, np.generic) else cell


def _format(cell: Any) -> str:
    if cell is None or cell != cell:
        return ""
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, float):
        return f"{cell:.1e}" if 0 < abs(cell) < 0.01 else f"{cell:,.2f}"
    return str(cell)
