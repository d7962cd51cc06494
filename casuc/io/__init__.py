"""Files in and out: every unit conversion and every message about input."""

from casuc.io.case import load_case
from casuc.io.result import Result, Stage

__all__ = ["Result", "Stage", "load_case"]
