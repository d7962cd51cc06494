"""Amounts and places, as the user would name them."""

from casuc.system import SYSTEM


def figure(amount: float) -> str:
    """One decimal, or two significant digits where that would show too little."""
    return f"{amount:,.1f}" if abs(amount) >= 1 or amount == 0 else f"{amount:.2g}"


def region_name(region: str) -> str:
    return "the system" if region == SYSTEM else f"region {region}"
