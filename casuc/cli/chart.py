"""Who is on when, in a few lines of text, for any number of units and periods."""

from collections import defaultdict
from collections.abc import Sequence
from math import ceil

import numpy as np
from rich.cells import cell_len

from casuc.check.wording import period_spans
from casuc.system import Flags

BLOCKS, ASCII = "·▒█", ".+#"  # off, on in some periods of a column, on
_FEW_UNITS, _MOST_ROWS, _LONGEST_NAME = 12, 30, 24


def on_off_chart(names: Sequence[str], on: Flags, width: int, marks: str = BLOCKS) -> list[str]:
    """A row per unit. In a large fleet, units that run alike share a row; on a long horizon, periods share a column."""
    rows = _rows(names, on)
    shown, hidden = rows[:_MOST_ROWS], rows[_MOST_ROWS:]
    if not shown:
        return []
    labels = [_label(members) for members, _ in shown]
    margin = max(map(cell_len, ["period", *labels])) + 2
    step = ceil(on.shape[1] / max(width - margin - 1, 12))
    lines = ["period".ljust(margin) + _ruler(on.shape[1], step)]
    for label, (_, flags) in zip(labels, shown, strict=True):
        cells = "".join(marks[int(part.any()) + int(part.all())] for part in _columns(flags, step))
        line, spans = label + " " * (margin - cell_len(label)) + cells, period_spans(flags) or "off"
        lines.append(f"{line}  {spans}" if cell_len(line) + 2 + len(spans) < width else line)
    if hidden:
        lines.append(f"and {sum(len(members) for members, _ in hidden)} more units that switch; --tables lists all")
    if step > 1:
        lines.append(f"A column is {step} periods: {marks[2]} on, {marks[1]} partly on, {marks[0]} off.")
    return lines


def _rows(names: Sequence[str], on: Flags) -> list[tuple[list[str], Flags]]:
    if len(names) <= _FEW_UNITS:
        return [([name], flags) for name, flags in zip(names, on, strict=True)]
    alike = defaultdict(list)
    for unit, flags in enumerate(on):
        alike[flags.tobytes()].append(unit)
    rows = [([names[unit] for unit in units], on[units[0]]) for units in alike.values()]
    # Always on and always off come first, so that only units that switch can be cut off.
    return sorted(rows, key=lambda row: (row[1].any() and not row[1].all(), -row[1].sum()))


def _label(members: list[str]) -> str:
    together = ", ".join(members)
    if len(together) <= _LONGEST_NAME:
        return together
    others = f" +{len(members) - 1} more" if len(members) > 1 else ""
    name, room = members[0], _LONGEST_NAME - len(others)
    # Names in a fleet often differ only at the end.
    return (name if len(name) <= room else f"{name[: room - 8]}..{name[-6:]}") + others


def _columns(flags: Flags, step: int) -> list[Flags]:
    return np.split(flags, range(step, len(flags), step))


def _ruler(n_periods: int, step: int) -> str:
    """The number of the period at which every sixth column begins."""
    return "".join(str(period).ljust(6) for period in range(1, n_periods + 1, 6 * step)).rstrip()
