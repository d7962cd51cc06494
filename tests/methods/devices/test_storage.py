"""Stores in every method, with optima by hand. Units are (PMIN, PMAX, a2, a1, a0, start-up)."""

from dataclasses import replace

import numpy as np
import pytest

import casuc

METHODS = [("auto", "ipopt"), ("auto", "pslp"), ("copper-plate", "ipopt"), ("dc", "ipopt"), ("bonmin", "ipopt")]
METHODS += [(method, solver) for method in ("relax-round", "pump") for solver in ("pslp", "ipopt")]


def store(efficiency=1.0, **columns):
    cells = {"name": "B", "bus": 2, "energy_mwh": 100, "charge_mw": 40, "discharge_mw": 40}
    cells |= {"charge_efficiency": efficiency, "discharge_efficiency": efficiency} | columns
    return {column: [cell] for column, cell in cells.items()}


def output(result):
    return result.schedule.others["storage"]["p"][0] * 100


@pytest.mark.parametrize(("method", "solver"), METHODS)
def test_a_battery_saves_a_start(make_case, method, solver):
    generators = [(0, 100, 0, 10, 0, 0), (20, 50, 0, 30, 100, 900)]
    case = make_case(generators, {"load_mw": [60, 116.2]}, {"initial_h": [5, -5]}, storage=store(0.9))
    result = casuc.solve(case, method, solver=solver, bound=True)
    assert result.schedule.on[1].tolist() == [0, 0]
    np.testing.assert_allclose(output(result), [-20, 16.2], atol=1e-3)
    assert (result.cost, result.lower_bound) == pytest.approx((1800, 1800), rel=1e-4)


@pytest.mark.parametrize(("method", "solver"), METHODS)
def test_a_full_store_stays_idle_at_a_negative_price(make_case, method, solver):
    case = make_case([(0, 100, 0, -20, 0, 0)], {"load_mw": [50]}, storage=store(0.9, initial_mwh=100))
    result = casuc.solve(case, method, solver=solver)
    assert (output(result), result.cost) == (pytest.approx([0], abs=1e-4), pytest.approx(-1000))


def test_at_negative_prices_a_store_cycles_rather_than_doing_both_at_once(make_case):
    case = make_case([(0, 100, 0, -20, 0, 0)], {"load_mw": [50, 50]}, storage=store(0.9, initial_mwh=100))
    result = casuc.solve(case)
    np.testing.assert_allclose(output(result), [32.4, -40], atol=1e-3)
    assert result.cost == pytest.approx(-20 * 107.6)


def test_a_full_store_cannot_burn_a_surplus(make_case):
    storage = store(0.9, initial_mwh=100)
    result = casuc.solve(make_case([(54, 100, 0, 10, 0, 0)], {"load_mw": [50]}, {"must_run": [True]}, storage=storage))
    assert not result.feasible


def test_the_checker_works_out_the_energy_from_the_output_alone(make_case):
    case = make_case([(0, 100, 0, 10, 0, 0)], {"load_mw": [50]}, storage=store(0.9, initial_mwh=100))
    schedule = casuc.dispatch(case).schedule
    schedule.others["storage"]["p"][:] = (24.3 - 30) / 100
    details = [violation.detail for violation in casuc.check_schedule(case, schedule).violations]
    assert "holds 5.1 MWh more than it can" in details


def test_quarter_hours(make_case):
    storage = store(0.9, initial_mwh=1, final_mwh=0, cost_per_mwh=2)
    periods = {"load_mw": [10, 50], "extra_cost_per_mwh:G1": [0, 90]}
    result = casuc.solve(make_case([(0, 100, 0, 10, 0, 0)], periods, storage=storage, step_minutes=15))
    np.testing.assert_allclose(output(result), [-40, 36], atol=1e-4)
    np.testing.assert_allclose(result.schedule.others["storage"]["energy"][0] * 100, [10, 0], atol=1e-4)
    assert result.verdict.costs.storage == pytest.approx(2 * 9)
    assert result.cost == pytest.approx(18 + (50 * 10 + 14 * 100) / 4)


def test_a_store_takes_up_a_minimum_output_above_the_load(make_case):
    case = make_case([(70, 100, 0, 10, 0, 0)], {"load_mw": [50]}, {"must_run": [True]}, storage=store())
    result = casuc.solve(case, bound=True)
    assert (result.cost, result.lower_bound) == pytest.approx((700, 700), rel=1e-4)


def test_a_store_s_reactive_power_counts(make_case):
    periods = {"load_mw": [50], "load_mvar": [80]}  # the unit has 60 Mvar
    assert not casuc.solve(make_case([(0, 100, 0, 10, 0, 0)], periods, storage=store())).feasible
    assert casuc.solve(make_case([(0, 100, 0, 10, 0, 0)], periods, storage=store(max_mvar=30))).feasible


@pytest.mark.parametrize("lookahead", [0, 1])
def test_windows_carry_the_energy_and_keep_the_final_level_within_reach(make_case, lookahead):
    periods = {"load_mw": [50] * 4, "extra_cost_per_mwh:G1": [30, 20, 10, 0]}
    case = make_case([(0, 100, 0, 10, 0, 0)], periods, storage=store(charge_mw=15))
    result = casuc.solve_rolling(case, 1, lookahead)
    # It must end at 50 MWh again, so with three periods to go it can give 40, and with two to go 30 less.
    np.testing.assert_allclose(output(result), [40, -10, -15, -15], atol=1e-3)
    assert result.feasible


def test_a_price_counts_the_store(make_case):
    periods = {"load_mw": [50, 110]}
    case = make_case([(0, 100, 0, 10, 0, 0), (0, 50, 0, 90, 0, 0)], periods, storage=store(0.8))
    np.testing.assert_allclose(casuc.solve(case).schedule.price_per_mwh[1], [10, 10 / 0.64], atol=1e-3)


def test_a_schedule_that_says_nothing_of_a_store_leaves_it_idle(make_case):
    case = make_case([(0, 100, 0, 10, 0, 0)], {"load_mw": [50]}, storage=store())
    assert casuc.check_schedule(case, casuc.solve(replace(case, others=())).schedule).feasible
