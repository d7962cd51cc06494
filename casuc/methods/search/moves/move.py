"""What a move is."""

from dataclasses import dataclass
from typing import NamedTuple

from casuc.system import Flags


class Flip(NamedTuple):
    """One unit changes its state in the periods from `start` to `stop - 1`."""

    unit: int
    start: int
    stop: int


@dataclass(frozen=True)
class Move:
    flips: tuple[Flip, ...]  # one, or two that overlap in time
    switching_cost: float  # the change in the cost of starts and stops
    gain: float  # estimated, after that change

    @property
    def reach(self) -> slice:
        """The periods it changes, and their neighbours, whose start-up and shut-down limits it changes."""
        first = min(flip.start for flip in self.flips) - 1
        return slice(max(first, 0), max(flip.stop for flip in self.flips) + 1)


def applied(moves: list[Move], on: Flags) -> Flags:
    changed = on.copy()
    for move in moves:
        for unit, start, stop in move.flips:
            changed[unit, start:stop] ^= True
    return changed
