"""Which outages need a close look."""

import numpy as np

from casuc.check.outages.batches import solved_batches
from casuc.check.outages.findings import Highest
from casuc.check.outages.power_flow import PowerFlow
from casuc.system import Array, Indices

NEAR = 0.97  # loading from which a limit is worth having
_ROUGHEST = 0.01  # p.u. that a power flow may miss at a bus
_SAFETY = 10  # times that miss: more than any flow is wrong by


def suspects(flow: PowerFlow, outages: Indices, rating: Array) -> Indices:
    """Those that overload a branch or have no power flow, and the worst for each branch that comes near its rating.

    Each power flow goes on only until it is clear on which side of the ratings it will end.
    """

    def tolerance(voltage: Array, lost: Indices) -> Array:
        overload = (flow.circuit.carried(voltage, lost) - rating[:, None]).max(axis=(0, 1))
        return np.minimum(abs(overload) / _SAFETY, _ROUGHEST)

    found, highest = [], Highest(len(rating))
    for lost, voltage in solved_batches(flow, outages, tolerance):
        carried = flow.circuit.carried(voltage, lost).max(axis=0)
        found.append(lost[~(carried <= rating[:, None]).all(axis=0)])
        highest.include(np.nan_to_num(carried), lost)
    return np.concatenate([*found, highest.outage[highest.value > NEAR * rating]])
