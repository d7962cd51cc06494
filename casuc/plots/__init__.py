"""Figures that take and return matplotlib axes, and the HTML report."""

from casuc.plots.canvas import save_figure
from casuc.plots.commitments import commitment, commitment_difference, relaxed_vs_rescaled
from casuc.plots.diagram import network
from casuc.plots.grid import line_loading, prices, voltages
from casuc.plots.outages import outage_loading
from casuc.plots.output import generation
from casuc.plots.progress import convergence, cost_against_time, pump_history
from casuc.plots.report import write_report
from casuc.plots.stores import storage

__all__ = [
    "commitment",
    "commitment_difference",
    "convergence",
    "cost_against_time",
    "generation",
    "line_loading",
    "network",
    "outage_loading",
    "prices",
    "pump_history",
    "relaxed_vs_rescaled",
    "save_figure",
    "storage",
    "voltages",
    "write_report",
]
