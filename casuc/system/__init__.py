"""The data: frozen dataclasses of arrays, in per unit, radians and periods."""

from casuc.system.arrays import Array, Flags, Indices
from casuc.system.case import SYSTEM, Case
from casuc.system.errors import InputError
from casuc.system.network import Network
from casuc.system.schedule import Schedule
from casuc.system.table import Table
from casuc.system.units import Units
from casuc.system.verdict import TOLERANCE, Costs, Verdict, Violation

__all__ = [
    "SYSTEM",
    "TOLERANCE",
    "Array",
    "Case",
    "Costs",
    "Flags",
    "Indices",
    "InputError",
    "Network",
    "Schedule",
    "Table",
    "Units",
    "Verdict",
    "Violation",
]
