from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from casuc.check import branch_loading, check_schedule, planner_tables, prove_infeasible
from casuc.io import load_case

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
ON = {"initial_periods": 1, "initial_p": 1.0}
OFF = {"initial_periods": -1, "initial_p": 0.0}


@pytest.mark.parametrize(
    ("units", "load", "reserve", "start"),
    [
        ([{}], [1, 2.5], {}, "period 2, the system: 50.0 MW missing"),
        ([{}], [1.9], {"": 0.3}, "period 1, the system: 20.0 MW missing"),
        ([{"region": "N"}, {"region": "S"}], [3], {"N": 0.6, "S": 0.6}, "period 1, the system: 20.0 MW missing"),
        ([{}, OFF | {"min_down": 3}], [2, 2.1, 4], {}, "period 2, the system: 10.0 MW missing"),
        ([ON | {"ramp_up": 0.2, "min_up": 2}], [1.2, 1.5], {}, "period 2, the system: 10.0 MW missing"),
        ([OFF | {"startup_limit": 0.5}], [0.8], {}, "period 1, the system: 30.0 MW missing"),
        ([{"ramp_up": 0.2, "startup_limit": 0.3}], [1, 1, 1.7], {}, "period 3, the system: 40.0 MW missing"),
        ([{"ramp_down": 0.2, "must_run": True}], [1.7, 1], {}, "period 2, the system: 50.0 MW in excess"),
        ([{"p_min": 1, "must_run": True}], [1, 0.75], {}, "period 2, the system: 25.0 MW in excess"),
        ([ON | {"ramp_down": 0.1, "shutdown_limit": 0.5}], [0.5], {}, "period 1, the system: 40.0 MW in excess"),
        ([{"p_min": 1.5, "region": "N"}, {}], [2], {"N": 0.7}, "period 1, region N: 20.0 MW of reserve missing"),
        ([{"kind": "renewable"}], [1], {"": 0.1}, "period 1, the system: 10.0 MW of reserve missing"),
        ([{}, {"bus": 1}], [[0.5], [2.5]], {}, "period 1, the island of bus 20: 50.0 MW missing"),
        ([OFF | {"must_run": True, "min_down": 3}], [1], {}, "period 1, unit A: it must run, yet its minimum down"),
        (
            [ON | {"p_max": [2, 0.5], "ramp_down": 0.1, "shutdown_limit": 0.5}],
            [1, 0.5],
            {},
            "period 2, unit A: it may not be off, yet its limits lie 30.0 MW beyond",
        ),
    ],
)
def test_a_proof_names_the_period_and_the_megawatts(make_case, units, load, reserve, start):
    (proof,) = prove_infeasible(make_case(units, load, reserve=reserve))
    assert proof.startswith(start)


def test_the_worst_period_speaks_for_the_others(make_case):
    (proof,) = prove_infeasible(make_case([{}], [3, 1, 4, 1, 3, 3, 3]))
    assert proof.startswith("period 3,") and proof.endswith("(likewise periods 1, 5-7)")


def test_losses_may_absorb_a_surplus_only_as_far_as_the_rating_allows(make_case):
    units, load, line = [{"p_min": 1.2, "must_run": True}], [[0], [1]], {"resistance": 0.01}
    assert prove_infeasible(make_case(units, load, [line])) == []
    (proof,) = prove_infeasible(make_case(units, load, [line | {"rating": 2.0}], line_limit="current"))
    assert "16.0 MW in excess" in proof  # the line loses at most 0.01 * 2**2


def test_a_network_that_can_produce_power_gets_credit_for_it(make_case):
    source = np.array([-0.5 + 0j])  # 60.5 MW at 1.1 p.u.
    assert prove_infeasible(make_case([{}], [2.6], shunt=source)) == []
    assert "9.5 MW missing" in prove_infeasible(make_case([{}], [2.7], shunt=source))[0]


@pytest.mark.parametrize("name", ["six_bus", "ieee118", "ieee118_light"])
def test_bundled_cases_have_no_proof_until_their_load_is_tripled(name):
    case = load_case(name)
    assert prove_infeasible(case) == []
    assert "MW missing" in prove_infeasible(case.scaled(3))[0]


