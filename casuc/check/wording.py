"""Amounts and places, as the user would name them."""

import numpy as np

from casuc.system import SYSTEM, Flags, Network
from casuc.system.times import Times

_SPANS_SHOWN = 6


def figure(amount: float) -> str:
    """One decimal, or two significant digits where that would show too little."""
    return f"{amount:,.1f}" if abs(amount) >= 1 or amount == 0 else f"{amount:.2g}"


def region_name(region: str) -> str:
    return "the system" if region == SYSTEM else f"region {region}"


def lost_element(network: Network, outage: int) -> str:
    branch = f"branch {network.branch_names[outage]}"
    return f"one circuit of {branch}" if network.share_left[outage] else branch


def period_spans(flags: Flags, labels: Times = None) -> str:
    """The periods that are flagged, such as '3, 9-12', or by their labels, such as '02:00, 08:00 to 11:00'."""
    names, to = (labels, " to ") if labels else (range(1, len(flags) + 1), "-")
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    spans = [f"{names[start]}{to}{names[stop - 1]}" if stop > start + 1 else str(names[start]) for start, stop in edges]
    return ", ".join(spans[:_SPANS_SHOWN]) + (" and more" if len(spans) > _SPANS_SHOWN else "")
