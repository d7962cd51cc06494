"""Every method keeps to fixed states, timed prices, and a shut-down limit that counts reserve."""

from dataclasses import replace

import numpy as np
import pytest

import casuc

METHODS = ["auto", "relax-round", "pump", "copper-plate", "dc", "bonmin"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("p_min", [0, 15])
def test_a_unit_is_off_in_its_outage_and_pays_to_restart(make_case, method, p_min):
    generators = [(p_min, 90, 0, 10, 40, 250), (0, 90, 0, 70, 0, 0)]
    case = make_case(generators, {"load_mw": [50] * 3, "max_mw:G1": [90, 0, 90]})
    result = casuc.solve(case, method)
    assert result.schedule.on[0].tolist() == [1, 0, 1]
    assert result.cost == pytest.approx(2 * 540 + 3500 + 250, rel=1e-5)


def test_the_checker_refuses_a_unit_that_idles_through_its_outage(make_case):
    case = make_case([(0, 90, 0, 10, 40, 250), (0, 90, 0, 70, 0, 0)], {"load_mw": [50] * 2, "max_mw:G1": [90, 0]})
    result = casuc.dispatch(case, np.ones((2, 2)))
    assert [str(violation) for violation in result.verdict.violations] == ["period 2, unit G1: must be off, but is on"]


def test_the_rounding_starts_no_unit_whose_minimum_time_runs_into_its_outage(make_case):
    generators = [(10, 90, 0, 10, 0, 0), (0, 90, 0, 70, 0, 0)]
    units = {"min_up_h": [2, 1], "initial_h": [-9, 9]}
    case = make_case(generators, {"load_mw": [50] * 3, "max_mw:G1": [90, 0, 90]}, units)
    result = casuc.solve(case, rescale=lambda relaxed, case: np.ones((2, 3)))
    assert result.feasible
    assert result.schedule.on[0].tolist() == [0, 0, 1]


def test_a_unit_that_cannot_stop_for_its_outage_is_a_proof(make_case):
    units = {"initial_h": [5, 5], "initial_mw": [80, 0], "ramp_down_mw_per_h": [10, 90], "shutdown_limit_mw": [20, 90]}
    case = make_case([(10, 90, 0, 10, 0, 0), (0, 90, 0, 70, 0, 0)], {"load_mw": [75] * 3}, units)
    fixed_on = np.array([[np.nan, np.nan, 0], [np.nan] * 3])
    result = casuc.solve(replace(case, units=replace(case.units, fixed_on=fixed_on)))
    assert result.status == "infeasible"
    assert result.messages == ("period 3, unit G1: it must be off, yet it cannot stop by then",)


@pytest.fixture
def peaker(make_case):
    """G2 holds at least 25 MW of reserve beside 10 MW of output in period 1, and may stop from 20 MW."""

    def make(counts):
        generators, units = [(0, 80, 0, 10, 0, 0), (10, 60, 0, 30, 500, 0)], {"shutdown_limit_mw": [None, 20]}
        periods = {"load_mw": [85, 40], "reserve_mw": [30, 0]}
        return make_case(generators, periods, units, shutdown_limit_includes_reserve=counts)

    return make


@pytest.mark.parametrize("method", METHODS)
def test_reserve_keeps_a_unit_from_stopping(peaker, method):
    assert casuc.solve(peaker(True), method).cost == pytest.approx(750 + 800 + 300 + 800, rel=1e-5)


def test_without_the_setting_it_stops_and_the_checker_tells_the_two_apart(peaker):
    result = casuc.solve(peaker(False))
    assert result.cost == pytest.approx(750 + 800 + 400)
    (violation,) = casuc.check_schedule(peaker(True), result.schedule).violations
    assert str(violation) == "period 2, unit G2: stops from 40.0 MW above the shut-down limit, with its reserve"


@pytest.mark.parametrize("method", METHODS)
def test_a_unit_fixed_on_keeps_its_minimum_time_and_pays_its_start(make_case, method):
    generators, units = [(0, 90, 0, 10, 0, 0), (10, 90, 0, 40, 0, 300)], {"min_up_h": [1, 2], "initial_h": [9, -9]}
    case = make_case(generators, {"load_mw": [50] * 3, "on:G2": [1, None, None]}, units)
    assert casuc.solve(case, method).cost == pytest.approx(1500 + 2 * 300 + 300, rel=1e-5)


@pytest.mark.parametrize("method", METHODS)
def test_a_timed_price_changes_who_runs(make_case, method):
    generators = [(10, 90, 0, 10, 5, 0), (10, 90, 0, 25, 5, 0)]
    case = make_case(generators, {"load_mw": [50] * 3, "extra_cost_per_mwh:G1": [0, 30, -15]})
    result = casuc.solve(case, method, bound=True)
    assert (result.cost, result.lower_bound) == pytest.approx([500 + 1250 - 250 + 15] * 2, rel=1e-4)


def test_an_outage_goes_by_the_start_up_and_shut_down_limits_and_not_by_the_ramp(make_case):
    units = {"ramp_up_mw_per_h": [4, None], "ramp_down_mw_per_h": [4, None]}
    units |= {"startup_limit_mw": [75, None], "shutdown_limit_mw": [80, None]}
    periods = {"load_mw": [90] * 3, "max_mw:G1": [100, 0, 100]}
    result = casuc.solve(make_case([(70, 100, 0, 10, 0, 0), (0, 100, 0, 50, 0, 0)], periods, units))
    np.testing.assert_allclose(result.schedule.p_mw[0], [80, 0, 75], atol=1e-4)
