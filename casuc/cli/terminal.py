"""What rich draws in a terminal. Logs and pipes never load this module, and so do not wait for rich."""

import sys
from collections.abc import Callable
from typing import IO, NamedTuple, TextIO, cast

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from casuc.cli.streams import width, write

_BAR_WIDTH = 20
_ENDLESS = 1_000_000  # columns, in which rich has no reason to cut a cell


class Frame(NamedTuple):
    text: str
    share_done: float | None  # without one, the bar pulses


def live_line(current_frame: Callable[[], Frame]) -> Live:
    """Redraws itself on standard error, and leaves nothing behind. It is one line, so `tell` can write over it."""
    console = _Console(sys.stderr)

    def drawn() -> Table:
        frame = current_frame()
        console.width = width(sys.stderr) - 1  # the window may have been resized
        bar_width = min(_BAR_WIDTH, console.width // 4)
        total = None if frame.share_done is None else 1
        text = Text(frame.text)
        text.truncate(console.width - bar_width)
        line = Table.grid()
        line.add_column(no_wrap=True)
        line.add_column(no_wrap=True, overflow="crop")
        line.add_row(ProgressBar(total, frame.share_done or 0, bar_width), text)
        return line

    return Live(
        get_renderable=drawn,
        console=console,
        refresh_per_second=10,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )


def drawn_facts(facts: dict[str, str]) -> str:
    """A long fact wraps within its own column."""
    grid = Table.grid(padding=(0, 2))
    grid.add_column(style="bold", no_wrap=True)
    grid.add_column(overflow="fold")
    for name, fact in facts.items():
        grid.add_row(name, fact)
    return _rendered(grid, width(sys.stdout))


def drawn_table(columns: list[list[str]]) -> str:
    """Each column begins with its title. No cell is cut: a wide table comes in parts, whose rows are numbered."""
    room = width(sys.stdout)
    if _width_of(columns) <= room:
        return _rendered(_table(columns), _ENDLESS)
    row_numbers = ["#", *map(str, range(1, len(columns[0])))]
    parts = [[row_numbers, columns[0]]]
    for column in columns[1:]:
        if _width_of([*parts[-1], column]) > room:
            parts.append([row_numbers])
        parts[-1].append(column)
    return "\n\n".join(_rendered(_table(part), _ENDLESS) for part in parts)


def _width_of(columns: list[list[str]]) -> int:
    gaps = 2 * (len(columns) - 1)
    return gaps + sum(max(map(cell_len, column)) for column in columns)


def _table(columns: list[list[str]]) -> Table:
    titles, *rows = zip(*columns, strict=True)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1))
    for title in titles:
        table.add_column(title, justify="right")
    for row in rows:
        table.add_row(*row)
    return table


def _rendered(table: Table, columns: int) -> str:
    console = _Console(sys.stdout, columns)
    with console.capture() as captured:
        console.print(table)
    return "\n".join(line.rstrip() for line in captured.get().splitlines())


class _Console(Console):
    """Takes all text literally, since a unit may be named `[red]` or `:smile:`."""

    def __init__(self, stream: TextIO, columns: int | None = None) -> None:
        super().__init__(
            file=cast(IO[str], _ForgivingStream(stream)),
            width=columns,
            force_terminal=True,
            force_interactive=True,
            force_jupyter=False,
            markup=False,
            emoji=False,
            highlight=False,
        )

    def show_cursor(self, show: bool = True) -> bool:
        """The cursor is never hidden: a process that is killed or suspended could not bring it back."""
        return False


class _ForgivingStream:
    """Keeps a closed terminal from rich, which would end the command."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.encoding = stream.encoding

    def write(self, text: str) -> None:
        write(self._stream, text)

    def flush(self) -> None:
        """Each write has flushed already."""
