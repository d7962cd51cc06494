"""The solvers' watch on signal handlers, for the layers that do not import the algebra."""

from casuc.algebra.solvers.native import exit_without_waiting
from casuc.algebra.solvers.signals import held, raise_pending, take_ctrl_c, watched

__all__ = ["exit_without_waiting", "held", "raise_pending", "take_ctrl_c", "watched"]
