"""Read one keyword of an edit, be it a dict or a DataFrame, as changes by label."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from math import isclose
from numbers import Real
from typing import Any

from casuc.io.faults import Faults, quoted
from casuc.io.tables.frames import as_text, counts_from_0, is_frame, is_series
from casuc.io.tables.sheet import spelling
from casuc.system import InputError, Table


@dataclass(frozen=True)
class Change:
    where: str  # such as units['G2']
    label: Any
    cells: dict[str, Any] | None  # by column; None removes the row


@dataclass(frozen=True)
class Form:
    """What one keyword takes."""

    keyword: str
    columns: Collection[str]
    label_titles: Sequence[str]  # of a DataFrame's column of labels, the best first
    example: str

    def read(self, edit: Any, faults: Faults) -> list[Change]:
        if edit is None:
            return []
        if is_table(edit):
            return self._of_table(edit, faults)
        if not isinstance(edit, Mapping):
            raise InputError(f"{self.keyword}: found {quoted(edit)}; expected a DataFrame, or {self.example}")
        changes = []
        for label, cells in edit.items():
            where = self._where(label := _plain(label))
            if cells is None:
                changes.append(Change(where, label, None))
            elif isinstance(cells, Mapping) or is_series(cells):
                names = self._names(list(cells.keys()), where, faults)
                changes.append(Change(where, label, {name: cells[title] for title, name in names.items()}))
            else:
                faults.add(where, f"found {quoted(cells)}; expected changes by column, as in {self.example}")
        return changes

    def _of_table(self, table: Any, faults: Faults) -> list[Change]:
        columns, index = columns_of(table, self.keyword)
        labels = self._labels(columns, index, getattr(getattr(table, "index", None), "name", None))
        names = self._names(list(columns), self.keyword, faults)
        return [
            Change(self._where(label), label, {name: columns[title][row] for title, name in names.items()})
            for row, label in enumerate(labels)
        ]

    def _labels(self, columns: dict[Any, list[Any]], index: list[Any], index_title: Any) -> list[Any]:
        """Takes the labels' column out. A row added by `frame.loc[label]` has its label in the index alone."""
        titles = {spelling(str(title)): title for title in columns}
        found = [titles[title] for title in self.label_titles if title in titles]
        is_named = spelling(str(index_title)) in self.label_titles
        has_words = bool(index) and all(isinstance(label, str) for label in index)
        if found and (spelling(str(found[0])) == self.label_titles[0] or not (is_named or has_words)):
            spare = columns[found[1]] if found[1:] else index
            return [
                label if as_text(label) else other for label, other in zip(columns.pop(found[0]), spare, strict=True)
            ]
        if index and not is_named and counts_from_0(list(map(str, index))):
            raise InputError(
                f"{self.keyword}: the table has no labels; index it, or add a column {self.label_titles[0]!r}"
            )
        return index

    def _names(self, titles: list[Any], where: str, faults: Faults) -> dict[Any, str]:
        names: dict[Any, str] = {}
        for title in titles:
            name = spelling(str(title))
            if name not in self.columns:
                faults.add(where, f"unknown column {quoted(title)}; {faults.advice(name, self.columns, most=30)}")
            elif name in names.values():
                faults.add(where, f"{quoted(title)} repeats the column {name}; remove one")
            else:
                names[title] = name
        return names

    def _where(self, label: Any) -> str:
        return f"{self.keyword}[{quoted(label)}]"


def is_table(edit: Any) -> bool:
    return is_frame(edit) or isinstance(edit, Table)


def columns_of(table: Any, keyword: str) -> tuple[dict[Any, list[Any]], list[Any]]:
    """The columns and the index of a DataFrame or a Table."""
    if isinstance(table, Table):
        return dict(table.columns), list(range(len(table)))
    if table.columns.has_duplicates:
        raise InputError(f"{keyword}: the column {quoted(table.columns[table.columns.duplicated()][0])} is repeated")
    return {title: values.tolist() for title, values in table.items()}, table.index.tolist()


def by_row(changes: list[Change], find: Callable[[Change], int | None], faults: Faults) -> dict[int, Change]:
    """`find` gives the row of a label, or None after it has noted a fault."""
    rows: dict[int, Change] = {}
    for change in changes:
        if (row := find(change)) is not None and rows.setdefault(row, change) is not change:
            faults.add(change.where, f"means the same as {rows[row].where}; join the two")
    return rows


def label_text(label: Any) -> str:
    """A column with gaps turns 4 into 4.0."""
    return as_text(int(label) if isinstance(label, float) and label.is_integer() else label)


def is_same(cell: Any, shown: Any) -> bool:
    """Whether a table's cell is still as it was given out, but for digits that a trip through a file loses."""
    if isinstance(cell, Real) and isinstance(shown, Real):
        return isclose(cell, shown, rel_tol=1e-14) or (cell != cell and shown != shown)
    return as_text(cell) == as_text(shown)


def _plain(label: Any) -> Any:
    return label.item() if hasattr(label, "item") and not getattr(label, "ndim", 0) else label
