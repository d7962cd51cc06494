"""Many solves at once: comparisons, the paper's experiments, sweeps and rolling horizons."""

from casuc.studies.comparison import compare
from casuc.studies.paper.reproduction import reproduce
from casuc.studies.rolling import solve_rolling
from casuc.studies.sweeping import sweep

__all__ = ["compare", "reproduce", "solve_rolling", "sweep"]
