import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from casuc.check import check_schedule
from casuc.io import load_case

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
SHARED = Path(__file__).parents[3] / "shared"
FAMILIES = {
    "finite", "binary", "must_run", "fixed_state", "min_up", "min_down", "ramp_up", "ramp_down", "p_limits", "q_limits",
    "reserve", "p_balance", "q_balance", "line_limit", "angle", "voltage",
}  # fmt: skip
ON = {"initial_periods": 9, "initial_p": 1.0}


def broken(verdict):
    return {family: amount for family, amount in verdict.worst.items() if amount > 1e-6}


def test_a_feasible_schedule_has_every_family_and_no_violation(make_case, make_schedule):
    case = make_case([{}], [1, 0, 1.5])
    verdict = check_schedule(case, make_schedule(case, [1, 0, 1.5]))
    assert verdict.feasible and verdict.violations == ()
    assert verdict.worst == dict.fromkeys(FAMILIES, 0)


@pytest.mark.parametrize(
    ("unit", "p", "changes", "family", "amount", "text"),
    [
        ({}, [1, 1], {"on": [1, 0.75]}, "binary", 0.25, "period 2, unit A: 0.25 away from being on or off"),
        ({}, [1, 1], {"on": [2, 1]}, "binary", 1, "period 1, unit A: 1.0 away"),
        ({"must_run": True}, [1, 0], {}, "must_run", 1, "period 2, unit A: must run"),
        ({"kind": "condenser"}, [0, 0], {"on": [0, 1]}, "must_run", 1, "period 1, unit A: must run"),
        ({"min_up": 4}, [0, 1, 0], {}, "min_up", 3, "period 3, unit A: stops 3.0 h short"),
        ({"min_up": 4, "initial_periods": 1.5}, [1, 0], {}, "min_up", 1.5, "period 2, unit A: stops 1.5 h short"),
        ({"min_down": 3}, [1, 0, 0, 1], {}, "min_down", 1, "period 4, unit A: starts 1.0 h short"),
        ({"min_down": 3, "initial_periods": -1}, [1], {}, "min_down", 2, "period 1, unit A: starts 2.0 h short"),
        ({"ramp_up": 0.3}, [1, 1.5], {}, "ramp_up", 0.2, "period 2, unit A: output and reserve rise 20.0 MW"),
        ({"ramp_up": 0.3, **ON}, [1.2], {"reserve": 0.2}, "ramp_up", 0.1, "period 1, unit A: output and reserve"),
        ({"startup_limit": 0.4}, [0, 1], {}, "ramp_up", 0.6, "60.0 MW above the start-up limit"),
        ({"ramp_down": 0.3}, [1.5, 1], {}, "ramp_down", 0.2, "period 2, unit A: output falls 20.0 MW"),
        ({"shutdown_limit": 0.4, **ON}, [0], {}, "ramp_down", 0.6, "60.0 MW above the shut-down limit"),
        ({"p_min": [0, 1.2]}, [1, 1], {}, "p_limits", 0.2, "period 2, unit A: output 20.0 MW below"),
        ({}, [1.9], {"reserve": 0.3}, "p_limits", 0.2, "20.0 MW above the maximum"),
        ({"p_max": np.inf}, [0.5], {"on": 0}, "p_limits", 0.5, "50.0 MW of output and reserve while off"),
        ({}, [1], {"reserve": -0.1}, "reserve", 0.1, "10.0 MW"),
        ({}, [1], {"q": 0.041}, "q_balance", 0.041, "period 1, bus 10: 4.1 Mvar in excess"),
        ({}, [1], {"q": -0.041}, "q_balance", 0.041, "period 1, bus 10: 4.1 Mvar missing"),
        ({}, [1, 1], {"vm": [1, 1.125]}, "voltage", 0.025, "period 2, bus 10: voltage 0.025 p.u. above"),
        ({}, [1], {"vm": 0.8}, "voltage", 0.1, "voltage 0.1 p.u. below"),
    ],
)
def test_one_broken_constraint_is_found_and_named(make_case, make_schedule, unit, p, changes, family, amount, text):
    case = make_case([unit], p)
    verdict = check_schedule(case, make_schedule(case, p, **changes))
    assert broken(verdict) == pytest.approx({family: amount})
    assert not verdict.feasible
    assert text in str(verdict.violations[0])


@pytest.mark.parametrize(
    ("unit", "p"),
    [
        ({"min_up": 5, "min_down": 5}, [1, 0]),  # nobody knows how long it has run
        ({"min_up": 5}, [0, 1, 1]),  # the horizon ends first
        ({"ramp_up": 0.1, "startup_limit": 0.1}, [2, 2]),  # no initial output, so no ramp into period 1
        ({"ramp_up": 0.1, "ramp_down": 0.1}, [0, 2, 0]),  # starts and stops have their own limits
        ({"startup_limit": 0.1, "shutdown_limit": 0.1}, [0, 0.1, 2, 0.1, 0]),
        ({"kind": "renewable", "ramp_up": 0.1, "ramp_down": 0.1}, [0.1, 2, 0.1]),
        ({"p_min": -1, "p_max": np.inf, "q_min": -np.inf, "q_max": np.inf}, [-1, 0, 50]),
    ],
)
def test_limits_that_do_not_bind(make_case, make_schedule, unit, p):
    case = make_case([unit], p)
    assert check_schedule(case, make_schedule(case, p)).feasible


def test_a_unit_that_is_off_gives_no_reactive_power_even_without_limits(make_case, make_schedule):
    case = make_case([{}, {"q_max": np.inf}], [1])
    verdict = check_schedule(case, make_schedule(case, [[1], [0]], on=[[1], [1e-9]], q=[[-0.3], [0.3]]))
    assert broken(verdict) == pytest.approx({"q_limits": 0.3})


