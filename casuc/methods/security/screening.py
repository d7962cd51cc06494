"""Which outages need a close look."""

import numpy as np

from casuc.check.outages.batches import solved_batches
from casuc.check.outages.power_flow import PowerFlow
from casuc.system import Array, Indices

_ROUGH = 2e-3  # p.u. that a rough power flow may miss at a bus
_MARGIN = 0.02  # p.u.; far more than its flows are wrong by


def suspects(flow: PowerFlow, outages: Indices, rating: Array) -> Indices:
    """Those whose rough power flow comes near a rating, or has no solution."""
    found = [outages[:0]]
    for lost, voltage in solved_batches(flow, outages, _ROUGH):
        is_clear = (flow.circuit.carried(voltage, lost) < rating[:, None] - _MARGIN).all(axis=(0, 1))
        found.append(lost[~is_clear])
    return np.concatenate(found)
