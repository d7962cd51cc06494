"""What the AC prices of solved periods say about the network, as linear cuts for the master problem.

At a period's optimum, with prices `λ` and net injections `s*`, the network carries no nearby injections `s` with
`λ·s < λ·s*`. All periods share one network, so a cut from any period applies to each, at that period's load.
"""

from collections.abc import Iterable

import numpy as np

from casuc.formulation.master import Cuts
from casuc.formulation.skeleton import reactive_limits
from casuc.methods.blocks import Block
from casuc.methods.scales import dearest_power
from casuc.system import Array, Case, Indices

_VIOLATED = 1e-5
_NOISE = 1e-4  # share of the dearest power; lower prices, as under curtailed wind, point nowhere


class CutPool:
    """Every cut for every period. The master sees a cut in the period it came from, and wherever it was broken."""

    def __init__(self, case: Case) -> None:
        self._case, n_units = case, len(case.units)
        self._p, self._on = np.zeros((0, n_units)), np.zeros((0, n_units))
        self._least = np.zeros((0, case.n_periods))
        self._active = np.zeros((2, 0), dtype=int)  # cut and period, in the order in which they entered
        self._noise = _NOISE * dearest_power(case)
        self._carried: list[Block] = []
        self._seen: set[Block] = set()

    def __len__(self) -> int:
        return self._active.shape[1]

    def cuts(self, positions: slice) -> Cuts:
        cut, period = self._active[:, positions]
        return Cuts(period, self._p[cut], self._on[cut], self._least[cut, period])

    def add(self, price: Array, level: Array, periods: Indices) -> None:
        """Add the cuts `price·s >= level`, one for each column of complex prices."""
        case, (q_min, q_max) = self._case, reactive_limits(self._case)
        # With no price above 1, a cut is never broken by more than the power that is missing.
        scale = np.maximum(abs(price.real), abs(price.imag)).max(axis=0).clip(min=1e-9)
        price, at_unit = price / scale, (price / scale)[case.units.bus].T
        least = (level / scale)[:, None] + price.real.T @ case.load_p + price.imag.T @ case.load_q
        # Reactive power is free, so each running unit is credited with its most valuable output.
        self._active = np.hstack([self._active, np.array([len(self._p) + np.arange(len(level)), periods])])
        self._p = np.vstack([self._p, at_unit.real])
        self._on = np.vstack([self._on, np.maximum(at_unit.imag * q_min, at_unit.imag * q_max)])
        self._least = np.vstack([self._least, least])

    def learn(self, blocks: Iterable[Block]) -> None:
        """Add the cuts of new blocks. The network is not convex, so weaken any cut that excludes a known good point."""
        for block in blocks:
            if block not in self._seen and block.status in ("optimal", "acceptable"):
                self._seen.add(block)
                telling = abs(block.price).max(axis=0) > self._noise
                price, injection = block.price[:, telling], block.injection[:, telling]
                self.add(price, (price.conj() * injection).real.sum(axis=0), np.array(block.periods)[telling])
                self._carried += [] if block.is_short else [block]
        for block in self._carried:
            periods = np.s_[:, block.periods]
            self._least[periods] = np.minimum(self._least[periods], self._p @ block.p + self._on @ block.on)

    def enforce(self, on: Array, p: Array, short: Array) -> None:
        """Show the master each period's most broken cut."""
        excess = self._least - self._p @ p - self._on @ on - short
        excess[*self._active] = 0
        periods = np.flatnonzero(excess.max(axis=0, initial=0) > _VIOLATED)
        if len(periods):
            self._active = np.hstack([self._active, [excess[:, periods].argmax(axis=0), periods]])
