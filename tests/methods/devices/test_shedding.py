"""Shedding in every method, with optima by hand."""

import numpy as np
import pytest

import casuc


def shed_mw(result):
    return result.schedule.others["shedding"]["p"] * 100


@pytest.mark.parametrize("method", ["auto", "relax-round", "pump", "copper-plate", "dc", "bonmin"])
@pytest.mark.parametrize("price", [500, 1e5])
def test_load_above_capacity_is_shed(make_case, method, price):
    case = make_case([(0, 100, 0, 10, 0, 0)], {"load_mw": [120, 70]}, shed_cost_per_mwh=price)
    result = casuc.solve(case, method, bound=True)
    np.testing.assert_allclose(shed_mw(result), [[0, 0], [20, 0]], atol=1e-4)
    assert (result.cost, result.lower_bound) == pytest.approx([1700 + 20 * price] * 2, rel=1e-4)


@pytest.mark.parametrize(("start_up", "cost"), [(900, 1000 + 5 * 200), (700, 1000 + 5 * 30 + 700)])
def test_it_is_chosen_where_it_is_cheaper_than_a_start(make_case, start_up, cost):
    generators = [(0, 100, 0, 10, 0, 0), (0, 50, 0, 30, 0, start_up)]
    case = make_case(generators, {"load_mw": [105]}, {"initial_h": [5, -5]}, shed_cost_per_mwh=200)
    assert casuc.solve(case).cost == pytest.approx(cost)


@pytest.mark.parametrize(("other_mw", "other_mvar"), [(-10, 3), (0, 8)])
def test_only_positive_load_is_shed_and_at_its_own_power_factor(make_case, other_mw, other_mvar):
    periods = {"load_mw": [50], "load_mvar": [20], "load_mw:1": [other_mw], "load_mvar:1": [other_mvar]}
    result = casuc.solve(make_case([(0, 100, 0, 10, 0, 0)], periods, shed_cost_per_mwh=1))
    shed = 50 + other_mw  # what the other bus feeds in must still go somewhere
    np.testing.assert_allclose(shed_mw(result), [[0], [shed]], atol=1e-4)
    assert result.schedule.q_mvar.sum() == pytest.approx(other_mvar + 20 - 0.4 * shed, abs=0.05)


def test_it_follows_a_scaled_load_and_rolls(make_case):
    case = make_case([(0, 30, 0, 10, 0, 0)], {"load_mw": [20, 40]}, shed_cost_per_mwh=100).scaled(3)
    np.testing.assert_allclose(shed_mw(casuc.solve_rolling(case, 1))[1], [30, 90], atol=1e-4)


def test_the_checker_refuses_more_than_the_load(make_case):
    case = make_case([(0, 30, 0, 10, 0, 0)], {"load_mw": [40]}, shed_cost_per_mwh=100)
    schedule = casuc.solve(case).schedule
    schedule.others["shedding"]["p"][1] = 0.45
    violations = map(str, casuc.check_schedule(case, schedule).violations)
    assert "period 1, bus 2: sheds 5.0 MW more than its load" in violations
