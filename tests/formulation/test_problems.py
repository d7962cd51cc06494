"""The model and the checker state each rule on their own. These tests hold the model to the checker."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import casuc
from casuc.formulation.problems import ac_problem, skeleton_problem


@pytest.mark.parametrize("initial", [np.nan, -1, -4, 1, 4])
def test_minimum_times_and_start_up_tiers_agree_with_the_checker_on_every_commitment(initial):
    case, free = casuc.load_case("six_bus").window(0, 6), np.full(3, np.inf)
    tiers = np.array([[1, 10.0], [3, 25], [5, 70]])
    limits = dict.fromkeys(("ramp_up", "ramp_down", "startup_limit", "shutdown_limit"), free)
    state = {"initial_periods": np.array([9, initial, 9]), "initial_p": np.full(3, np.nan)}
    times = {"min_up": np.array([1, 3, 1]), "min_down": np.array([1, 2, 1])}
    case = replace(case, units=replace(case.units, startup_tiers=(tiers,) * 3, **limits, **state, **times))
    problem = skeleton_problem(case)
    model, flat = problem.model, np.ones((6, 6))
    model.minimize(problem.fleet.switching_cost())
    model.constraint("given", model["on"] == model.parameter("commitment", np.ones((3, 6))))
    for bits in itertools.product((0.0, 1.0), repeat=6):
        model["commitment"].value = on = np.array([np.ones(6), bits, np.ones(6)])
        schedule = casuc.Schedule(
            case.units.names, case.network.bus_numbers, 100, on, *[0 * on] * 3, flat, 0 * flat, flat
        )
        verdict, solution = casuc.check_schedule(case, schedule), model.solve("highs")
        assert solution.feasible == (verdict.worst["min_up"] + verdict.worst["min_down"] == 0), bits
        if solution.feasible:
            assert solution.objective == pytest.approx(verdict.costs.startup + verdict.costs.shutdown), bits


@pytest.mark.parametrize("line_limit", ["power", "current"])
def test_network_rows_agree_with_pypower_s_matrices_at_a_random_point(line_limit):
    case, random = casuc.load_case("ieee118").window(0, 2), np.random.default_rng(0)
    case = replace(case, network=replace(case.network, line_limit=line_limit))
    problem = ac_problem(case)
    model = problem.model
    model["vm"].start, model["va"].start = random.uniform(0.95, 1.05, (118, 2)), random.normal(0, 0.05, (118, 2))
    point = [model[name].start for name in ("on", "p", "q", "reserve", "vm", "va", "va")]
    verdict = casuc.check_schedule(case, casuc.Schedule(case.units.names, case.network.bus_numbers, 100, *point))
    found = model.violations()
    for family in ("p_balance", "q_balance"):
        assert max(v.amount for v in found if v.name == family) == pytest.approx(verdict.worst[family])
    rating = dict(zip(case.network.branch_names, case.network.rating, strict=True))
    limits = [(v.amount, rating[v.labels[0]]) for v in found if v.name.startswith("line_limit")]
    overload = max(np.sqrt(2 * limit * amount + limit**2) - limit for amount, limit in limits)
    assert overload == pytest.approx(verdict.worst["line_limit"])
