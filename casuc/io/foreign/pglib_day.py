"""Read one day of PGLib-UC, the unit commitment benchmarks of the IEEE PES task force."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from casuc.io.cases.folder import tiers_text
from casuc.io.documents import Node, read_json
from casuc.io.faults import Faults
from casuc.io.limits import MAX_PERIODS
from casuc.io.matpower.columns import PIECEWISE, POLYNOMIAL
from casuc.spelling import listed
from casuc.system import Array, PathLike

NO_COST = [POLYNOMIAL, 0.0, 0.0, 1.0, 0.0]
_KEYS = ("time_periods", "demand", "reserves", "thermal_generators", "renewable_generators")
_RENEWABLE_KEYS = ("name", "power_output_minimum", "power_output_maximum")
_THERMAL_KEYS = (
    *_RENEWABLE_KEYS, "must_run", "ramp_up_limit", "ramp_down_limit", "ramp_startup_limit", "ramp_shutdown_limit",
    "time_up_minimum", "time_down_minimum", "power_output_t0", "unit_on_t0", "time_up_t0", "time_down_t0", "startup",
    "piecewise_production",
)  # fmt: skip
_A_MOMENT = 0.001  # hours; an initial_h of 0 would not say whether the unit is on or off


@dataclass(frozen=True)
class Generator:
    """A generator of the day, in the terms of a case folder."""

    min_mw: float
    max_mw: float
    cost: list[float]  # its row of mpc.gencost
    row: dict[str, Any]  # of units.csv
    series: dict[str, Array]  # its columns of periods.csv, without the name


@dataclass(frozen=True)
class Day:
    load_mw: Array
    reserve_mw: Array
    generators: dict[str, Generator]
    unknown_keys: list[str]
    departures: list[str]  # a sentence for each way in which the case differs from PGLib-UC's model


def read_day(path: PathLike) -> Day:
    faults = Faults()
    root = read_json(path, faults)
    root.check_spelling(_KEYS)
    n_periods = root["time_periods"].whole_number()
    if not faults.count and not 1 <= n_periods <= MAX_PERIODS:
        root["time_periods"].expected(f"1 to {MAX_PERIODS:,} periods")
    if not root["thermal_generators"].given:
        root["thermal_generators"].expected("the generators of a PGLib-UC day")
    faults.raise_any()

    load = root["demand"].series(n_periods)
    reserve = root["reserves"].series(n_periods) if root["reserves"].given else np.zeros(n_periods)
    generators = {name: _thermal(node) for name, node in root["thermal_generators"].members().items()}
    for name, node in root["renewable_generators"].members().items():
        if name in generators:
            node.refuse("a thermal generator has this name too; rename one")
        generators[name] = _renewable(node, n_periods)
    if not generators:
        root["thermal_generators"].expected("at least one generator")
    faults.raise_any()
    departures = _departures(root["thermal_generators"].members(), needs_reserve=bool(reserve.any()))
    return Day(load, reserve, generators, _unknown_keys(root), departures)


def _unknown_keys(root: Node) -> list[str]:
    keys = [key for key in root.value if key not in _KEYS]
    for group, known in (("thermal_generators", _THERMAL_KEYS), ("renewable_generators", _RENEWABLE_KEYS)):
        keys += [
            f"{group}.*.{key}" for unit in root[group].members().values() for key in unit.value if key not in known
        ]
    return list(dict.fromkeys(keys))


def _departures(units: dict[str, Node], needs_reserve: bool) -> list[str]:
    tests = {
        "A restart before the first lag pays the hot start's cost, not PGLib-UC's cold one": _restarts_early,
        "The unit begins off, so its power_output_t0 is ignored": _has_stale_output,
    }
    if needs_reserve:
        tests["Before a stop, reserve counts against the downward ramp too, unlike in PGLib-UC"] = _ramp_limits_stop
    found = {sentence: [name for name, unit in units.items() if test(unit)] for sentence, test in tests.items()}
    return [f"{sentence}: {listed(names)}." for sentence, names in found.items() if names]


def _restarts_early(unit: Node) -> bool:
    tiers = sorted(_pairs(unit["startup"], "lag", "cost"))
    (first_lag, hot), (_, cold) = tiers[0], tiers[-1]
    return hot != cold and first_lag > max(unit["time_down_minimum"].number(), 1)


def _has_stale_output(unit: Node) -> bool:
    return not _flag(unit["unit_on_t0"]) and unit["power_output_t0"].number() != 0


def _ramp_limits_stop(unit: Node) -> bool:
    """PGLib-UC limits output before a stop by the ramp, and output plus reserve by the shut-down limit. We have one."""
    by_ramp = unit["power_output_minimum"].number() + unit["ramp_down_limit"].number()
    return by_ramp < min(unit["ramp_shutdown_limit"].number(), unit["power_output_maximum"].number()) - 1e-9


def _thermal(unit: Node) -> Generator:
    low, high = unit["power_output_minimum"].number(), unit["power_output_maximum"].number()
    up, down = unit["ramp_up_limit"].number(), unit["ramp_down_limit"].number()
    tiers = np.array(sorted(_pairs(unit["startup"], "lag", "cost")))
    points = _pairs(unit["piecewise_production"], "mw", "cost")
    is_on, output = _flag(unit["unit_on_t0"]), unit["power_output_t0"].number()
    row = {
        "kind": "thermal",
        "min_up_h": unit["time_up_minimum"].number(),
        "min_down_h": unit["time_down_minimum"].number(),
        "ramp_up_mw_per_h": up,
        "ramp_down_mw_per_h": down,
        # PGLib-UC's ramps apply to the output above the minimum, in the hour of a start or a stop as well.
        "startup_limit_mw": min(unit["ramp_startup_limit"].number(), low + up),
        "shutdown_limit_mw": min(unit["ramp_shutdown_limit"].number(), low + down),
        "initial_h": _hours_in_state(unit, "up") if is_on else -_hours_in_state(unit, "down"),
        "initial_mw": output if is_on else 0.0,
        "must_run": _flag(unit["must_run"]),
        "startup_tiers": tiers_text(tiers) if len(tiers) > 1 else "",
    }
    cost = [PIECEWISE, tiers[-1, 1], 0.0, len(points), *np.ravel(points)]
    return Generator(low, high, cost, row, {})


def _hours_in_state(unit: Node, state: str) -> float:
    """A unit that has only just switched has all of its minimum time ahead, which may be none."""
    hours = unit[f"time_{state}_t0"].number()
    if hours < 0:
        unit[f"time_{state}_t0"].expected("0 or more hours")
    if hours != 0:
        return hours
    return _A_MOMENT if unit[f"time_{state}_minimum"].value else 1.0  # a case's minimum times are a period at least


def _renewable(unit: Node, n_periods: int) -> Generator:
    low, high = unit["power_output_minimum"].series(n_periods), unit["power_output_maximum"].series(n_periods)
    return Generator(min(low.min(), 0.0), high.max(), NO_COST, {"kind": "renewable"}, {"max_mw": high, "min_mw": low})


def _pairs(node: Node, first: str, second: str) -> list[tuple[float, float]]:
    if not isinstance(node.value, list) or not node.value:
        node.expected(f"a list of objects with {first!r} and {second!r}")
        return [(0.0, 0.0)]
    return [(item[first].number(), item[second].number()) for item in node.items()]


def _flag(node: Node) -> bool:
    if node.value not in (0, 1):
        node.expected("0 or 1")
    return node.value == 1
