"""The methods that turn a case into a checked schedule."""

from casuc.methods.entry import dispatch, solve
from casuc.methods.options import Options, Progress

__all__ = ["Options", "Progress", "dispatch", "solve"]
