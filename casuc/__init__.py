"""Unit commitment with the full AC power flow."""

from importlib import import_module
from typing import Any

from casuc.version import __version__

# Names load on first use, so that `casuc --help` imports neither NumPy nor CasADi.
_HOMES = {
    "Case": "system",
    "InputError": "system",
    "Result": "system",
    "Schedule": "system",
    "check_schedule": "checking",
    "planner_tables": "check",
    "difference": "check",
    "write_report": "plots",
    "solve": "methods",
    "dispatch": "methods",
    "compare": "studies",
    "reproduce": "studies",
    "solve_rolling": "studies",
    "sweep": "studies",
    "edit_case": "io",
    "load_case": "io",
    "load_result": "io",
    "read_matpower": "io",
    "save_case": "io",
    "write_back": "io",
}
__all__ = ["__version__", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'casuc' has no attribute {name!r}")
    return getattr(import_module(f"casuc.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
