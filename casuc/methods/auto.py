"""The default method."""

from casuc.methods.relax_round import relax_round as auto

__all__ = ["auto"]
