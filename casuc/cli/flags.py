"""The flags that stand for options of a solve. They are spelled out here so that help needs no NumPy."""

from argparse import Namespace
from typing import Any

METHODS = ("auto", "relax-round", "pump", "copper-plate", "dc", "bonmin")
SOLVERS = ("pslp", "ipopt", "ipm")
RESCALINGS = ("none", "re-ruc", "re-power")
ROUNDINGS = ("naive", "er", "uc-er")
BASELINES = ("auto", "copper-plate", "dc", "bonmin")


def _choice(choices: tuple[str, ...], text: str) -> dict[str, Any]:
    return {"choices": choices, "help": text}


def _number(kind: type, placeholder: str, text: str) -> dict[str, Any]:
    return {"type": kind, "metavar": placeholder, "help": text}


# No flag has a default of its own: an option that is not given is left to `Options`.
GROUPS: dict[str, dict[str, dict[str, Any]]] = {
    "every method": {
        "method": _choice(METHODS, "default: auto, or relax-round with --rescale, --rounding or --level-width"),
        "solver": _choice(SOLVERS, "default: pslp for relax-round and pump, ipopt for bonmin, otherwise ipm"),
        "time_limit": _number(float, "SECONDS", "stop then, with the best checked schedule so far"),
        "bound": {"action": "store_true", "default": None, "help": "prove a lower bound, and show the gap"},
        "seed": _number(int, "N", "of every random choice (default: 0)"),
        "threads": _number(int, "N", "cores to use (default: all)"),
        "scheduler": {"metavar": "ADDRESS", "help": "solve the periods on the workers of this Dask scheduler"},
    },
    "relax-round and pump": {
        "rescale": _choice(RESCALINGS, "from relaxed commitments to scores (default: re-ruc)"),
        "rounding": _choice(ROUNDINGS, "from scores to on or off (default: uc-er)"),
        "level_width": _number(float, "WIDTH", "of the levels of equal score; 0 is strict order (default: 0)"),
        "penalty": _number(float, "WEIGHT", "per p.u. of a broken balance or line limit (default: 5e6)"),
    },
    "pump": {
        "loop_rescale": _choice(RESCALINGS, "inside the loop (default: as --rescale)"),
        "loop_rounding": _choice(ROUNDINGS, "inside the loop (default: as --rounding)"),
        "flips": _number(float, "SHARE", "of all decisions, flipped at a restart (default: 0.1)"),
        "max_iterations": _number(int, "N", "of the loop (default: 30)"),
        "max_restarts": _number(int, "N", "before the pump gives up (default: 3)"),
        "alpha": _number(float, "WEIGHT", "of cost against distance, at first (default: 0.75)"),
        "alpha_decay": _number(float, "FACTOR", "by which alpha shrinks each iteration (default: 0.5)"),
        "alpha_tolerance": _number(float, "STEP", "of alpha, below which a repeat is a cycle (default: 0.075)"),
        "pump_penalty": _number(float, "WEIGHT", "as --penalty, inside the loop (default: 500)"),
    },
}
OPTIONS = {name: keywords for group in GROUPS.values() for name, keywords in group.items()}


def flag(option: str) -> str:
    return f"--{option.replace('_', '-')}"


def given_options(arguments: Namespace) -> dict[str, Any]:
    return {name: value for name, value in vars(arguments).items() if name in OPTIONS and value is not None}
