"""Read one day of PGLib-UC, the unit commitment benchmarks of the IEEE PES task force."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from casuc.io.documents import Node, read_json
from casuc.io.faults import Faults
from casuc.io.files import PathLike
from casuc.io.folder import tiers_text
from casuc.io.limits import MAX_PERIODS
from casuc.io.matpower_columns import PIECEWISE, POLYNOMIAL
from casuc.system import Array

NO_COST = [POLYNOMIAL, 0.0, 0.0, 1.0, 0.0]
_KEYS = ("time_periods", "demand", "reserves", "thermal_generators", "renewable_generators")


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
    return Day(load, reserve, generators, [key for key in root.value if key not in _KEYS])


def _thermal(unit: Node) -> Generator:
    low, high = unit["power_output_minimum"].number(), unit["power_output_maximum"].number()
    up, down = unit["ramp_up_limit"].number(), unit["ramp_down_limit"].number()
    tiers = np.array(sorted(_pairs(unit["startup"], "lag", "cost")))
    points = _pairs(unit["piecewise_production"], "mw", "cost")
    row = {
        "kind": "thermal",
        "min_up_h": unit["time_up_minimum"].number(),
        "min_down_h": unit["time_down_minimum"].number(),
        "ramp_up_mw_per_h": up,
        "ramp_down_mw_per_h": down,
        # PGLib-UC's ramps apply to the output above the minimum, in the hour of a start or a stop as well.
        "startup_limit_mw": min(unit["ramp_startup_limit"].number(), low + up),
        "shutdown_limit_mw": min(unit["ramp_shutdown_limit"].number(), low + down),
        "initial_h": unit["time_up_t0"].number() if _flag(unit["unit_on_t0"]) else -unit["time_down_t0"].number(),
        "initial_mw": unit["power_output_t0"].number(),
        "must_run": _flag(unit["must_run"]),
        "startup_tiers": tiers_text(tiers) if len(tiers) > 1 else "",
    }
    cost = [PIECEWISE, tiers[-1, 1], 0.0, len(points), *np.ravel(points)]
    return Generator(low, high, cost, row, {})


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
