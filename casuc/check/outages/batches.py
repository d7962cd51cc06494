"""Many outages of one period at once, on a single factorisation.

The Jacobian of the intact network serves every step. An outage changes 4 x 4 of its entries, which Woodbury's identity
takes into account. Only the steps are inexact: what a solution misses is always computed in full.
"""

from collections.abc import Callable, Iterator

import numpy as np

from casuc.check.outages.power_flow import EXACT, PowerFlow, phasors
from casuc.system import Array, Indices

Tolerance = Callable[[Array, Indices], Array]  # what each outage may miss, from its voltages so far

_CELLS = 120_000  # buses x outages in a batch, so that it stays in the processor's cache
_SLOW = 0.7  # share of the miss that a step leaves, above which Newton's method takes over


def solved_batches(
    flow: PowerFlow, outages: Indices, tolerance: Tolerance | None = None
) -> Iterator[tuple[Indices, Array]]:
    """Some of the outages at a time, with their voltages as bus x outage. NaN where there is no solution."""
    size = max(_CELLS // flow.circuit.n_buses, 16)
    for first in range(0, len(outages), size):
        lost = outages[first : first + size]
        with np.errstate(all="ignore"):  # steps that diverge end as NaN
            voltage = _iterated(flow, _Steps(flow, lost), lost, tolerance)
            for column in np.flatnonzero(np.isnan(voltage[0])):
                voltage[:, column] = flow.newton(lost[column])
        yield lost, voltage


class _Steps:
    def __init__(self, flow: PowerFlow, lost: Indices) -> None:
        self._solve, self._places = flow.solve_intact, flow.circuit.places(lost)
        distinct, position = np.unique(self._places, return_inverse=True)
        units = 1.0 * (np.arange(len(flow.state))[:, None] == distinct)
        self._answers = self._solve(units).T[
            position.reshape(-1, 4)
        ]  # outage x 4 x state: to an injection at each place
        at_places = np.take_along_axis(self._answers, self._places[:, None], axis=2).transpose(0, 2, 1)
        share_lost = 1 - flow.circuit.network.share_left[lost]
        removed = share_lost[:, None, None] * flow.circuit.branch_slopes(flow.voltage, lost)
        core = np.eye(4) - removed @ at_places
        is_regular = abs(np.linalg.det(core)) > 0
        self._gain = np.full(core.shape, np.nan)
        self._gain[is_regular] = np.linalg.solve(core[is_regular], removed[is_regular])

    def __call__(self, missed: Array) -> Array:
        intact = self._solve(missed)
        at_places = np.take_along_axis(intact.T, self._places, axis=1)
        injected = self._gain @ at_places[:, :, None]
        return intact + (injected.transpose(0, 2, 1) @ self._answers)[:, 0].T

    def keep(self, outages: Indices) -> None:
        self._places, self._answers, self._gain = self._places[outages], self._answers[outages], self._gain[outages]


def _iterated(flow: PowerFlow, steps: _Steps, lost: Indices, tolerance: Tolerance | None) -> Array:
    """NaN for an outage whose steps gain too little."""
    solved = np.full((flow.circuit.n_buses, len(lost)), np.nan + 0j)
    state, voltage = (np.tile(start[:, None], len(lost)) for start in (flow.state, flow.voltage))
    going, before = np.arange(len(lost)), np.full(len(lost), np.inf)
    while True:
        missed = flow.missed(voltage, lost[going])
        size = abs(missed).max(axis=0)
        is_solved = size <= (np.maximum(tolerance(voltage, lost[going]), EXACT) if tolerance else EXACT)
        solved[:, going[is_solved]] = voltage[:, is_solved]
        kept = np.flatnonzero(~is_solved & (size < _SLOW * before))
        if not len(kept):
            return solved
        if len(kept) < len(going):
            going, state, missed = going[kept], state.take(kept, axis=1), missed.take(kept, axis=1)
            steps.keep(kept)
        state -= steps(missed)
        voltage, before = phasors(state), size[kept]
