"""Moves of two units. A flip that would move prices too far may pay together with one that moves them back."""

import numpy as np
import scipy.sparse as sp

from casuc.methods.search.moves.estimates import Estimates, Gains
from casuc.methods.search.moves.move import Move
from casuc.methods.search.settings import MoveSettings
from casuc.system import Flags, Indices


def paired_moves(
    singles: list[Move], on: Flags, estimates: Estimates, gains: Gains, settings: MoveSettings
) -> list[Move]:
    """The best pairs of single moves that overlap in time. A pair gains what both do, plus their synergy."""
    hopeful = _hopeful_by_period(singles, gains, settings.paired_flips)
    synergy = _synergy(singles, hopeful, on, estimates, gains)
    alone = np.array([move.gain for move in singles])
    together = synergy.data + alone[synergy.row] + alone[synergy.col]
    pairs = []
    for k in np.argsort(-together, kind="stable")[: settings.pairs * on.shape[1]]:
        one, other = singles[synergy.row[k]], singles[synergy.col[k]]
        pairs.append(Move(one.flips + other.flips, one.switching_cost + other.switching_cost, together[k]))
    return pairs


def _hopeful_by_period(singles: list[Move], gains: Gains, count: int) -> list[Indices]:
    """The hopeful singles that cover each period. In some period, each is among the best if prices did not move."""
    unit, start, stop = np.array([move.flips[0] for move in singles]).T
    gain_before = np.pad(gains.at_fixed_prices.cumsum(axis=1), ((0, 0), (1, 0)))
    switching_cost = np.array([move.switching_cost for move in singles])
    best_first = np.argsort(switching_cost + gain_before[unit, start] - gain_before[unit, stop], kind="stable")
    start, stop = start[best_first], stop[best_first]
    covering = [best_first[(start <= t) & (t < stop)] for t in range(gains.estimated.shape[1])]
    hopeful = np.concatenate([moves[:count] for moves in covering])
    return [np.intersect1d(moves, hopeful) for moves in covering]


def _synergy(
    singles: list[Move], hopeful: list[Indices], on: Flags, estimates: Estimates, gains: Gains
) -> sp.coo_array:
    """Single x single: how much more two gain together than apart, summed over the periods that they share."""
    unit = np.array([move.flips[0].unit for move in singles])
    amounts, rows, columns = [], [], []
    for t, moves in enumerate(hopeful):
        units, position = np.unique(unit[moves], return_inverse=True)
        alone = gains.estimated[units, t]
        by_units = estimates.pair_gains(on, t, units) - alone[:, None] - alone
        one, other = np.nonzero(unit[moves, None] < unit[moves])  # each pair of different units, once
        amounts.append(by_units[position[one], position[other]])
        rows.append(moves[one])
        columns.append(moves[other])
    entries = np.concatenate(amounts), (np.concatenate(rows), np.concatenate(columns))
    return sp.coo_array(entries, shape=(len(singles), len(singles))).tocsr().tocoo()  # CSR adds up repeated entries