def test_only_the_thermal_units_of_a_region_hold_its_reserve(make_case, make_schedule):
    units = [{"region": "Süd"}, {"region": "Süd", "kind": "renewable"}, {}]
    case = make_case(units, [3], reserve={"": 1.0, "Süd": 0.8})
    verdict = check_schedule(case, make_schedule(case, 1, reserve=0.5))
    assert [str(v) for v in verdict.violations] == ["period 1, region Süd: 30.0 MW of reserve missing"]


def test_minimum_times_are_told_in_hours(make_case, make_schedule):
    case = make_case([{"min_up": 4}], [0, 1, 0], step_hours=0.25)
    assert "0.75 h short" in str(check_schedule(case, make_schedule(case, [0, 1, 0])).violations[0])


def test_each_island_balances_by_itself(make_case, make_schedule):
    case = make_case([{}], [[1], [0.123]])
    verdict = check_schedule(case, make_schedule(case, 1.123))
    assert {str(v) for v in verdict.violations} == {
        "period 1, bus 10: 12.3 MW in excess",
        "period 1, bus 20: 12.3 MW missing",
    }
    assert verdict.uc_feasible and not verdict.ac_feasible


@pytest.mark.parametrize("vm", [[[1.05], [0.95]], [[0.95], [1.05]]])
@pytest.mark.parametrize(("line_limit", "carried"), [("current", 1.0), ("power", 1.05)])
def test_a_line_limit_holds_at_both_ends(make_case, make_schedule, vm, line_limit, carried):
    case = make_case([{}], [[0], [0]], [{"rating": 0.9}], line_limit=line_limit)  # 0.1 p.u. across x = 0.1
    verdict = check_schedule(case, make_schedule(case, 0, vm=vm))
    assert verdict.worst["line_limit"] == pytest.approx(carried - 0.9)
    assert [v.where for v in verdict.violations if v.family == "line_limit"] == ["branch 1 (10-20)"]


def test_angle_limits(make_case, make_schedule):
    case = make_case([{}], [[0, 0], [0, 0]], [{"angle_min": np.radians(-5), "angle_max": np.radians(10)}])
    verdict = check_schedule(case, make_schedule(case, 0, va=np.radians([[12, 0], [0, 8]])))
    assert [(v.period, v.detail) for v in verdict.violations if v.family == "angle"] == [
        (2, "angle difference 3.0 degrees beyond the limit"),
        (1, "angle difference 2.0 degrees beyond the limit"),
    ]


@pytest.mark.parametrize("value", [np.nan, np.inf])
@pytest.mark.parametrize("series", ["on", "p", "q", "reserve", "vm", "va"])
def test_a_value_that_is_no_number_is_never_feasible(make_case, make_schedule, series, value):
    case = make_case([{}], [1, 1])
    schedule = make_schedule(case, 1)
    getattr(schedule, series)[0, 1] = value
    verdict = check_schedule(case, schedule)
    assert not verdict.feasible
    assert [v.period for v in verdict.violations if v.family == "finite"] == [2]
    assert not np.isnan(list(verdict.worst.values())).any()


def test_the_ten_largest_of_a_family_come_largest_first(make_case, make_schedule):
    surplus = np.arange(1, 31) * (-1) ** np.arange(30) / 100
    case = make_case([{}], 1 - surplus)
    verdict = check_schedule(case, make_schedule(case, 1))
    assert [v.period for v in verdict.violations] == list(range(30, 20, -1))


REFEREE = """
import json, sys, numpy, referee
print(json.dumps(referee.assess(referee.read_case(sys.argv[1]), *map(numpy.array, json.load(sys.stdin)))))
"""


@pytest.mark.skipif(not SHARED.exists(), reason="the outside referee is absent")
@pytest.mark.parametrize("folder", ["systems/six_bus", "systems/ieee118", "public/rts_gmlc/2020-07-06"])
def test_an_outside_referee_finds_the_same_cost_and_violations(make_schedule, folder):
    case, random = load_case(SHARED / folder), np.random.default_rng(1)
    units, buses = case.units.p_max.shape, case.load_p.shape
    on = (random.random(units) < 0.3) | case.units.always_on[:, None]
    x = make_schedule(case, on * case.units.p_max * random.random(units), on, on * random.normal(0, 1, units))
    x = replace(x, reserve=on * 0.001, vm=random.normal(1, 0.05, buses), va=random.normal(0, 0.1, buses))
    answer = subprocess.run(
        [sys.executable, "-B", "-c", REFEREE, (SHARED / folder).resolve()],
        input=json.dumps([series.tolist() for series in (x.on, x.p, x.q, x.reserve, x.vm, x.va)]),
        cwd=SHARED / "tools", capture_output=True, text=True, check=True,
    )  # fmt: skip
    cost, theirs = json.loads(answer.stdout)
    verdict = check_schedule(case, x)
    ours = verdict.worst | {
        "balance": max(verdict.worst["p_balance"], verdict.worst["q_balance"]),
        "ramp": max(verdict.worst["ramp_up"], verdict.worst["ramp_down"]),
        "line": verdict.worst["line_limit"],
    }
    assert verdict.cost == pytest.approx(cost, rel=1e-9)
    assert (theirs.pop("min_up_down") > 0) == (ours["min_up"] + ours["min_down"] > 0)
    assert {name: ours[name] for name in theirs} == pytest.approx({name: max(x, 0) for name, x in theirs.items()})
