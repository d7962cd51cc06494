"""Amounts and places, as the user would name them."""

import numpy as np

from casuc.system import SYSTEM, Flags

_SPANS_SHOWN = 6


def figure(amount: float) -> str:
    """One decimal, or two significant digits where that would show too little."""
    return f"{amount:,.1f}" if abs(amount) >= 1 or amount == 0 else f"{amount:.2g}"


def region_name(region: str) -> str:
    return "the system" if region == SYSTEM else f"region {region}"


def period_spans(flags: Flags) -> str:
    """The periods that are flagged, such as '3, 9-12'."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    spans = [f"{start + 1}-{stop}" if stop > start + 1 else str(stop) for start, stop in edges]
    return ", ".join(spans[:_SPANS_SHOWN]) + (" and more" if len(spans) > _SPANS_SHOWN else "")
