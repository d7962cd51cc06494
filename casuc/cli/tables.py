"""Tables for standard output: drawn in a terminal, and plain text in a log or a pipe."""

import sys

from casuc.cli.streams import is_terminal
from casuc.system import Table
from casuc.system.table import ROWS_SHOWN


def facts_text(facts: dict[str, str]) -> str:
    if is_terminal(sys.stdout):
        from casuc.cli.terminal import drawn_facts

        return drawn_facts(facts)
    margin = max(map(len, facts)) + 2
    return "\n".join(name.ljust(margin) + fact for name, fact in facts.items())


def table_text(table: Table, *, shortened: bool = False) -> str:
    if not (is_terminal(sys.stdout) and table.columns):
        return repr(table) if shortened else str(table)
    from casuc.cli.terminal import drawn_table

    n_shown = ROWS_SHOWN if shortened else len(table)
    text = drawn_table(table.shown(n_shown))
    n_omitted = len(table) - n_shown
    return f"{text}\nand {n_omitted} more rows" if n_omitted > 0 else text