def tight_unit(random, n_periods, n_buses):
    """A random course of one unit, and limits that it only just meets."""
    kind = random.choice(["thermal", "thermal", "thermal", "renewable"])
    on = (random.random(n_periods + 1) < random.choice([0.5, 1])) | (kind != "thermal")
    p = on * random.uniform(random.choice([-1, 0.5]), 2, n_periods + 1)
    reserve = on[1:] * random.choice([0, 0.3], n_periods)
    rise, fall = np.diff(p) + reserve, -np.diff(p)
    starts, stops = on[1:] & ~on[:-1], on[:-1] & ~on[1:]

    def limit(steps):
        return random.choice([steps.max(initial=0), np.inf], p=[0.9, 0.1])

    kept = np.argmax(np.r_[on != on[0], True])  # periods in the initial state, the one before period 1 included
    unit = {
        "kind": kind, "bus": random.integers(n_buses), "region": random.choice(["N", "S"]),
        "must_run": on[1:].all() and random.random() < 0.5,
        "p_min": p[1:] - random.choice([0, 1]), "p_max": p[1:] + reserve + random.choice([0, 0, 1, np.inf]),
        "q_min": -np.inf, "q_max": np.inf, "ramp_up": limit(rise[on[:-1]]), "ramp_down": limit(fall[on[1:]]),
        "startup_limit": limit(rise[starts]), "shutdown_limit": limit(fall[stops]),
    }  # fmt: skip
    if random.random() < 0.7:
        unit |= {"initial_periods": 1 if on[0] else -1, "initial_p": random.choice([p[0], np.nan]) if on[0] else 0}
        if (starts | stops).sum() <= 1:
            unit["min_up" if on[0] else "min_down"] = kept
    return unit, on[1:], p[1:], reserve


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(seed=st.integers(0, 2**32), n_units=st.integers(1, 3), n_buses=st.integers(1, 3), n_periods=st.integers(1, 5))
def test_no_proof_is_found_for_a_case_built_around_a_schedule(
    make_case, make_schedule, seed, n_units, n_buses, n_periods
):
    random = np.random.default_rng(seed)
    units, on, p, reserve = zip(*(tight_unit(random, n_periods, n_buses) for _ in range(n_units)), strict=True)
    branches = [
        {"from_bus": bus, "to_bus": bus - 1, "resistance": random.choice([0, 0.05, -0.05]), "rating": 1.0}
        | {"charging": random.choice([0, 0.5]), "tap": random.uniform(0.9, 1.1), "shift": random.normal(0, 0.05)}
        for bus in range(1, n_buses)
        if random.random() < 0.7
    ]
    shunt, line_limit = random.choice([0, 0, 0.1, -0.1], n_buses) + 0j, random.choice(["power", "current"])
    case = make_case(units, np.zeros((n_buses, n_periods)), branches, shunt=shunt, line_limit=line_limit)
    vm, va = random.choice([0.9, 1.1], case.load_p.shape), random.normal(0, 0.1, case.load_p.shape)
    x = make_schedule(case, p, on, reserve=reserve, vm=vm, va=va)

    # Loads, ratings and reserves become exactly what this schedule serves, carries and holds.
    network, flows = case.network, planner_tables(case, x)["branches"]
    load = network.at_buses(case.units.bus) @ x.p - shunt[:, None] * vm**2
    for end, buses in (("from", network.from_bus), ("to", network.to_bus)):
        flow = (np.array(flows[f"p_{end}_mw"]) + 1j * np.array(flows[f"q_{end}_mvar"])) / 100
        load -= network.at_buses(buses) @ flow.reshape(n_periods, len(branches)).T
    held = x.reserve * case.units.thermal[:, None]
    required = {"": held.sum(axis=0)} | {region: held[case.units.region == region].sum(axis=0) for region in "NS"}
    network = replace(network, rating=branch_loading(case, x).max(axis=1))
    case = replace(case, network=network, load_p=load.real, load_q=load.imag, reserve=required)

    assert check_schedule(case, x).violations == ()
    assert prove_infeasible(case) == []
