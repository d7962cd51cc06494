from dataclasses import replace
from pathlib import Path

import pytest

import casuc
from casuc.check import check_schedule, warn_if_of_another_case
from casuc.io import Result

SAMPLES = Path(__file__).parents[1] / "samples" / "format1"


@pytest.fixture
def warns(caplog):
    def called(*arguments):
        caplog.clear()
        warn_if_of_another_case(*arguments)
        return "another case" in caplog.text

    return called


@pytest.fixture
def case(make_case):
    return make_case([{"cost_lines": [[1000, 0]]}], [0.5, 0.8])


def test_a_failed_attempt_is_told_from_a_stranger(case, make_schedule, warns):
    short = make_schedule(case, [[0.5, 0.6]])
    attempt = Result("not_found", schedule=short, verdict=check_schedule(case, short))
    assert not warns(case, short, attempt)
    assert warns(case.scaled(1.1), short, attempt)
    assert not warns(case, short, replace(attempt, verdict=None))  # nothing is known of it


def test_other_costs_show(case, make_case, make_schedule, warns):
    schedule = make_schedule(case, [[0.5, 0.8]])
    result = Result("feasible", schedule=schedule, verdict=check_schedule(case, schedule))
    assert not warns(replace(case, name="renamed"), schedule, result)
    assert warns(make_case([{"cost_lines": [[1100, 0]]}], [0.5, 0.8]), schedule, result)


def test_a_schedule_alone_must_balance(case, make_schedule, warns):
    schedule = make_schedule(case, [[0.5, 0.8]], on=0.4)
    assert not warns(case, schedule)
    assert warns(case.scaled(0.9), schedule)


@pytest.mark.parametrize("part", ["schedule", "relaxed"])
def test_a_saved_result(part, warns):
    case, result = casuc.load_case(SAMPLES / "case"), casuc.load_result(SAMPLES / "result.json")
    assert not warns(case, getattr(result, part), result)
    assert warns(case.scaled(1.01), getattr(result, part), result)


@pytest.mark.parametrize("solver", ["ipopt", "pslp"])
def test_a_relaxation(solver, case, make_case, warns):
    result = casuc.solve(case, method="relaxation", solver=solver)
    assert not warns(case, result.relaxed, result)
    assert warns(case.scaled(0.5), result.relaxed, result)
    assert warns(make_case([{"p_max": 0.7}], [0.5, 0.8]), result.relaxed, result)


def test_a_relaxation_that_failed(make_case, warns):
    case = make_case([{}], [[0], [0.9]], branches=[{"rating": 0.5}])
    result = casuc.solve(case, method="relaxation")
    assert check_schedule(case, result.relaxed).ac_violation > 0.1
    assert not warns(case, result.relaxed, result)


def test_a_rolling_result(case, warns):
    result = casuc.solve_rolling(case, window=1, lookahead=1, method="relax-round")
    assert not warns(case, result.relaxed, result)
    assert warns(case.scaled(0.5), result.relaxed, result)


@pytest.mark.parametrize("broken_by", [0.0, 0.3])
def test_own_rows_are_no_sign_of_another_case(case, make_schedule, warns, broken_by):
    schedule = make_schedule(case, [[0.5, 0.8]])
    verdict = check_schedule(case, schedule)
    verdict = replace(verdict, worst=verdict.worst | {"own": broken_by})
    assert not warns(case, schedule, Result("not_found", schedule=schedule, verdict=verdict, own_cost=7.0))
