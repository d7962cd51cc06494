"""The data: frozen dataclasses of arrays, in per unit, radians and periods."""

from casuc.system.arrays import Array, Flags, Indices
from casuc.system.case import SYSTEM, Case
from casuc.system.contingencies import Contingencies
from casuc.system.devices.device import Device, Operation
from casuc.system.devices.terminals import Terminals
from casuc.system.devices.units import Units
from casuc.system.errors import InputError
from casuc.system.network import Network
from casuc.system.result import Result, SolverWork, Stage
from casuc.system.schedule import Schedule
from casuc.system.table import Table
from casuc.system.verdict import CONTINGENCY, OUTAGE_TOLERANCE, TOLERANCE, Costs, Verdict, Violation
from casuc.system.writing import PathLike, write_atomically

__all__ = [
    "CONTINGENCY",
    "OUTAGE_TOLERANCE",
    "SYSTEM",
    "TOLERANCE",
    "Array",
    "Case",
    "Contingencies",
    "Costs",
    "Device",
    "Flags",
    "Indices",
    "InputError",
    "Network",
    "Operation",
    "PathLike",
    "Result",
    "Schedule",
    "SolverWork",
    "Stage",
    "Table",
    "Terminals",
    "Units",
    "Verdict",
    "Violation",
    "write_atomically",
]
