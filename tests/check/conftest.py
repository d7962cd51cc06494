"""Small cases and schedules, built by hand on a base of 100 MVA."""

from dataclasses import replace

import numpy as np
import pytest

from casuc.system import SYSTEM, Case, Network, Schedule, Units

INF = np.inf
UNIT = {
    "bus": 0, "kind": "thermal", "p_min": 0.0, "p_max": 2.0, "q_min": -1.0, "q_max": 1.0, "ramp_up": INF,
    "ramp_down": INF, "startup_limit": INF, "shutdown_limit": INF, "min_up": 1, "min_down": 1,
    "initial_periods": np.nan, "initial_p": np.nan, "must_run": False, "region": "", "cost_quadratic": 0.0,
    "cost_lines": [[0, 0]], "startup_tiers": [[0, 0]], "shutdown_cost": 0.0,
}  # fmt: skip
BRANCH = {
    "from_bus": 0, "to_bus": 1, "resistance": 0.0, "reactance": 0.1, "charging": 0.0, "tap": 1.0, "shift": 0.0,
    "rating": INF, "angle_min": -INF, "angle_max": INF,
}  # fmt: skip


def _case(units, load, branches=(), reserve=None, step_hours=1.0, **network_changes):
    """Units A, B, ... and buses 10, 20, ...; `load` is per period, or bus x period."""
    load = np.atleast_2d(load).astype(float)
    n_buses, n_periods = load.shape
    branch = {key: np.array([b.get(key, usual) for b in branches], type(usual)) for key, usual in BRANCH.items()}
    network = Network(
        100.0, 10 * np.arange(1, n_buses + 1), np.arange(n_buses) == 0, np.full(n_buses, 0.9), np.full(n_buses, 1.1),
        np.zeros(n_buses, complex), np.arange(1, len(branches) + 1), **branch,
    )  # fmt: skip
    cells = {key: [unit.get(key, usual) for unit in units] for key, usual in UNIT.items()}
    tables = {key: tuple(np.array(t, float) for t in cells.pop(key)) for key in ("cost_lines", "startup_tiers")}
    limits = {key: np.array([np.full(n_periods, p, float) for p in cells.pop(key)]) for key in ("p_min", "p_max")}
    columns = {key: np.array(column) for key, column in cells.items()}
    fleet = Units(tuple("ABCDEFGH"[: len(units)]), np.arange(1, len(units) + 1), **tables, **limits, **columns)
    required = {region: np.full(n_periods, need, float) for region, need in ({SYSTEM: 0} | (reserve or {})).items()}
    return Case("test", replace(network, **network_changes), fleet, load, np.zeros_like(load), required, step_hours)


def _schedule(case, p, on=None, q=0, reserve=0, vm=1, va=0, price=np.nan):
    """A unit is on where it produces, unless `on` says otherwise."""
    per_unit = [
        np.full(case.units.p_max.shape, x, float) for x in (np.not_equal(p, 0) if on is None else on, p, q, reserve)
    ]
    per_bus = [np.full(case.load_p.shape, x, float) for x in (vm, va, price)]
    return Schedule(case.units.names, case.network.bus_numbers, case.base_mva, *per_unit, *per_bus)


@pytest.fixture(scope="session")
def make_case():
    return _case


@pytest.fixture(scope="session")
def make_schedule():
    return _schedule
