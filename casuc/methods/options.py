"""The options of a solve, with their defaults and their checks."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from numbers import Integral, Real
from typing import Any

from casuc.formulation.own.function import Extension
from casuc.methods.rescale import RESCALINGS, Rescaling
from casuc.methods.rounding import ROUNDINGS, Rounding
from casuc.spelling import hint
from casuc.system import Case, InputError, Result

_ROUNDING = {"rescale", "rounding", "level_width"}
_RELAXING = {"relaxation", "penalty"}
_PUMPING = {"loop_rescale", "loop_rounding", "flips", "max_iterations", "max_restarts", "pump_penalty"}
_ALPHA = {"alpha", "alpha_decay", "alpha_tolerance"}
_COMMON = {"method", "solver", "seed", "time_limit", "bound", "threads", "scheduler", "progress", "constraints"}
# What each method reads besides the common options.
_READS = {
    "auto": set(),
    "relax-round": _ROUNDING | _RELAXING,
    "pump": _ROUNDING | _RELAXING | _PUMPING | _ALPHA,
    "relaxation": {"penalty"},
    "copper-plate": {"penalty"},
    "dc": {"penalty"},
    "bonmin": set(),
    "dispatch": {"penalty"},
}
_USUAL_SOLVERS = {"relax-round": "pslp", "pump": "pslp", "relaxation": "pslp", "bonmin": "ipopt"}
_CHOICES: dict[str, Any] = {
    "method": _READS,
    "solver": ("pslp", "ipopt", "ipm"),
    "rescale": RESCALINGS,
    "rounding": ROUNDINGS,
    "loop_rescale": RESCALINGS,
    "loop_rounding": ROUNDINGS,
}
_POSITIVE = (Real, "a number above 0", lambda value: value > 0)
_FRACTION = (Real, "a number from 0 to 1", lambda value: 0 <= value <= 1)
_COUNT = (Integral, "a whole number from 0", lambda value: value >= 0)
_RANGES = {
    **dict.fromkeys(("time_limit", "penalty", "pump_penalty"), _POSITIVE),
    **dict.fromkeys(("level_width", "flips", *_ALPHA), _FRACTION),
    **dict.fromkeys(("seed", "max_restarts"), _COUNT),
    **dict.fromkeys(("threads", "max_iterations"), (Integral, "a whole number from 1", lambda value: value >= 1)),
}


@dataclass(frozen=True)
class Progress:
    """What a `progress` function is told when a stage begins or the best cost falls."""

    stage: str
    seconds: float
    best_cost: float | None


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keywords of `casuc.solve`. Make one with `Options.checked`."""

    method: str = "auto"
    solver: str = "ipm"  # "pslp" for the paper's methods, and "ipopt" for Bonmin
    seed: int = 0
    time_limit: float | None = None  # seconds
    bound: bool = False
    threads: int | None = None  # every core
    scheduler: str | None = None  # the address of a Dask scheduler, whose workers then solve the periods
    progress: Callable[[Progress], None] | None = None
    constraints: Extension | None = None
    relaxation: Result | None = None  # an earlier result, whose relaxation is used again
    penalty: float = 5e6  # per p.u. of a broken balance or line limit
    rescale: str | Rescaling = "re-ruc"
    rounding: str | Rounding = "uc-er"
    level_width: float = 0  # strict order
    loop_rescale: str | Rescaling | None = None  # as `rescale`
    loop_rounding: str | Rounding | None = None  # as `rounding`
    flips: float = 0.1  # share of all decisions that a restart flips
    max_iterations: int = 30
    max_restarts: int = 3
    alpha: float = 0.75
    alpha_decay: float = 0.5
    alpha_tolerance: float = 0.075
    pump_penalty: float = 500

    @staticmethod
    def checked(**given: Any) -> "Options":
        """Fill in defaults, and raise `InputError` for a wrong option or one that the method would ignore."""
        names = [field.name for field in fields(Options)]
        _raise([f"unknown option {name!r}. {hint(name, names)}" for name in given if name not in names])
        given = {name: value for name, value in given.items() if value is not None}
        _raise([fault for name, value in given.items() if (fault := _fault(name, value))])
        method = given.setdefault("method", "relax-round" if given.keys() & (_ROUNDING | {"constraints"}) else "auto")
        _raise([_ignored(name, method) for name in given if name not in _COMMON | _READS[method]])
        if method == "bonmin" and given.get("solver", "ipopt") != "ipopt":
            raise InputError("method 'bonmin' solves its nodes by IPOPT; leave out the solver")
        given.setdefault("solver", _USUAL_SOLVERS.get(method, Options.solver))
        options = Options(**given)
        loop = {"loop_rescale": options.rescale, "loop_rounding": options.rounding}
        return replace(options, **{name: given.get(name, default) for name, default in loop.items()})

    @staticmethod
    def for_case(case: Case, **given: Any) -> "Options":
        """As `checked`. Only `auto` commits with outages in mind, so own constraints then leave it the default."""
        named = {name for name, value in given.items() if value is not None}
        is_left_open = case.contingencies and not named & {"method", *_ROUNDING}
        return Options.checked(**given | ({"method": "auto"} if is_left_open else {}))

    @staticmethod
    def read_by(method: str) -> frozenset[str]:
        """The names of the options that a method takes."""
        return frozenset(_COMMON | _READS[method])

    def record(self, case: Case | None = None) -> dict[str, Any]:
        """The options that shaped the result, as plain values; a function appears by its name."""
        shaping = Options.read_by(self.method) - {"method", "progress", "relaxation", "threads", "scheduler"}
        values = {field.name: getattr(self, field.name) for field in fields(self) if field.name in shaping}
        if case and case.contingencies:
            values["contingencies"] = case.contingencies.setting
        return {name: getattr(v, "__name__", repr(v)) if callable(v) else v for name, v in values.items()}


def _fault(name: str, value: Any) -> str:
    if name in _CHOICES:
        is_own = callable(value) and name not in ("method", "solver")
        if not is_own and not (isinstance(value, str) and value in _CHOICES[name]):
            return f"{name} cannot be {value!r}. {hint(value, _CHOICES[name])}"
    elif name in _RANGES:
        kind, wanted, holds = _RANGES[name]
        if isinstance(value, bool) or not isinstance(value, kind) or not holds(value):
            return f"{name} must be {wanted}, not {value!r}"
    elif name == "bound" and not isinstance(value, bool):
        return f"bound must be true or false, not {value!r}"
    elif name == "scheduler" and not (isinstance(value, str) and value):
        return f"scheduler must be an address such as 'tcp://host:8786', not {value!r}"
    elif name == "relaxation" and getattr(value, "relaxed", None) is None:
        return "relaxation must be a result that holds a relaxed schedule"
    elif name in ("progress", "constraints") and not callable(value):
        return f"{name} must be a function, not {value!r}"
    return ""


def _ignored(name: str, method: str) -> str:
    readers = " or ".join(repr(other) for other, reads in _READS.items() if name in reads)
    return f"method {method!r} has no option {name}; it belongs to {readers}"


def _raise(faults: list[str]) -> None:
    if faults:
        raise InputError("\n".join(faults))
