"""Which moves to dispatch next."""

from collections import Counter
from collections.abc import Callable, Iterable

import numpy as np

from casuc.methods.search.moves.estimates import Estimates
from casuc.methods.search.moves.move import Flip, Move, applied
from casuc.methods.search.moves.pairs import paired_moves
from casuc.methods.search.moves.singles import single_moves
from casuc.methods.search.settings import MoveSettings
from casuc.system import Flags, Units


class MoveChooser:
    """It never chooses a move twice."""

    def __init__(self, units: Units, estimates: Estimates, settings: MoveSettings) -> None:
        self._units, self._estimates, self._settings = units, estimates, settings
        self._tried_moves: set[tuple[Flip, ...]] = set()
        self._tries: Counter[Flip] = Counter()

    def next_moves(self, on: Flags, least_gain: float, allows: Callable[[Flags], bool]) -> list[Move]:
        """The most promising moves that can be dispatched at once."""
        gains = self._estimates.single_gains(on)
        singles = list(single_moves(self._units, on, gains.estimated, self._settings))
        pairs = paired_moves(singles, on, self._estimates, gains, self._settings) if singles else []
        promising = [move for move in singles + pairs if move.gain > least_gain and self._is_fresh(move)]
        promising.sort(key=lambda move: -move.gain)
        chosen = independent(promising, self._units, allows=lambda moves: allows(applied(moves, on)))
        for move in chosen:
            self._tried_moves.add(move.flips)
            self._tries.update(move.flips)
        return chosen

    def _is_fresh(self, move: Move) -> bool:
        has_tries_left = all(self._tries[flip] < self._settings.tries for flip in move.flips)
        return has_tries_left and move.flips not in self._tried_moves


def independent(moves: Iterable[Move], units: Units, allows: Callable[[list[Move]], bool]) -> list[Move]:
    """Take moves in turn that share no period with an earlier one, and no minimum time of a unit, where allowed."""
    minimum_time = np.maximum(units.min_up, units.min_down)
    unit_is_taken = np.zeros(units.p_max.shape, dtype=bool)
    period_is_taken = np.zeros(units.p_max.shape[1], dtype=bool)
    chosen: list[Move] = []
    for move in moves:
        shares_unit = any(unit_is_taken[unit, start:stop].any() for unit, start, stop in move.flips)
        if shares_unit or period_is_taken[move.reach].any() or not allows([*chosen, move]):
            continue
        chosen.append(move)
        period_is_taken[move.reach] = True
        for unit, start, stop in move.flips:
            unit_is_taken[unit, max(start - minimum_time[unit], 0) : stop + minimum_time[unit]] = True
    return chosen
