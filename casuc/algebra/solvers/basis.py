"""A simplex basis that outlives a solve."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

_AT_LOWER, _BASIC = 0, 1
_FILE = re.compile(r"(.*?)# Columns (\d+)\n([^#]*)# Rows (\d+)\n([^#]*)", re.DOTALL)


class Basis:
    """Carries the simplex basis from one LP to the next, which may have more rows and columns at its end.

    It is kept in memory, but CasADi lets HiGHS take and give one only as a file. A basis only saves time, so a solve
    that cannot write that file starts cold.
    """

    def __init__(self) -> None:
        self._text = ""  # in HiGHS's format; it may be cut off

    def load(self, path: Path) -> None:
        with suppress(OSError, UnicodeError):
            self._text = path.read_text()

    def save(self, path: Path) -> None:
        with suppress(OSError):
            path.write_text(self._text)

    @contextmanager
    def lent(self, n_rows: int, n_columns: int) -> Iterator[tuple[dict[str, str], dict[str, str]]]:
        """HiGHS's options to start from this basis, and those to update it. Each is empty where that cannot be done."""
        with ExitStack() as stack:
            path, read, write = None, {}, {}
            with suppress(OSError):
                path = Path(stack.enter_context(TemporaryDirectory(ignore_cleanup_errors=True)), "basis")
                path.write_text(text := _grown(self._text, n_rows, n_columns))
                read = {"read_basis_file": str(path)} if text else {}
                write = {"write_basis_file": str(path)}
            yield read, write
            if path and write:
                self.load(path)


def _grown(text: str, n_rows: int, n_columns: int) -> str:
    """A basis file extended to the rows and columns added since. Empty if it holds no whole basis for this LP."""
    if not (found := _FILE.fullmatch(text)):
        return ""
    head, columns, rows = found[1], found[3], found[5]
    had_columns, had_rows = columns.count("\n"), rows.count("\n")
    is_whole = (had_columns, had_rows) == (int(found[2]), int(found[4]))
    if not is_whole or had_rows > n_rows or had_columns > n_columns:
        return ""
    columns += "".join(f"c{i} {_AT_LOWER}\n" for i in range(had_columns, n_columns))
    rows += "".join(f"r{i} {_BASIC}\n" for i in range(had_rows, n_rows))
    return f"{head}# Columns {n_columns}\n{columns}# Rows {n_rows}\n{rows}"
